"""What the maps of one network of stations share if their models have one shape: nearly all the work at the cells.

With A the inverse of a bordered matrix and r a cell's right-hand side, the samples explain r' A r of its variance.
The covariances in r are computed once, as is r' P r for the inverse P of the whole network's covariances. A map that
lacks a few stations has an A that differs from P by a matrix of low rank, so each cell costs it a few products.
"""

from __future__ import annotations

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..model.structures import Model
from ..runtime.arrays import Array, slices
from ..samples.samples import SAME_PLACE
from .covariance import Covariance, Estimand
from .system import Estimates, Request, System
from .whole import WholeSolver

MOST_ENTRIES = 16_000_000  # stations times cells, which take 128 MB
_STRIP = 40_000  # entries computed at once, to stay in the cache
_LEAST_NUGGET = 1e-3  # of the sill; with less, a product with the inverse could lose digits
_SAME_SHAPE = 1e-9
_ROUNDING = 1e-11  # of P's largest entry: a smaller eigenvalue is taken for 0


class _Block(NamedTuple):
    covariances: Array  # (stations, cells), without the nugget
    explained: Array  # by the whole network with a known mean
    is_on_a_station: bool  # the centre of some cell


class Network:
    """Safe to share among threads."""

    def __init__(self, stations: Array, shape: Model) -> None:
        self._tree = cKDTree(stations)
        self._shape = shape
        self._tolerance = SAME_PLACE * float(np.linalg.norm(np.ptp(stations, axis=0)))
        self._blocks: dict[tuple, _Block] = {}
        self._lock = threading.Lock()

    def _towards(self, places: Array) -> Array:
        estimand = Estimand.value(self._shape, 1, with_nugget=False)
        pairs = self._tree.data.T[:, :, np.newaxis], places[:, np.newaxis]
        return Covariance(self._shape, 1, self._tolerance).towards(*pairs, np.zeros(1, int), np.ones(1), estimand)

    @cached_property
    def _inverse(self) -> Array:
        return np.linalg.inv(self._towards(self._tree.data.T) + self._shape.nugget * np.eye(self._tree.n))

    def _block(self, places: Array) -> _Block:
        flat = places.reshape(len(places), -1)
        key = places.shape, flat[:, [0, -1]].tobytes()
        with self._lock:
            if key not in self._blocks:
                table = np.hstack(
                    [self._towards(flat[:, part]) for part in slices(flat.shape[1], _STRIP / self._tree.n)]
                )
                explained = np.einsum("ij,ij->j", table, self._inverse @ table)
                self._blocks[key] = _Block(table, explained, self._tree.query(flat.T)[0].min() <= self._tolerance)
            return self._blocks[key]

    def _factor_of(self, system: System) -> float:
        """Its model over the shape, or 0 if it is not a multiple that is safe to work with."""
        model = system.model
        is_steady = model.is_bounded and model.sill and system.nugget_share > _LEAST_NUGGET and system.shares.min() == 1
        if not (is_steady and self._shape.sill):
            return 0.0
        factor = model.sill / self._shape.sill
        lags = system.samples.diameter * np.geomspace(1e-3, 1, 5)
        is_multiple = np.allclose(factor * self._shape.gamma(lags, 30.0), model.gamma(lags, 30.0), _SAME_SHAPE, 0)
        return factor if is_multiple else 0.0

    def solve_block(
        self,
        solver: WholeSolver,
        request: Request,
        dual: Array,
        cells: Array,
        covariates: Array,
        active: Array,
        places: Array,
    ) -> Estimates | None:
        """As `tiles.solve_block`, or None if the network does not serve. `places` are the cells before centring."""
        system = solver.system
        factor = self._factor_of(system)
        gaps, stations = self._tree.query(system.samples.points)
        if request.support.size or not factor or gaps.max() > self._tolerance or not np.isfinite(places).all():
            return None
        block = self._block(places)
        if block.is_on_a_station and request.estimand.nugget.any():
            return None

        count = self._tree.n
        drift = system.drift.target_columns(system.target_basis(cells, covariates, request), request.estimand.mean)
        drift = drift.reshape(system.drift.size, active.size)
        spread = np.zeros((count + len(drift), dual.shape[1]))  # from the system's rows to the network's
        spread[stations, solver.rows] = factor
        spread[count:, len(stations) :] = np.eye(len(drift))
        inverse = spread @ solver.inverse @ spread.T
        weights = dual @ spread.T
        losses, directions = np.linalg.eigh(factor * self._inverse - inverse[:count, :count])
        matters = np.abs(losses) > _ROUNDING * factor * self._inverse.max()

        products = np.vstack([weights[:, :count], inverse[count:, :count], directions.T[matters]]) @ block.covariances
        prediction, coupling, along = np.split(products, [len(dual), len(dual) + len(drift)])
        prediction += weights[:, count:] @ drift
        explained = factor * block.explained - losses[matters] @ np.square(along, out=along)
        explained += np.einsum("ij,ij->j", 2 * coupling + inverse[count:, count:] @ drift, drift)
        chosen = active.ravel()
        return Estimates(prediction[:, chosen], system.prior_variance(request, system.radius) - explained[chosen])
