"""Measurements as arrays."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ..features import Feature
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import distance_text
from ..runtime.translation import tr
from ..space.columns import Columns
from ..space.space import Space
from ..values.rates import LogRate
from ..values.scale import Densities, Rates, Scale
from ..values.transforms import Transform
from .footprints import Footprints

# Places closer than this share of the samples' extent are one place.
SAME_PLACE = 1e-9
MOST_VARIABLES = 10
_BY_ROW = ("points", "values", "variables", "errors", "covariates", "sites", "lines", "ranges", "zones", "exposures")
_WHERE_MISSING = {"lines": -1, "ranges": np.nan}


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
    zones: Footprints | None = None  # if the values are means over these, whose centres are the points
    exposures: Array | None = None  # if the values are counts over these
    scale: Scale = field(default_factory=Scale)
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
            _label_sites(points, space),
            names or tuple(f"z{index + 1}" for index in range(variables.max() + 1)),
            covariate_names or tuple(f"c{index + 1}" for index in range(covariates.shape[1])),
            space=space,
        )

    @classmethod
    def together(cls, parts: list[Samples]) -> Samples:
        """Single variables as one set, the first being the main one."""
        joined = reduce(cls.followed_by, parts)
        return replace(
            joined,
            variables=np.repeat(np.arange(len(parts), dtype=np.int8), [len(part) for part in parts]),
            sites=_label_sites(joined.points, joined.space),
            names=tuple(part.names[0] for part in parts),
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def _by_row(self) -> dict[str, Any]:
        return {name: column for name in _BY_ROW if (column := getattr(self, name)) is not None}

    def take(self, rows: Array) -> Samples:
        return replace(self, **{name: column[rows] for name, column in self._by_row.items()})

    def followed_by(self, others: Samples) -> Samples:
        """They count as being at other places."""
        theirs = replace(others, sites=others.sites + self.sites.max() + 1)._by_row
        joined: dict[str, Any] = {}
        for name, own in self._by_row.items():
            added = theirs[name] if name in theirs else np.full((len(others), *own.shape[1:]), _WHERE_MISSING[name])
            joined[name] = np.concatenate([own, added])
        return replace(self, **joined)

    def as_counts(self, exposures: Array) -> Samples:
        """For values that are the cases among these."""
        rates = self.values / exposures
        return replace(self, values=rates, ranges=None, exposures=exposures, scale=Rates.like(rates))

    def as_totals(self) -> Samples:
        """For values that are the sums over their zones."""
        totals = replace(self, scale=Densities())
        sizes = totals.sizes
        ranges = None if self.ranges is None else self.ranges / sizes[:, np.newaxis]
        return replace(totals, values=self.values / sizes, errors=self.errors / sizes**2, ranges=ranges)

    @property
    def sizes(self) -> Array:
        """What each value is multiplied by to be as the user gave it: 1, but for totals."""
        return self.zones.amounts if self.zones is not None and self.scale.are_totals else np.ones(len(self))

    @property
    def overall_rate(self) -> float | None:
        return None if self.exposures is None else float(np.average(self.values, weights=self.exposures))

    def roughly(self) -> Samples:
        """With as few nodes as a fit needs."""
        return self if self.zones is None else replace(self, zones=self.zones.roughly())

    def transformed(self, transform: Transform) -> Samples:
        """The main variable in a model's units. Its error variances follow to first order; `latent.py` does better."""
        if type(transform) is Transform:  # the same object keeps what it has cached
            return self
        if isinstance(transform, LogRate) and self.exposures is not None:
            values, errors = transform.measured(self.values, self.exposures)
            return replace(self, values=values, errors=errors, exposures=None, scale=Scale())
        main = self.variables == 0
        found = transform.forward(self.values[main])
        values = self.values.astype(found.dtype)
        values[main] = found
        errors = self.errors.copy()
        if errors.any():
            errors[main] *= transform.slope(self.values[main]) ** 2
        return replace(self, values=values, errors=errors, scale=Scale())

    @property
    def features(self) -> set[Feature]:
        found = {
            Feature.LINES: self.lines is not None,
            Feature.ZONES: self.zones is not None,
            Feature.ERRORS: bool(self.errors.any()),
            Feature.EDGE: self.edges is not None,
            Feature.SECONDARY: len(self.names) > 1,
        }
        return self.space.features | self.scale.features | {feature for feature, is_there in found.items() if is_there}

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
        return Columns.of(self.ground, self.levels) if self.space.has_level else Columns.none(len(self))

    @property
    def stretch(self) -> Array:
        """A factor for each axis that scales any level, so that nearness means about the same every way."""
        return self.space.stretch(self.columns.factor)

    def evened(self) -> Array:
        return self.points * self.stretch

    def without_barriers(self) -> Samples:
        straight = self.points[:, list(self.space.straight_axes)]
        return replace(self, points=straight, space=self.space.without_barriers, edges=None)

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


def _label_sites(points: Array, space: Space) -> Array:
    shifted = [axis - axis.min() for axis in points.T]
    if space.has_level and shifted[-1].any():  # it has another unit
        shifted[-1] *= (max(axis.max() for axis in shifted[:-1]) or 1.0) / shifted[-1].max()
    # A power of two keeps round coordinates in the middle of their bins.
    extent = max(axis.max() for axis in shifted) or 1.0
    step = 2.0 ** np.ceil(np.log2(SAME_PLACE * extent))
    labels = np.rint(shifted[0] / step).astype(np.int64)
    for axis in shifted[1:]:
        bins = np.rint(axis / step).astype(np.int64)
        labels = np.unique(labels * 2**31 + bins, return_inverse=True)[1]
    return labels
