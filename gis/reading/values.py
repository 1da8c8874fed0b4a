"""QGIS's many ways to say nothing."""

from __future__ import annotations

from typing import Any


def is_empty(value: Any) -> bool:
    if isinstance(value, (str, list, tuple)):
        return not value
    return value is None or (hasattr(value, "isNull") and value.isNull())
