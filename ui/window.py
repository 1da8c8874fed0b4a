"""The workbench: the data choice on top, the pages, and the run button."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon, QKeySequence

from ..core.runtime.errors import KrigingError
from ..core.runtime.translation import tr
from ..gis.installation.about import ICON, NAME
from ..gis.installation.sample_data import sample_layers
from ..tools.common.description import Tool
from ..tools.common.run import Job
from .frame.docking import Docking
from .frame.files import FileMenu
from .frame.findings import Messages
from .frame.manual import PAGE_PLACES, START, TOOL_PLACES, Manual
from .frame.selection import Selection
from .frame.shortcuts import Shortcuts
from .frame.tables import Placing, TableOpener, dropped_tables
from .pages.compare.page import ComparePage
from .pages.details.page import MapPage
from .pages.explore.page import ExplorePage
from .pages.more.page import ToolsPage
from .pages.validate.page import ValidatePage
from .pages.variogram.method_label import MethodLabel
from .pages.variogram.page import VariogramPage
from .running.previewer import Previewer
from .running.replacing import agreed_path
from .running.runner import Runner
from .running.session import Session
from .state.state import State
from .widgets.blocks import button, column, label, row
from .widgets.canvas import Canvas
from .widgets.controls import bind, commit_typing, control, is_table, shrinkable, tick, tooltip
from .widgets.elided import Elided, keeping_room

# In heights of a line of text.
_NARROW_BELOW = 56  # a plot and a side panel no longer fit side by side
_SHORT_BELOW = 46  # nor one above the other
_LEAST_PAGE_SIZE = 30, 20
_PROGRESS_WIDTHS = 2, 12


def _could_hold_samples(layer: Any) -> bool:
    shapes = QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.LineGeometry
    return is_table(layer) or (isinstance(layer, QgsVectorLayer) and layer.geometryType() in shapes)


class Window(QtWidgets.QDialog):
    """A dialog even when it is docked, since QGIS's themes give a plain widget no colours."""

    def __init__(self, iface: Any) -> None:
        super().__init__(objectName="krigingStudioWindow", windowTitle=NAME)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click on a plot brings the keys here
        self.docking = Docking(self, iface)
        self._shortcuts = Shortcuts(self)
        self._manual: Manual | None = None
        self.setWindowIcon(QIcon(ICON))
        self._iface = iface
        self.state = State(QgsProject.instance())
        self.session = session = Session(self.state)
        self.runner = Runner(session)
        self.opener = TableOpener(session)
        self._placing = Placing(self.state)
        self.setAcceptDrops(True)
        self._previewer = Previewer(session)
        self.messages = Messages(self)
        self.selection = Selection(session, iface.mapCanvas(), self)
        self.variogram_page = VariogramPage(session, self._previewer)
        self.map_page = MapPage(session, self._previewer, iface.mapCanvas())
        explore = ExplorePage(session, self.runner)
        explore.doubts.pointed.connect(self.selection.select_points)
        self._tools = tools = ToolsPage(session, self.runner)
        self.tabs = QtWidgets.QTabWidget()
        self._pages = {
            tr("&1 Explore"): explore,
            tr("&2 Variogram"): self.variogram_page,
            tr("&3 Validate"): ValidatePage(session, self.runner),
            tr("&4 Map"): self.map_page,
            tr("&5 Compare"): ComparePage(session, self.runner),
            tr("&6 More"): tools,
        }
        for title, page in self._pages.items():
            self.tabs.addTab(page, self._shortcuts.add_mnemonic(title, partial(self._turn_to, page)))
            if page.canvas:
                page.canvas.selected.connect(self.selection.select)
                self.selection.changed.connect(page.canvas.ring)
        for canvas in self.tabs.findChildren(Canvas):
            canvas.refreshed.connect(self._place_selection)
        self.selection.changed.connect(self._place_selection)
        self._is_cramped = False
        self._unfold = self._make_unfold()
        self.tabs.setCornerWidget(self._unfold)
        self.tabs.currentChanged.connect(self._arrange_pages)
        self.tabs.setMinimumSize(*(count * self.fontMetrics().height() for count in _LEAST_PAGE_SIZE))
        self.files = FileMenu(session, self.runner, self.messages, self.tabs, self.map_page)
        tools.save_requested.connect(self.files.save_page)
        self.map_page.sheet_requested.connect(self.files.save_sheet)
        self._welcome = self._make_welcome()
        self.setLayout(
            column(
                self._make_choice(),
                self._placing,
                self._make_status(),
                (self.tabs, 1),
                (self._welcome, 1),
                self.messages,
                self._make_footer(),
            )
        )
        self.layout().setContentsMargins(8, 8, 8, 8)
        self._shortcuts.add(QKeySequence.StandardKey.Undo, self.state.undo)
        self._shortcuts.add("F1", self.show_help)

        self.messages.remedies["lost model"] = lambda: button(
            "undo_change", tr("Undo"), tr("Take back the last change of the model (Ctrl+Z)."), self.state.undo
        )
        self.messages.remedies["lost samples"] = lambda: button(
            "dismiss_lost", tr("Dismiss"), tr("Hide this message."), self._dismiss_lost_samples
        )
        session.noticed.connect(self.messages.notice)
        self.opener.noticed.connect(self.messages.notice)
        for signal in (session.changed, session.busy_changed, self.runner.busy_changed, self.opener.busy_changed):
            signal.connect(self._refresh)
        self.runner.progressed.connect(lambda percent: self._progress.setValue(round(percent)))
        self.runner.succeeded.connect(self._announce)
        self._refresh()
        self.docking.restore()
        self._dock.setChecked(self.docking.dock is not None)

    def show(self) -> None:
        self.docking.set_visible(True)

    def hide(self) -> None:
        self.docking.set_visible(False)

    def keyPressEvent(self, event: Any) -> None:
        event.ignore()  # a dialog would hide at Esc, and leave an empty dock

    def show_help(self) -> None:
        place = PAGE_PLACES[self.tabs.currentIndex()] if self.tabs.isVisible() else START
        if self._tools.isVisible():
            place = TOOL_PLACES.get(self._tools.tool.id, place)
        if self._manual is None:
            self._manual = Manual(self)
        self._manual.open_at(place)

    def _turn_to(self, page: QtWidgets.QWidget) -> None:
        self.tabs.setCurrentWidget(page)
        self.tabs.setFocus()  # or the focus might leave the panel with the page that had it

    def _place_selection(self, *details: object) -> None:
        self.selection.stand_on(self.tabs.currentWidget().shown_canvas)

    def _make_unfold(self) -> Any:
        advice = tr("Show the page's settings, or fold them away to give the plot their room.")
        unfold = QtWidgets.QToolButton(objectName="unfold", text=tr("Settings"), toolTip=tooltip(advice))
        unfold.setCheckable(True)
        unfold.setChecked(True)
        unfold.toggled.connect(self._arrange_pages)
        return unfold

    @property
    def _is_narrow(self) -> bool:
        return bool(self.width() < _NARROW_BELOW * self.fontMetrics().height())

    def _arrange_pages(self, *details: object) -> None:
        for page in self._pages.values():
            page.arrange(self._is_narrow, self._unfold.isChecked() or page.needs_side)
        page = self.tabs.currentWidget()
        self._unfold.setEnabled(page.side is not None and not page.needs_side)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        is_cramped = self._is_narrow and self.height() < _SHORT_BELOW * self.fontMetrics().height()
        if is_cramped != self._is_cramped:  # only then, so that the user's own choice stays
            self._is_cramped = is_cramped
            self._unfold.setChecked(not is_cramped)
        self._arrange_pages()

    def _make_choice(self) -> Any:
        layer = control("INPUT", self.state)
        field = control("FIELD", self.state)
        advice = tr("Use only the features that are selected in the layer.")
        selected = bind(
            tick(QtWidgets.QCheckBox(tr("Selected only"), toolTip=tooltip(advice))), "selected_only", self.state
        )
        layer_title = QtWidgets.QLabel(self._shortcuts.add_mnemonic(tr("&Layer"), layer.setFocus))
        field_title = QtWidgets.QLabel(self._shortcuts.add_mnemonic(tr("&Field"), field.setFocus))
        layer.setAccessibleName(layer_title.text())
        field.setAccessibleName(field_title.text())
        self._field = field
        self._use_z = keeping_room(control("USE_Z", self.state))
        browse = self._table_button("browse_table", tr("Table…"))
        return row(
            layer_title, (shrinkable(layer), 3), browse, field_title, (shrinkable(field), 2), selected, self._use_z
        )

    def _make_status(self) -> Any:
        self._method = MethodLabel(self.session)
        font = self._method.font()
        font.setBold(True)
        self._method.setFont(font)
        self._summary = Elided("summary")
        self._summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._restore = button(
            "restore",
            tr("Use all samples"),
            tr("Take back the samples that were left out."),
            lambda: self.state.update({"EXCLUDE": None}),
        )
        return row((self._method, 2), (self._summary, 1), self._restore)

    def _table_button(self, name: str, text: str) -> Any:
        advice = tr("Open a CSV, text, Excel, OpenDocument or GeoEAS file. You can also drop it on this window.")
        return button(name, text, advice, lambda: self.opener.browse(self))

    def _make_welcome(self) -> Any:
        hint = label(
            tr(
                "Kriging makes a map from measured points. Add a point layer to the project, drop a spreadsheet "
                "here, or try the sample."
            )
        )
        hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        sample = button(
            "load_sample", tr("Load sample data"), tr("Heavy metals in a flood plain of the Meuse."), self.load_sample
        )
        table = self._table_button("open_table", tr("Open a table…"))
        widget = QtWidgets.QWidget()
        widget.setLayout(column(None, hint, row(None, table, sample, None), None))
        return widget

    def _make_footer(self) -> Any:
        more = button(
            "files", tr("Save and copy"), tr("Reports, plots, model files, and commands that repeat this map.")
        )
        more.setMenu(self.files)
        manual = button("help", tr("Help"), tr("Open the manual at this page (F1)."), self.show_help)
        self._dock = button(
            "dock",
            tr("Dock"),
            tr("Put this window beside the map canvas, or take it out again."),
            lambda: self.docking.set_docked(self._dock.isChecked()),
            "/mDockify.svg",
        )
        self._dock.setCheckable(True)
        self._dock.setEnabled(self.docking.is_possible)
        least, most = (count * self.fontMetrics().height() for count in _PROGRESS_WIDTHS)
        self._progress = keeping_room(
            QtWidgets.QProgressBar(objectName="progress", minimumWidth=least, maximumWidth=most)
        )
        self._cancel = button("cancel", tr("Cancel"), tr("Stop the work. No file is changed."), self.cancel)
        self._run = button(
            "run",
            self._shortcuts.add_mnemonic(tr("Make the &map"), lambda: self._run.click()),
            tr("Krige, and add the rasters to the project (Ctrl+Enter)."),
            self.run,
            "/mActionStart.svg",
        )
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            self._shortcuts.add(keys, self._run.click)
        return row(more, manual, self._dock, None, (self._progress, 2), self._cancel, self._run)

    def _refresh(self) -> None:
        session = self.session
        is_running = self.runner.is_busy
        has_samples = any(map(_could_hold_samples, self.state.project.mapLayers().values()))
        self._welcome.setVisible(not has_samples)
        self.tabs.setVisible(has_samples)
        layer = self.state.layer()
        self._use_z.setVisible(layer is not None and QgsWkbTypes.hasZ(layer.wkbType()))
        self._field.setEnabled(not self.state["USE_Z"])
        self._summary.setText(session.dataset.summary if session.dataset else "")
        self._restore.setEnabled(bool(self.state["EXCLUDE"]))
        self._run.setEnabled(session.has_choice and not is_running)
        self._placing.refresh(session.dataset.frame.crs if session.dataset else None)
        is_working = is_running or session.is_busy or self.opener.is_busy
        self._cancel.setEnabled(is_working)
        self._progress.setVisible(is_working)
        self._progress.setRange(0, 100 if is_running else 0)
        if not is_running:
            self._progress.setValue(0)
        self.messages.notice("project", self.state.problem, False)
        self.messages.notice("lost layers", self.state.lost_layers, False)
        self.messages.notice("lost model", self.state.lost_model, False)
        self.messages.notice("lost samples", self.state.lost_samples, False)

    def _dismiss_lost_samples(self) -> None:
        self.state.lost_samples = ""
        self._refresh()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.session.pause(False)
        self.opener.follow_files()
        active = self._iface.activeLayer()
        if self.state.layer() is None and _could_hold_samples(active) and not self.state.problem:
            self.state.suggest_layer(active.id())

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.opener.follow_files()  # the user may be back from mending one

    def dragEnterEvent(self, event: Any) -> None:
        if dropped_tables(event.mimeData()):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would let the file manager delete it
            event.accept()

    def dropEvent(self, event: Any) -> None:
        for number, file in enumerate(dropped_tables(event.mimeData())):
            self.opener.open(file, chooses=not number)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.docking.remember()
        commit_typing(self)
        self.session.pause(True)
        self.selection.clear()

    def load_sample(self) -> None:
        points, area = sample_layers()
        for layer in (area, points):
            self.state.project.addMapLayer(layer, False)
            self.state.project.layerTreeRoot().insertLayer(0, layer)
        self.state.update({"INPUT": points.id(), "FIELD": "zinc", "MASK": area.id()})

    def run(self) -> None:
        commit_typing(self)
        try:
            self.session.check_model_text()
            wanted = self.map_page.path
        except KrigingError as error:
            self.session.noticed.emit("run", str(error), True)
            return
        path = wanted and agreed_path(self, self.state, wanted, self._files_of_map)
        if wanted and not path:
            return
        if path != wanted:
            self.state.update({"file": str(path)})
        self.runner.start(self.session.map_tool, self.map_page.destinations(path))

    def _files_of_map(self, path: Path) -> list[str]:
        return list(self.map_page.destinations(path).values())

    def cancel(self) -> None:
        if self.opener.is_busy:
            self.opener.cancel()
            return
        if self.runner.is_busy:
            self.runner.cancel()
            return
        self.session.cancel()
        self._previewer.forget()
        self._method.forget()
        for page in self._pages.values():
            page.forget()
        if canvas := self.tabs.currentWidget().shown_canvas:
            canvas.show_text(tr("Cancelled. Change a setting to go on."))

    def _announce(self, tool: Tool, job: Job) -> None:
        if tool.job == "krige" and (report := job.values.get("REPORT")):
            show = partial(
                button,
                "open_report",
                tr("Open"),
                tr("Open the report in a browser."),
                lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(report)),
            )
            self.messages.succeed(tr("The report is ready."), show)
        elif tool.id == "sheet":
            self.messages.succeed(tr("Saved {path}", path=job.values["OUTPUT"]), partial(self._sheet_button, job))
        elif model := job.values.get("OUTPUT_MODEL"):
            self.messages.succeed(tr("Saved {path}", path=model))
        else:
            self.messages.succeed(tr("The results were added to the project."))

    def _sheet_button(self, job: Job) -> Any:
        name = self.runner.layout.name() if self.runner.layout else ""

        def show() -> None:
            if layout := self.state.project.layoutManager().layoutByName(name):
                self._iface.openLayoutDesigner(layout)
            else:
                QDesktopServices.openUrl(QUrl.fromLocalFile(job.values["OUTPUT"]))

        return button("open_sheet", tr("Edit") if name else tr("Open"), tr("Show the sheet."), show)

    def shut_down(self) -> None:
        """Stop all work and let go of QGIS, before the plugin is unloaded."""
        self.hide()
        self.docking.leave_dock()
        if self._manual is not None:
            self._manual.close()
        self.runner.abandon()
        self.opener.shut_down()
        self.session.shut_down()
        self.state.shut_down()
        self.state.changed.disconnect()
        self.deleteLater()
