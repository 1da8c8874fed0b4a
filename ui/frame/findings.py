"""The list of findings, each with its buttons. It has a fixed height, and opens over the page to show all in full."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr
from ..running.notices import Action, Notice, Severity
from ..running.session import Session
from ..state.remedies import Applied, apply
from ..widgets.blocks import button, column, label, row
from ..widgets.controls import tooltip
from ..widgets.elided import Elided, keeping_room

_MARGIN = 4  # pixels
_SENTENCE_END = re.compile(r'(?<=[.?]) (?=[^\W\d_a-z]|")')
# The tints are translucent, so that the theme's own text colour can be read on them.
_LOOKS = {
    Severity.ERROR: ("/mIconCritical.svg", "rgba(220, 50, 50, 70)"),
    Severity.DONE: ("/mIconSuccess.svg", "rgba(60, 170, 80, 50)"),
    Severity.WARNING: ("/mIconWarning.svg", "rgba(255, 190, 0, 45)"),
    Severity.NOTE: ("/mIconInfo.svg", "transparent"),
}
_LONGEST_LABEL = 14  # in heights of a line of text


def _replace_content(area: QtWidgets.QScrollArea, lines: list[Any]) -> None:
    if (old := area.takeWidget()) is not None:
        old.hide()
        for child in old.findChildren(QtWidgets.QWidget):
            child.setObjectName("")
        old.setParent(area)  # one of its buttons may be in the middle of its click
        old.deleteLater()
    content = QtWidgets.QWidget()
    content.setLayout(column(*lines, None))
    content.layout().setSpacing(1)
    area.setWidget(content)
    content.show()


class Findings(QtWidgets.QWidget):
    pointed = pyqtSignal(tuple)  # the ids of samples to show

    def __init__(self, session: Session, window: QtWidgets.QWidget) -> None:
        super().__init__(window, objectName="findings")
        self._state = session.state
        self._notices = session.notices
        self._applied: list[Applied] = []
        self._list = QtWidgets.QScrollArea(objectName="finding_list", widgetResizable=True)
        self._list.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        advice = tr("Show every finding in full.")
        self._all = keeping_room(QtWidgets.QToolButton(objectName="read_all", toolTip=tooltip(advice), checkable=True))
        self._all.setAccessibleName(advice)
        self._all.setArrowType(Qt.ArrowType.UpArrow)
        self._all.toggled.connect(self._show_sheet)
        self._sheet = QtWidgets.QScrollArea(window, objectName="all_notices", widgetResizable=True)
        self._sheet.setAutoFillBackground(True)
        self.setLayout(row((self._list, 1), column(self._all, None)))
        self._line_height = self.fontMetrics().height() + 2 * _MARGIN
        self.show_lines(3)
        self._notices.changed.connect(self._show)
        self._state.changed.connect(self._list_applied)
        self._show()

    def show_lines(self, count: int) -> None:
        self.setFixedHeight(count * (self._line_height + 1))

    def _apply(self, remedy: Remedy) -> None:
        self._applied.append(apply(remedy, self._state))
        self._list_applied()

    def _undo(self, applied: Applied) -> None:
        self._applied.remove(applied)
        self._state.update(applied.before)
        self._list_applied()

    def _list_applied(self, *details: object) -> None:
        """The last is on top, where its button was."""
        holding = [applied for applied in reversed(self._applied) if applied.holds(self._state)]
        notices = [
            Notice.of(
                tr("Done: {remedy}.", remedy=applied.label),
                Severity.NOTE if number else Severity.DONE,
                Action("undo_remedy", tr("Undo"), partial(self._undo, applied)),
            )
            for number, applied in enumerate(holding)
        ]
        self._notices.put("applied", *notices)

    def _buttons(self, notice: Notice) -> list[Any]:
        message = notice.message
        actions = [Action("remedy", item.label, partial(self._apply, item)) for item in message.remedies]
        if message.ids:
            actions.append(Action("show_me", tr("Show me"), partial(self.pointed.emit, message.ids)))
        buttons = []
        for name, text, run in (*actions, *notice.actions):
            metrics = self.fontMetrics()
            shown = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, _LONGEST_LABEL * metrics.height())
            buttons.append(button(name, shown.replace("&", "&&"), text, run))
            buttons[-1].setFixedHeight(self._line_height - 2)
        return buttons

    def _line(self, notice: Notice, is_whole: bool) -> Any:
        picture, tint = _LOOKS[notice.severity]
        icon = QtWidgets.QLabel()
        icon.setPixmap(QgsApplication.getThemeIcon(picture).pixmap(self.fontMetrics().height()))
        line = QtWidgets.QFrame(objectName="finding", minimumHeight=self._line_height)
        whole = notice.message.text
        if is_whole:
            text = label(whole)
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        else:
            is_error = notice.severity == Severity.ERROR  # its fix may be in a later sentence
            text = Elided("notice", lines=2 if is_error else 1)
            text.setText(whole if is_error else _SENTENCE_END.split(whole)[0])
            text.setToolTip(tooltip(whole))
        line.setLayout(row(icon, (text, 1), *self._buttons(notice)))
        line.layout().setContentsMargins(_MARGIN, 1, _MARGIN, 1)
        line.setStyleSheet(
            f"#finding {{ background: {tint}; border-radius: 3px }} QLabel {{ background: transparent }}"
        )
        return line

    def _show(self) -> None:
        notices = self._notices.listed
        _replace_content(self._list, [self._line(notice, is_whole=False) for notice in notices])
        self._all.setVisible(bool(notices))
        self._all.setChecked(self._all.isChecked() and bool(notices))
        self._show_sheet()

    def _show_sheet(self, *details: object) -> None:
        is_open = self._all.isChecked()
        self._all.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.UpArrow)
        self._sheet.setVisible(is_open)
        if is_open:
            _replace_content(self._sheet, [self._line(notice, is_whole=True) for notice in self._notices.listed])
            self._place_sheet()
            self._sheet.raise_()

    def _place_sheet(self) -> None:
        """Over the list, and as much of the page as it needs."""
        if (content := self._sheet.widget()) is not None:
            width = self._list.width()
            needed = content.heightForWidth(width - self._sheet.verticalScrollBar().sizeHint().width()) + 2 * _MARGIN
            bottom = self.y() + self.height()
            height = min(max(needed, self.height()), bottom - _MARGIN)
            self._sheet.setGeometry(self.x(), bottom - height, width, height)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._place_sheet()

    def moveEvent(self, event: Any) -> None:
        super().moveEvent(event)
        self._place_sheet()
