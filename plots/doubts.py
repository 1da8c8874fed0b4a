"""Where the doubtful samples are, and what their values look like among the others."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ..core.runtime.arrays import Array
from ..core.runtime.translation import tr
from ..core.screening.doubt import Doubt
from .colours import class_colour
from .style import CROWDED, GREY, Marks, as_map, scatter, thinned

_MARKERS = {Doubt.CODE: "X", Doubt.STRAY: "P", Doubt.CONFLICT: "s", Doubt.OUTLIER: "^", Doubt.TWIN: "D"}
_MARGIN = 0.06  # of the used samples' extent


def _on_the_frame(places: Array, used: Array) -> Array:
    """A stray is drawn at the edge that it lies beyond, or the samples would shrink to a dot."""
    margin = _MARGIN * (np.ptp(used, axis=0).max() or 1.0)
    return np.clip(places, used.min(axis=0) - margin, used.max(axis=0) + margin)


def draw_doubts(
    figure: Figure, places: Array, values: Array, doubtful: Mapping[Doubt, Array], is_used: Array, aspect: float = 1.0
) -> list[Marks]:
    """The arrays are by point, and so are the rows of the marks."""
    axes = figure.add_subplot()
    used = np.flatnonzero(is_used)
    shown = used[thinned(values[used])]
    scatter(axes, places[shown, 0], places[shown, 1], shown, tr("Samples"), c=GREY, alpha=0.45)
    marked = [np.arange(0)]
    for doubt, rows in doubtful.items():
        rows = rows[thinned(values[rows])]
        x, y = _on_the_frame(places[rows], places[used]).T
        size = 12 if len(rows) > CROWDED else 44
        scatter(axes, x, y, rows, doubt.title, c=class_colour(doubt.number), marker=_MARKERS[doubt], s=size, alpha=1)
        marked.append(rows)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=3, columnspacing=0.6, handletextpad=0.1)
    as_map(axes, aspect)
    rows = np.concatenate(marked)
    return [Marks(axes, _on_the_frame(places[rows], places[used]), rows)]
