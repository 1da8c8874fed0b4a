"""The mathematics, on NumPy arrays. Nothing here imports QGIS or Qt.

The names in `__all__` are the public API (docs/python.md). The modules of this package are private.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .api import (
        EmpiricalVariogram,
        FilledRaster,
        FittedModel,
        FittedZones,
        KrigingError,
        Prediction,
        empirical_variogram,
        fill,
        fit,
        fit_zones,
    )

__all__ = [
    "EmpiricalVariogram",
    "FilledRaster",
    "FittedModel",
    "FittedZones",
    "KrigingError",
    "Prediction",
    "empirical_variogram",
    "fill",
    "fit",
    "fit_zones",
]


def __getattr__(name: str) -> object:
    """Imported on first use, so that QGIS's start does not wait for SciPy."""
    if name not in __all__:
        raise AttributeError(name)
    from . import api

    return getattr(api, name)
