"""Samples along lines."""

from __future__ import annotations

from ...core.runtime.monitor import Monitor
from ..options.lines import LineOptions
from .points import Points, read_points
from .snapshots import Features


def read_samples(features: Features, fields: list[str], options: LineOptions, monitor: Monitor) -> Points:
    """A layer's points, or points along its lines."""
    return read_points(features, fields, monitor)
