"""How pairs are grouped by distance and direction."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..screening.strays import far_rows

MOST_LAGS = 1000
MOST_DIRECTIONS = 36
_WIDEST_TOLERANCE = 22.5  # degrees: that of the four usual directions
_EXTENT_SAMPLES = 50_000  # about the most that the working diameter looks at
_CORE_QUANTILES = [0.02, 0.98]
_STRAY_FACTOR = 5  # a box this many times the size of its core is due to stray points
_ROUNDING = 1e-9  # a cutoff of a whole number of widths must not gain a lag


class Estimator(IntEnum):
    MATHERON = 0
    CRESSIE_HAWKINS = 1


@dataclass(frozen=True)
class Lags:
    """The lags (0, width], (width, 2 width], ... up to the cutoff. A zero is chosen from the samples."""

    cutoff: float = 0.0
    width: float = 0.0
    azimuths: tuple[float, ...] = ()
    tolerance: float = 0.0
    bandwidth: float = math.inf
    estimator: Estimator = Estimator.MATHERON
    level_cutoff: float = 0.0

    @property
    def count(self) -> int:
        return max(1, math.ceil(self.cutoff / self.width - _ROUNDING))

    @property
    def directional(self) -> Lags:
        """These lags, in the four usual directions if they have none."""
        return replace(self, azimuths=self.azimuths or (0, 45, 90, 135))

    def resolved(self, samples: Samples, monitor: Monitor) -> Lags:
        """These lags with nothing left to choose."""
        if samples.sites.min() == samples.sites.max():
            raise KrigingError(tr("All the samples are at one location. A variogram needs samples at several."))
        if self.azimuths and samples.space.is_globe:
            raise KrigingError(tr("The samples span too much of the globe for directions. Clear the azimuths."))
        # Few samples have few pairs, so their lags are fewer and reach further.
        share, count = _usual_lags(len(samples))
        cutoff = self.cutoff or share * _working_diameter(samples)
        usual_tolerance = min(_WIDEST_TOLERANCE, 90 / len(self.azimuths)) if self.azimuths else 90.0
        tolerance = self.tolerance or usual_tolerance
        result = replace(self, cutoff=cutoff, width=self.width or cutoff / count, tolerance=tolerance)
        if cutoff > MOST_LAGS * result.width or len(self.azimuths) > MOST_DIRECTIONS:
            raise KrigingError(
                tr(
                    "The limits are {lags} lags and {directions} directions. Use a lag width of {width} or more.",
                    lags=MOST_LAGS,
                    directions=MOST_DIRECTIONS,
                    width=samples.distance_text(cutoff / MOST_LAGS * 1.01, 3),
                )
            )
        if not (self.cutoff and self.width):
            width = samples.distance_text(result.width)
            monitor.inform(
                tr("Lags chosen: width {width}, up to {cutoff}.", width=width, cutoff=samples.distance_text(cutoff))
            )
        return result


def _working_diameter(samples: Samples) -> float:
    """The diagonal of the samples' box, unless a few stray points have blown it up."""
    step = len(samples) // _EXTENT_SAMPLES + 1
    places = np.unique(samples.ground[::step], axis=0)
    if len(far := far_rows(places)):
        return float(np.linalg.norm(np.ptp(np.delete(places, far, axis=0), axis=0)))
    low, high = np.quantile(samples.ground[::step], _CORE_QUANTILES, axis=0)
    core = float(np.linalg.norm(high - low))
    return core if 0 < _STRAY_FACTOR * core < samples.diameter else samples.diameter


def _usual_lags(sample_count: int) -> tuple[float, int]:
    """The cutoff as a share of the diameter, and the number of lags."""
    if sample_count >= 60:
        return 1 / 3, 15
    if sample_count >= 20:
        return 1 / 2, 10
    return 1.0, 6
