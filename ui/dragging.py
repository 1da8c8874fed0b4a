"""The variogram plot with handles on its model."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure

from ..core.fitting.expectation import Expectation
from ..core.model.editing import Place, get_value, set_value
from ..core.model.structures import Model
from ..core.runtime.arrays import Array
from ..core.runtime.errors import ModelError
from ..core.variogram.empirical import Variogram
from ..plots.style import ORANGE
from ..plots.variogram import band_outline, draw_variogram, model_lines
from .canvas import Canvas

_GRIP = 12  # pixels
_EDGE_ROOM = 1.03  # keeps a handle clear of the right edge
_DIGITS = 4  # of a dragged value
_LEAST_RANGES_ACROSS = 500  # a range cannot be dragged to zero: it stops at about a pixel
_MOST_HEADROOM = 3  # times the highest lag: the axes do not grow further for a model


class ModelPlot:
    """Draws the model over a saved picture of the lags, so that an edit redraws only the curve.

    There is a handle for the nugget, and one for each structure at its range and the sills added up so far.
    """

    def __init__(self, canvas: Canvas, locks: Callable[[], set[Place]], edited: Callable[[Model, bool], None]) -> None:
        """`edited` gets each dragged model, and whether it continues the same drag."""
        self._canvas = canvas
        self._locks = locks
        self._edited = edited
        self._variogram: Variogram | None = None
        self._drawing: Any = None
        self._model: Model | None = None
        self._expectation: Expectation | None = None
        self._lines: list[Any] = []
        self._band: Any = None
        self._background: Any = None
        self._drag: tuple[int, Array, Model] | None = None
        self._has_moved = False
        self.axes: Any = None
        canvas.mpl_connect("draw_event", self._drawn)
        canvas.mpl_connect("button_press_event", self._pressed)
        canvas.mpl_connect("motion_notify_event", self._moved)
        canvas.mpl_connect("button_release_event", self._released)

    @property
    def _is_shown(self) -> bool:
        return self._drawing is not None and self._canvas.drawing is self._drawing

    @property
    def _moving(self) -> list[Any]:
        """What follows the model, from the bottom up."""
        return [self._band, *self._lines] if self._band else self._lines

    def show(self, expectation: Expectation, model: Model | None, unit: str) -> None:
        variogram = expectation.variogram
        old = self._model
        self._model = model
        self._expectation = expectation
        if self._is_shown and variogram is self._variogram and old and model and self._still_fits(old, model):
            self._place(model)
            self._blit()
            return

        def draw(figure: Figure) -> None:
            axes = figure.add_subplot()
            lines, band = draw_variogram(axes, variogram, self._model, unit, self._expectation)
            if figure is self._canvas.figure:  # an exported copy has no handles
                self.axes = axes
                self._lines = lines
                self._band = band
                self._background = None
                if self._model:
                    look = {"color": ORANGE, "markerfacecolor": "white", "markersize": 9, "markeredgewidth": 2}
                    lines += axes.plot([], [], "s", clip_on=False, in_layout=False, zorder=5, **look)
                    self._place(self._model)
                for artist in self._moving:
                    artist.set_animated(True)

        self._variogram = variogram
        self._drawing = draw
        self._canvas.show_drawing(draw)

    def _still_fits(self, old: Model, model: Model) -> bool:
        """Whether the axes and the legend can stay."""
        if self._drag:
            return True
        ceiling = 0.0
        if self._variogram:
            at_edge = model.gamma(self.axes.get_xlim()[1])[0]
            ceiling = min(at_edge, _MOST_HEADROOM * self._variogram.gamma.max())
        return old.is_isotropic == model.is_isotropic and ceiling <= self.axes.get_ylim()[1]

    def handles(self, model: Model) -> Array:
        """Each structure's handle, kept inside the axes."""
        right = self.axes.get_xlim()[1] / _EDGE_ROOM
        top = self.axes.get_ylim()[1]
        heights = [item.matrix[0, 0] for item in model.structures]
        positions = [
            (item.reach, sum(height for other, height in zip(model.structures, heights) if other.reach <= item.reach))
            for item in model.structures
        ]
        return np.minimum(positions, (right, top))

    def _place(self, model: Model) -> None:
        for line, points in zip(self._lines[:-1], model_lines(model, self.axes.get_xlim()[1], self._expectation)):
            line.set_data(*points)
        if self._band and self._expectation:
            is_dragged = self._drag is not None and self._has_moved
            self._band.set_visible(not is_dragged)  # it would slow every frame
            if not is_dragged:
                self._band.set_xy(band_outline(model, self._expectation))
        self._lines[-1].set_data(*self.handles(model).T)

    def _drawn(self, event: Any) -> None:
        if self._is_shown:
            self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
            for artist in self._moving:
                self.axes.draw_artist(artist)

    def _blit(self) -> None:
        if self._background is not None:
            self._canvas.restore_region(self._background)
            for artist in self._moving:
                self.axes.draw_artist(artist)
            self._canvas.update()

    def _pressed(self, event: Any) -> None:
        if self._is_shown and self._model and event.button == 1:
            distances = np.hypot(*(self.axes.transData.transform(self.handles(self._model)) - (event.x, event.y)).T)
            if distances.min() <= _GRIP * self._canvas.devicePixelRatioF():
                self._drag = int(distances.argmin()), self._position(event), self._model
                self._has_moved = False

    def _position(self, event: Any) -> Array:
        return self.axes.transData.inverted().transform((event.x, event.y))

    def _moved(self, event: Any) -> None:
        if self._drag and self._is_shown:
            index, start, model = self._drag
            try:
                moved = self._dragged(model, index, *(self._position(event) - start))
            except ModelError:  # a sill too low for its cross sills: the handle stays at the limit
                return
            continues = self._has_moved
            self._model = moved
            self._has_moved = True
            self._place(moved)
            self._blit()
            self._edited(moved, continues)

    def _dragged(self, model: Model, index: int, right: float, up: float) -> Model:
        def shift(model: Model, place: Place, step: float, least: float = 0.0) -> Model:
            if place in self._locks():
                return model
            value = max(get_value(model, place) + step, least)
            return set_value(model, place, float(f"{value:.{_DIGITS}g}"))

        if not model.structures[index].is_nugget:
            least_range = self.axes.get_xlim()[1] / _LEAST_RANGES_ACROSS
            moved = shift(model, (index, "range"), right, least_range)
            return shift(moved, (index, "sill"), up)
        # The shortest structure gives way to the nugget, so that the plateau stays where it was.
        moved = shift(model, (index, "sill"), up)
        if model.spatial:
            shortest = model.structures.index(min(model.spatial, key=lambda item: item.reach))
            moved = shift(moved, (shortest, "sill"), model.nugget - moved.nugget)
        return moved

    def _released(self, event: Any) -> None:
        was_dragging = self._drag is not None
        self._drag = None
        if was_dragging and self._is_shown and self._model:
            self._place(self._model)
            self._blit()
