"""The table of the Compare page."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ....core.comparison import judgement
from ....core.runtime.formatting import short
from ....core.runtime.translation import tr
from ....tools.compare.contest import Contest
from ...widgets.blocks import button
from ...widgets.controls import tooltip
from .entries import Row

_ADOPT, _REMOVE, _NAME = range(3)  # columns; the scores follow
_ROW_PADDING = 9  # pixels
_LEAST_NAME_WIDTH = 13  # in heights of a line of text, as are the next
_SCORE_WIDTHS = (2.8, 4, 4, 6.8, 3.6, 4, 4.4, 3.4, 3.8, 4)


class Standings(QtWidgets.QTableWidget):
    """Rows keep their order and columns their width, so that nothing moves when the scores arrive."""

    adopted = pyqtSignal(int)  # a pin
    removed = pyqtSignal(int)

    def __init__(self) -> None:
        super().__init__(objectName="standings", showGrid=False, tabKeyNavigation=False, wordWrap=False)
        self._rows: Sequence[Row] = []
        self.setEditTriggers(QtWidgets.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.NoSelection)
        self.setHorizontalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setAlternatingRowColors(True)
        line = self.fontMetrics().height()
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(line + _ROW_PADDING)
        titles = ["", "", tr("Name"), *judgement.headings()]
        self.setColumnCount(len(titles))
        self.setHorizontalHeaderLabels(titles)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setColumnWidth(_ADOPT, self.fontMetrics().horizontalAdvance(tr("Adopt")) + 2 * line)
        self.setColumnWidth(_REMOVE, 2 * line)
        for place, width in enumerate(_SCORE_WIDTHS, _NAME + 1):
            self.setColumnWidth(place, max(round(width * line), header.sectionSizeHint(place)))

    def viewportEvent(self, event: object) -> bool:
        if getattr(event, "oldSize", None):  # the names take the spare room, and in a narrow window the rest scrolls
            others = self.horizontalHeader().length() - self.columnWidth(_NAME)
            least = _LEAST_NAME_WIDTH * self.fontMetrics().height()
            self.setColumnWidth(_NAME, max(self.viewport().width() - others, least))
        return super().viewportEvent(event)

    def _add_buttons(self, number: int, row: Row, pin: int) -> None:
        advice = tr("Make these the present settings. Undo (Ctrl+Z) takes it back.")
        adopt = button(f"adopt_{pin + 1}", tr("Adopt"), advice, partial(self.adopted.emit, pin))
        adopt.setEnabled(not (row.is_present or row.problem))
        self.setCellWidget(number, _ADOPT, adopt)
        advice = tr("Remove this pin.")
        remove = button(f"unpin_{pin + 1}", "", advice, partial(self.removed.emit, pin), "/mActionDeleteSelected.svg")
        remove.setAccessibleName(advice)
        self.setCellWidget(number, _REMOVE, remove)

    def _write(self, number: int, cells: Sequence[object], advice: str = "", is_bold: bool = False) -> None:
        for place in range(_NAME, self.columnCount()):
            item = QtWidgets.QTableWidgetItem(short(cells[place - _NAME]) if place - _NAME < len(cells) else "")
            item.setToolTip(tooltip(advice) if advice else "")
            font = self.font()
            font.setBold(is_bold)
            item.setFont(font)
            self.setItem(number, place, item)

    def show_rows(self, rows: Sequence[Row]) -> None:
        """With no scores yet."""
        if rows != self._rows:
            self._rows = rows
            self.setRowCount(0)
            self.setRowCount(len(rows))
            for number, row in enumerate(rows):
                if row.pin is not None:
                    self._add_buttons(number, row, row.pin)
        self.setRowCount(len(rows))
        for number, row in enumerate(rows):
            self._write(number, [row.label])

    def show_scores(self, contest: Contest, against: int) -> None:
        ranking = contest.ranking
        self.setRowCount(len(contest.names))
        for number, (name, standing) in enumerate(zip(contest.names, ranking.standings)):
            details = [name, standing.problem or standing.method]
            if number in contest.fitted:
                details.append(contest.fitted[number].entrant.study.fit.model.text(4))
            cells = [name, *judgement.cells(ranking, number, against)]
            self._write(number, cells, " — ".join(details), number == ranking.order[0])
