"""What the plots with handles share: the mouse, and redrawing only what follows the model."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.model.editing import Place
from ....core.model.structures import Model
from ....core.runtime.arrays import Array
from ....core.runtime.errors import ModelError
from ....plots.style import ORANGE
from ...widgets.canvas import Canvas

_GRIP = 12  # pixels
_LOOK = {"color": ORANGE, "markerfacecolor": "white", "markersize": 9, "markeredgewidth": 2}
_LARGEST_LEGEND = 0.4  # of the area of the axes
# Where a legend may stand, best first, as shares of the room that it leaves across and up.
_LEGEND_PLACES = ((1, 0), (0, 1), (0.5, 0), (1, 1), (0.5, 1), (1, 0.5), (0, 0), (0.5, 0.5))


class Drag(NamedTuple):
    handle: int
    offset: Array  # from the pointer to the handle's centre, in the plot's units
    model: Model  # before the drag


class HandlePlot(QObject):
    """Draws the model over a saved picture of the rest, so that a drag redraws little."""

    grabbed = pyqtSignal()  # just before the first edit of a drag
    edited = pyqtSignal(object, bool)  # a model, and whether it continues the same drag
    released = pyqtSignal()

    def __init__(self, canvas: Canvas, locks: Callable[[], set[Place]]) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._locks = locks
        self._drawing: Any = None
        self._model: Model | None = None
        self._moving: list[Any] = []  # from the bottom up
        self._squares: Any = None
        self._background: Any = None
        self._drag: Drag | None = None
        self.is_dragging = False
        self.axes: Any = None
        canvas.mpl_connect("draw_event", self._drawn)
        canvas.mpl_connect("button_press_event", self._pressed)
        canvas.mpl_connect("motion_notify_event", self._moved)
        canvas.mpl_connect("button_release_event", self._let_go)

    def handles(self, model: Model) -> Array:
        """Their places, (handles, 2), in the plot's units."""
        raise NotImplementedError

    def _follow(self, model: Model) -> None:
        """Give the moving artists the model's shape."""
        raise NotImplementedError

    def _dragged(self, model: Model, handle: int, target: Array) -> Model:
        """The model with a handle as near to a place as its locks and limits allow."""
        raise NotImplementedError

    def abandon(self) -> None:
        self._drag = None
        self.is_dragging = False

    @property
    def _is_shown(self) -> bool:
        return self._drawing is not None and self._canvas.drawing is self._drawing

    def _draw_afresh(self, draw: Callable[[Figure], Any]) -> None:
        self._drawing = draw
        self._canvas.show_drawing(draw)

    def _adopt(self, axes: Any, moving: list[Any]) -> None:
        """Put handles on a drawing that has just been made."""
        self.axes = axes
        self._background = None
        self._moving = []
        if self._model:
            self._squares = axes.plot([], [], "s", clip_on=False, in_layout=False, zorder=5, **_LOOK)[0]
            self._moving = [*moving, self._squares]
            self._place(self._model)
        for artist in self._moving:
            artist.set_animated(True)
        if legend := axes.get_legend():
            legend.set(animated=True, in_layout=False)  # its place is chosen once the axes have theirs

    def _place(self, model: Model) -> None:
        self._follow(model)
        self._squares.set_data(*self.handles(model).T)

    def _handle_pixels(self) -> Array:
        return self.axes.transData.transform(self.handles(self._model)) if self._model else np.empty((0, 2))

    def _covered_by(self, legend: Any) -> int:
        box = legend.get_window_extent(self._canvas.get_renderer())
        return box.padded(_GRIP * self._canvas.devicePixelRatioF()).count_contains(self._handle_pixels())

    def _place_legend(self, legend: Any) -> None:
        """Clear of the handles. With no such place, or on a plot that it would fill, it is hidden."""
        legend.set_visible(True)
        size = legend.get_window_extent(self._canvas.get_renderer()).size + _GRIP
        width, height = np.minimum(size / self.axes.bbox.size, 1)
        if width * height <= _LARGEST_LEGEND:
            for across, up in _LEGEND_PLACES:
                legend.set_bbox_to_anchor((width + across * (1 - width), up * (1 - height)))
                if not self._covered_by(legend):
                    return
        legend.set_visible(False)

    def _drawn(self, event: Any) -> None:
        if self._is_shown:
            if legend := self.axes.get_legend():
                self._place_legend(legend)
                self.axes.draw_artist(legend)
            self._background = self._canvas.copy_from_bbox(self._canvas.figure.bbox)
            for artist in self._moving:
                self.axes.draw_artist(artist)

    def _update(self, model: Model) -> None:
        self._place(model)
        if self._background is None:
            return
        self._canvas.restore_region(self._background)
        for artist in self._moving:
            self.axes.draw_artist(artist)
        self._canvas.update()
        legend = self.axes.get_legend()
        if legend and legend.get_visible() and not self.is_dragging and self._covered_by(legend):
            self._canvas.draw_idle()

    def _position(self, event: Any) -> Array:
        return self.axes.transData.inverted().transform((event.x, event.y))

    def _pressed(self, event: Any) -> None:
        if self._is_shown and self._model and event.button == 1:
            distances = np.hypot(*(self._handle_pixels() - (event.x, event.y)).T)
            if distances.min(initial=np.inf) <= _GRIP * self._canvas.devicePixelRatioF():
                handle = int(distances.argmin())
                self._drag = Drag(handle, self.handles(self._model)[handle] - self._position(event), self._model)

    def _moved(self, event: Any) -> None:
        if not (self._drag and self._is_shown):
            return
        handle, offset, model = self._drag
        try:
            moved = self._dragged(model, handle, self._position(event) + offset)
        except ModelError:  # a sill too low for its cross sills: the handle stays at the limit
            return
        if moved == self._model:
            self._update(moved)
            return
        continues = self.is_dragging
        self.is_dragging = True
        if not continues:
            self.grabbed.emit()
        self._model = moved
        self._update(moved)
        self.edited.emit(moved, continues)

    def _let_go(self, event: Any) -> None:
        if self._drag and event.button == 1:
            self.abandon()
            if self._is_shown and self._model:
                self._update(self._model)
            self.released.emit()
