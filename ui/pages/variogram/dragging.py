"""The variogram plot with handles on its model."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure

from ....core.fitting.expectation import Expectation
from ....core.model.editing import Place, set_value
from ....core.model.structures import Model, Structure
from ....core.runtime.arrays import Array
from ....core.runtime.formatting import rounded
from ....core.variogram.empirical import Variogram
from ....plots.variogram import band_outline, draw_variogram, model_lines
from ...widgets.canvas import Canvas
from .handles import HandlePlot

_EDGE_ROOM = 1.03  # keeps a handle clear of the right edge
_LEAST_RANGES_ACROSS = 500  # a range cannot be dragged to zero: it stops at about a pixel
_MOST_HEADROOM = 3  # times the highest lag: the axes do not grow further for a model
_SLACK = 0.015  # of an axis: a hand that slips this far from the edge does not mean to bring a value in


def _pulled(value: float, edge: float, target: float) -> float:
    """A value beyond the plot has its handle at the edge. It comes in to the pointer, but is kept along the edge."""
    if value > edge and target > (1 - _SLACK) * edge:
        return value if target < (1 + _SLACK) * edge else rounded(value + target - edge)
    return target


class ModelPlot(HandlePlot):
    """There is a handle for the nugget, and one for each structure at its range and the sills added up so far."""

    def __init__(self, canvas: Canvas, locks: Callable[[], set[Place]]) -> None:
        super().__init__(canvas, locks)
        self._variogram: Variogram | None = None
        self._expectation: Expectation | None = None
        self._lines: list[Any] = []
        self._band: Any = None
        self._ranks: list[float] = []  # what the sills are stacked by; a drag keeps it, or a handle would jump
        self._held: Array | None = None  # where the dragged handle is, which may be outside the axes

    def show(self, lags: Expectation | Variogram, model: Model | None, unit: str | None) -> None:
        """With no unit, the lags are along the level."""
        expectation, variogram = (lags, lags.variogram) if isinstance(lags, Expectation) else (None, lags)
        old = self._model
        self._model = model
        self._expectation = expectation
        if model and model != old:
            self._drag = None
            self._ranks = [item.reach for item in model.structures]
        if self._is_shown and variogram is self._variogram and old and model and self._still_fits(old, model):
            self._update(model)
            return

        def draw(figure: Figure) -> None:
            axes = figure.add_subplot()
            lines, band = draw_variogram(axes, variogram, self._model, unit, self._expectation)
            if figure is self._canvas.figure:  # an exported copy has no handles
                self._lines = lines
                self._band = band
                self._adopt(axes, [band, *lines] if band else lines)

        self._variogram = variogram
        self._draw_afresh(draw)

    def abandon(self) -> None:
        super().abandon()
        self._held = None

    def _still_fits(self, old: Model, model: Model) -> bool:
        """Whether the axes and the legend can stay."""
        ceiling = 0.0
        if self._variogram:
            at_edge = model.gamma(self.axes.get_xlim()[1])[0]
            ceiling = min(at_edge, _MOST_HEADROOM * self._variogram.gamma.max())
        return old.is_isotropic == model.is_isotropic and ceiling <= self.axes.get_ylim()[1]

    @property
    def _corner(self) -> tuple[float, float]:
        """The furthest that a handle rests."""
        return self.axes.get_xlim()[1] / _EDGE_ROOM, self.axes.get_ylim()[1]

    def _share(self, structure: Structure) -> float:
        """How much of its sill a structure's handle stands for. One that never levels off stays on its curve."""
        right = self._corner[0]
        if structure.is_bounded or structure.reach <= right:
            return 1.0
        return float(structure.unit_gamma(right, structure.azimuth or 0.0)[0])

    def _rise(self, structure: Structure) -> float:
        return structure.matrix[0, 0] * self._share(structure)

    def _floor(self, model: Model, index: int) -> float:
        """The height of the structures that are stacked under one."""
        ranked = enumerate(zip(self._ranks, model.structures))
        return sum(self._rise(item) for other, (rank, item) in ranked if (rank, other) < (self._ranks[index], index))

    def _height(self, model: Model, index: int) -> float:
        return self._floor(model, index) + self._rise(model.structures[index])

    def handles(self, model: Model) -> Array:
        """Each structure's handle. At rest it is kept inside the axes."""
        positions = [(item.reach, self._height(model, index)) for index, item in enumerate(model.structures)]
        shown = np.minimum(positions, self._corner)
        if self._drag and self._held is not None:
            shown[self._drag.handle] = self._held
        return shown

    def _follow(self, model: Model) -> None:
        for line, points in zip(self._lines, model_lines(model, self.axes.get_xlim()[1], self._expectation)):
            line.set_data(*points)
        if self._band and self._expectation:
            self._band.set_visible(not self.is_dragging)  # it would slow every frame
            if not self.is_dragging:
                self._band.set_xy(band_outline(model, self._expectation))

    def _dragged(self, model: Model, handle: int, target: Array) -> Model:
        right, top = self._corner
        structure = model.structures[handle]
        locks = self._locks()
        x, y = np.minimum((structure.reach, self._height(model, handle)), (right, top))
        moved = model
        if not structure.is_nugget and (handle, "range") not in locks:
            x = max(target[0], right / _LEAST_RANGES_ACROSS)
            reach = _pulled(structure.reach, right, rounded(x))
            moved = set_value(moved, (handle, "range"), reach)
        if (handle, "sill") not in locks:
            floor = self._floor(moved, handle)
            y = max(target[1], min(floor, top))
            height = _pulled(self._height(model, handle), top, y)
            sill = max(height - floor, 0.0) / self._share(moved.structures[handle])
            moved = set_value(moved, (handle, "sill"), rounded(sill))
        if structure.is_nugget:
            moved = self._with_plateau(moved, model)
        self._held = np.array([x, y])
        return moved

    def _with_plateau(self, moved: Model, before: Model) -> Model:
        """The shortest structure gives way to the nugget, so that the plateau stays where it was."""
        if not before.spatial or moved.nugget == before.nugget:
            return moved
        shortest = min(before.spatial, key=lambda item: item.reach)
        place = (before.structures.index(shortest), "sill")
        if place in self._locks():
            return moved
        sill = shortest.matrix[0, 0] + before.nugget - moved.nugget
        return set_value(moved, place, rounded(max(sill, 0.0)))
