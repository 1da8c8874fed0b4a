"""Immutable variogram models. A value of None is one that is left to be fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import ModelError
from ..runtime.translation import tr, trn
from ..space.space import Space
from .families import FAMILIES, Family

NUGGET = "nugget"
MOST_STRUCTURES = 12
Sill = Union[float, tuple[tuple[float, ...], ...]]
_SILL_SLACK = 1e-4  # lets a singular sill matrix survive being written with six digits
_SYMMETRY_SLACK = 1e-9
_FADING = 2.0  # scales of an exponential or a Gaussian in a range, so that either starts like the family
_LIFT_MARGIN = 1.5  # over the least lift, at which the matrix could be singular


def sill_from(matrix: Array) -> Sill:
    """The hashable form of a sill matrix: a plain number for one variable."""
    return float(matrix[0, 0]) if len(matrix) == 1 else tuple(map(tuple, matrix.tolist()))


def _written(value: Sill | tuple[float, ...] | None, digits: int | None) -> str:
    if value is None:
        return "auto"
    if isinstance(value, tuple):
        return "[" + ",".join(_written(item, digits) for item in value) + "]"
    number = value if digits is None else f"{value:.{digits}g}"
    return repr(float(number)).removesuffix(".0")


@dataclass(frozen=True)
class Structure:
    """One term of a model. It keeps whichever of `range` and `scale` was given; `length` is always the scale."""

    name: str
    sill: Sill | None = None
    range: float | None = None
    scale: float | None = None
    shape: float | None = None
    azimuth: float | None = 0.0
    ratio: float | None = 1.0
    level_range: float | None = 0.0  # 0 for samples with no level

    def __post_init__(self) -> None:
        if self.sill is not None:
            self._check_sill()
        if self.is_nugget:
            return
        if self.range is not None and self.scale is not None:
            raise ModelError(tr("{name}: give range or scale, not both.", name=self.name))
        if self.range is not None and not self.is_bounded:
            raise ModelError(tr("{name} never levels off, so it has no range. Give its scale.", name=self.name))
        for key in ("range", "scale", "level_range") if self.level_range else ("range", "scale"):
            if getattr(self, key) != math.inf:
                self._check_between(key, getattr(self, key), 1e-30, 1e30)
        if self.level_range == math.inf == (self.range or self.scale):
            raise ModelError(tr("{name} would be constant every way. Make one of its ranges finite.", name=self.name))
        self._check_between("ratio", self.ratio, 1e-6, 1)
        self._check_between("azimuth", self.azimuth, -360, 360)
        if self.family.shape:
            self._check_between(self.family.shape.name, self.shape, self.family.shape.lowest, self.family.shape.highest)

    def _check_between(self, key: str, value: float | None, lowest: float, highest: float) -> None:
        if value is not None and not lowest <= value <= highest:
            raise ModelError(
                tr(
                    "{name}: {key} is {value}, but must be between {lowest} and {highest}.",
                    name=self.name,
                    key=key,
                    value=f"{value:g}",  # as model text has them, whatever the locale
                    lowest=f"{lowest:g}",
                    highest=f"{highest:g}",
                )
            )

    def _check_sill(self) -> None:
        if isinstance(self.sill, tuple) and any(len(row) != len(self.sill) for row in self.sill):
            raise ModelError(tr("{name}: the sill matrix must be square, one row a variable.", name=self.name))
        matrix = self.matrix
        for value in np.diag(matrix):
            self._check_between("sill", value, 0, 1e100)
        spread = np.sqrt(np.diag(matrix))
        bound = np.outer(spread, spread)
        is_valid = (
            (np.abs(matrix) <= bound * (1 + _SILL_SLACK)).all()
            and (np.abs(matrix - matrix.T) <= _SYMMETRY_SLACK * bound).all()
            and np.linalg.eigvalsh(matrix / np.where(bound > 0, bound, 1))[0] > -_SILL_SLACK
        )
        if not is_valid:
            raise ModelError(
                tr(
                    "{name}: the sill matrix is not symmetric and positive semi-definite. "
                    "Make the cross sills smaller, or leave the matrix out to have it fitted.",
                    name=self.name,
                )
            )

    def text(self, digits: int | None = None) -> str:
        if self.is_nugget:
            return NUGGET if self.sill is None else f"{NUGGET}({_written(self.sill, digits)})"
        values = {"sill": self.sill, "range": self.range, "scale": self.scale}
        if self.family.shape:
            values[self.family.shape.name] = self.shape
        values = {key: value for key, value in values.items() if value is not None}
        if not self.is_isotropic:
            values.update(azimuth=self.azimuth, ratio=self.ratio)
        if self.level_range:
            values["level_range"] = self.level_range
        arguments = ", ".join(f"{key}={_written(value, digits)}" for key, value in values.items())
        return f"{self.name}({arguments})" if arguments else self.name

    @property
    def is_nugget(self) -> bool:
        return self.name == NUGGET

    @property
    def family(self) -> Family:
        return FAMILIES[self.name]

    @property
    def is_bounded(self) -> bool:
        return self.is_nugget or self.family.range_in_scales is not None

    @property
    def is_isotropic(self) -> bool:
        return self.ratio == 1

    @property
    def is_complete(self) -> bool:
        if self.sill is None or self.is_nugget:
            return self.sill is not None
        has_shape = self.shape is not None or self.family.shape is None
        return has_shape and None not in (self.range or self.scale, self.azimuth, self.ratio, self.level_range)

    @property
    def matrix(self) -> Array:
        return np.array(self.sill, dtype=float, ndmin=2)

    def entry(self, pair: tuple[int, int]) -> float:
        """The sill of a pair of variables. A sill written as 0 suits any number of them."""
        return float(self.matrix[pair]) if self.matrix.any() else 0.0

    @property
    def _range_in_scales(self) -> float:
        convert = self.family.range_in_scales
        return convert(self.shape or 0.0) if convert else 1.0

    @property
    def length(self) -> float:
        return self.scale or (self.range or math.nan) / self._range_in_scales

    @property
    def level_length(self) -> float:
        """The scale along the level."""
        return (self.level_range or math.inf) / self._range_in_scales

    @property
    def is_zonal(self) -> bool:
        """Whether it is constant across the plane, or along the level."""
        return math.inf in (self.range, self.scale, self.level_range)

    @property
    def reach(self) -> float:
        """The practical range, or the scale of an unbounded structure."""
        return 0.0 if self.is_nugget else self.range or self.length * self._range_in_scales

    def with_reach(self, reach: float | None) -> Structure:
        return replace(self, range=reach, scale=None) if self.is_bounded else replace(self, scale=reach)

    def has_axes_of(self, other: Structure) -> bool:
        """Whether their stretched distances differ only by a factor."""
        return (self.azimuth, self.ratio) == (other.azimuth, other.ratio) and not self.level_range

    def stretch(self, points: Array) -> Array:
        """Coordinates (on the first axis) in which this structure is isotropic with a scale of 1."""
        if self.level_range and len(points) > 2:
            return np.concatenate([self._stretch_ground(points[:-1]), points[-1:] * (1 / self.level_length)])
        return self._stretch_ground(points)

    def _stretch_ground(self, points: Array) -> Array:
        if self.is_isotropic:
            return points * (1 / self.length)
        angle = math.radians(self.azimuth or 0.0)
        sine, cosine = math.sin(angle) / self.length, math.cos(angle) / self.length
        along = points[0] * sine + points[1] * cosine
        across = (points[0] * cosine - points[1] * sine) / self.ratio
        # Bends have no direction, and take the root mean square of the two axes' scales.
        bends = points[2:] * (math.hypot(1, 1 / (self.ratio or 1.0)) / math.sqrt(2) / self.length)
        return np.concatenate([[along, across], bends])

    def correlation(self, r: Array) -> Array:
        """The correlation at stretched distances, which it may overwrite."""
        return self.family.correlation(r, self.shape or 0.0)

    def fades_along(self, bends: int, points: Array) -> bool:
        """Whether `correlation_with_bends` is needed. A lag may be given by its first two axes alone."""
        return bool(bends) and len(points) > 2 and not self.family.suits_any_dimension

    def stretch_apart(self, points: Array, bends: int) -> tuple[Array, Array]:
        """The stretched coordinates: those of the plane and any level, and the bends."""
        stretched = self.stretch(points)
        return np.concatenate([stretched[:2], stretched[2 + bends :]]), stretched[2 : 2 + bends]

    def correlation_with_bends(self, plane: Array, bends: Array) -> Array:
        """For a family that is not valid in many dimensions, at stretched distances. A product of valid ones is."""
        fading = FAMILIES["gaussian" if self.family.is_smooth else "exponential"]
        return self.correlation(plane) * fading.correlation(bends * (_FADING / self._range_in_scales), 0.0)

    def bend_frequencies(self, axes: int, count: int, generator: np.random.Generator) -> Array:
        """Draws from the spectrum of the factor that `correlation_with_bends` has for the bends."""
        normal = generator.standard_normal((axes, count)) * (_FADING / self._range_in_scales)
        return math.sqrt(2) * normal if self.family.is_smooth else normal / np.abs(generator.standard_normal(count))

    def lift(self, radius: Array | float) -> Array | float:
        """For an unbounded structure, a constant that makes (constant - gamma) positive definite within a ball.

        The least one is Gamma((p+3)/2) Gamma(1-p/2) / Gamma(3/2) radius^p. A drift's constant term cancels it.
        """
        power = self.shape or 1.0
        least = math.gamma((power + 3) / 2) * math.gamma(1 - power / 2) / math.gamma(1.5)
        return _LIFT_MARGIN * least * (radius / min(self.length * (self.ratio or 1.0), self.level_length)) ** power

    def unit_gamma(self, distance: Array | float, azimuth: Array | float = 0.0, rise: Array | float = 0.0) -> Array:
        """Gamma for a sill of 1, at distances along azimuths in degrees, and a rise in the level."""
        distance, angle = np.broadcast_arrays(np.atleast_1d(distance), np.radians(azimuth))
        if self.is_nugget:
            return (distance + np.abs(rise) > 0).astype(float)
        lag = self.stretch(np.stack([distance * np.sin(angle), distance * np.cos(angle)]))
        at_zero = 1.0 if self.is_bounded else 0.0
        r = np.hypot(*lag)
        return at_zero - self.correlation(np.hypot(r, rise / self.level_length) if self.level_range else r)


@dataclass(frozen=True)
class Model:
    """A sum of structures. With none, everything is left to be chosen."""

    structures: tuple[Structure, ...] = ()

    def __post_init__(self) -> None:
        if len(self.structures) > MOST_STRUCTURES:
            raise ModelError(tr("A model can have {count} structures at most.", count=MOST_STRUCTURES))
        if sum(structure.is_nugget for structure in self.structures) > 1:
            raise ModelError(tr("The model has two nuggets. Add them up into one."))

    def __str__(self) -> str:
        return self.text()

    def text(self, digits: int | None = None) -> str:
        """Text that reads back as exactly this model, unless `digits` shortens it for display."""
        return " + ".join(structure.text(digits) for structure in self.structures)

    @property
    def spatial(self) -> tuple[Structure, ...]:
        return tuple(structure for structure in self.structures if not structure.is_nugget)

    @property
    def is_complete(self) -> bool:
        return bool(self.structures) and all(structure.is_complete for structure in self.structures)

    @property
    def is_bounded(self) -> bool:
        return all(structure.is_bounded for structure in self.structures)

    @property
    def is_isotropic(self) -> bool:
        return all(structure.is_isotropic for structure in self.structures)

    @property
    def nugget(self) -> float:
        """The main variable's nugget."""
        return float(sum(structure.matrix[0, 0] for structure in self.structures if structure.is_nugget))

    @property
    def sill(self) -> float:
        """The sum of the main variable's partial sills, without the nugget."""
        return float(sum(structure.matrix[0, 0] for structure in self.spatial))

    @property
    def longest(self) -> Structure | None:
        varying = [item for item in self.spatial if item.reach != math.inf]
        return max(varying, key=lambda structure: (not structure.is_bounded, structure.reach), default=None)

    @property
    def range(self) -> float:
        """The longest practical range: infinite for an unbounded model, 0 for a pure nugget."""
        longest = self.longest
        return 0.0 if longest is None else longest.reach if longest.is_bounded else math.inf

    def gamma(self, distance: Array | float, azimuth: Array | float = 0.0, pair: tuple[int, int] = (0, 0)) -> Array:
        """The variogram at distances along azimuths; `pair` picks the two variables."""
        return np.sum([item.entry(pair) * item.unit_gamma(distance, azimuth) for item in self.structures], axis=0)

    def only(self, variable: int) -> Model:
        """The model of one of several variables."""
        return Model(tuple(replace(item, sill=item.entry((variable, variable))) for item in self.structures))

    def scaled(self, sill: float = 1.0, distance: float = 1.0) -> Model:
        """The model with every sill and every distance that it has multiplied."""
        return Model(
            tuple(
                replace(
                    item,
                    sill=None if item.sill is None else sill_from(item.matrix * sill),
                    range=item.range and item.range * distance,
                    scale=item.scale and item.scale * distance,
                )
                for item in self.structures
            )
        )

    def in_space(self, space: Space) -> Model:
        """Among samples with a level, a missing range along it is one to be fitted."""
        if not space.has_level:
            return self
        return Model(
            tuple(
                item if item.is_nugget else replace(item, level_range=item.level_range or None)
                for item in self.structures
            )
        )

    def check_against(self, variables: int, space: Space) -> None:
        """Refuse a model that does not suit the number of variables, the level or the globe."""
        for item in self.structures:
            if item.sill is not None and item.matrix.any() and len(item.matrix) != variables:
                raise ModelError(_wrong_size(item, variables))
            if not item.is_nugget:
                _check_level(item, space)
            if space.is_globe and (not item.is_isotropic or item.name == "circular"):
                raise ModelError(
                    tr(
                        "The samples span too much of the globe for anisotropy or a circular structure. "
                        "Leave those out of the model, or project the layer."
                    )
                )

    def sills(self, variables: int) -> Array:
        """All the sills as (structures, variables, variables)."""
        return np.array([np.broadcast_to(item.matrix, (variables, variables)) for item in self.structures])


def _check_level(structure: Structure, space: Space) -> None:
    if not space.has_level:
        if structure.level_range != 0 or structure.is_zonal:
            raise ModelError(
                tr("The model is for samples with a level. Choose the level field, or remove level_range and inf.")
            )
    elif structure.name == "circular" or (space.is_globe and not structure.family.suits_any_dimension):
        raise ModelError(
            tr(
                "{name} is not valid in the {count} dimensions of these samples. Choose exponential or matern.",
                name=structure.name,
                count=len(space.straight_axes),
            )
        )


def _wrong_size(structure: Structure, variables: int) -> str:
    size = len(structure.matrix)
    if variables == 1:
        return tr(
            "{name}: the sill is for {size} variables, but there is 1. Give one number, or leave it out.",
            name=structure.name,
            size=size,
        )
    return trn(
        "{name}: the sill is for {count} variable, but there are {variables}. "
        "Give a {variables} x {variables} matrix, the main variable first, or leave it out.",
        "{name}: the sill is for {count} variables, but there are {variables}. "
        "Give a {variables} x {variables} matrix, the main variable first, or leave it out.",
        size,
        name=structure.name,
        variables=variables,
    )
