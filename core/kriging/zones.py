"""The system for samples that are means over zones (Kyriakidis, 2004): each covariance is a mean over two footprints.

All of a zone is kriged from the same neighbours, so that its results average to its value. The nugget is each zone's
own step from its surroundings. A part that is the share s of its zone departs from that by a further nugget x g(s).
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly, map_in_order
from ..samples.folds import nearest_of_other_folds
from ..samples.footprints import Footprints, Parts
from .covariance import Covariance
from .system import Estimates, System
from .whole import check_system_size

_ENTRIES = 100_000  # pairs of nodes at once, to stay in the cache
_JITTER = 1e-9  # of the sill, for zones that repeat each other
_SETS_AT_ONCE = 2000
_UNITS = 6  # g(s) = 1 / s - 1, as if the step were the mean of so many independent ones, and no more for a smaller part


def _between(covariance: Covariance, first: Array, second: Array) -> Array:
    none = np.zeros(()), np.zeros(())
    return covariance.between(first, second, none, none)


def paired_covariances(
    covariance: Covariance, footprints: Footprints, first: Array, second: Array, monitor: Monitor
) -> Array:
    """Between the footprints in two lists of rows, without the nugget."""
    ours, theirs = footprints.blobs(0), footprints.blobs(1)
    weights = footprints.weights

    def of(part: slice) -> Array:
        found = _between(covariance, ours[:, first[part], :, np.newaxis], theirs[:, second[part], np.newaxis])
        return np.einsum("pi,pi->p", weights[first[part]], np.einsum("pij,pj->pi", found, weights[second[part]]))

    return np.concatenate([[], *map_in_order(of, slices(len(first), _ENTRIES / weights.shape[1] ** 2), monitor)])


def covariance_matrices(covariance: Covariance, footprints: Footprints, sets: Array, monitor: Monitor) -> Array:
    """Among the rows of each set, without the nugget. A pair that many sets share is computed once."""
    first, second = np.triu_indices(sets.shape[1])
    keys = np.minimum(sets[:, first], sets[:, second]) * len(footprints) + np.maximum(sets[:, first], sets[:, second])
    pairs, places = interruptibly(lambda: np.unique(keys.ravel(), return_inverse=True), monitor)
    found = paired_covariances(covariance, footprints, *np.divmod(pairs, len(footprints)), monitor)
    matrices = np.empty((*sets.shape, sets.shape[1]))
    matrices[:, first, second] = matrices[:, second, first] = found[places].reshape(keys.shape)
    return matrices


class Solved(NamedTuple):
    """Of some parts, in the model's units."""

    means: Array  # at their nodes
    variances: Array  # of each part's mean
    pairs: Array  # (2, pairs): parts of one target that lie in neighbouring zones
    covariances: Array  # between their errors


