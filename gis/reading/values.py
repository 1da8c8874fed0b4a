"""Attributes across versions of QGIS: its many ways to say nothing, and the types of its fields."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt import QtCore

_META_TYPES_FROM = 33800  # the version of QGIS whose fields take QMetaType


def is_empty(value: Any) -> bool:
    if isinstance(value, (str, list, tuple)):
        return not value
    return value is None or (hasattr(value, "isNull") and value.isNull())


def new_field(name: str, numpy_kind: str) -> QgsField:
    kind = {"f": "Double", "i": "LongLong"}.get(numpy_kind, "String")
    if Qgis.QGIS_VERSION_INT >= _META_TYPES_FROM:
        return QgsField(name, getattr(QtCore.QMetaType.Type, "QString" if kind == "String" else kind))
    return QgsField(name, getattr(QtCore.QVariant.Type, kind))
