"""The small changes that an analyst makes to a complete model."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import replace

from ..runtime.errors import ModelError
from ..runtime.formatting import rounded
from ..runtime.translation import tr
from .families import FAMILIES
from .structures import NUGGET, Model, Structure, sill_from

# A value of a model: the index of its structure and one of KEYS.
Place = tuple[int, str]
KEYS = ("sill", "range", "shape", "azimuth", "ratio", "level_range")
SHORT_RANGE = "short_range"  # the ratio, told as a distance


def _swapped(model: Model, index: int, *structures: Structure) -> Model:
    return Model((*model.structures[:index], *structures, *model.structures[index + 1 :]))


def get_value(model: Model, place: Place, pair: tuple[int, int] = (0, 0)) -> float:
    """A value; "range" is the practical range, or the scale of an unbounded structure."""
    structure = model.structures[place[0]]
    key = place[1]
    if key == "sill":
        return structure.entry(pair)
    if key == SHORT_RANGE:
        return structure.reach * (structure.ratio or 1.0)
    return structure.reach if key == "range" else getattr(structure, key)


def set_value(model: Model, place: Place, value: float, pair: tuple[int, int] = (0, 0)) -> Model:
    structure = model.structures[place[0]]
    key = place[1]
    if key == "sill":
        variables = max(len(item.matrix) for item in model.structures)
        matrix = model.sills(variables)[place[0]]
        matrix[pair] = matrix[pair[::-1]] = value
        changed = replace(structure, sill=sill_from(matrix))
    elif key == "range":
        changed = structure.with_reach(value)
    elif key == SHORT_RANGE:
        if not 0 < value <= structure.reach:
            raise ModelError(
                tr("The short range must be above 0 and at most the range. Raise the range, or turn the azimuth.")
            )
        changed = replace(structure, ratio=rounded(value / structure.reach, 6))
    else:
        changes: dict = {key: value}
        changed = replace(structure, **changes)
    return _swapped(model, place[0], changed)


def set_family(model: Model, index: int, name: str) -> Model:
    """Another family with the same sill, practical range and anisotropy."""
    old = model.structures[index]
    shape = FAMILIES[name].shape
    new = replace(old, name=name, range=None, scale=None, shape=shape.search[1] if shape else None)
    return _swapped(model, index, new.with_reach(old.range or rounded(old.reach, 6)))


def add_structure(model: Model, reach: float, level_range: float = 0.0) -> Model:
    """A spherical structure that takes half the sill of the last one, at a third of its range or else at `reach`."""
    last = model.structures[-1]
    half = replace(last, sill=sill_from(last.matrix / 2))
    added_range = reach if last.is_zonal else last.reach / 3 or reach
    added = Structure("spherical", half.sill, float(f"{added_range:.3g}"), level_range=rounded(level_range, 3))
    return Model((*model.structures[:-1], half, added))


def remove_structure(model: Model, index: int) -> Model:
    return _swapped(model, index)


def with_nugget(model: Model) -> Model:
    """The same model with a nugget term, of 0 if it had none, so that there is one to edit."""
    if any(structure.is_nugget for structure in model.structures):
        return model
    return Model((*model.structures, Structure(NUGGET, 0.0)))


def opened(model: Model, locks: Collection[Place] = ()) -> Model:
    """The model with every value that is not locked left to be fitted. Isotropic and zonal structures stay so."""
    structures = []
    for index, structure in enumerate(model.structures):
        keys = ("sill", "shape") if structure.is_isotropic else ("sill", "shape", "azimuth", "ratio")
        changes: dict = {key: None for key in keys if (index, key) not in locks}
        if (index, "range") not in locks and math.inf not in (structure.range, structure.scale):
            changes.update(range=None, scale=None)
        if (index, "level_range") not in locks and structure.level_range not in (0, math.inf):
            changes.update(level_range=None)
        structures.append(replace(structure, **changes))
    return Model(tuple(structures))


def written_places(template: Model) -> set[Place]:
    """The values that a partly open model holds."""
    places = set()
    for index, item in enumerate(template.structures):
        values = {"sill": item.sill, "range": item.range or item.scale, "shape": item.shape}
        values["level_range"] = item.level_range or None
        if not item.is_isotropic:
            values.update(azimuth=item.azimuth, ratio=item.ratio)
        places |= {(index, key) for key, value in values.items() if value is not None}
    return places
