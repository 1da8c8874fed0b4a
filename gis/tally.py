"""Each polygon's total, and its area above a threshold, in every realisation."""

from __future__ import annotations

import numpy as np

from ..core.arrays import Array
from ..core.monitor import Monitor
from ..core.translation import tr
from .cells import Cells
from .grid import Block
from .reading.polygons import Mask, Polygons, read_polygons
from .settings import Settings
from .snapshots import Features


class Tally:
    """A cell counts for the polygons that hold its centre. Polygons may overlap."""

    def __init__(self, settings: Settings, layer: Features, cells: Cells, monitor: Monitor) -> None:
        self._polygons = read_polygons(layer, cells.grid.crs, settings.transform_context, monitor)
        self._cells, self._threshold, self._monitor, self.ids = cells, settings.threshold, monitor, self._polygons.ids
        self._counts, self._areas = np.zeros((2, len(self.ids)))
        self._sums = {
            name: np.zeros((len(self.ids), settings.realisations))
            for name in ("total", "above")[: 1 + (self._threshold is not None)]
        }
        boxes = [shape.boundingBox() for shape in self._polygons.shapes]
        self._boxes = np.array([(box.xMinimum(), box.yMinimum(), -box.xMaximum(), -box.yMaximum()) for box in boxes])

    def add(self, block: Block, values: dict[str, Array]) -> None:
        grid, draws = self._cells.grid, values["OUTPUT"]
        centres, geotransform = grid.centres(block), grid.geotransform(block.rows.start, block.columns.start)
        is_near = self._boxes <= np.r_[centres.max(axis=(1, 2)), -centres.min(axis=(1, 2))]
        if grid.crs.isGeographic() and grid.bounds[1] > 180:  # the mask wraps around; boxes do not
            is_near[:, ::2] = True
        for index in np.flatnonzero(is_near.all(axis=1)):
            self._monitor.check()
            mask = Mask(Polygons(self.ids[:1], [self._polygons.shapes[index]], grid.crs))
            inside = mask.touched(geotransform, block.shape, by_centre=True) & np.isfinite(draws[0])
            areas, own = self._cells.cell_areas(centres[:, inside].T), draws[:, inside]
            self._counts[index] += len(areas)
            self._areas[index] += areas.sum()
            self._sums["total"][index] += own @ areas
            if self._threshold is not None:
                self._sums["above"][index] += (own > self._threshold) @ areas

    def summary(self, percents: tuple[float, ...]) -> dict[str, Array]:
        grid = self._cells.grid
        expected = np.array([shape.area() for shape in self._polygons.shapes]) / (grid.cell_width * grid.cell_height)
        if short := np.count_nonzero(np.abs(self._counts - expected) > 0.1 * expected):
            self._monitor.warn(
                tr(
                    "The cells of {count} polygons are over 10% off their area; see cell_area. Widen the extent or "
                    "the mask, or use smaller cells.",
                    count=short,
                )
            )
        columns, blank = {"cell_area": self._areas}, np.where(self._counts, 0.0, np.nan)
        for name, sums in self._sums.items():
            columns.update({f"{name}_mean": sums.mean(axis=1) + blank, f"{name}_std": sums.std(axis=1) + blank})
            for percent in percents:
                columns[f"{name}_p{percent:g}".replace(".", "_")] = np.percentile(sums, percent, axis=1) + blank
        return columns

    def draws(self) -> dict[str, Array]:
        covered, count = self._counts > 0, self._sums["total"].shape[1]
        keys = {
            "feature": np.repeat(self.ids[covered], count),
            "realisation": np.tile(np.arange(1, count + 1), covered.sum()),
        }
        return {**keys, **{name: sums[covered].ravel() for name, sums in self._sums.items()}}
