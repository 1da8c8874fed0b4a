"""A raster as the filling sees it. A cell is named by its flat index."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array, slices
from ..samples.samples import Samples
from ..space.space import Space

BOX = 512  # cells a side that are worked on at once
_PROBES = 21  # a side


class Window(NamedTuple):
    rows: slice
    columns: slice

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows.stop - self.rows.start, self.columns.stop - self.columns.start

    @property
    def corner(self) -> tuple[int, int]:
        return self.rows.start, self.columns.start

    def grown(self, before: int, after: int, shape: tuple[int, int]) -> Window:
        """As far as a raster of this shape allows."""
        return Window(
            *(slice(max(part.start - before, 0), min(part.stop + after, size)) for part, size in zip(self, shape))
        )

    def within(self, outer: Window) -> Window:
        """Counted from the corner of one that holds it."""
        return Window(*(slice(part.start - start, part.stop - start) for part, start in zip(self, outer.corner)))


class Lattice(NamedTuple):
    """`read` and `is_allowed` are called on one thread, and the others on any."""

    shape: tuple[int, int]
    read: Callable[[Window], Array]  # with NaN where there is no value
    place: Callable[[Array, Array], Array]  # from rows and columns to working coordinates (n, axes)
    name: str
    space: Space = Space()
    unit: str = ""  # of distances
    is_allowed: Callable[[Window], Array] | None = None  # where it may be filled
    covariates: Callable[[Array, Array], Array] | None = None  # from rows and columns to (n, covariates)
    covariate_names: tuple[str, ...] = ()

    @staticmethod
    def probes(shape: tuple[int, int]) -> tuple[Array, Array]:
        """The rows and columns of a few cells that span a raster."""
        rows, columns = np.meshgrid(*(np.linspace(0, size - 1, _PROBES) for size in shape))
        return rows.ravel(), columns.ravel()

    @property
    def cell_size(self) -> float:
        """About that of the middle cell, in working units."""
        rows, columns = (np.arange(2) + (size - 1) // 2 for size in self.shape)
        ends = self.place(rows, columns)
        return float(np.linalg.norm(ends[1] - ends[0]) / np.sqrt(2))

    @property
    def boxes(self) -> list[Window]:
        height, width = self.shape
        return [Window(rows, columns) for rows in slices(height, BOX) for columns in slices(width, BOX)]

    def around(self, cell: int, side: int) -> Window:
        """A square about a cell, moved or cut to stay inside."""
        middle = divmod(int(cell), self.shape[1])
        starts = [max(min(place - side // 2, size - side), 0) for place, size in zip(middle, self.shape)]
        return Window(*(slice(start, min(start + side, size)) for start, size in zip(starts, self.shape)))

    def cells_of(self, window: Window, is_taken: Array) -> Array:
        rows, columns = np.nonzero(is_taken)
        return (rows + window.rows.start) * np.int64(self.shape[1]) + columns + window.columns.start

    def described(self, cells: Array) -> tuple[Array, Array]:
        """The cells' working coordinates and covariates, in which NaN marks one that is unknown."""
        rows, columns = np.divmod(cells, self.shape[1])
        covariates = self.covariates(rows, columns) if self.covariates else np.empty((len(cells), 0))
        return self.place(rows, columns), covariates

    def samples(self, cells: Array, values: Array) -> Samples | None:
        """Of those cells that have a place and all the covariates, if any do."""
        points, covariates = self.described(cells)
        is_usable = np.isfinite(points).all(axis=1) & np.isfinite(covariates).all(axis=1)
        if not is_usable.any():
            return None
        found = Samples.of(
            points[is_usable],
            values[is_usable],
            covariates=covariates[is_usable],
            names=(self.name,),
            covariate_names=self.covariate_names,
            space=self.space,
        )
        return replace(found, unit=self.unit)
