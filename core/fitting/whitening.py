"""Making correlated samples independent under a model: exactly, or by Vecchia's approximation.

Exactly, with C = L L', a column v becomes L^-1 v, and log|C| = 2 sum_i log L[i, i]. Vecchia (1988) takes the joint
density as the product of p(z_i | a few earlier neighbours). Each value then becomes its simple-kriging error from those
neighbours over its standard deviation d_i, and log|C| = 2 sum_i log d_i.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple, Union, cast

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import squareform

from ..kriging.covariance import Covariance
from ..kriging.elimination import eliminate
from ..kriging.zones import covariance_matrices
from ..model.structures import Model, Structure
from ..runtime import lapack
from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..samples.footprints import Footprints
from ..samples.samples import Samples
from .automatic.blocks import Blocks, make_blocks

EXACT_UP_TO = 2500
_NEIGHBOURS = 30
_STRIP = 30_000  # pairs evaluated at once, to stay in the cache
_TERMS_A_PART = 1024
_KEEP_LAGS_UP_TO = 12_000  # terms; with more, their lags are computed anew each time, to save memory
_EARLY_PREFERENCE = 0.75  # a term's chance of being kept falls as this power of its place in the order
_CANDIDATES_A_NEIGHBOUR = 3  # searched, since some of the nearest come later in the order
_POINTS_A_QUERY = 10_000

Known = dict[Structure, Array]


class Whitened(NamedTuple):
    columns: Array  # (columns, terms)
    log_determinant: float


def _lengths(lags: Array) -> Array:
    return np.sqrt(np.einsum("i...,i...->...", lags, lags))


class _Pairs:
    """Lags, kept so that each trial model costs only its correlation function."""

    def __init__(self, lags: Array, samples: Samples) -> None:
        self.lags = lags
        self.radius = samples.span / 2
        self._bends = samples.space.bends
        self.distance = _lengths(lags)

    def _correlations(self, structure: Structure, part: slice) -> Array:
        if structure.fades_along(self._bends, self.lags):
            return structure.correlation_with_bends(
                *map(_lengths, structure.stretch_apart(self.lags[:, part], self._bends))
            )
        if structure.is_isotropic and not structure.level_range:
            return structure.correlation(self.distance[part] * (1 / structure.length))
        return structure.correlation(_lengths(structure.stretch(self.lags[:, part])))

    def covariances(self, model: Model, known: Known) -> tuple[Array, float]:
        """The covariance of each pair, and the variance of a sample."""
        total = np.zeros(self.distance.shape)
        variance = model.nugget
        parts = slices(len(total), _STRIP * len(total) / max(total.size, 1))
        for structure in model.spatial:
            sill = structure.matrix[0, 0]
            lift = 0.0 if structure.is_bounded else float(structure.lift(self.radius))
            unit = replace(structure, sill=1.0)
            is_new = unit not in known
            own = known.setdefault(unit, np.empty(total.shape))
            for part in parts:
                if is_new:
                    np.add(self._correlations(structure, part), lift, out=own[part])
                total[part] += sill * own[part]
            variance += sill if structure.is_bounded else sill * lift
        return total, variance


class Blocked:
    """Blocks of samples, each given some earlier ones. With one block it is exact."""

    def __init__(self, samples: Samples, blocks: Blocks) -> None:
        rows, self.given = blocks
        self._is_real = rows >= 0
        self._blocks = rows.clip(0)
        self.is_term = self._is_real[:, self.given :]
        self.used = np.arange(len(samples))
        self.rows = rows[:, self.given :][self.is_term]

    def _covariances(self, model: Model, known: Known) -> Array:
        """With the nugget."""
        raise NotImplementedError

    def matrices(self, model: Model, errors: Array, known: Known) -> Array:
        """`known` keeps the structures' correlations, for other models that share some."""
        matrices = self._covariances(model, known)
        matrices[~self._is_real] = 0.0
        matrices.swapaxes(1, 2)[~self._is_real] = 0.0
        np.einsum("bii->bi", matrices)[:] += np.where(self._is_real, errors[self._blocks], 1.0)
        return matrices

    def gathered(self, columns: Array) -> Array:
        """As (blocks, samples, columns)."""
        return columns.T[self._blocks] * self._is_real[..., np.newaxis]

    def terms(self, whitened: Array, inverse: Array) -> Whitened:
        """From the gathered columns times the inverse factors."""
        pivots = np.einsum("bii->bi", inverse)[:, self.given :][self.is_term]
        return Whitened(whitened[:, self.given :][self.is_term].T, -2 * float(np.log(pivots).sum()))

    def whiten(self, model: Model, columns: Array, errors: Array) -> Whitened | None:
        """None if the model's matrix is not positive definite."""
        matrices = self.matrices(model, errors, {})
        if len(matrices) > 1:
            return self.terms(matrices @ self.gathered(columns), matrices) if lapack.invert_factors(matrices) else None
        if not lapack.factorise(matrices[0]):
            return None
        return Whitened(lapack.solve_rows(matrices[0], columns), 2 * float(np.log(matrices[0].diagonal()).sum()))


class OfPoints(Blocked):
    def __init__(self, samples: Samples, blocks: Blocks) -> None:
        super().__init__(samples, blocks)
        size = self._blocks.shape[1]
        first, second = np.triu_indices(size, 1)
        points = samples.points.T[:, self._blocks]
        self._pairs = _Pairs((points[..., first] - points[..., second]).reshape(len(points), -1), samples)
        self._places = squareform(np.arange(len(first), dtype=np.int32), checks=False)

    def _covariances(self, model: Model, known: Known) -> Array:
        covariances, variance = self._pairs.covariances(model, known)
        count = len(self._blocks)
        if count == 1:
            matrices = squareform(covariances, checks=False)[np.newaxis]
        else:
            matrices = covariances.reshape(count, -1).take(self._places, axis=1)
        np.einsum("bii->bi", matrices)[:] = variance
        return matrices


