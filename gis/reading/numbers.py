"""A field's values as numbers."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.translation import tr
from ..parameters import is_empty


def to_numbers(values: Any, field: str) -> Array:
    """NaN stands for no value."""

    def convert(value: Any) -> float:
        if isinstance(value, str) and value.strip():
            try:
                return float(value)
            except ValueError:
                raise KrigingError(
                    tr('The field "{field}" holds "{text}", which is not a number.', field=field, text=value)
                ) from None
        return value if isinstance(value, (int, float)) else math.nan

    numbers = values if isinstance(values, np.ndarray) else np.array([convert(value) for value in values], dtype=float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def to_categories(values: Any) -> Array:
    """A field's values as trimmed text; "" stands for no value."""
    texts = ("" if is_empty(value) or value != value else str(value).strip() for value in values)
    return np.array([text.removesuffix(".0") if re.fullmatch(r"-?\d+\.0", text) else text for text in texts], dtype=str)
