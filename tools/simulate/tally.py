"""Each polygon's total, and its area above a threshold, in every realisation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from typing import Callable

import numpy as np
from qgis.core import QgsGeometry

from ...core.methods.coverage import covered_shares
from ...core.methods.ensemble import Ensemble, Totals
from ...core.runtime.arrays import Array
from ...core.runtime.formatting import listed, typeable
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import trn
from ...gis.reading.cells import Cells
from ...gis.reading.polygons import rings_of
from ...gis.reading.snapshots import Features
from ...gis.space.frame import world_width
from ...gis.space.grid import Block, Grid

_SLIVER = 1e-5  # the share of a polygon that rounding or reprojection can push over the edge of the map
_FEWEST_CELLS = 10  # with fewer, the variation between points has not averaged out
_MOST_NAMED = 10
_SHARE_DECIMALS = 6


def _edges(shape: QgsGeometry, grid: Grid) -> Array:
    """A polygon's edges, as (edges, start and end, column and row)."""
    rings = [grid.places(ring) for part in rings_of(shape.forceRHR()) for ring in part]
    return np.concatenate([np.stack([ring[:-1], ring[1:]], axis=1) for ring in rings])


def _among(points: Callable[[], Array], rows: slice, columns: slice, inside: Array) -> Array:
    return points()[:, rows, columns][:, inside].T


def _first_few(names: list[str]) -> str:
    return listed(names if len(names) <= _MOST_NAMED else [*names[:_MOST_NAMED], "..."])


class Tally:
    """A cell counts for a polygon by the share of it that the polygon covers. Polygons may overlap."""

    def __init__(
        self, layer: Features, cells: Cells, ensemble: Ensemble, threshold: float | None, monitor: Monitor
    ) -> None:
        polygons = cells.polygons_of(layer)
        grid = cells.grid
        self.layer = layer
        self.ids = polygons.ids
        self._cells = cells
        self._monitor = monitor
        self._edges = [_edges(shape, grid) for shape in polygons.shapes]
        self._first_cells = np.floor([edges.min(axis=(0, 1)) for edges in self._edges])
        self._last_cells = np.floor([edges.max(axis=(0, 1)) for edges in self._edges])
        self._sizes = np.array([shape.area() for shape in polygons.shapes]) / (grid.cell_width * grid.cell_height)
        self._counts = np.zeros(len(self.ids))  # in cells, like the sizes
        self._totals = Totals(len(self.ids), ensemble, threshold)

    def _overlaps(self, block: Block) -> Iterator[tuple[int, tuple[slice, slice], Array]]:
        """Each polygon near a block, the rows and columns of the block about it, and its shares of those cells."""
        grid = self._cells.grid
        turn = world_width(grid.crs) / grid.cell_width
        for shift in dict.fromkeys((0.0, turn, -turn)):  # the grid may count its longitudes from another meridian
            corner = np.array([block.columns.start + shift, block.rows.start])
            starts = np.floor(self._first_cells - corner).clip(0, block.shape[::-1]).astype(int)
            stops = np.ceil(self._last_cells + 1 - corner).clip(0, block.shape[::-1]).astype(int)
            for index in np.flatnonzero((starts < stops).all(axis=1)):
                self._monitor.check()
                columns, rows = map(slice, starts[index], stops[index])
                width, height = stops[index] - starts[index]
                yield index, (rows, columns), covered_shares(self._edges[index] - corner - starts[index], height, width)

    def add(self, block: Block, values: dict[str, Array]) -> None:
        centres = self._cells.grid.centres(block)
        points = cache(lambda: self._cells.read(block).targets.points)
        for index, (rows, columns), shares in self._overlaps(block):
            draws = values["OUTPUT"][:, rows, columns]
            inside = (shares > 0) & np.isfinite(draws[0])
            cell_areas = self._cells.cell_areas(centres[:, rows, columns][:, inside].T)
            self._counts[index] += shares[inside].sum()
            self._totals.add(
                index, draws[:, inside], shares[inside] * cell_areas, partial(_among, points, rows, columns, inside)
            )

    def _warn_of_doubts(self, covered: Array) -> None:
        cut = [index for index in np.argsort(covered, kind="stable") if covered[index] < 1 - _SLIVER]
        if cut:
            shares = [f"{self.ids[index]}: {typeable(100 * (1 - covered[index]), 3)}%" for index in cut]
            self._monitor.warn(
                trn(
                    "{count} polygon reaches beyond the cells that have values, so its total is short. By "
                    "feature id, the share missing is {shares}; see the field covered. Widen the extent, the "
                    "mask, the covariates or the search radius.",
                    "{count} polygons reach beyond the cells that have values, so their totals are short. By "
                    "feature id, the shares missing are {shares}; see the field covered. Widen the extent, the "
                    "mask, the covariates or the search radius.",
                    len(cut),
                    shares=_first_few(shares),
                )
            )
        small = self.ids[(self._sizes < _FEWEST_CELLS) & (covered > 0)]
        if len(small):
            self._monitor.warn(
                trn(
                    "{count} polygon is smaller than {cells} cells, so the spread of its total is too wide "
                    "(feature id {ids}). Use smaller cells.",
                    "{count} polygons are smaller than {cells} cells, so the spread of their totals is too wide "
                    "(feature ids {ids}). Use smaller cells.",
                    len(small),
                    cells=_FEWEST_CELLS,
                    ids=_first_few(list(map(str, small))),
                )
            )

    def summary(self, percents: tuple[float, ...]) -> dict[str, Array]:
        covered = np.minimum(self._counts / self._sizes, 1)
        self._warn_of_doubts(covered)
        return {**self._totals.summary(percents), "covered": covered.round(_SHARE_DECIMALS)}

    def draws(self) -> dict[str, Array]:
        covered = self._counts > 0
        count = self._totals.sums["total"].shape[1]
        keys = {
            "feature": np.repeat(self.ids[covered], count),
            "realisation": np.tile(np.arange(1, count + 1), covered.sum()),
        }
        return {**keys, **{name: sums[covered].ravel() for name, sums in self._totals.sums.items()}}
