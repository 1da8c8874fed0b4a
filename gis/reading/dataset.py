"""From the sample layers to the samples, with an account of what was left out or merged."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.samples import Duplicates, Samples, merge_duplicates
from ...core.translation import tr
from ..frame import Frame
from ..settings import Settings
from .numbers import to_numbers
from .points import read_points


@dataclass(frozen=True, eq=False)
class Dataset:
    """`samples` begins with the main variable. The arrays have one entry for each point of the input layer."""

    samples: Samples
    frame: Frame
    ids: Array
    observed: Array  # before duplicates were merged
    rows: Array  # the sample that stands for the point, or -1
    coordinates: Array  # of the main variable's samples, in the layer's CRS
    summary: str

    def by_point(self, values: Array) -> Array:
        """Spread values of the main variable's samples over the layer's points."""
        return np.where(self.rows >= 0, values[self.rows], np.nan)


def _merged_text(rule: Duplicates, count: int) -> str:
    if rule == Duplicates.KEEP:
        return tr("{count} repeated measurements kept", count=count)
    if rule == Duplicates.AVERAGE:
        return tr("{count} duplicates averaged", count=count)
    return tr("{count} duplicates merged", count=count)


def read_dataset(settings: Settings, monitor: Monitor) -> Dataset:
    points = read_points(settings.input, [settings.field], monitor)
    values = to_numbers(points.columns[settings.field], settings.field)
    parts, usable = [tr("{count} samples", count=len(values))], np.ones(len(values), bool)
    for is_fine, text in (
        (~np.isin(points.ids, settings.exclude), tr("left out by you")),
        (np.isfinite(points.coordinates).all(axis=1), tr("without a location")),
        (np.isfinite(values), tr("without a value")),
    ):
        if count := np.count_nonzero(usable & ~is_fine):
            parts.append(f"{count} {text}")
        usable &= is_fine
    if not usable.any():
        raise KrigingError(
            tr("No sample can be used ({account}). Choose another field or layer.", account=", ".join(parts))
        )
    coordinates = points.coordinates[usable]
    frame = Frame(settings.input.crs, coordinates, settings.transform_context, monitor)
    samples = Samples.of(frame.locate(coordinates, frame.crs), values[usable], names=(settings.field,))
    rule = Duplicates(settings.duplicates)
    if repeats := len(samples) - np.count_nonzero(np.bincount(samples.repeat_labels)):
        parts.append(_merged_text(rule, repeats))
    samples, merged = merge_duplicates(samples, rule)
    rows = np.full(len(values), -1)
    rows[usable] = merged
    kept = np.empty((len(samples), 2))
    kept[merged] = coordinates
    summary = ", ".join(parts)
    monitor.inform(summary + ".")
    return Dataset(samples, frame, points.ids, values, rows, kept, summary)
