"""The sheet's settings, beside a live picture of its page."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QPoint, QRect, QSize, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter

from ...core.runtime.translation import tr
from ...gis.options.group import names_of
from ...gis.options.mapping import ContourOptions, LabelOptions, ThresholdOptions
from ...tools.common.description import Tool
from ...tools.common.run import Job
from ...tools.sheet import ContentOptions, CreditOptions, SheetOptions
from ..running.runner import Runner
from ..running.session import Session
from ..widgets.blocks import Folded, button, column, form, group, row, side_panel
from ..widgets.elided import Elided
from ..widgets.file_choice import open_file
from .previews import PagePreviewer

_SIZE = QSize(62, 39)  # in lines of text
_FRAME_SIZE = QSize(20, 70)  # room for the borders and the title bar
_PIXELS = 1400  # along the page's longer side
_PAPER_MARGIN = 10  # pixels


class _Paper(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__(objectName="sheet_preview")
        self.picture: QImage | None = None
        self.is_stale = False

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("#808080"))
        if self.picture is not None:
            ratio = self.devicePixelRatioF()
            room = (self.size() - QSize(2 * _PAPER_MARGIN, 2 * _PAPER_MARGIN)) * ratio
            shown = self.picture.scaled(
                room, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            )
            shown.setDevicePixelRatio(ratio)
            place = QRect(QPoint(), shown.size() / ratio)
            place.moveCenter(self.rect().center())
            painter.setOpacity(0.6 if self.is_stale else 1)
            painter.drawImage(place.topLeft(), shown)
        painter.end()


class SheetDialog(QtWidgets.QDialog):
    def __init__(self, session: Session, runner: Runner, export: Callable[[], None], parent: QtWidgets.QWidget) -> None:
        super().__init__(parent, objectName="sheet_dialog", windowTitle=tr("Map sheet"))
        self._session = session
        self._runner = runner
        self._previewer = PagePreviewer(session)
        self._paper = _Paper()
        self._saved = ""
        self._status = Elided("sheet_status", lines=2)
        state = session.state
        words = names_of(LabelOptions, CreditOptions)
        classes = (*names_of(ThresholdOptions), "CLASS_BREAKS", "COLOUR_STRETCH")
        page = ("PAPER", "ORIENTATION", "MAPS_PER_PAGE")
        others = [name for name in names_of(SheetOptions, ContourOptions) if name not in page]
        self._page_form = form(state, page)
        panel = side_panel(
            group(tr("Page"), self._page_form),
            group(tr("Words"), form(state, words)),
            group(tr("Map"), form(state, (*classes, *names_of(ContentOptions)))),
            Folded(tr("More"), form(state, others), state, tr("the usual")),
            width=23,
        )
        self._export = button(
            "export_sheet", tr("Export…"), tr("As a georeferenced PDF, or as PNG."), export, "/mActionSaveAsPDF.svg"
        )
        self._open = button("open_exported", tr("Open"), tr("Show the sheet."), lambda: open_file(self._saved))
        close = button("close_sheet", tr("Close"), tr("The settings are kept."), self.close)
        self.setLayout(
            column((row((self._paper, 1), panel), 1), row((self._status, 1), self._open, self._export, close))
        )
        self.layout().setContentsMargins(8, 8, 8, 8)
        self.resize(
            (_SIZE * self.fontMetrics().height()).boundedTo(self.screen().availableGeometry().size() - _FRAME_SIZE)
        )
        session.changed.connect(self._refresh)
        for signal in (self._previewer.changed, session.busy_changed, session.notices.changed, runner.busy_changed):
            signal.connect(self._show)
        runner.succeeded.connect(self._take_export)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._refresh()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self._previewer.stop()

    def _refresh(self) -> None:
        if self.isVisible():
            self._previewer.request(_PIXELS)
            self._show()

    def _take_export(self, tool: Tool, job: Job, owner: str) -> None:
        if tool.id == "sheet":
            self._saved = job.values["OUTPUT"]

    def _show(self) -> None:
        session = self._session
        errors = session.notices.errors
        several = self.findChild(QtWidgets.QWidget, "MAPS_PER_PAGE")
        for widget in (several, self._page_form.labelForField(several)):
            widget.setVisible(session.is_series or session.has_level)
        self._paper.picture = self._previewer.picture
        self._paper.is_stale = not self._previewer.is_current
        self._paper.update()
        # What would refuse the export has refused the preview, before a file is asked for.
        self._export.setEnabled(self._previewer.picture is not None and not self._runner.is_busy)
        self._open.setEnabled(bool(self._saved))
        if errors:
            self._status.setText(errors[0])
        elif self._runner.is_busy or self._paper.is_stale:
            self._status.setText(tr("Working…"))
        else:
            self._status.setText(tr("Saved {path}", path=self._saved) if self._saved else "")
