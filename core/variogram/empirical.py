"""The empirical variogram, covariance and correlogram."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..model.structures import Structure
from ..runtime.arrays import Array
from ..runtime.errors import CancelledError, KrigingError
from ..runtime.monitor import Monitor
from ..runtime.remedies import Remedy
from ..runtime.translation import tr
from ..samples.samples import Samples
from .cuts import across_plane, along_level, level_lags
from .lags import Estimator, Lags
from .pairs import ALL_PAIRS_UP_TO, sum_pairs

_ANGLES = (np.arange(8) + 0.5) / 4 - 1  # evenly across a tolerance
_TREND_LAGS = 5  # the fewest in which a trend is looked for
_HIGHEST_ADVISED = 3  # degree; higher ones run wild at the edges
_TREND_POWER = 1.75  # a variogram that grows faster than this power of the distance signals one


@dataclass(frozen=True, eq=False)
class Variogram:
    """One row a lag that has pairs, by azimuth and then distance. The azimuth is NaN for all directions together."""

    lags: Lags
    azimuth: Array
    distance: Array
    gamma: Array
    pairs: Array
    is_covariance: bool = False  # then `gamma` holds covariances
    is_along_level: Array | None = None  # for each lag: then its distance is one between levels

    @classmethod
    def from_sums(cls, lags: Lags, sums: Array) -> Variogram:
        """From `sum_pairs`: gamma is the mean of the first quantity."""
        azimuths = np.array(lags.azimuths or (np.nan,), dtype=float)
        order = np.argsort(azimuths)
        sums = sums[:, order]
        filled = sums[0] > 0
        pairs, distance, total = (row[filled] for row in sums[:3])
        return cls(lags, azimuths[order][np.nonzero(filled)[0]], distance / pairs, total / pairs, pairs.astype(int))

    def joined(self, along: Variogram) -> Variogram:
        """With the lags along the level after its own."""
        names = "azimuth", "distance", "gamma", "pairs"
        rows: dict = {name: np.append(getattr(self, name), getattr(along, name)) for name in names}
        return replace(self, is_along_level=np.arange(len(rows["pairs"])) >= len(self.pairs), **rows)

    @property
    def views(self) -> list[Array]:
        """Whether each lag is across the plane; then, if any are, whether it is along the level."""
        if self.is_along_level is None:
            return [np.ones(len(self.pairs), bool)]
        return [~self.is_along_level, self.is_along_level]

    @property
    def rises(self) -> tuple[float, float]:
        """The shortest and the longest lag along the level."""
        along = np.ones(1) if self.is_along_level is None else self.distance[self.is_along_level]
        return along.min(), along.max()

    def expected(self, structure: Structure) -> Array:
        """A structure's gamma for a sill of 1 at each lag, averaged over the directions that the lag takes in."""
        if self.is_along_level is not None:
            across = replace(self, is_along_level=None).expected(structure)
            return np.where(self.is_along_level, structure.unit_gamma(0.0, 0.0, self.distance), across)
        if structure.is_isotropic:
            return structure.unit_gamma(self.distance)
        if self.lags.azimuths:
            within_band = np.degrees(np.arcsin(np.minimum(self.lags.bandwidth / self.distance, 1)))
            spread = np.minimum(self.lags.tolerance, within_band)
        else:
            spread = 90
        angles = np.nan_to_num(self.azimuth) + _ANGLES[:, np.newaxis] * spread
        return structure.unit_gamma(self.distance, angles).mean(axis=0)


def _squared_difference(first: Array, second: Array) -> list[Array]:
    difference = first[0] - second[0]
    if np.iscomplexobj(difference):
        return [difference.real**2 + difference.imag**2]
    return [np.square(difference, out=difference)]


