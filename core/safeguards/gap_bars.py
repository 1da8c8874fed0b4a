"""Error bars in gaps, from errors that were made across such gaps.

    log factor = a + b log(depth / usual depth) + c log(roughness)

The depth is the distance to the nearest sample. The roughness says how much worse than elsewhere the model fits the
samples around the gap. The coefficients are the likeliest under a prior, which decides where the trials are few.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from ..runtime.arrays import Array

_USUAL = np.array([0.0, 0.0, 0.5])
_SPREADS = np.array([1.5, 0.3, 0.3])
_LARGEST_SQUARE = 25.0  # times the mean


@dataclass(frozen=True, eq=False)
class GapBars:
    coefficients: Array
    depths: tuple[float, float, float]  # the least, the usual and the greatest; the factor is level beyond them

    @classmethod
    def of(cls, squares: Array, depths: Array, roughness: Array, independent: float) -> GapBars:
        """From squared z-scores, which tell as much as so many `independent` ones would."""
        least, usual, greatest = np.quantile(depths, [0.02, 0.5, 0.98])
        columns = cls(_USUAL, (least, usual, greatest))._columns(depths, roughness)
        start = np.array([np.log(np.mean(squares / np.sqrt(roughness)) + 1e-12), *_USUAL[1:]])

        def deviance(coefficients: Array) -> tuple[float, Array]:
            logs = coefficients @ columns
            scaled = squares * np.exp(-logs)
            # Beyond the cap an error counts by its log, so that one cannot set the bars of all.
            excess = np.log(np.maximum(scaled / _LARGEST_SQUARE, 1))
            capped = np.minimum(scaled, _LARGEST_SQUARE)
            departures = (coefficients - _USUAL) / _SPREADS
            value = independent * np.mean(logs + capped * (1 + excess)) + departures @ departures
            return value, independent * columns @ (1 - capped) / len(squares) + 2 * departures / _SPREADS

        return cls(minimize(deviance, start, jac=True).x, (least, usual, greatest))

    def _columns(self, depths: Array, roughness: Array) -> Array:
        least, usual, greatest = self.depths
        return np.array([np.ones(len(depths)), np.log(depths.clip(least, greatest) / usual), np.log(roughness)])

    def at(self, depths: Array, roughness: Array) -> Array:
        return np.exp(self.coefficients @ self._columns(depths, roughness))