class ZoneSolver:
    """Safe to share among threads."""

    def __init__(self, system: System, count: int, monitor: Monitor) -> None:
        """`count` are the neighbours, or 0 for all."""
        self.system = system
        self.zones = cast(Footprints, system.samples.zones)
        self._count = min(count or len(self.zones), len(self.zones))
        self.takes_all = self._count == len(self.zones)
        check_system_size(self._count)
        self._monitor = monitor.quiet()
        self._systems: tuple[Array, Array] | None = None

    def _inverses(self, sets: Array, monitor: Monitor) -> Array:
        """Of the bordered matrices. The border has the covariances' size, to keep them well scaled."""
        system = self.system
        size = sets.shape[1]
        level = system.levels[0]
        drift = level * np.moveaxis(system.drift.sample_basis[: system.drift.size, sets], 0, -1)
        matrices = np.zeros((len(sets), *[size + system.drift.size] * 2))
        matrices[:, :size, :size] = covariance_matrices(system.covariance, self.zones, sets, monitor)
        matrices[:, np.arange(size), np.arange(size)] += system.diagonal(sets) + _JITTER * level
        matrices[:, :size, size:] = drift
        matrices[:, size:, :size] = drift.swapaxes(1, 2)
        for part in slices(len(sets), _SETS_AT_ONCE):
            matrices[part] = interruptibly(lambda part=part: np.linalg.inv(matrices[part]), monitor)  # type: ignore[misc]
        return matrices

    def prepare(self) -> tuple[Array, Array]:
        """Each zone's neighbours, or the one set of all, and the inverses of their matrices."""
        if self._systems is None:
            rows = np.arange(len(self.zones))
            sets = rows[np.newaxis] if self.takes_all else self._sets(rows, rows, self._count - 1)
            self._systems = sets, self._inverses(sets, self._monitor)
        return self._systems

    def _sets(self, folds: Array, rows: Array, count: int) -> Array:
        count = min(count, len(folds) - np.bincount(folds).max())
        return np.column_stack([rows, nearest_of_other_folds(self.system.samples.points, folds, rows, count)[1]])

    @property
    def inverse(self) -> Array:
        """With all the zones, as `WholeSolver` has it."""
        return self.prepare()[1][0, : self._count, : self._count]

    def dual(self, series: Array) -> Array:
        return series @ self.inverse

    def left_out(self, folds: Array, rows: Array, monitor: Monitor) -> Estimates:
        """Under a neighbourhood: some zones' values, each from its neighbours in other folds."""
        sets = self._sets(folds, rows, self._count)
        first_rows = self._inverses(sets, monitor)[:, 0, : sets.shape[1]]
        errors = np.einsum("sk,sk->s", first_rows, self.system.drift.residuals[sets]) / first_rows[:, 0]
        return Estimates(self.system.samples.values[rows] - errors, 1 / first_rows[:, 0])

    def _homes(self, parts: Parts) -> Array:
        """The set that each part is kriged from: its zone's, or the nearest one's."""
        if self.takes_all:
            return np.zeros(len(parts.zones), int)
        homes = parts.zones.copy()
        if (is_outside := homes < 0).any():
            nodes = self.zones.nodes
            tree = cKDTree(nodes.reshape(-1, nodes.shape[2]), balanced_tree=False)
            homes[is_outside] = tree.query(parts.footprints[is_outside].centres)[1] // nodes.shape[1]
        return homes

    def _pairs(self, parts: Parts, homes: Array) -> Array:
        """The errors of parts that are further apart are screened from each other."""
        base = len(self.zones) + 1
        keys = parts.targets * base + parts.zones + 1
        shared = np.flatnonzero(np.diff(parts.targets) == 0)
        wanted = parts.targets[shared, np.newaxis] * base + self.prepare()[0][homes[shared]] + 1
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        first, columns = np.nonzero((keys[places] == wanted) & (places > shared[:, np.newaxis]))
        return np.array([shared[first], places[first, columns]])

    def basis_at(self, footprints: Footprints) -> Array:
        """The drift's, as (terms, footprints, nodes)."""
        drift = self.system.drift
        points = np.moveaxis(footprints.nodes - self.system.origin, -1, 0)
        return drift.basis(points, drift.standardise(np.moveaxis(footprints.covariates, -1, 0)))

    def solve(self, parts: Parts, monitor: Monitor, with_pairs: bool = True) -> Solved:
        system = self.system
        sets, inverses = self.prepare()
        footprints = parts.footprints
        count, nodes = footprints.weights.shape
        homes = self._homes(parts)
        first, second = pairs = self._pairs(parts, homes) if with_pairs else np.zeros((2, 0), int)
        # The second of a pair is kriged once more, from the first one's neighbours.
        asked = np.append(np.arange(count), second)
        homes = np.append(homes, homes[first])

        nugget = system.covariance.nugget[0, 0]
        size = sets.shape[1]
        blobs = footprints.blobs(0)
        zone_blobs = self.zones.blobs(1)
        basis = self.basis_at(footprints)
        border = system.levels[0] * np.moveaxis(basis[: system.drift.size], 0, -1)
        means = np.empty((len(asked), nodes))
        right, weights = np.empty((2, len(asked), inverses.shape[1]))
        order = np.argsort(homes, kind="stable")
        starts = np.flatnonzero(np.diff(homes[order], prepend=-1))
        most = max(1, _ENTRIES // (nodes * size * self.zones.weights.shape[1]))
        for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(order)]):
            monitor.progress(start / len(order))
            home = homes[order[start]]
            rows = sets[home]
            theirs = zone_blobs[:, rows][:, np.newaxis, np.newaxis]
            their_weights = self.zones.weights[rows]
            dual = inverses[home, :, :size] @ system.drift.residuals[rows]
            for begin in range(start, stop, most):
                places = order[begin : min(begin + most, stop)]
                own = asked[places]
                found = _between(system.covariance, blobs[:, own, :, np.newaxis, np.newaxis], theirs)
                found = np.einsum("pnkm,km->pnk", found, their_weights)
                found += nugget * (parts.zones[own, np.newaxis, np.newaxis] == rows)
                found = np.concatenate([found, border[own]], axis=2)
                means[places] = found @ dual
                right[places] = averaged = np.einsum("pn,pnk->pk", footprints.weights[own], found)
                weights[places] = averaged @ inverses[home]

        rows = np.arange(count)
        prior = paired_covariances(system.covariance, footprints, np.append(rows, first), asked, monitor.quiet())
        explained = np.einsum("pk,pk->p", weights[np.append(rows, first)], right)
        variances = np.maximum(prior[:count] + nugget - explained[:count], 0) + nugget * self._departures(parts)
        trend = np.tensordot(system.drift.coefficients[:, 0], basis, 1)
        return Solved(means[:count] + trend, variances, pairs, (prior - explained)[count:])

    def _departures(self, parts: Parts) -> Array:
        """g(s). A point, or a part outside the zones, is as small as any."""
        footprints = parts.footprints
        shares = np.where(footprints.spreads.any(axis=1), footprints.amounts / self.zones.amounts[parts.zones], 0.0)
        return 1 / np.clip(shares * (parts.zones >= 0), 1 / _UNITS, 1) - 1
