"""The kinds of doubt. Styles need them at QGIS's start, before NumPy is loaded."""

from __future__ import annotations

from enum import Enum

from ..runtime.translation import tr


class Doubt(Enum):
    """The gravest first. Outputs hold these values, in every language."""

    CODE = "code"
    STRAY = "stray"
    CONFLICT = "conflict"  # before outliers, since it is the cause of a place's odd mean
    OUTLIER = "outlier"
    TWIN = "twin"

    @property
    def number(self) -> int:
        return list(Doubt).index(self)

    @property
    def title(self) -> str:
        return {
            Doubt.CODE: tr("Code"),
            Doubt.STRAY: tr("Stray place"),
            Doubt.OUTLIER: tr("Outlier"),
            Doubt.CONFLICT: tr("Conflicting duplicate"),
            Doubt.TWIN: tr("Twin"),
        }[self]
