"""The coarse live maps that the pages show."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.prediction.review import Extremes
from ...core.runtime.monitor import Monitor
from ...plots.preview import Preview
from ...tools.common.choices import cells_of, colouring_of, estimator_for
from ...tools.common.preview import preview
from .groups import Groups
from .session import MAP_OPTIONS, SHAPING, Session, Snapshot

_PAUSE = 10  # milliseconds; short, so that the preview follows a drag


class Previewer(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session, side: int) -> None:
        """`side` is in cells."""
        super().__init__()
        self._session = session
        self._side = side
        self._worker = session.worker("map", self._take, pause=_PAUSE)
        self._preview: Preview | None = None
        self._source: object = None  # the samples that the preview shows, or their series
        self._asked: object = None

    @property
    def is_busy(self) -> bool:
        return self._worker.is_busy

    @property
    def latest(self) -> Preview | None:
        session = self._session
        return self._preview if (session.groups or session.dataset) is self._source else None

    def request(self) -> Preview | None:
        """The latest preview of the present samples. A newer one is started if it is out of date."""
        session = self._session
        key = session.study, session.grid_edits, session.slice, [session.state[name] for name in (*SHAPING, "ramp")]
        is_failed = session.last_study is None and not session.is_fitting
        if is_failed or (session.groups or session.dataset) is not self._source:
            self._preview = None
            self._source = None
        if key != self._asked:
            self._asked = key
            self._worker.cancel()
            session.submit_study(
                self._worker, MAP_OPTIONS, partial(_compute, self._side, session.slice, session.groups)
            )
        return self._preview or (session.sketch.preview if session.sketch else None)

    def forget(self) -> None:
        self._asked = None

    def _take(self, result: Preview | None) -> None:
        self._preview = result
        self._source = self._session.groups or self._session.dataset  # new samples would have cancelled the work
        self.changed.emit()


def _compute(side: int, number: int | None, groups: Groups | None, snapshot: Snapshot, monitor: Monitor) -> Preview:
    inputs, dataset, study = snapshot
    cells = cells_of(inputs, dataset, monitor).at_level(number)
    estimator = estimator_for(cells, study, monitor, study.kriging(monitor, is_draft=True))
    found = preview(estimator, dataset, cells, monitor, side, colouring_of(inputs))
    if len(known := found.prediction[np.isfinite(found.prediction)]):
        study.review(Extremes(float(known.min()), float(known.max())), monitor)
    if groups:
        found = replace(found, slices={label: label for label in groups.labels}, slice=number or 0, among=groups.values)
    return found.prepared()
