"""Measurements as arrays, and what to do with several at one place."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import distance_text
from ..runtime.translation import tr, trn
from ..space.columns import Columns
from ..space.space import Space
from ..values.circle import mean_directions, turn, wrapped

# Places closer than this share of the samples' extent are one place.
SAME_PLACE = 1e-9


class Duplicates(IntEnum):
    AVERAGE = 0
    MEDIAN = 1
    MINIMUM = 2
    MAXIMUM = 3
    FIRST = 4
    KEEP = 5
    STOP = 6


@dataclass(frozen=True, eq=False)
class Samples:
    """One row a measurement. A place with three variables has three rows."""

    points: Array  # (n, axes); see `Space`. The globe's are in metres from its centre.
    values: Array
    variables: Array  # index into names; 0 is the main variable
    errors: Array  # measurement-error variances
    covariates: Array  # (n, covariates)
    sites: Array  # equal for rows at one place
    names: tuple[str, ...]
    covariate_names: tuple[str, ...]
    lines: Array | None = None  # equal for rows taken along one line, and -1 for rows that were not
    ranges: Array | None = None  # (n, 2): where the truth lies if a value only stands in for it, else NaN
    period: float = 0.0  # if the values are directions: after how much they repeat
    unit: str = ""  # of distances, for messages
    space: Space = field(default_factory=Space)
    edges: Samples | None = None  # made-up ones that hold a known value, for kriging but not for the fit

    @classmethod
    def of(
        cls,
        points: Array,
        values: Array,
        variables: Array | None = None,
        errors: Array | None = None,
        covariates: Array | None = None,
        names: tuple[str, ...] = (),
        covariate_names: tuple[str, ...] = (),
        space: Space | None = None,
    ) -> Samples:
        points = np.asarray(points, float)
        values = np.asarray(values, float)
        count = values.size
        space = space or Space(is_globe=points.shape[1:] == (3,))
        if values.ndim != 1 or points.shape != (count, space.axes) or not count:
            raise KrigingError(
                tr(
                    "Give n points of 2 or 3 coordinates and n values, not the shapes {points} and {values}.",
                    points=points.shape,
                    values=values.shape,
                )
            )
        if not (np.isfinite(points).all() and np.isfinite(values).all()):
            raise KrigingError(tr("Some coordinates or values are NaN or infinite. Leave those samples out."))
        variables = np.zeros(count, np.int8) if variables is None else np.asarray(variables, np.int8)
        covariates = np.empty((count, 0)) if covariates is None else np.asarray(covariates, float).reshape(count, -1)
        return cls(
            points,
            values,
            variables,
            np.zeros(count) if errors is None else np.asarray(errors, float),
            covariates,
            _label_sites(points, space.has_level),
            names or tuple(f"z{index + 1}" for index in range(variables.max() + 1)),
            covariate_names or tuple(f"c{index + 1}" for index in range(covariates.shape[1])),
            space=space,
        )

    @classmethod
    def together(cls, parts: list[Samples]) -> Samples:
        """Single variables as one set, the first being the main one."""
        points, values, errors, covariates = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("points", "values", "errors", "covariates")
        )
        variables = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        names = tuple(part.names[0] for part in parts)
        joined = cls.of(points, values, variables, errors, covariates, names, parts[0].covariate_names, parts[0].space)
        lines = parts[0].lines
        if lines is not None:
            lines = np.pad(lines, (0, len(joined) - len(lines)), constant_values=-1)
        ranges = parts[0].ranges
        if ranges is not None:
            ranges = np.pad(ranges, ((0, len(joined) - len(ranges)), (0, 0)), constant_values=np.nan)
        return replace(joined, lines=lines, ranges=ranges, period=parts[0].period, unit=parts[0].unit)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: Array) -> Samples:
        names = "points", "values", "variables", "errors", "covariates", "sites", "lines", "ranges"
        columns = {name: getattr(self, name) for name in names}
        return replace(self, **{name: column[rows] for name, column in columns.items() if column is not None})

    @property
    def is_censored(self) -> Array:
        return np.zeros(len(self), bool) if self.ranges is None else ~np.isnan(self.ranges[:, 0])

    def only(self, variable: int) -> Samples:
        """One variable as samples of its own."""
        if len(self.names) == 1:
            return self
        part = self.take(self.variables == variable)
        return replace(part, variables=np.zeros(len(part), np.int8), names=(self.names[variable],))

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        low = np.array([axis.min() for axis in self.points.T])
        high = np.array([axis.max() for axis in self.points.T])
        return low, high

    @property
    def centre(self) -> Array:
        return (self.bounds[0] + self.bounds[1]) / 2

    @property
    def diameter(self) -> float:
        """The diagonal of the bounding box on the ground, or 1 for a single place."""
        return float(np.linalg.norm((self.bounds[1] - self.bounds[0])[: self.space.ground])) or 1.0

    @property
    def span(self) -> float:
        """The same in all the axes."""
        return float(np.linalg.norm(self.bounds[1] - self.bounds[0])) or 1.0

    @property
    def ground(self) -> Array:
        return self.points[:, : self.space.ground]

    @property
    def levels(self) -> Array:
        return self.points[:, -1]

    @cached_property
    def columns(self) -> Columns:
        """Of samples with a level."""
        return Columns.of(self.ground, self.levels)

    @property
    def stretch(self) -> Array:
        """A factor for each axis that scales any level, so that nearness means about the same every way."""
        return np.append(np.ones(self.space.axes - 1), self.columns.factor if self.space.has_level else 1.0)

    def evened(self) -> Array:
        return self.points * self.stretch if self.space.has_level else self.points

    def without_barriers(self) -> Samples:
        return replace(self, points=self.ground, space=Space(self.space.is_globe), edges=None)

    def distance_text(self, distance: float, digits: int = 4) -> str:
        """A distance among these samples, with its unit if that is known."""
        return distance_text(distance, self.unit, digits).rstrip()

    @cached_property
    def variances(self) -> Array:
        return np.array([self.values[self.variables == index].var() for index in range(len(self.names))])

    @property
    def repeat_labels(self) -> Array:
        """Equal for rows that measure one variable at one place."""
        return self.sites * len(self.names) + self.variables


def _label_sites(points: Array, has_level: bool = False) -> Array:
    shifted = [axis - axis.min() for axis in points.T]
    if has_level and shifted[-1].any():  # it has another unit
        shifted[-1] *= (max(axis.max() for axis in shifted[:-1]) or 1.0) / shifted[-1].max()
    # A power of two keeps round coordinates in the middle of their bins.
    extent = max(axis.max() for axis in shifted) or 1.0
    step = 2.0 ** np.ceil(np.log2(SAME_PLACE * extent))
    labels = np.rint(shifted[0] / step).astype(np.int64)
    for axis in shifted[1:]:
        bins = np.rint(axis / step).astype(np.int64)
        labels = np.unique(labels * 2**31 + bins, return_inverse=True)[1]
    return labels


def _unrolled_by_group(samples: Samples, groups: Array, rule: Duplicates) -> Array:
    """Each direction within half a turn of its group's mean, so that they have an order."""
    if rule in (Duplicates.MINIMUM, Duplicates.MAXIMUM):
        raise KrigingError(tr("Directions have no minimum or maximum. Choose another rule for duplicates."))
    means = mean_directions(samples.values, groups, samples.period)[groups]
    return means + turn(means, samples.values, samples.period)


