"""Kriging a block of cells with all the samples, without paying samples^2 for each cell.

The explained variance is r' A r, with r the right-hand side and A the inverse matrix. The covariance to a distant
sample is smooth across a tile, so its share can be held at a few nodes and interpolated. Tiles nest: each inherits
its parent's smooth share and adds the samples that have become distant. Only the few near samples and the drift
columns are evaluated at every cell.

With r split into distant rows d and near rows n, r' A r = d' A_dd d + 2 n' (A_nd d) + n' A_nn n. The first term and the
vector A_nd d are the smooth functions, with the distant rows' share of the prediction.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime import lapack
from ..runtime.arrays import Array, slices, squared_distance
from ..runtime.monitor import Monitor
from .interpolation import error_estimate, interpolate, interpolator
from .system import Estimates, Request
from .whole import WholeSolver

_ORDER = 16  # nodes along a side; with 12, smooth anisotropic models fail the first berth at nearly every tile
# How many tile radii from the centre a sample must be to count as distant. Each tile tries them in turn, until the
# last polynomial terms of what it takes in are negligible. At the last berth it takes in nothing.
_BERTHS = (1.9, 2.8, 5.0, 1e9)
_TOLERANCE = 2e-8  # relative; a third of what Float32 rounds away
_PROBES = 24
_LEAF_CELLS = 1100
_LEAF_WORK = 250_000
_CELLS_A_PROBE = 40  # with fewer, the direct solve is used
_LARGEST_DUAL = 1e7  # the dual weights' absolute sum, over the largest value
_LEAST_VARIANCE_DIVISOR = 100  # errors are measured against at least the prior variance over this
_LONGEST_ASPECT = 1.5
# Rows of the inverse that are copied at once.
_PRODUCT_STRIP = 512
_COPY_STRIP = 64


@dataclass(frozen=True, eq=False)
class _Share:
    """What a tile knows. The smooth functions are held at its nodes."""

    exact: Array  # the rows of the bordered system that are not yet interpolated, drift columns last
    inverse: Array  # A among the exact rows
    smooth: Array  # (series + 1 + exact rows, nodes, nodes): the predictions, r' A r, and A r, of the distant rows


class _Descent:
    def __init__(
        self, solver: WholeSolver, request: Request, dual: Array, cells: Array, drift: Array, allowed: Array
    ) -> None:
        """`allowed` is the error that each series, and last the variance, may have."""
        self.system = solver.system
        self.request = request
        self.dual = dual
        self.cells = cells
        self.drift = drift
        self.allowed = allowed
        self.series = len(dual)
        self.result = np.full((self.series + 1, *cells.shape[1:]), np.nan)

    def _sort(self, samples: Array, nodes: Array, berth: float) -> tuple[Array, Array]:
        """Which samples have a smooth covariance across the tile, and which have none at all."""
        points = self.system.points.take(samples, axis=1)
        nodes = nodes.reshape(len(nodes), -1)
        centre = (nodes.min(axis=1, keepdims=True) + nodes.max(axis=1, keepdims=True)) / 2
        smooth = np.ones(len(samples), bool)
        beyond = np.ones(len(samples), bool)
        tile_radius = np.sqrt(squared_distance(nodes, centre).max())
        margin = self.request.support.near_distance + self.system.covariance.tolerance
        ground = slice(self.system.samples.space.ground)
        apart = squared_distance(points[ground], centre[ground]) > (tile_radius + margin) ** 2
        for structure in self.system.covariance.structures:
            if structure.length == np.inf:  # the same all over the tile
                beyond[:] = False
                continue
            middle = structure.stretch(centre)
            radius = np.sqrt(squared_distance(structure.stretch(nodes), middle).max())
            block = self.request.support.size / (structure.length * (structure.ratio or 1.0))
            distance = np.sqrt(squared_distance(structure.stretch(points), middle))
            fine = distance > berth * radius + block
            if structure.family.compact:
                outside = distance > 1 + radius + block
                # The circular family's derivatives blow up at its range, so it needs the same margin there.
                inner_berth = berth if structure.name == "circular" else 1
                inside = distance < 1 - block - radius * inner_berth
                smooth &= outside | (fine & inside)
                beyond &= outside
            else:
                smooth &= fine & (radius < 2 or not structure.family.oscillates)
                beyond[:] = False
        return smooth & apart, beyond & apart

    def _absorb(self, share: _Share, nodes: Array, berth: float) -> _Share:
        """Move the samples that are distant from this tile into its smooth functions."""
        is_smooth, is_beyond = self._sort(share.exact[: len(share.exact) - len(self.drift)], nodes, berth)
        moving = np.flatnonzero(is_smooth & ~is_beyond)
        staying = np.flatnonzero(np.concatenate([~is_smooth, np.ones(len(self.drift), bool)]))
        head = self.series + 1
        flat = share.smooth.reshape(len(share.smooth), -1)
        right = self.system.towards(share.exact[moving, np.newaxis], nodes.reshape(len(nodes), 1, -1), self.request)
        if not self.request.with_variance:
            smooth = flat + np.vstack([self.dual[:, share.exact[moving]] @ right, np.zeros(flat.shape[1])])
            return _Share(share.exact[staying], share.inverse, smooth.reshape(share.smooth.shape))
        product = np.zeros((len(share.exact), flat.shape[1]))
        for part in slices(len(moving), _PRODUCT_STRIP):
            product += share.inverse[moving[part]].T @ right[part]
        smooth = flat[np.concatenate([np.arange(head), head + staying])]
        smooth[: self.series] += self.dual[:, share.exact[moving]] @ right
        smooth[self.series] += np.einsum("ij,ij->j", right, 2 * flat[head + moving] + product[moving])
        smooth[head:] += product[staying]
        inverse = np.empty((len(staying),) * 2)
        for part in slices(len(staying), _COPY_STRIP):
            share.inverse[staying[part]].take(staying, axis=1, out=inverse[part], mode="clip")
        return _Share(share.exact[staying], inverse, smooth.reshape(-1, *nodes.shape[1:]))

    def _finish(self, share: _Share, rows: slice, columns: slice, down: Array, across: Array) -> None:
        samples = share.exact[: len(share.exact) - len(self.drift), np.newaxis]
        cells = self.cells[:, rows, columns]
        count = cells[0].size
        right = self.system.towards(samples, cells.reshape(len(cells), 1, count), self.request)
        right = np.concatenate([right, self.drift[:, rows, columns].reshape(-1, count)])
        smooth = interpolate(share.smooth, down, across).reshape(-1, count)
        smooth[: self.series] += self.dual[:, share.exact] @ right
        if self.request.with_variance:
            # A is symmetric, so r' A r takes only its lower triangle, with half the diagonal.
            lower = share.inverse.copy()
            lower[np.diag_indices(len(lower))] /= 2
            coupling = right.copy()
            lapack.multiply(lower, coupling, axis=0)
            coupling += smooth[self.series + 1 :]
            smooth[self.series] += 2 * np.einsum("ij,ij->j", right, coupling)
        self.result[:, rows, columns] = smooth[: self.series + 1].reshape(-1, *cells.shape[1:])

    def visit(self, share: _Share, rows: slice, columns: slice, active: Array, monitor: Monitor) -> None:
        monitor.check()
        cells = self.cells[:, rows, columns]
        height, width = cells.shape[1:]
        (node_rows, down) = interpolator(height, _ORDER)
        (node_columns, across) = interpolator(width, _ORDER)
        before = share
        head = self.series + 1
        for berth in _BERTHS:
            share = self._absorb(before, cells[:, node_rows[:, np.newaxis], node_columns], berth)
            errors = error_estimate(share.smooth[:head] - before.smooth[:head], height, width)
            if (errors <= self.allowed).all():
                break
        if height * width <= _LEAF_CELLS or height * width * len(share.exact) <= _LEAF_WORK:
            self._finish(share, rows, columns, down, across)
            return
        for upper in _halves(height, width):
            for left in _halves(width, height):
                if active[upper, left].any():
                    inner_down = down[upper][interpolator(upper.stop - upper.start, _ORDER)[0]]
                    inner_across = across[left][interpolator(left.stop - left.start, _ORDER)[0]]
                    inner = _Share(share.exact, share.inverse, interpolate(share.smooth, inner_down, inner_across))
                    self.visit(inner, _within(rows, upper), _within(columns, left), active[upper, left], monitor)


def _halves(size: int, other: int) -> list[slice]:
    """Cut a side in two, unless that would make the tile long and thin."""
    return slices(size, size if _LONGEST_ASPECT * size < other else (size + 1) // 2)


def _within(outer: slice, inner: slice) -> slice:
    return slice(outer.start + inner.start, outer.start + inner.stop)


def solve_block(
    solver: WholeSolver, request: Request, dual: Array, cells: Array, covariates: Array, active: Array, monitor: Monitor
) -> Estimates:
    """Estimates at the active cells of a block whose coordinates (axis, row, column) vary smoothly.

    Some cells are checked against the direct solve, which takes over where an ill-conditioned model magnifies the
    interpolation error.
    """
    system = solver.system
    (height, width) = active.shape
    chosen = np.flatnonzero(active)

    def directly(indices: Array) -> Estimates:
        where = (slice(None), *np.divmod(indices, width))
        return solver.solve(request, dual, cells[where], covariates[where], monitor)

    # Huge dual weights that cancel would lose digits at cells that no probe happens to fall on.
    spread = np.sqrt(system.levels)[system.variables]
    dual_size = (np.abs(dual[:, : len(spread)]) @ spread).max()
    is_steady = dual_size <= _LARGEST_DUAL * np.abs(request.series / spread).max()
    is_smooth = not system.samples.space.bends  # they jump at a barrier
    if not (is_steady and is_smooth and len(chosen) > _CELLS_A_PROBE * _PROBES and np.isfinite(cells).all()):
        return directly(chosen)

    probes = chosen[np.r_[0, -1, np.random.default_rng(0).integers(len(chosen), size=_PROBES - 2)]]
    expected = directly(probes)
    value_scale = np.abs(request.series).max()
    variance_scale = max(expected.variance.max(), request.prior_variance / _LEAST_VARIANCE_DIVISOR)
    allowed = _TOLERANCE * np.repeat([value_scale, variance_scale], [len(dual), 1])

    drift = system.drift.target_columns(system.target_basis(cells, covariates, request), request.estimand.mean)
    exact = np.arange(dual.shape[1])
    inverse = solver.inverse if request.with_variance else np.empty((0, 0))
    smooth = np.zeros((len(dual) + 1 + len(inverse), min(height, _ORDER), min(width, _ORDER)))
    descent = _Descent(solver, request, dual, cells, drift, allowed)
    descent.visit(_Share(exact, inverse, smooth), slice(0, height), slice(0, width), active, monitor)
    flat = descent.result.reshape(len(dual) + 1, -1)
    if request.with_variance:
        flat[-1] = system.prior_variance(request, system.radius) - flat[-1]
    else:
        flat[-1] = 0.0

    errors = np.abs(flat[:, probes] - np.vstack(expected)).max(axis=1)
    if not (errors <= 2 * allowed).all():
        return directly(chosen)
    if not active.all():
        flat = flat[:, chosen]
    return Estimates(flat[:-1], flat[-1])
