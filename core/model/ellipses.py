"""Reshaping a structure's ellipse of ranges by the end of one of its axes."""

from __future__ import annotations

import math
from collections.abc import Collection

from ..runtime.formatting import rounded
from .editing import Place, set_value
from .structures import Model, Structure

_ROUNDEST = 0.999  # the ratio of a structure whose direction is locked, which a circle would lose


def _anisotropy(structure: Structure) -> tuple[float, float]:
    azimuth = 0.0 if structure.is_isotropic else (structure.azimuth or 0.0) % 180
    return azimuth, structure.ratio or 1.0


def _pulled(
    structure: Structure, is_long: bool, end: tuple[float, float], locked: set[str], shortest: float
) -> dict[str, float]:
    """The azimuth, range and ratio that put an axis's end at a lag, or as near as the locked keys allow."""
    azimuth = structure.azimuth or 0.0
    ratio = structure.ratio or 1.0
    reach = structure.reach
    bearing = math.degrees(math.atan2(*end))
    length = math.hypot(*end)
    if "azimuth" in locked:
        own_bearing = azimuth if is_long else azimuth + 90
        length *= abs(math.cos(math.radians(bearing - own_bearing)))
    length = max(length, shortest)

    if "ratio" in locked:
        reach = length if is_long else length / ratio
    elif "range" in locked:
        is_long = is_long and not structure.is_isotropic  # only the short axis of such a circle can move
        ratio = ratio if is_long else min(length / reach, 1.0)
    else:
        other = reach * ratio if is_long else reach
        if "azimuth" in locked:  # the axes cannot change places
            other = min(other, length) if is_long else max(other, length)
        is_long = length >= other
        reach = max(length, other)
        ratio = min(length, other) / reach
    return {
        "azimuth": round(bearing if is_long else bearing + 90, 1) % 180,
        "range": reach if reach == structure.reach else rounded(reach),
        "ratio": ratio if ratio == structure.ratio else rounded(ratio),
    }


def pull_axis(
    model: Model, index: int, is_long: bool, end: tuple[float, float], locks: Collection[Place], shortest: float
) -> Model:
    """The model with one axis of a structure ending at a lag (east, north). The other axis keeps its length.

    Structures that had the same direction and ratio go on sharing them, each with its own range.
    """
    structure = model.structures[index]
    locked = {key for own, key in locks if own == index}
    values = _pulled(structure, is_long, end, locked, shortest)
    values = {key: value for key, value in values.items() if key not in locked}
    sharing = [
        other
        for other, item in enumerate(model.structures)
        if not item.is_nugget and _anisotropy(item) == _anisotropy(structure)
    ]
    if values.get("ratio", structure.ratio) == 1:  # model text gives a circle no direction
        if not structure.is_isotropic and any((other, "azimuth") in locks for other in sharing):
            values["ratio"] = _ROUNDEST
        else:
            values["azimuth"] = 0.0
    moved = model
    for other in sharing:
        for key, value in values.items():
            if (other, key) not in locks and (other == index or key != "range"):
                moved = set_value(moved, (other, key), value)
    return moved
