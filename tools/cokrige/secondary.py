"""The rasters of the secondary variables."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.prediction.estimator import Estimator
from ...core.prediction.secondary import secondary_estimators
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...core.samples.samples import Samples
from ...gis.reading.cells import CellBlock
from ...gis.writing.geotiff import number_type
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ..common.rasters import Layout
from ..common.run import Job

_PREDICTION = "OUTPUT_SECONDARY"
_VARIANCE = "OUTPUT_SECONDARY_VARIANCE"


def secondary_layouts(samples: Samples) -> dict[str, Layout]:
    names = samples.names[1:]
    if not names:
        return {}
    numbers = np.result_type(*(number_type(samples.only(index + 1)) for index in range(len(names)))).type
    variances = tuple(tr("{field}: variance", field=name) for name in names)
    # Bands with the palette of uncertainty would share one ramp, though each has its own unit: see `finish`.
    return {
        _PREDICTION: Layout(Style(tr("Secondary variables"), Palette.VALUES, is_of_field=False), names, numbers),
        _VARIANCE: Layout(
            Style(tr("Variance of the secondary variables"), Palette.VALUES, is_of_field=False), variances, numbers
        ),
    }


class SecondaryMaps:
    """Does nothing unless the job wants them."""

    def __init__(self, job: Job, main: Estimator) -> None:
        self._job = job
        is_wanted = job.wants(_PREDICTION) or job.wants(_VARIANCE)
        self._estimators = secondary_estimators(main, job.monitor) if is_wanted else []
        for estimator in self._estimators:
            estimator.prepare_for_blocks()

    def compute(self, block: CellBlock) -> dict[str, Array]:
        if not self._estimators:
            return {}
        found = [estimator.at_cells(*block.targets, self._job.monitor).moments() for estimator in self._estimators]
        predictions, variances = zip(*found)
        return {_PREDICTION: np.stack(predictions), _VARIANCE: np.stack(variances)}

    def finish(self) -> None:
        """Give the written variances their colours."""
        if style := self._job.styles.get(_VARIANCE):
            bands = tuple(replace(band, palette=Palette.UNCERTAINTY) for band in style.bands)
            self._job.styles[_VARIANCE] = replace(style, palette=Palette.UNCERTAINTY, bands=bands)