def exact(samples: Samples) -> OfPoints:
    return OfPoints(samples, Blocks(np.arange(len(samples))[np.newaxis], 0))


class Vecchia:
    """Each sample conditioned on its nearest predecessors in a seeded random order, instead of on all of them.

    Beyond `most` samples only that many terms are kept. They are spread over the order on a log scale, so they hold
    every distance from the whole area down to the closest pairs of the full set. Spread `evenly` instead, they
    are a fair sample of the terms.
    `rows` are the samples that have a term; `used` those whose values `whiten` takes.
    """

    def __init__(
        self,
        samples: Samples,
        monitor: Monitor,
        neighbours: int = _NEIGHBOURS,
        most: int | None = None,
        evenly: bool = False,
    ) -> None:
        count = len(samples)
        order = np.random.default_rng(0).permutation(count)
        places = np.arange(count)
        if most and count > most:
            keys = np.random.default_rng(1).random(count)
            if not evenly:
                keys *= (places + most / 4) ** _EARLY_PREFERENCE
            places = np.sort(np.argpartition(keys, most)[:most])
        self.rows = order[places]
        before = _predecessors(samples.evened()[order], places, min(neighbours, count - 1), monitor)
        sets = np.vstack([np.where(before < 0, places, before), places])
        self._is_padding = np.vstack([before < 0, np.zeros(len(places), bool)])
        self.used, inverse = np.unique(order[sets], return_inverse=True)
        self._sets = inverse.reshape(sets.shape)
        self._points = samples.points[self.used].T
        self._samples = samples
        self._monitor = monitor
        self._parts = slices(len(places), _TERMS_A_PART)
        self._kept = [self._pairs(part) for part in self._parts] if len(places) <= _KEEP_LAGS_UP_TO else None

    def _pairs(self, part: slice) -> _Pairs:
        points = self._points[:, self._sets[:, part]]
        (first, second) = np.triu_indices(len(self._sets), 1)
        return _Pairs(np.ascontiguousarray(points[:, first] - points[:, second]), self._samples)

    def whiten(self, model: Model, columns: Array, errors: Array) -> Whitened | None:
        size = len(self._sets)
        results = []
        pivots = []
        diagonal = np.arange(size)
        for number, part in enumerate(self._parts):
            self._monitor.check()
            pairs = self._kept[number] if self._kept else self._pairs(part)
            covariances, variance = pairs.covariances(model, {})
            sets = self._sets[:, part]
            panel = np.empty((size, size + len(columns), sets.shape[1]))
            panel[np.triu_indices(size, 1)] = covariances
            panel[diagonal, diagonal] = np.where(self._is_padding[:, part], np.inf, variance + errors[sets])
            panel[:, size:] = columns.take(sets, axis=1).swapaxes(0, 1)
            eliminate(panel)
            results.append(panel[-1, size:].copy())
            pivots.append(panel[-1, size - 1].copy())
        log_determinant = 2 * float(np.log(np.concatenate(pivots)).sum())
        return Whitened(np.hstack(results), log_determinant) if np.isfinite(log_determinant) else None


class OfZones(Blocked):
    """Exact for a few hundred zones."""

    def __init__(self, samples: Samples, monitor: Monitor, most_terms: int | None) -> None:
        super().__init__(
            samples, make_blocks(samples.points, monitor, most_blocks=(most_terms or len(samples)) // 16 + 9)
        )
        self._zones = cast(Footprints, samples.zones).roughly()
        self._monitor = replace(monitor.quiet(), threads=1)
        self._radius = samples.span

    def _covariances(self, model: Model, known: Known) -> Array:
        matrices = np.tile(model.nugget * np.eye(self._blocks.shape[1]), (len(self._blocks), 1, 1))
        for structure in model.spatial:
            unit = replace(structure, sill=1.0)
            if unit not in known:
                covariance = Covariance(Model((unit,)), 1, 0.0)
                lift = 0.0 if unit.is_bounded else unit.lift(self._radius)
                known[unit] = covariance_matrices(covariance, self._zones, self._blocks, self._monitor) + lift
            matrices += structure.entry((0, 0)) * known[unit]
        return matrices


Whitener = Union[Blocked, Vecchia]


def _predecessors(points: Array, places: Array, count: int, monitor: Monitor) -> Array:
    """The (count, places) nearest earlier points; -1 where there are too few."""
    result = np.full((len(places), count), -1)
    start = 0
    while start < len(points):
        stop = min(max(2 * start, _CANDIDATES_A_NEIGHBOUR * count), len(points))
        tree = interruptibly(partial(cKDTree, points[:stop], balanced_tree=False), monitor)
        inside = np.flatnonzero((start <= places) & (places < stop))
        for part in slices(len(inside), _POINTS_A_QUERY):
            monitor.check()
            own = places[inside[part]]
            found = tree.query(points[own], range(1, min(_CANDIDATES_A_NEIGHBOUR * count, stop) + 1))[1]
            is_earlier = found < own[:, np.newaxis]
            nearest = np.argsort(~is_earlier, axis=1, kind="stable")[:, :count]
            result[inside[part]] = np.take_along_axis(np.where(is_earlier, found, -1), nearest, axis=1)
        start = stop
    return result.T


def best_whitener(samples: Samples, monitor: Monitor, most: int | None = None) -> Whitener:
    """For one evaluation over all the samples."""
    if samples.zones is not None:
        return OfZones(samples, monitor, most)
    return exact(samples) if len(samples) <= EXACT_UP_TO else Vecchia(samples, monitor, _NEIGHBOURS, most, evenly=True)
