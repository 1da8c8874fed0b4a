"""What the API gives back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from ..prediction.estimator import Estimate
from ..runtime.errors import KrigingError
from ..runtime.translation import tr
from ..values.predictive import Predictive
from . import checks

Part = tuple[Any, Predictive]  # an index into the result, and the distributions there


class EmpiricalVariogram(NamedTuple):
    azimuth: np.ndarray
    distance: np.ndarray
    gamma: np.ndarray
    pairs: np.ndarray


class _Pair(NamedTuple):
    prediction: np.ndarray
    variance: np.ndarray


class Prediction(_Pair):
    """The pair (prediction, variance) in the data's units. It also knows the distributions that they sum up."""

    _parts: Sequence[Part] | None = None

    def interval(self, confidence: float = 0.95) -> tuple[np.ndarray, np.ndarray]:
        """The lower and upper bounds of the central interval."""
        level = checks.number("confidence", confidence, above=0, below=1)
        lower, upper = self._gather(2, lambda found: found.interval(level))
        return lower, upper

    def exceedance(self, threshold: float) -> np.ndarray:
        """The probability of a value above the threshold."""
        level = checks.number("threshold", threshold)
        return self._gather(1, lambda found: [found.exceedance(level)])[0]

    def _gather(self, count: int, figures: Callable[[Predictive], Sequence[np.ndarray]]) -> np.ndarray:
        if self._parts is None:
            raise KrigingError(tr("This prediction was not made by a fitted model. Use one as the model gave it."))
        return _assembled(self._parts, (count, *self.prediction.shape), figures)


def _assembled(
    parts: Sequence[Part], shape: tuple[int, ...], figures: Callable[[Predictive], Sequence[np.ndarray]]
) -> np.ndarray:
    """Part by part, since undoing a transform takes many times the memory of its result."""
    result = np.empty(shape)
    for index, found in parts:
        for whole, figure in zip(result, figures(found)):
            whole[index] = figure
    return result


def prediction_of(parts: Sequence[Part], shape: tuple[int, ...], estimate: Estimate) -> Prediction:
    result = Prediction(*_assembled(parts, (2, *shape), estimate.best))
    result._parts = parts
    return result
