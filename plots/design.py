"""Proposed samples, and what they gain."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..core.runtime.arrays import Array, seeded_subset
from ..core.runtime.translation import tr
from .style import BLUE, GREEN, GREY, ORANGE, as_map

_MOST_SAMPLES = 3000  # more would only hide the area


def draw_design(
    figure: Figure,
    area: Array,
    samples: Array,
    proposed: Array,
    curves: dict[str, Array],
    criterion: str,
    aspect: float = 1.0,
) -> None:
    places, gains = figure.subplots(1, 2)
    _draw_places(places, area, samples, proposed, aspect)
    _draw_gains(gains, curves, criterion)


def _draw_places(axes: Any, area: Array, samples: Array, proposed: Array, aspect: float) -> None:
    shown = samples[seeded_subset(len(samples), _MOST_SAMPLES)]
    axes.scatter(*area.T, s=14, c=GREY, marker="s", alpha=0.15, linewidths=0)
    axes.scatter(*shown.T, s=6, c=BLUE, label=tr("Samples"))
    axes.scatter(*proposed.T, s=40, c=ORANGE, marker="X", label=tr("Proposed"))
    axes.legend()
    as_map(axes, aspect)


def _draw_gains(axes: Any, curves: dict[str, Array], criterion: str) -> None:
    for name, label, colour in (
        ("proposed", tr("Proposed"), ORANGE),
        ("regular", tr("Regular"), GREEN),
        ("random", tr("Random"), GREY),
    ):
        known = np.isfinite(curves[name])
        axes.plot(curves["added"][known], curves[name][known], ".-", color=colour, label=label)
    axes.set(xlabel=tr("Samples added"), ylabel=criterion)
    axes.legend()
