"""The levels that a map's contour lines and filled contours share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import listed, round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...plots.colours import break_text
from ...plots.legend import with_round_ends

MOST_LEVELS = 1000
_USUAL_LEVELS = 12


class Levels(NamedTuple):
    edges: tuple[float, ...]  # of the classes, rising; the outer two hold the whole map
    interval: float = 0.0  # if they are evenly spaced

    @property
    def inner(self) -> tuple[float, ...]:
        return self.edges[1:-1]


def even_levels(limits: tuple[float, float], interval: float | None, monitor: Monitor) -> Levels:
    span = limits[1] - limits[0] or 1.0
    interval = interval or round_size(span / _USUAL_LEVELS)
    if span > MOST_LEVELS * interval:
        raise KrigingError(
            tr(
                "A contour interval of {interval:g} gives over {count} levels. Use one near {usual:g}.",
                interval=interval,
                count=MOST_LEVELS,
                usual=round_size(span / _USUAL_LEVELS),
            )
        )
    monitor.inform(tr("Contours every {interval:g}.", interval=interval))
    first = math.floor(limits[0] / interval)
    last = max(math.ceil(limits[1] / interval), first + 1)
    return Levels(tuple(float(f"{step * interval:.12g}") for step in range(first, last + 1)), interval)


def given_levels(limits: tuple[float, float], wanted: Sequence[float], monitor: Monitor) -> Levels:
    """A level beyond the map's values draws no line, but the nearest on each side bounds a class."""
    lowest, highest = limits
    ordered = sorted(set(wanted))
    inner = [level for level in ordered if lowest < level < highest]
    edges = with_round_ends(inner, limits)
    first = max((level for level in ordered if level <= lowest), default=edges[0])
    last = min((level for level in ordered if level >= highest), default=edges[-1])
    if inner:
        monitor.inform(tr("Contours at {levels}.", levels=listed(map(break_text, inner))))
    else:
        monitor.warn(
            tr(
                "No contour level lies within the map's values, which run from {lowest:.4g} to {highest:.4g}.",
                lowest=lowest,
                highest=highest,
            )
        )
    return Levels((first, *inner, last))
