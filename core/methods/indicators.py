"""Indicator kriging (Journel, 1983): the kriged value of a variable that is 1 or 0 is taken as a probability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..kriging.covariance import Estimand
from ..prediction.estimator import Targets
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import listed, typeable
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.duplicates import Duplicates, merge_duplicates
from ..samples.samples import Samples
from ..study import Choices, Study

_MOST_THRESHOLDS = 50
_LEAST_PROBABILITY = 1e-12  # so that estimates which are all zero give equal shares


def ordered_exceedances(estimates: Array) -> Array:
    """Probabilities above rising thresholds (the first axis) that lie in [0, 1] and never rise.

    The mean of an upward and a downward correction favours neither end.
    """
    clipped = estimates.clip(0, 1)
    return (np.minimum.accumulate(clipped) + np.maximum.accumulate(clipped[::-1])[::-1]) / 2


def class_probabilities(estimates: Array) -> Array:
    """Probabilities of classes (the first axis) that are not negative and add up to 1."""
    clipped = estimates.clip(0, 1) + _LEAST_PROBABILITY
    return clipped / clipped.sum(axis=0)


def likeliest(probabilities: Array) -> Array:
    """The class, from 1; 0 where there is no estimate."""
    return np.where(np.isnan(probabilities).any(axis=0), 0, np.nan_to_num(probabilities).argmax(axis=0) + 1)


def _usual_thresholds(values: Array, monitor: Monitor) -> list[float]:
    quartiles = {float(f"{value:.3g}") for value in np.quantile(values, [0.25, 0.5, 0.75])}
    inside = sorted(value for value in quartiles if values.min() <= value < values.max())
    thresholds = inside or [float(values.mean())]
    shown = listed(typeable(value, 6) for value in thresholds)
    monitor.inform(tr("Thresholds chosen near the quartiles: {values}.", values=shown))
    return thresholds


@dataclass(frozen=True, eq=False)
class Indicators:
    values: dict[str, Array]  # each indicator at the samples, by its name
    classes: tuple[str, ...]
    is_ordered: bool

    @classmethod
    def of_classes(cls, samples: Samples, classes: tuple[str, ...]) -> Indicators:
        """For samples whose values are places in `classes`."""
        values = {f"{samples.names[0]} = {name}": samples.values == index for index, name in enumerate(classes)}
        return cls(values, classes, is_ordered=False)

    @classmethod
    def of_thresholds(cls, samples: Samples, given: Sequence[float], monitor: Monitor) -> Indicators:
        values = samples.values
        thresholds = sorted(set(given)) or _usual_thresholds(values, monitor)
        are_inside = values.min() <= thresholds[0] and thresholds[-1] < values.max()
        if not are_inside or len(thresholds) > _MOST_THRESHOLDS:
            raise KrigingError(
                tr(
                    "Give up to {count} thresholds, each with samples on both sides: from {low:g} to below {high:g}.",
                    count=_MOST_THRESHOLDS,
                    low=values.min(),
                    high=values.max(),
                )
            )
        between = [f"{low:g} - {high:g}" for low, high in zip(thresholds, thresholds[1:])]
        classes = (f"<= {thresholds[0]:g}", *between, f"> {thresholds[-1]:g}")
        above = {f"{samples.names[0]} > {threshold:.12g}": values > threshold for threshold in thresholds}
        return cls(above, classes, is_ordered=True)


class IndicatorKriging:
    """Each indicator with a model of its own. Duplicates are merged here, since the mean of two classes is no class."""

    def __init__(
        self, samples: Samples, indicators: Indicators, duplicates: Duplicates, choices: Choices, monitor: Monitor
    ) -> None:
        self._is_ordered = indicators.is_ordered
        self.studies: dict[str, Study] = {}
        choices = replace(choices, plan=choices.plan.without_automatic_transform().unguarded())
        share = 1 / len(indicators.values)
        for number, (name, values) in enumerate(indicators.values.items()):
            own = merge_duplicates(replace(samples, values=values.astype(float), names=(name,)), duplicates)[0]
            monitor.inform(name)
            self.studies[name] = Study.of(own, choices, monitor.part(number * share, (number + 1) * share))
        if len(own) < len(samples):
            monitor.inform(tr("The indicators of repeated measurements were merged by the rule for duplicates."))
        self._predictors = []
        for study in self.studies.values():
            estimand = Estimand.value(study.fit.conditioning_model, 1, 0, choices.estimate.is_exact)
            self._predictors.append(study.kriging(monitor).predictor(estimand, with_variance=False))

    def at(self, block: Targets, monitor: Monitor) -> tuple[Array, Array]:
        """The probabilities (indicators, rows, columns), and the likeliest class."""
        found = np.array([predictor.at_cells(*block, monitor).prediction for predictor in self._predictors])
        if self._is_ordered:
            probabilities = ordered_exceedances(found)
            return probabilities, likeliest(-np.diff(probabilities, axis=0, prepend=1, append=0))
        probabilities = class_probabilities(found)
        return probabilities, likeliest(probabilities)
