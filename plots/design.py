"""Proposed samples, and what they gain."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..core.runtime.arrays import Array, seeded_subset
from ..core.runtime.translation import tr
from .style import BLUE, GREEN, GREY, ORANGE, as_map


def draw_design(
    figure: Figure, area: Array, samples: Array, proposed: Array, curves: dict[str, Array], criterion: str
) -> None:
    places, gains = figure.subplots(1, 2)
    places.scatter(*area.T, 14, GREY, marker="s", alpha=0.15, linewidths=0)
    places.scatter(*samples[seeded_subset(len(samples), 3000)].T, 6, BLUE, label=tr("Samples"))
    places.scatter(*proposed.T, 40, ORANGE, marker="X", label=tr("Proposed"))
    places.legend()
    as_map(places)
    for name, label, colour in (
        ("proposed", tr("Proposed"), ORANGE),
        ("regular", tr("Regular"), GREEN),
        ("random", tr("Random"), GREY),
    ):
        known = np.isfinite(curves[name])
        gains.plot(curves["added"][known], curves[name][known], ".-", color=colour, label=label)
    gains.set(xlabel=tr("Samples added"), ylabel=criterion)
    gains.legend()
