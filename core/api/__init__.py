"""The public Python API (docs/python.md): checks of the arguments, in front of `study.py`."""

from ..runtime.errors import KrigingError
from .fitted import FittedModel
from .functions import empirical_variogram, fit
from .holes import FilledRaster, fill
from .results import EmpiricalVariogram, Prediction
from .zones import FittedZones, fit_zones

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
