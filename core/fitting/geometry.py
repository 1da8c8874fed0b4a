"""A model's open ranges, shapes and anisotropy as a vector free of units, for an optimiser."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..model.structures import Model, Structure, sill_from
from ..runtime.arrays import Array

_STRONGEST_ANISOTROPY = math.log(20)
# Reaches are logarithms of a multiple of the longest distance.
_LONGEST_REACH = math.log(30)
_REACH_MARGIN = 0.5  # how far below the shortest distance a range may go
_UNBOUNDED_REACH = 40.0  # either way: such a scale only stands in for a sill
_SHORTEST_START = -7
_LONGEST_START = math.log(3)
_START_COMPONENT = 0.05  # of the anisotropy: just off isotropy, where the azimuth is undefined
_START_LOG_RATIO = -0.4
_INSIDE_BOUNDS = 1e-6


class Geometry:
    """The data can tell ranges apart from `shortest` to `longest`, and along a level between the two `rises`."""

    def __init__(self, template: Model, shortest: float, longest: float, rises: tuple[float, float] = (1, 1)) -> None:
        self.longest = longest
        self._highest = rises[1]
        # The scale of an unbounded structure only trades off against its sill, so one of them is held.
        structures = list(template.structures)
        for index, item in enumerate(structures):
            if not item.is_bounded and item.scale is None and item.sill is None:
                structures[index] = replace(item, scale=float(f"{longest:.1g}"))
        self.template = Model(tuple(structures))
        slots = [
            (index, *slot)
            for index, item in enumerate(self.template.structures)
            if not item.is_nugget
            for slot in _slots(item, math.log(shortest / longest), math.log(rises[0] / rises[1]))
        ]
        self.slots = [(index, key) for index, key, *_ in slots]
        self.lower, self.start, self.upper = np.array([slot[2:] for slot in slots]).reshape(-1, 3).T
        self.reaches = [place for place, (_, key) in enumerate(self.slots) if key == "reach"]

    def starts(self, count: int) -> Array:
        """Seeded starting vectors whose ranges cover all that is plausible."""
        if not self.slots:
            return np.empty((1, 0))
        generator = np.random.default_rng(0)
        starts = np.tile(self.start, (count, 1))
        for place, (_, key) in enumerate(self.slots):
            steps = (generator.permutation(count) + 0.5) / count
            if key in ("reach", "level"):
                low = max(self.lower[place], _SHORTEST_START) + _REACH_MARGIN
                starts[:, place] = low + steps * (_LONGEST_START - low)
            elif key == "azimuth":
                starts[:, place] = steps * math.pi
        # Nested structures are usually written from short to long.
        half = np.ix_(range(0, count, 2), self.reaches)
        starts[half] = np.sort(starts[half], axis=1)
        return np.clip(starts, self.lower + _INSIDE_BOUNDS, self.upper - _INSIDE_BOUNDS)

    def build(self, vector: Array) -> Model:
        """The template with the open geometry filled in; its sills stay as they are."""
        structures = list(self.template.structures)
        for index in {index for index, _ in self.slots}:
            values = {key: float(value) for (owner, key), value in zip(self.slots, vector) if owner == index}
            structures[index] = self._fill(structures[index], values)
        return Model(tuple(structures))

    def _fill(self, structure: Structure, values: dict[str, float]) -> Structure:
        changes: dict = {key: math.exp(values[key]) for key in ("shape", "ratio") if key in values}
        stretch = 0.0
        if "cosine" in values:
            # Two components, unlike an angle and a ratio, vary smoothly through isotropy.
            stretch = math.hypot(values["cosine"], values["sine"])
            changes["ratio"] = math.exp(-stretch)
            changes["azimuth"] = math.degrees(math.atan2(values["sine"], values["cosine"])) / 2 % 180
        if "azimuth" in values:
            changes["azimuth"] = math.degrees(values["azimuth"]) % 180
        if "level" in values:
            changes["level_range"] = self._highest * math.exp(values["level"])
        if "reach" in values:
            key = "range" if structure.is_bounded else "scale"
            changes[key] = self.longest * math.exp(values["reach"] + stretch / 2)
        return replace(structure, **changes)


def _slots(structure: Structure, shortest: float, least_rise: float) -> list[tuple[str, float, float, float]]:
    """Each open value as (key, lower bound, start, upper bound)."""
    slots = []
    if structure.range is None and structure.scale is None:
        if structure.is_bounded:
            slots.append(("reach", shortest - _REACH_MARGIN, 0.0, _LONGEST_REACH))
        else:
            slots.append(("reach", -_UNBOUNDED_REACH, 0.0, _UNBOUNDED_REACH))
    if structure.level_range is None:
        slots.append(("level", least_rise - _REACH_MARGIN, 0.0, _LONGEST_REACH))
    if structure.family.shape and structure.shape is None:
        lower, start, upper = map(math.log, structure.family.shape.search)
        slots.append(("shape", lower, start, upper))
    if structure.azimuth is None and structure.ratio is None:
        slots += [(key, -_STRONGEST_ANISOTROPY, _START_COMPONENT, _STRONGEST_ANISOTROPY) for key in ("cosine", "sine")]
    elif structure.azimuth is None:
        slots.append(("azimuth", -2 * math.pi, 0.0, 3 * math.pi))
    elif structure.ratio is None:
        slots.append(("ratio", -_STRONGEST_ANISOTROPY, _START_LOG_RATIO, 0.0))
    return slots


def count_open_values(template: Model) -> int:
    return len(Geometry(template, 1, 1).slots) + sum(item.sill is None for item in template.structures)


def with_sills(model: Model, sills: Array) -> Model:
    """The model with these (structures, variables, variables) sills where its own are open."""
    return Model(
        tuple(
            replace(item, sill=sill_from(np.atleast_2d(sill))) if item.sill is None else item
            for item, sill in zip(model.structures, sills)
        )
    )


def rounded(fitted: Model, template: Model) -> Model:
    """Round what was fitted to six digits, so that the model's text is short and yet is exactly the model."""

    def tidy(value: object) -> object:
        if isinstance(value, tuple):
            return tuple(map(tidy, value))
        return float(f"{value:.6g}") if value else value

    structures = []
    for item, held in zip(fitted.structures, template.structures):
        changes: dict = {key: tidy(value) for key, value in vars(item).items() if getattr(held, key) is None}
        if changes.get("ratio") == 1:
            changes["azimuth"] = 0.0
        structures.append(replace(item, **changes))
    return Model(tuple(structures))
