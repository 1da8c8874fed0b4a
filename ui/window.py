"""The workbench: the data choice on top, the pages, and the run button."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsProject, QgsWkbTypes
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, Qt, QTimer
from qgis.PyQt.QtGui import QIcon, QKeySequence

from ..core.runtime.translation import tr
from ..gis.installation.about import ICON, NAME
from ..gis.installation.sample_data import sample_layers
from .frame.announcer import Announcer
from .frame.docking import Docking
from .frame.files import FileMenu
from .frame.findings import Findings
from .frame.manual import PAGE_PLACES, START, TOOL_PLACES, Manual
from .frame.placing import Placing
from .frame.selection import Selection
from .frame.shortcuts import Shortcuts
from .frame.tables import TableOpener, could_hold_samples, dropped
from .pages.answer.page import AnswerPage
from .pages.compare.page import ComparePage
from .pages.details.page import DetailsPage
from .pages.explore.page import ExplorePage
from .pages.fill.page import FillPage
from .pages.more.page import ToolsPage
from .pages.validate.page import ValidatePage
from .pages.variogram.page import VariogramPage
from .running.on_canvas import CanvasFollower
from .running.previewer import Previewer
from .running.runner import Runner
from .running.session import Session
from .sheet.dialog import SheetDialog
from .state.state import State
from .widgets.blocks import button, column, label, row
from .widgets.canvas import Canvas
from .widgets.controls import bind, commit_typing, control, shrinkable, tick, tooltip
from .widgets.elided import Elided, keeping_room

# In heights of a line of text.
_NARROW_BELOW = 56  # a plot and a side panel no longer fit side by side
_SHORT_BELOW = 46  # nor one above the other
_LEAST_PAGE_SIZE = 30, 20
_LARGE_PREVIEW = 220  # cells a side, as is the next
_QUICK_PREVIEW = 110
_PROGRESS_WIDTHS = 2, 12


class Window(QtWidgets.QDialog):
    """A dialog even when it is docked, since QGIS's themes give a plain widget no colours."""

    def __init__(self, iface: Any) -> None:
        super().__init__(objectName="krigingStudioWindow", windowTitle=NAME)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # a click on a plot brings the keys here
        self.docking = Docking(self, iface)
        self._shortcuts = Shortcuts(self)
        self._manual: Manual | None = None
        self._sheet: SheetDialog | None = None
        self.setWindowIcon(QIcon(ICON))
        self._iface = iface
        self.state = State(QgsProject.instance())
        self.session = session = Session(self.state)
        self.runner = Runner(session)
        self.opener = TableOpener(session)
        self._placing = Placing(self.state, self.opener.open)
        self.setAcceptDrops(True)
        self.previewers = large, quick = Previewer(session, _LARGE_PREVIEW), Previewer(session, _QUICK_PREVIEW)
        self._follower = CanvasFollower(session, self.runner.results, self.previewers)
        self.findings = Findings(session, self)
        self.selection = Selection(session, iface.mapCanvas(), self)
        self.answer_page = AnswerPage(session, large)
        self.variogram_page = VariogramPage(session, quick)
        self.details_page = DetailsPage(session, quick, iface.mapCanvas())
        self._explore = explore = ExplorePage(session, self.runner)
        explore.doubts.pointed.connect(self.selection.select_points)
        explore.doubts.wanted.connect(self._show_doubts)
        self.findings.pointed.connect(self._show_samples)
        self.answer_page.summary.variogram_clicked.connect(partial(self._turn_to, self.variogram_page))
        self._tools = tools = ToolsPage(session, self.runner)
        self.tabs = QtWidgets.QTabWidget()
        self._pages = {
            tr("&1 Map"): self.answer_page,
            tr("&2 Explore"): explore,
            tr("&3 Variogram"): self.variogram_page,
            tr("&4 Validate"): ValidatePage(session, self.runner),
            tr("&5 Details"): self.details_page,
            tr("&6 Compare"): ComparePage(session, self.runner),
            tr("&7 More"): tools,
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
        self.files = FileMenu(session, self.runner, self.tabs)
        tools.save_requested.connect(self.files.save_page)
        self.answer_page.sheet_requested.connect(self._show_sheet)
        self._welcome = self._make_welcome()
        self.fill_page = FillPage(session, self.runner)
        self.setLayout(
            column(
                self._make_choice(),
                self._placing,
                (self.tabs, 1),
                (self.fill_page, 1),
                (self._welcome, 1),
                self.findings,
                self._make_footer(),
            )
        )
        self.layout().setContentsMargins(8, 8, 8, 8)
        self._shortcuts.add(QKeySequence.StandardKey.Undo, self.state.undo)
        self._shortcuts.add("F1", self.show_help)

        self.state.project.layersAdded.connect(self._choose_the_only_layer)
        self.opener.placed.connect(self._take_crs)
        session.notices.changed.connect(self._enable_run)
        for signal in (session.changed, session.busy_changed, self.runner.busy_changed, self.opener.busy_changed):
            signal.connect(self._refresh)
        self.runner.progressed.connect(lambda percent: self._progress.setValue(round(percent)))
        self._announcer = Announcer(session, self.runner, self.files, iface, self)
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
        if self.fill_page.isVisible():
            place = TOOL_PLACES["fill"]
        if self._manual is None:
            self._manual = Manual(self)
        self._manual.open_at(place)

    def _show_sheet(self) -> None:
        if self._sheet is None:
            self._sheet = SheetDialog(self.session, self.runner, self.files.save_sheet, self)
        self._sheet.show()
        self._sheet.raise_()

    def _turn_to(self, page: QtWidgets.QWidget) -> None:
        self.tabs.setCurrentWidget(page)
        self.tabs.setFocus()  # or the focus might leave the panel with the page that had it

    def _take_crs(self, crs: Any) -> None:
        self.state.project.setCrs(crs)
        self._iface.mapCanvas().zoomToFullExtent()

    def _show_doubts(self) -> None:
        self._explore.show_doubts()
        self._turn_to(self._explore)

    def _show_samples(self, ids: tuple[int, ...]) -> None:
        self._turn_to(self.answer_page)
        self.selection.select_ids(ids)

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
        self.fill_page.arrange(self._is_narrow, True)
        page = self.tabs.currentWidget()
        self._unfold.setEnabled(page.side is not None and not page.needs_side)
        for index, title in enumerate(self._pages):  # in a dock the numbers would push the last tabs out of view
            self.tabs.setTabText(index, title.partition(" ")[2] if self._is_narrow else title.replace("&", ""))

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        is_cramped = self._is_narrow and self.height() < _SHORT_BELOW * self.fontMetrics().height()
        if is_cramped != self._is_cramped:  # only then, so that the user's own choice stays
            self._is_cramped = is_cramped
            self._unfold.setChecked(not is_cramped)
            self.findings.show_lines(2 if is_cramped else 3)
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
        self._of_samples = [field_title, selected]
        self._use_z = keeping_room(control("USE_Z", self.state))
        browse = self._table_button("browse_table", tr("Table…"))
        return row(
            layer_title, (shrinkable(layer), 3), browse, field_title, (shrinkable(field), 2), selected, self._use_z
        )

    def _table_button(self, name: str, text: str) -> Any:
        advice = tr("Open a CSV, text, Excel, OpenDocument or GeoEAS file. You can also drop it on this window.")
        return button(name, text, advice, lambda: self.opener.browse(self))

    def _make_welcome(self) -> Any:
        hint = label(
            tr(
                "Drop a spreadsheet of measurements here to map them. Or add a point layer to the project, or try "
                "the sample."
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
        self._of_samples.append(more)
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
            tr("Add the map to the project, or update it there (Ctrl+Enter)."),
            self._make_map,
            "/mActionStart.svg",
        )
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            self._shortcuts.add(keys, self._run.click)
        self._summary = Elided("summary")
        return row(more, manual, self._dock, (self._summary, 2), (self._progress, 1), self._cancel, self._run)

    def _make_map(self) -> None:
        if self.state.raster is None:
            self.files.guarded(self.files.make_map)
        else:
            self.fill_page.run()

    def _refresh(self) -> None:
        session = self.session
        is_running = self.runner.is_busy
        has_samples = self.state.layer() is not None or bool(self._suitable_layers)
        has_raster = self.state.raster is not None
        self._welcome.setVisible(not (has_samples or has_raster))
        self.tabs.setVisible(has_samples and not has_raster)
        self.fill_page.setVisible(has_raster)
        for widget in self._of_samples:
            widget.setEnabled(not has_raster)
        layer = self.state.layer()
        self._use_z.setVisible(layer is not None and QgsWkbTypes.hasZ(layer.wkbType()))
        self._field.setEnabled(not (self.state["USE_Z"] or has_raster))
        self._summary.setText(session.dataset.summary if session.dataset else "")
        self._enable_run()
        self._placing.refresh(session.dataset.frame.crs if session.dataset else None)
        is_working = is_running or session.is_busy or self.opener.is_busy
        self._cancel.setEnabled(is_working)
        self._progress.setVisible(is_working)
        self._progress.setRange(0, 100 if is_running else 0)
        if not is_running:
            self._progress.setValue(0)
        self._announcer.tell_of_settings()

    def _enable_run(self) -> None:
        session = self.session
        has_choice = session.has_choice or self.state.raster is not None
        self._run.setEnabled(has_choice and not (self.runner.is_busy or session.notices.bar_the_map))

    @property
    def _suitable_layers(self) -> list[Any]:
        return list(filter(could_hold_samples, self.state.project.mapLayers().values()))

    def _choose_the_only_layer(self, *details: object) -> None:
        """After the signal's other listeners, which list the layer or restore a project's own choice."""
        QTimer.singleShot(0, self._choose_a_layer)

    def _choose_a_layer(self, preferred: Any = None) -> None:
        if (
            not self.isVisible()
            or self.state.layer() is not None
            or self.state.raster is not None
            or self.state.problem
        ):
            return
        layers = [preferred] if could_hold_samples(preferred) else self._suitable_layers
        if len(layers) == 1:
            self.state.suggest_layer(layers[0].id())

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.session.pause(False)
        self.opener.follow_files()
        self._choose_a_layer(self._iface.activeLayer())

    def changeEvent(self, event: Any) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.opener.follow_files()  # the user may be back from mending one

    def dragEnterEvent(self, event: Any) -> None:
        if any(dropped(event.mimeData())):
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would let the file manager delete it
            event.accept()

    def dropEvent(self, event: Any) -> None:
        self.opener.take(dropped(event.mimeData()))
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        self.docking.remember()
        commit_typing(self)
        self.session.pause(True)
        self.selection.clear()
        if self._sheet is not None and not event.spontaneous():
            self._sheet.hide()

    def load_sample(self) -> None:
        points, area = sample_layers()
        for layer in (area, points):
            self.state.project.addMapLayer(layer, False)
            self.state.project.layerTreeRoot().insertLayer(0, layer)
        self.state.update({"INPUT": points.id(), "FIELD": "zinc", "MASK": area.id()})

    def cancel(self) -> None:
        if self.opener.is_busy:
            self.opener.cancel()
            return
        if self.runner.is_busy:
            self.runner.cancel()
            return
        self.session.cancel()
        for previewer in self.previewers:
            previewer.forget()
        for page in self._pages.values():
            page.forget()
        self.fill_page.forget()
        if canvas := self.fill_page.plot if self.fill_page.isVisible() else self.tabs.currentWidget().shown_canvas:
            canvas.show_text(tr("Cancelled. Change a setting to go on."))

    def shut_down(self) -> None:
        """Stop all work and let go of QGIS, before the plugin is unloaded."""
        self.hide()
        self.docking.leave_dock()
        if self._manual is not None:
            self._manual.close()
        self.state.project.layersAdded.disconnect(self._choose_the_only_layer)
        self.runner.abandon()
        self.runner.results.shut_down()
        self.opener.shut_down()
        self.session.shut_down()
        self.state.shut_down()
        self.state.changed.disconnect()
        self.deleteLater()
