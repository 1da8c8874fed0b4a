"""What the values are: how they differ and average, and their way to the model's units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..features import Feature
from ..runtime.arrays import Array
from ..runtime.translation import tr
from .circle import mean_directions, turn, wrapped
from .directions import Circle
from .rates import LogOdds, LogRate
from .statistics import direction_statistics, summary_statistics
from .transforms import Transform

_DEGREES = 360


@dataclass(frozen=True)
class Scale:
    """Plain numbers, and the base of the other kinds."""

    period: float = 0.0
    stored_name = "plain"  # in model files

    @staticmethod
    def of(period: float | None) -> Scale:
        return Circular(period) if period else Scale()

    @property
    def features(self) -> set[Feature]:
        return set()

    @property
    def transform(self) -> Transform:
        """To numbers that can be weighted and added, and back."""
        return Transform()

    @property
    def link(self) -> Transform:
        """To the model's units, if no transform is chosen."""
        return self.transform

    @property
    def possible(self) -> tuple[float, float]:
        return -np.inf, np.inf

    @property
    def are_totals(self) -> bool:
        return False

    @property
    def limits(self) -> tuple[float, float] | None:
        """Those that every map and axis has, if the scale sets any."""
        return None

    @property
    def is_axial(self) -> bool:
        """Whether the values are bearings in degrees of lines that have no head, as faults are."""
        return self.period == _DEGREES / 2

    @property
    def is_compass(self) -> bool:
        """Whether they are bearings in degrees, and not the hours of a day, say."""
        return self.period == _DEGREES or self.is_axial

    def threshold(self, given: float | None) -> float | None:
        """The one to apply: none where no value lies above another."""
        return given

    def difference(self, first: Array, second: Array) -> Array:
        return first - second

    def wrapped(self, values: Array) -> Array:
        """As results are given."""
        return values

    def unrolled(self, values: Array, groups: Array | None = None) -> Array:
        """As numbers on a line, so that those of each group have an order."""
        return values

    def means(self, values: Array, groups: Array) -> Array:
        return np.bincount(groups, values) / np.bincount(groups)

    def statistics(self, values: Array) -> dict[str, float]:
        return summary_statistics(values)

    def named(self, kriging: str) -> str:
        return kriging


@dataclass(frozen=True)
class Circular(Scale):
    """Directions, which repeat after the period."""

    @property
    def features(self) -> set[Feature]:
        return {Feature.DIRECTIONS}

    @property
    def transform(self) -> Transform:
        return Circle(self.period)

    @property
    def limits(self) -> tuple[float, float]:
        return 0.0, self.period

    def threshold(self, given: float | None) -> None:
        return None

    def difference(self, first: Array, second: Array) -> Array:
        return turn(second, first, self.period)

    def wrapped(self, values: Array) -> Array:
        return wrapped(values, self.period)

    def unrolled(self, values: Array, groups: Array | None = None) -> Array:
        """The circle is cut opposite each group's mean."""
        groups = np.zeros(len(values), int) if groups is None else groups
        centres = self.means(values, groups)[groups]
        return centres + self.difference(values, centres)

    def means(self, values: Array, groups: Array) -> Array:
        return mean_directions(values, groups, self.period)

    def statistics(self, values: Array) -> dict[str, float]:
        return direction_statistics(values, self.period)

    def named(self, kriging: str) -> str:
        return tr("{kriging} of directions", kriging=kriging)


@dataclass(frozen=True)
class Densities(Scale):
    """Zones' totals, each over its area or its weight."""

    stored_name = "totals"

    @property
    def are_totals(self) -> bool:
        return True


@dataclass(frozen=True)
class Rates(Scale):
    """Cases over a denominator."""

    are_shares: bool = False
    stored_name = "rates"

    @classmethod
    def like(cls, rates: Array) -> Rates:
        """They are shares if no count exceeds its denominator. For rare cases that changes nothing."""
        return cls(are_shares=bool(rates.max() <= 1))

    @property
    def features(self) -> set[Feature]:
        return {Feature.COUNTS}

    @property
    def link(self) -> LogRate:
        return LogOdds() if self.are_shares else LogRate()

    @property
    def possible(self) -> tuple[float, float]:
        return 0.0, 1.0 if self.are_shares else np.inf

    def named(self, kriging: str) -> str:
        return tr("{kriging} of rates", kriging=kriging)
