"""The coarse live map that two pages show."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.runtime.monitor import Monitor
from ...gis.options.mapping import ColourOptions
from ...gis.reading.dataset import Dataset
from ...plots.preview import Preview
from ...tools.catalogue import TOOLS
from ...tools.common.choices import cells_of, estimator_for
from ...tools.common.preview import preview
from .session import Session, Snapshot

MAP_OPTIONS = tuple(dict.fromkeys([*TOOLS["cokrige"].options, *TOOLS["krige"].options]))
_SIDE = 110
_PAUSE = 10  # milliseconds; short, so that the preview follows a drag


class Previewer(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._worker = session.worker("map", self._take, pause=_PAUSE)
        self._preview: Preview | None = None
        self._dataset: Dataset | None = None  # the samples that the preview shows
        self._asked: object = None
        self.level: int | None = None  # among the map's levels; None for the middle one
        session.state.changed.connect(self._follow)

    def request(self) -> Preview | None:
        """The latest preview of the present samples. A newer one is started if it is out of date."""
        session = self._session
        key = session.study, session.grid_edits, self.level, [session.state[name] for name in MAP_OPTIONS]
        if session.last_study is None or session.dataset is not self._dataset:
            self._preview = None
            self._dataset = None
        if key != self._asked:
            self._asked = key
            self._worker.cancel()
            session.submit_study(self._worker, MAP_OPTIONS, partial(_compute, self.level))
        return self._preview or (session.sketch.preview if session.sketch else None)

    def show_level(self, number: int) -> None:
        self.level = number
        self.changed.emit()

    def _follow(self, keys: set[str]) -> None:
        if keys & {"INPUT", "LEVEL_FIELD", "LEVEL_Z", "LEVELS"}:
            self.level = None

    def forget(self) -> None:
        self._asked = None

    def _take(self, result: Preview | None) -> None:
        self._preview = result
        self._dataset = self._session.dataset  # new samples would have cancelled the work
        self.changed.emit()


def _compute(level: int | None, snapshot: Snapshot, monitor: Monitor) -> Preview:
    inputs, dataset, study = snapshot
    cells = cells_of(inputs, dataset, monitor).at_level(level)
    estimator = estimator_for(cells, study, monitor, study.kriging(monitor, is_draft=True))
    return preview(estimator, dataset, cells, monitor, _SIDE, inputs[ColourOptions].stretch)
