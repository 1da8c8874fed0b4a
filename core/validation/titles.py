"""The names of the scores. They stand apart so that describing a tool does not import NumPy."""

from __future__ import annotations

from ..runtime.translation import tr


def map_score_titles() -> dict[str, str]:
    """By the names of their outputs."""
    return {
        "MAP_RMSE": tr("RMSE at the map's distances"),
        "MAP_R2": tr("R² at the map's distances"),
    }


def score_titles() -> dict[str, str]:
    """By their attributes in `Scores`, in that order."""
    return {
        "rmse": tr("Root mean squared error"),
        "mae": tr("Mean absolute error"),
        "bias": tr("Bias (predicted minus observed)"),
        "r2": tr("Share of the variance explained"),
        "msse": tr("Mean squared standardised error"),
        "coverage_95": tr("Share inside the 95% intervals"),
        "crps": tr("Continuous ranked probability score"),
    }
