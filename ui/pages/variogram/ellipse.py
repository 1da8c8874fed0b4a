"""The variogram map with handles on each structure's ellipse of ranges."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure

from ....core.model.editing import Place
from ....core.model.ellipses import pull_axis
from ....core.model.structures import Model
from ....core.runtime.arrays import Array
from ....plots.variogram import draw_variogram_map, ellipse, ellipse_scales
from ...widgets.canvas import Canvas
from .handles import HandlePlot

_ENDS = np.radians([0, 90, 180, 270])  # of the long axis and of the short one, in turn
_SHORTEST = 0.01  # of the cutoff: an axis cannot be dragged to nothing


class EllipsePlot(HandlePlot):
    def __init__(self, canvas: Canvas, locks: Callable[[], set[Place]]) -> None:
        super().__init__(canvas, locks)
        self._surface: Array | None = None
        self._cutoff = 1.0
        self._scales: dict[int, float] = {}  # by structure; a drag keeps them, or a handle would leave the pointer
        self._lines: dict[int, list[Any]] = {}

    def show(self, surface: Array, cutoff: float, model: Model | None, unit: str) -> None:
        is_same = self._is_shown and surface is self._surface and model == self._model
        if is_same and (model is None or np.abs(self.handles(model)).max(initial=0) <= cutoff):
            return
        self._drag = None
        self._surface = surface
        self._cutoff = cutoff
        self._model = model

        def draw(figure: Figure) -> None:
            axes, lines = draw_variogram_map(figure, surface, cutoff, self._model, unit)
            if figure is self._canvas.figure:  # an exported copy has no handles
                self._scales = ellipse_scales(self._model, cutoff) if self._model else {}
                self._lines = lines
                self._adopt(axes, [line for own in lines.values() for line in own])

        self._draw_afresh(draw)

    def handles(self, model: Model) -> Array:
        """Four for each structure but the nugget."""
        ends = [ellipse(model.structures[index], scale, _ENDS) for index, scale in self._scales.items()]
        return np.reshape(ends, (-1, 2))

    def _follow(self, model: Model) -> None:
        for index, lines in self._lines.items():
            outline = ellipse(model.structures[index], self._scales[index])
            for line in lines:
                line.set_data(*outline.T)

    def _dragged(self, model: Model, handle: int, target: Array) -> Model:
        number, end = divmod(handle, len(_ENDS))
        index, scale = list(self._scales.items())[number]
        east, north = target / scale
        return pull_axis(model, index, end % 2 == 0, (east, north), self._locks(), _SHORTEST * self._cutoff / scale)
