"""Figures as pictures and as the numbers behind them."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from ..core.runtime.arrays import Array
from ..core.runtime.formatting import inert


def new_figure(width: float, height: float, *, laid_out: bool = True) -> Figure:
    """A figure with a canvas of its own, safe to draw on any one thread."""
    figure = Figure(figsize=(width, height), constrained_layout=laid_out)
    FigureCanvasAgg(figure)
    return figure


def picture(figure: Figure, form: str = "png", dpi: int = 150) -> bytes:
    content = io.BytesIO()
    figure.savefig(
        content,
        format=form,
        dpi=dpi,
        facecolor=figure.get_facecolor(),
        metadata={"Creator": None} if form == "svg" else {"Software": None},
    )
    return content.getvalue()


def _series(axes: Any) -> Iterator[tuple[str, Any]]:
    """Each labelled series, as rows of x, y and perhaps a value."""
    for line in axes.lines:
        yield line.get_label(), line.get_xydata()
    for points in axes.collections:
        if isinstance(points, PathCollection):
            yield points.get_label(), points.get_offsets()
    for bars in axes.containers:
        yield bars.get_label(), [(bar.get_x() + bar.get_width() / 2, bar.get_height()) for bar in bars]
    for image in axes.images:
        yield image.get_label(), _cells(image)


def _cells(image: Any) -> Array:
    """The centre and value of each cell that has one."""
    values = image.get_array()
    left, right, bottom, top = image.get_extent()
    rows, columns = np.nonzero(~np.ma.getmaskarray(values))
    x = left + (columns + 0.5) * (right - left) / values.shape[1]
    y = top - (rows + 0.5) * (top - bottom) / values.shape[0]
    return np.column_stack([x, y, np.ma.getdata(values)[rows, columns]])


def _as_cell(label: str) -> str:
    """Undoes `style.plain`."""
    return inert(label.replace(r"\$", "$"))


def numbers(figure: Figure) -> bytes:
    """CSV of what the figure shows."""
    text = io.StringIO()
    writer = csv.DictWriter(text, ["plot", "series", "x", "y", "value"])
    writer.writeheader()
    for axes in figure.axes:
        title = axes.get_title() or axes.get_ylabel()
        for label, rows in _series(axes):
            if label.startswith("_"):  # Matplotlib's name for a series without a label
                continue
            names = [_as_cell(title), _as_cell(label)]
            for row in np.asarray(rows).tolist():
                cells = ["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row]
                writer.writerow(dict(zip(writer.fieldnames, [*names, *cells])))
    return text.getvalue().encode("utf-8-sig")