def _merged_ranges(ranges: Array, starts: Array) -> Array:
    """A place stays censored only if all its measurements are, on one side."""
    merged = np.column_stack([np.minimum.reduceat(ranges[:, 0], starts), np.maximum.reduceat(ranges[:, 1], starts)])
    merged[np.isinf(merged).all(axis=1)] = np.nan
    return merged


def merge_duplicates(samples: Samples, rule: Duplicates) -> tuple[Samples, Array]:
    """Apply a rule to repeated measurements. Also gives, for each old row, the new row that stands for it."""
    labels = samples.repeat_labels
    if rule == Duplicates.KEEP or np.bincount(labels).max() == 1:
        return samples, np.arange(len(samples))
    _, first, groups, counts = np.unique(labels, return_index=True, return_inverse=True, return_counts=True)
    if rule == Duplicates.STOP:
        raise KrigingError(
            trn(
                "{count} sample repeats the location of another. Remove it, or choose another rule for duplicates.",
                "{count} samples repeat the location of another. Remove them, or choose another rule for duplicates.",
                len(samples) - len(first),
            )
        )
    measured = _unrolled_by_group(samples, groups, rule) if samples.period else samples.values
    ranked = np.lexsort((measured, groups))
    start = np.cumsum(counts) - counts
    if rule == Duplicates.AVERAGE:
        if samples.period:
            values = mean_directions(measured, groups, samples.period)
        else:
            values = np.bincount(groups, measured) / counts
        errors = np.bincount(groups, samples.errors) / counts**2
    else:
        low, high = {
            Duplicates.MEDIAN: (ranked[start + (counts - 1) // 2], ranked[start + counts // 2]),
            Duplicates.MINIMUM: (ranked[start],) * 2,
            Duplicates.MAXIMUM: (ranked[start + counts - 1],) * 2,
            Duplicates.FIRST: (first, first),
        }[rule]
        values = (measured[low] + measured[high]) / 2
        errors = (samples.errors[low] + samples.errors[high]) / np.where(low == high, 2, 4)
    if samples.period:
        values = np.where(counts > 1, wrapped(values, samples.period), samples.values[first])
    order = np.argsort(first)
    ranges = None if samples.ranges is None else _merged_ranges(samples.ranges[ranked], start)[order]
    merged = replace(samples.take(first[order]), values=values[order], errors=errors[order], ranges=ranges)
    return merged, np.argsort(order)[groups]
