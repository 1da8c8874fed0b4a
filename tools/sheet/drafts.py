"""What a sheet keeps of each map while the next is made. None of it depends on the look of the sheet."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsGeometry

from ...core.runtime.arrays import Array, seeded_subset
from ...core.runtime.monitor import Monitor, Topic
from ...core.runtime.translation import tr
from ...core.validation.validation import Validation
from ...gis.space.frame import reproject
from ...reports.methods import Methods
from ..common.overall import OfZones, Overall, overall_of
from ..series.making import Made

_VAGUENESS_SIDE = 150  # cells
_MOST_DRAWN = 20_000  # samples; more would hide the map


@dataclass(frozen=True, eq=False)
class Draft:
    band: int  # from 1
    label: str
    methods: Methods
    validation: Validation | None
    overall: Overall | OfZones | None
    count: int  # of the samples
    left_out: int  # of the layer's other features
    non_detects: tuple[str, ...]  # what was done with them
    samples: Array  # (n, 2) in the grid's CRS, as are the outline and the barriers
    values: Array | None  # of those samples, unless they lie at other levels than the map
    ids: Array
    outline: QgsGeometry
    barriers: list[Array]
    vagueness: Array  # the variance over the samples' own, on a coarse grid

    @classmethod
    def of(cls, made: Made, limit: float | None, is_pooled: bool, with_overall: bool, monitor: Monitor) -> Draft:
        dataset = made.dataset
        frame = dataset.frame
        cells = made.cells
        drawn = seeded_subset(len(dataset.coordinates), _MOST_DRAWN)
        if len(drawn) < len(dataset.coordinates):
            monitor.inform(tr("The sheet draws a seeded {count} of the samples.", count=len(drawn)))
        messages = [*monitor.messages, *made.member.messages]
        barriers = dataset.obstacles.outlines if dataset.obstacles else []
        return cls(
            made.band + 1,
            made.member.label,
            replace(Methods.of(made.study, dataset, made.method, made.validation), is_pooled=is_pooled),
            made.validation,
            overall_of(made.study, dataset, cells, limit, monitor, made.estimator.kriging) if with_overall else None,
            int(np.count_nonzero(dataset.rows >= 0)),
            int(
                np.count_nonzero(
                    (dataset.rows < 0) & np.isfinite(dataset.observed) & np.isfinite(dataset.locations[:, 0])
                )
            ),
            tuple(dict.fromkeys(message.text for message in messages if message.topic == Topic.NON_DETECTS)),
            reproject(dataset.coordinates[drawn], frame.crs, cells.grid.crs, frame.context),
            None if cells.level_axis or dataset.shown_values is None else dataset.shown_values[drawn],
            dataset.sample_ids[drawn],
            cells.outline,
            [reproject(line, frame.crs, cells.grid.crs, frame.context) for line in barriers],
            _vagueness(made, monitor),
        )


def _vagueness(made: Made, monitor: Monitor) -> Array:
    """Judged in the model's units, or under a log every high value would pass for vague."""
    if made.dataset.zones:  # each is known
        return np.zeros((1, 1), np.float32)
    spread = float(np.var(made.study.fit.transformed.only(0).values))
    coarse = made.cells.on(made.cells.grid.for_picture(_VAGUENESS_SIDE))
    found = made.estimator.at_cells(*coarse.read_all(), monitor.quiet())
    return (np.real(found.variance) / (spread or np.inf)).astype(np.float32)
