"""A Matplotlib figure in the window: themed, selectable and exportable."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from qgis.PyQt.QtCore import QEvent, QPoint, QRect, QSize, pyqtSignal
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPalette

from ...core.runtime.arrays import Array
from ...plots.export import new_figure, numbers, picture
from ...plots.style import ORANGE, Marks, Theme, finish
from .controls import workbench_of

try:
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
except ImportError:  # before Matplotlib 3.5
    from matplotlib.backends.backend_qt5agg import FigureCanvasQTAgg

Drawing = Callable[[Figure], Any]  # may give a list of Marks
_SLACK = 1e-6  # pixels, so that a size in inches is never rounded down to one pixel fewer
_USUAL_DPI = 100
_COMPACT_DPI = 82  # smaller lettering, which would overlap in a narrow dock
_NEAR = 8  # pixels
_LEAST_SIDE = 150  # pixels
_EXPORT_DPI = 200
_PAIR_KEY = (2**31, 1)  # the weights that turn a pair of rows into one number


class Canvas(FigureCanvasQTAgg):
    selected = pyqtSignal(object)  # rows of samples or of pairs
    clicked = pyqtSignal(float, float)
    resized = pyqtSignal()
    refreshed = pyqtSignal()  # it was drawn or came into view, so its marks may be elsewhere

    def __init__(self, name: str, laid_out: bool = True, selects: bool = True) -> None:
        super().__init__(Figure(constrained_layout=laid_out))
        self.setObjectName(name)
        self.setMinimumSize(_LEAST_SIDE, _LEAST_SIDE)
        self.marks: list[Marks] = []
        self.drawing: Drawing | None = None
        self._laid_out = laid_out
        self._selects = selects
        self._text = ""
        self._press: Any = None
        self._band: Any = None
        self._rings: list[Any] = []
        self._picked_axes: Any = None
        self._dpi = _USUAL_DPI
        self.mpl_connect("draw_event", lambda event: self.refreshed.emit())
        self.mpl_connect("button_press_event", self._pressed)
        self.mpl_connect("motion_notify_event", self._moved)
        self.mpl_connect("button_release_event", self._released)

    @property
    def theme(self) -> Theme:
        palette = workbench_of(self).palette()
        return Theme(palette.color(QPalette.ColorRole.Base).name(), palette.color(QPalette.ColorRole.Text).name())

    def show_drawing(self, drawing: Drawing) -> None:
        self.drawing = drawing
        self._redraw()

    def show_text(self, text: str) -> None:
        if self.drawing or text != self._text:
            self.drawing = None
            self._text = text
            self._redraw()

    def _redraw(self) -> None:
        self.figure.clear()
        self._press = None
        self._band = None
        self._rings = []
        result = self.drawing(self.figure) if self.drawing else None
        self.marks = [item for item in result if isinstance(item, Marks)] if isinstance(result, list) else []
        if not self.drawing:
            self.figure.text(0.5, 0.5, self._text, ha="center", va="center", alpha=0.7)
        finish(self.figure, self.theme)
        self.draw_idle()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "_rings"):
            self._redraw()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refreshed.emit()

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # Matplotlib's is the present size, so a plot would never give room back

    def set_compact(self, is_compact: bool) -> None:
        dpi = _COMPACT_DPI if is_compact else _USUAL_DPI
        if dpi != self._dpi:
            self._dpi = dpi
            self._fit_figure(self.size())
            self.draw_idle()

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._fit_figure(event.size())
        self.resized.emit()

    def _fit_figure(self, size: QSize) -> None:
        """Matplotlib keeps the size in inches and truncates it to pixels, which can leave the picture one short."""
        ratio = self.devicePixelRatioF()
        self.figure.set_dpi(self._dpi * ratio)
        pixels = np.ceil(np.array([size.width(), size.height()]) * ratio)
        self.figure.set_size_inches((pixels + _SLACK) / self.figure.dpi, forward=False)

    def paintEvent(self, event: Any) -> None:
        """Matplotlib's own copies a region, which is uninitialised memory wherever it passes the picture's edge."""
        self._draw_idle()  # only if a drawing is pending
        painter = QPainter(self)
        painter.fillRect(event.rect(), QColor.fromRgbF(*self.figure.get_facecolor()))
        if hasattr(self, "renderer"):
            pixels = np.asarray(self.buffer_rgba())
            content = pixels.tobytes()
            image = QImage(content, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888)
            image.setDevicePixelRatio(self.devicePixelRatioF())
            painter.drawImage(0, 0, image)
        painter.end()

    def blit(self, bbox: Any = None) -> None:
        self.repaint()  # Matplotlib's rectangle loses its last row and column at fractional pixel ratios

    def ringed_box(self) -> QRect | None:
        """Around the rings of one plot: the last that was clicked, if it has any."""
        if not self._rings:
            return None
        rings = next((line for line in self._rings if line.axes is self._picked_axes), self._rings[0])
        frame = rings.axes.bbox
        pixels = np.nan_to_num(rings.axes.transData.transform(rings.get_xydata())).clip(frame.min, frame.max)
        pixels = pixels / self.devicePixelRatioF()
        left, bottom = pixels.min(axis=0).round().astype(int).tolist()
        right, top = pixels.max(axis=0).round().astype(int).tolist()
        return QRect(QPoint(left, self.height() - top), QPoint(right, self.height() - bottom))

    def export(self, path: str) -> None:
        """Save as PNG, SVG or CSV by the name's ending, on white whatever the theme."""
        if self.drawing:
            figure = new_figure(*self.figure.get_size_inches(), laid_out=self._laid_out)
            ending = Path(path).suffix.lower()
            self.drawing(figure)
            finish(figure, Theme())
            content = numbers(figure) if ending == ".csv" else picture(figure, ending[1:], _EXPORT_DPI)
            Path(path).write_bytes(content)

    def ring(self, rows: Array) -> None:
        """Circle the marks of these samples or pairs."""
        had_rings = bool(self._rings)
        while self._rings:
            self._rings.pop().remove()
        for axes, positions, own in self.marks:
            if own.ndim == rows.ndim == 2:
                chosen = np.isin(own @ _PAIR_KEY, rows @ _PAIR_KEY)
            else:
                chosen = np.isin(own, rows).reshape(len(own), -1).any(axis=1)
            if chosen.any():
                look = {"marker": "o", "linestyle": "", "markerfacecolor": "none", "color": ORANGE, "markersize": 8}
                self._rings += axes.plot(*positions[chosen].T, scalex=False, scaley=False, **look)
        if had_rings or self._rings:
            self.draw_idle()

    def _pressed(self, event: Any) -> None:
        is_marked = event.button == 1 and any(marks.axes is event.inaxes for marks in self.marks)
        self._press = event if is_marked else None

    def _moved(self, event: Any) -> None:
        if self._press and self._selects:
            axes = self._press.inaxes
            start = np.array([self._press.xdata, self._press.ydata])
            if self._band is None:
                self._band = axes.add_artist(Rectangle(start, 0, 0, color=ORANGE, alpha=0.2, in_layout=False))
            self._band.set_bounds(*start, *(axes.transData.inverted().transform((event.x, event.y)) - start))
            self.draw_idle()

    def _released(self, event: Any) -> None:
        press = self._press
        self._press = None
        if self._band is not None:
            self._band.remove()
            self._band = None
            self.draw_idle()
        if press is None:
            return
        if not self._selects:
            self.clicked.emit(press.xdata, press.ydata)
            return
        axes, positions, rows = next(marks for marks in self.marks if marks.axes is press.inaxes)
        self._picked_axes = axes
        pixels = axes.transData.transform(positions)
        near = _NEAR * self.devicePixelRatioF()
        low, high = np.sort([(press.x, press.y), (event.x, event.y)], axis=0)
        if (high - low).max() > near / 2:
            chosen = ((low <= pixels) & (pixels <= high)).all(axis=1)
        else:
            distance = np.hypot(*(pixels - low).T)
            chosen = distance == min(distance.min(initial=np.inf), near)
        self.selected.emit(rows[chosen])
