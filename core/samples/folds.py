"""Dividing samples into the groups that cross-validation leaves out together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import vq
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr, trn
from ..space.k_means import k_means
from .samples import Samples
from .survey import survey_of

_SAME_LOCATION = 0.1  # of the usual distance between samples
_USUAL_AREAS = 10
_CLUSTERED_SAMPLES = 20_000  # enough to place the areas
_SPACING_PROBES = 2000
_SMALL_FOLD = 200  # up to this size one search serves all the folds


@dataclass(frozen=True)
class Folds:
    count: int = 0  # 0 leaves out one place at a time
    spatial: bool = False  # whether the folds are areas
    whole_location: bool = False  # whether the secondary variables are left out too
    single_readings: bool = False  # with a level: whether the rest of a hole or a station stays in

    @property
    def _count(self) -> int:
        if self.spatial:
            return self.count or _USUAL_AREAS
        return self.count

    @property
    def description(self) -> str:
        if self._count:
            return tr("Validation: {count} folds.", count=self._count)
        return tr("Validation: leave one out.")

    def scheme(self, samples: Samples) -> str:
        """For a report's methods."""
        if self.spatial:
            return tr("cross-validation in {count} areas", count=self._count)
        if scheme := survey_of(samples.only(0), self.single_readings).scheme:
            return scheme
        if self._count:
            return tr("{count}-fold cross-validation", count=self._count)
        return tr("leave-one-out cross-validation")

    def assign(self, samples: Samples, monitor: Monitor | None = None) -> Array:
        """The monitor is told of any twins."""
        return assign_folds(samples, self._count, self.spatial, self.whole_location, monitor, self.single_readings)


def assign_folds(
    samples: Samples,
    count: int = 0,
    spatial: bool = False,
    whole_location: bool = False,
    monitor: Monitor | None = None,
    single_readings: bool = False,
) -> Array:
    """A fold for each row, seeded; 0 folds leaves out one place at a time. Rows that always stay in get -1.

    Repeated measurements, and stations that are recorded twice, share a fold, or each would be predicted from its twin.
    So do the samples of one line, unless the folds are areas, and those of one hole or station.
    """
    is_main = samples.variables == 0
    stations = samples.sites.copy()
    survey = survey_of(samples.only(0), single_readings)
    stations[is_main] = survey.left_out_together(count, spatial, monitor or Monitor())
    sites, first = np.unique(stations[is_main], return_index=True)
    if len(sites) < max(count, 2):
        raise KrigingError(
            trn(
                "{count} sample location is too few for these folds. Use more samples.",
                "{count} sample locations are too few for these folds. Use fewer folds or more samples.",
                len(sites),
            )
        )
    order = np.argsort(np.argsort(first))  # by row, so that folds do not change with the CRS
    if not count:
        folds = order
    elif spatial:
        points = samples.space.without_level(samples.points[is_main][np.sort(first)] - samples.centre)
        centres = k_means(points[seeded_subset(len(points), max(_CLUSTERED_SAMPLES, count))], count)
        folds = vq(points, centres)[0][order]
    else:
        folds = np.random.default_rng(0).permutation(len(sites))[order] % count
    by_site = np.full(stations.max() + 1, -1)
    by_site[sites] = folds
    result = np.where(is_main, by_site[stations], -1)
    if whole_location:
        places = survey.locations(samples)
        for variable in range(1, len(samples.names)):
            rows = np.flatnonzero(samples.variables == variable)
            result[rows] = _folds_beside(places[rows], places[is_main], result[is_main])
    return result


def _folds_beside(points: Array, main_points: Array, main_folds: Array) -> Array:
    """A secondary variable's folds. Another layer's record of one location is seldom exactly at it."""
    gaps, nearest = cKDTree(main_points).query(points)
    spacings = []
    for group in (points, main_points):
        places = np.unique(group, axis=0)
        if len(places) > 1:
            probes = places[seeded_subset(len(places), _SPACING_PROBES)]
            distances, _ = cKDTree(places).query(probes, [2])
            spacings.append(np.median(distances))
    return np.where(gaps <= _SAME_LOCATION * min(spacings), main_folds[nearest], -1)


def rows_to_validate(samples: Samples, most: int) -> Array:
    """The main variable's rows, or a seeded subset where a quick answer matters more than the last digit."""
    rows = np.flatnonzero(samples.variables == 0)
    return rows[seeded_subset(len(rows), most)]


def nearest_of_other_folds(points: Array, folds: Array, rows: Array, count: int) -> tuple[Array, Array]:
    """The distances and the rows of some points' nearest ones outside their fold. Infinite where there are too few."""
    largest = int(np.bincount(folds).max())
    if largest <= _SMALL_FOLD:
        distances, found = cKDTree(points).query(points[rows], range(1, min(count + largest, len(points)) + 1))
        distances[folds[found] == folds[rows, np.newaxis]] = np.inf
        order = np.argsort(distances, axis=1, kind="stable")[:, :count]
        return np.take_along_axis(distances, order, 1), np.take_along_axis(found, order, 1)
    distances = np.empty((len(rows), count))
    found = np.empty((len(rows), count), int)
    for fold in np.unique(folds[rows]):
        inside = folds[rows] == fold
        others = np.flatnonzero(folds != fold)
        distances[inside], places = cKDTree(points[others]).query(points[rows[inside]], range(1, count + 1))
        found[inside] = others[places.clip(max=len(others) - 1)]
    return distances, found
