"""How one variable's samples were taken: scattered, along lines, down holes, or over zones."""

from __future__ import annotations

from typing import cast

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from .line_folds import group_by_line
from .samples import Samples
from .twins import report_twins, station_labels

_FEWEST_COLUMNS = 3


class Survey:
    """Scattered samples, and the base of the other kinds."""

    scheme = ""  # of cross-validation, if it leaves out more than a place at a time
    has_gaps = False  # whether the nearest samples are sure to lie in one direction

    def __init__(self, samples: Samples) -> None:
        self.samples = samples

    @property
    def stations(self) -> Array:
        """Like the sites, but equal for twins too."""
        return station_labels(self.samples)

    def without_twins(self) -> Samples:
        """Each station at its first place only. Twins that copy a value would pass for a field with no noise."""
        samples = self.samples
        _, first, stations = np.unique(self.stations, return_index=True, return_inverse=True)
        is_kept = samples.sites == samples.sites[first][stations]
        return samples if is_kept.all() else samples.take(is_kept)

    def left_out_together(self, folds: int, are_areas: bool, monitor: Monitor) -> Array:
        """Labels, equal for the samples that must share a fold."""
        stations = self.stations
        report_twins(self.samples, stations, monitor)
        return stations

    def locations(self, samples: Samples) -> Array:
        """Of any variable's samples: points that are close if they are to be left out with each other."""
        return samples.evened()

    def warn_of_nearest(self, monitor: Monitor) -> None:
        """For a map from the nearest few samples."""


class AlongLines(Survey):
    scheme = tr("cross-validation by whole lines")
    has_gaps = True

    @property
    def stations(self) -> Array:
        """A small ring or a crossing is no station."""
        return self.samples.sites

    def left_out_together(self, folds: int, are_areas: bool, monitor: Monitor) -> Array:
        if are_areas:
            return self.samples.sites
        groups = group_by_line(self.samples, cast(Array, self.samples.lines), folds)
        monitor.inform(groups.description)
        return groups.labels

    def warn_of_nearest(self, monitor: Monitor) -> None:
        monitor.warn(
            tr(
                "The nearest samples often lie all on one line, which draws steps between the lines. Leave the "
                "neighbours, the radius and the sectors automatic, or choose the smooth neighbourhood."
            )
        )


class InColumns(Survey):
    scheme = tr("cross-validation by whole holes or stations")

    def left_out_together(self, folds: int, are_areas: bool, monitor: Monitor) -> Array:
        columns = self.samples.columns
        monitor.inform(tr("Each of {count} holes or stations is left out whole.", count=columns.count))
        return columns.labels

    def locations(self, samples: Samples) -> Array:
        return samples.ground


class InZones(Survey):
    scheme = tr("cross-validation by whole zones")

    @property
    def stations(self) -> Array:
        """Two small zones side by side are no twins."""
        return self.samples.sites


def survey_of(samples: Samples, single_readings: bool = False) -> Survey:
    """`single_readings` takes the samples of holes and stations as if they were scattered."""
    if samples.zones is not None:
        return InZones(samples)
    if samples.lines is not None:
        return AlongLines(samples)
    columns = samples.columns
    is_in_columns = columns.are_real and columns.count >= _FEWEST_COLUMNS and not single_readings
    return InColumns(samples) if is_in_columns else Survey(samples)