def empirical_variogram(samples: Samples, lags: Lags, monitor: Monitor, all_up_to: int = ALL_PAIRS_UP_TO) -> Variogram:
    """Matheron's mean of (z1 - z2)^2 / 2, or Cressie and Hawkins's robust estimate from |z1 - z2|^(1/2).

    Two directions differ by the distance between their vectors.
    """
    samples = across_plane(samples.transformed(samples.scale.transform))
    lags = lags.resolved(samples, monitor)
    is_robust = lags.estimator == Estimator.CRESSIE_HAWKINS
    measure = _root_difference if is_robust else _squared_difference
    sums = sum_pairs(samples.points, samples.values[np.newaxis], lags, measure, monitor, all_up_to=all_up_to)
    found = Variogram.from_sums(lags, sums)
    if not len(found.pairs):
        raise KrigingError(
            tr(
                "No two samples are within the cutoff of {cutoff} in the chosen directions. "
                "Raise the cutoff or the tolerance: the samples span {span}.",
                cutoff=samples.distance_text(lags.cutoff),
                span=samples.distance_text(samples.diameter),
            )
        )
    if is_robust:
        bias = 0.457 + 0.494 / found.pairs  # of the fourth power of the mean (Cressie and Hawkins, 1980)
        return replace(found, gamma=found.gamma**4 / bias / 2)
    return replace(found, gamma=found.gamma / 2)


def level_variogram(samples: Samples, lags: Lags, monitor: Monitor) -> Variogram:
    """Down the holes, or through time at the stations."""
    try:
        return empirical_variogram(along_level(samples), level_lags(samples, lags), monitor)
    except CancelledError:
        raise
    except KrigingError as error:
        raise KrigingError(
            tr("No two samples near one place are within the greatest difference in level. Raise it.")
        ) from error


def empirical_covariance(
    samples: Samples, lags: Lags, monitor: Monitor, as_correlation: bool = False, all_up_to: int = ALL_PAIRS_UP_TO
) -> Variogram:
    """The covariance about the overall mean, or the correlogram: that divided by the variance at the pairs' ends."""
    lags = lags.resolved(samples, monitor)
    samples = across_plane(samples.transformed(samples.scale.transform))
    centred = (samples.values - samples.values.mean())[np.newaxis]

    def measure(first: Array, second: Array) -> list[Array]:
        return [(first[0] * second[0].conj()).real, (np.abs(first[0]) ** 2 + np.abs(second[0]) ** 2) / 2]

    sums = sum_pairs(samples.points, centred, lags, measure, monitor, all_up_to=all_up_to)
    if as_correlation:
        sums[2] *= sums[0] / np.where(sums[3] > 0, sums[3], np.inf)
    return replace(Variogram.from_sums(lags, sums), is_covariance=True)


def warn_of_trend(variogram: Variogram, degree: int, monitor: Monitor) -> None:
    """No variogram of a field with a constant mean grows as fast as h^2, so that signals a trend beyond this degree."""
    distance, gamma, pairs = (
        item[variogram.views[0]] for item in (variogram.distance, variogram.gamma, variogram.pairs)
    )
    if len(gamma) < _TREND_LAGS or not gamma.any():
        return
    distance = distance / distance.max()
    gamma = gamma / gamma.max()
    weights = np.sqrt(pairs)
    fits = []
    for power in np.arange(1, 3, 0.1):
        basis = np.column_stack([np.ones_like(distance), distance**power]) * weights[:, np.newaxis]
        nugget, rise = np.linalg.lstsq(basis, gamma * weights, rcond=None)[0]
        error = float(np.sum((basis @ (nugget, rise) - gamma * weights) ** 2))
        fits.append((error, power, rise > nugget))
    _, power, is_strong = min(fits)
    if power > _TREND_POWER and is_strong and degree < _HIGHEST_ADVISED:
        seen = tr("The variogram grows like the square of the distance, a sign of a trend.")
        label = tr("Raise the trend's degree") if degree else tr("Add a trend")
        monitor.warn(seen, Remedy(label, {"TREND": degree + 1}))


def _root_difference(first: Array, second: Array) -> list[Array]:
    return [np.sqrt(np.abs(first[0] - second[0]))]
