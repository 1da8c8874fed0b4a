"""From a caller's arguments to plain values, or to an error that shows the offending one."""

from __future__ import annotations

import math
import os
import reprlib
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.translation import tr

Member = TypeVar("Member", bound=Enum)


def bad(name: str, value: object, expected: str) -> KrigingError:
    if isinstance(value, np.generic):
        value = value.item()
    shown = reprlib.repr(value)  # shortened, since it may be a whole data set
    return KrigingError(
        tr("{name} cannot be {value}; expected: {expected}.", name=name, value=shown, expected=expected)
    )


def member(name: str, value: object, kind: type[Member]) -> Member:
    key = str(value).upper()
    if key not in kind.__members__:
        raise bad(name, value, ", ".join(kind.__members__).lower())
    return kind[key]


def text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise bad(name, value, tr("text"))
    return value


def path(name: str, value: object) -> Path:
    if not isinstance(value, (str, os.PathLike)) or not Path(value).name:
        raise bad(name, value, tr("the path of a file"))
    return Path(value)


def number(name: str, value: Any, above: float = -math.inf, below: float = math.inf) -> float:
    try:
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise bad(name, value, tr("a number")) from None
    if not above < result < below:
        raise bad(name, value, f"{above:g} < {name} < {below:g}")
    return result


def whole_number(name: str, value: Any, lowest: int, highest: float = math.inf) -> int:
    if not number(name, value).is_integer():
        raise bad(name, value, tr("a whole number"))
    if not lowest <= float(value) <= highest:
        raise bad(name, value, f">= {lowest}" if highest == math.inf else f"{lowest} .. {highest}")
    return int(value) if isinstance(value, (int, np.integer)) else int(float(value))


def numbers(name: str, value: Any) -> Array:
    """Floats, with NaN for what is masked or None. They may share the caller's memory."""
    try:
        if np.ma.isMaskedArray(value):
            return value.astype(float).filled(np.nan)
        if not np.iscomplexobj(value):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise bad(name, value, tr("an array of numbers")) from error
    raise bad(name, value, tr("an array of numbers"))


def shaped(name: str, array: Array, shape: tuple[int, ...]) -> Array:
    if array.shape != shape:
        raise bad(f"{name}.shape", array.shape, str(shape))
    return array


def levels(name: str, given: Any) -> Array:
    """Numbers, or NumPy's dates as days from 1970."""
    array = np.asarray(given)
    if array.dtype.kind == "M":
        return (array - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    return numbers(name, given)


def coordinates(name: str, value: Any) -> Array:
    array = numbers(name, value)
    if array.ndim != 2 or array.shape[1] != 2:
        raise bad(f"{name}.shape", array.shape, "(n, 2)")
    return array


def require(name: str, array: Array, is_good: Array, expected: str) -> None:
    """Refuse the first entry that is not good, by its index."""
    if not is_good.all():
        index = np.argwhere(~is_good)[0].tolist()
        raise bad(f"{name}{index}", array[tuple(index)], expected)


def finite(name: str, array: Array) -> Array:
    require(name, array, np.isfinite(array), tr("a finite number (leave that sample out)"))
    return array


def named(name: str, value: Any) -> dict[str, Any]:
    """The entries of a dictionary, or the columns of a data frame."""
    if value is None:
        return {}
    if not hasattr(value, "keys") or not all(isinstance(key, str) and key for key in dict(value)):
        raise bad(name, value, tr("a dictionary of names and arrays"))
    return dict(value)
