"""The live picture of the sheet's page."""

from __future__ import annotations

from dataclasses import replace

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtGui import QImage

from ...core.runtime.monitor import Monitor, Topic
from ...gis.options.group import names_of
from ...gis.options.mapping import ColourOptions
from ...gis.options.samples import SampleOptions
from ...tools.catalogue import TOOLS
from ...tools.common.choices import cells_of
from ...tools.sheet.composing import check_sheet, maps_a_page
from ...tools.sheet.preview import Mapped, Shown, mapped, page_picture
from ..running.groups import Groups
from ..running.session import SHAPING, Session, Snapshot

SHEET_OPTIONS = [name for name in TOOLS["sheet"].options if name != "FIELDS"]  # the window shows one field
_OF_THE_MAPS = [name for name in SHAPING if name not in names_of(ColourOptions)]
_PAUSE = 100  # milliseconds


def _shown_maps(snapshot: Snapshot, groups: Groups | None, chosen: int | None, monitor: Monitor) -> list[Shown]:
    """Those of the page that holds the window's own."""
    inputs, dataset, study = snapshot
    cells = cells_of(inputs, dataset, monitor).at_level(chosen)
    labels = groups.labels if groups else cells.level_names
    if not labels:
        return [Shown(inputs[SampleOptions].field, dataset, study)]
    count = maps_a_page(inputs, is_grouped=True)
    first = (chosen or 0 if groups else cells.level) // count * count
    numbers = range(len(labels))[first : first + count]
    if not groups:
        return [Shown(labels[number], dataset, study, number) for number in numbers]
    members = [(labels[number], groups.datasets[number]) for number in numbers]
    return [Shown(label, own, groups.study_of(inputs, own, monitor)) for label, own in members]


class PagePreviewer(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._worker = session.worker("sheet", self._take, _PAUSE)
        self._asked: object = None
        self._mapped: tuple[object, list[Mapped]] = None, []  # with what they depend on
        self.picture: QImage | None = None

    def request(self, pixels: int) -> None:
        session = self._session
        state = session.state
        if session.study is None:
            self._worker.cancel()
            self._asked = None
            if not session.is_fitting:  # else the old page stays in view, dimmed
                self.picture = None
            return
        basis = (
            session.study,
            session.slice,
            session.grid_edits,
            [state[name] for name in (*_OF_THE_MAPS, "MAPS_PER_PAGE", "LAYOUT_TEMPLATE")],
        )
        asked = basis, state.parameters(SHEET_OPTIONS), pixels
        if asked == self._asked:
            return
        self._asked = asked
        groups, chosen = session.groups, session.slice
        known = self._mapped[1] if self._mapped[0] == basis else []
        told = [notice.message for notice in session.notices.listed if notice.message.topic == Topic.NON_DETECTS]

        def work(snapshot: Snapshot, monitor: Monitor) -> tuple[object, list[Mapped], QImage]:
            inputs, dataset, _ = snapshot
            check_sheet(inputs)
            monitor = replace(monitor.quiet(), messages=list(told))
            maps = known or mapped(
                inputs, _shown_maps(snapshot, groups, chosen, monitor), groups.values if groups else None, monitor
            )
            first = groups.datasets[groups.labels.index(maps[0].draft.label)] if groups else dataset
            return basis, maps, page_picture(inputs, first, maps, bool(groups or dataset.level_axis), pixels, monitor)

        session.submit_study(self._worker, SHEET_OPTIONS, work)

    @property
    def is_current(self) -> bool:
        return self.picture is not None and self._asked is not None and not self._worker.is_busy

    def stop(self) -> None:
        self._worker.cancel()
        self._asked = None
        self.picture = None
        self._session.notices.put("sheet")

    def _take(self, result: tuple[object, list[Mapped], QImage] | None) -> None:
        self.picture = result[2] if result else None
        if result:
            self._mapped = result[:2]
        self.changed.emit()
