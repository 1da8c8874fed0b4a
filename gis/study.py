"""The steps that every job shares: settings to a plan, a fitted model and a kriging system."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import KrigingError
from ..core.fitting.fit import fit_model
from ..core.fitting.plan import Fit, Method, Plan
from ..core.kriging.choice import choose_neighbourhood
from ..core.kriging.covariance import Estimand
from ..core.kriging.direct import Solution
from ..core.kriging.drift import Trend
from ..core.kriging.predictor import Kriging, Predictor
from ..core.kriging.search import Neighbourhood
from ..core.kriging.system import Estimates
from ..core.kriging.whole import check_system_size
from ..core.model.file import TRANSFORMS, SavedModel, load_model
from ..core.model.text import parse_model
from ..core.monitor import Monitor
from ..core.transforms import Predictive, TransformKind
from ..core.translation import tr
from ..core.variogram.lags import Estimator, Lags
from .reading.dataset import Dataset, read_dataset
from .settings import Settings


def lags_of(settings: Settings) -> Lags:
    return Lags(
        settings.cutoff or 0.0,
        settings.lag_width or 0.0,
        tuple(dict.fromkeys(settings.azimuths)),
        settings.tolerance or 0.0,
        settings.bandwidth or math.inf,
        Estimator(settings.estimator),
    )


def choices_of(saved: SavedModel, dataset: Dataset, monitor: Monitor) -> dict[str, Any]:
    """A saved model as the parameters that stand for it, with its distances in the samples' unit."""
    frame, samples, factor = dataset.frame, dataset.samples, 1.0
    if saved.metres_per_unit and frame.metres_per_unit:
        factor = saved.metres_per_unit / frame.metres_per_unit
    elif saved.metres_per_unit != frame.metres_per_unit:
        monitor.warn(tr("The model file or the layer has no known unit. Its distances are used as they are."))
    if factor != 1:
        monitor.inform(tr("The model's distances were converted from {old} to {new}.", old=saved.unit, new=frame.unit))
    for old, new in ((saved.variables, samples.names), (saved.covariates, samples.covariate_names)):
        if old != new:
            monitor.warn(
                tr("The model was made with [{old}], but is used with [{new}].", old=", ".join(old), new=", ".join(new))
            )
    return {
        "MODEL": str(saved.model.scaled(distance=factor)),
        "TRANSFORM": 1 + TRANSFORMS.index(saved.transform),
        "LAMBDA": saved.exponent if saved.transform == "box_cox" else None,
        "SHIFT": saved.shift or None,
        "TREND": saved.degree,
    }


def _known_means(settings: Settings) -> tuple[float, ...] | None:
    if settings.mean is None and not settings.secondary_means:
        return None
    if settings.mean is None or len(settings.secondary_means) != len(settings.secondary_fields):
        raise KrigingError(
            tr(
                "Give a known mean for each of the {count} variables, or for none.",
                count=1 + len(settings.secondary_fields),
            )
        )
    return (settings.mean, *settings.secondary_means)


def plan_of(settings: Settings, dataset: Dataset, monitor: Monitor) -> Plan:
    if settings.model_file:
        if settings.model.strip():
            raise KrigingError(tr("There is both model text and a model file. Clear one of them."))
        saved = choices_of(load_model(settings.model_file), dataset, monitor)
        if any(saved[name] != settings.parameters[name] for name in saved.keys() & settings.parameters.keys()):
            monitor.warn(tr("The model file's transform and trend are used, not the ones that were set here."))
        settings = settings.changed(saved)
    return Plan(
        parse_model(settings.model),
        Method(settings.method),
        lags_of(settings),
        Trend(settings.trend, _known_means(settings)),
        TransformKind(settings.transform),
        settings.lambda_,
        settings.shift,
        settings.intrinsic,
    )


def neighbourhood_of(settings: Settings, fit: Fit, monitor: Monitor) -> Neighbourhood:
    count = settings.neighbours
    rule = Neighbourhood(
        count or 0,
        settings.radius or math.inf,
        settings.min_neighbours or 1,
        settings.sectors or 1,
        settings.smooth_search,
    )
    if rule.smooth and (rule.sectors > 1 or settings.radius):
        raise KrigingError(tr("A smooth neighbourhood has no sectors or radius. Clear one or the other."))
    if count is None:
        return choose_neighbourhood(fit.samples, fit.model, fit.trend, rule, monitor)
    if 0 < count < rule.minimum:
        raise KrigingError(tr("The fewest neighbours are more than the neighbours. Lower the one or raise the other."))
    if not count and rule.sectors > 1:
        monitor.warn(tr("Sectors have no effect without a limit on the neighbours."))
        return replace(rule, sectors=1)
    return rule


@dataclass(frozen=True, eq=False)
class Study:
    """Samples with their fitted model."""

    settings: Settings
    dataset: Dataset
    fit: Fit

    @classmethod
    def of(
        cls, settings: Settings, monitor: Monitor, dataset: Dataset | None = None, may_transform: bool = True
    ) -> Study:
        """`may_transform` is False for results that an automatic transform would make wrong."""
        parse_model(settings.model)  # a typing error should not wait for a large layer to be read
        share = 0.0 if dataset else 0.3
        dataset = dataset or read_dataset(settings, monitor.part(0, share))
        if settings.neighbours == 0 and not settings.radius:
            check_system_size(len(dataset.samples))  # at once, not after the fit
        plan = plan_of(settings, dataset, monitor)
        if plan.transform == TransformKind.AUTOMATIC and (
            not may_transform or settings.block_size or settings.cell_blocks
        ):
            plan = replace(plan, transform=TransformKind.NONE)
        return cls(settings, dataset, fit_model(dataset.samples, plan, monitor.part(share, 1)))

    def alone(self) -> Study:
        """The main variable with its part of the model."""
        fit = self.fit
        trend = replace(fit.trend, means=fit.trend.means and fit.trend.means[:1])
        alone = replace(fit, original=fit.original.only(0), model=fit.model.only(0), trend=trend)
        return Study(self.settings, replace(self.dataset, samples=alone.original), alone)

    def kriging(self, monitor: Monitor, is_draft: bool = False) -> Kriging:
        """A draft, for a preview or a validation, spares the set-up of a smooth neighbourhood over many samples."""
        fit, rule = self.fit, neighbourhood_of(self.settings, self.fit, monitor)
        rule = replace(rule, smooth=False) if is_draft and len(fit.samples) > 20_000 else rule
        return Kriging(fit.samples, fit.model, fit.trend, rule, monitor)

    def predictor(
        self, monitor: Monitor, kriging: Kriging | None = None, block: float = 0.0, of_areas: bool = False
    ) -> Predictor:
        """Of points, of squares with a side of `block`, or of any areas."""
        if (block or of_areas) and self.fit.transform.kind != TransformKind.NONE:
            raise KrigingError(
                tr(
                    "The mean of transformed values over an area does not transform back to the area's mean. "
                    'Set the transform to None, or get means and totals from "Simulate".'
                )
            )
        with_nugget = not (self.settings.nugget_as_error or of_areas)
        estimand = Estimand.value(self.fit.model, len(self.fit.samples.names), 0, with_nugget)
        return (kriging or self.kriging(monitor)).predictor(estimand, block)

    def bounded(self, values: Array) -> Array:
        lowest, highest = self.settings.minimum, self.settings.maximum
        if lowest is not None and highest is not None and lowest >= highest:
            raise KrigingError(tr("The lowest possible value is not below the highest. Correct one of them."))
        return values if lowest is None and highest is None else np.clip(values, lowest, highest)

    def review(self, lowest: float, highest: float, monitor: Monitor) -> None:
        """Explain results, given their extremes, that the samples would not lead a user to expect."""
        values = self.dataset.samples.only(0).values
        if lowest == self.settings.minimum or highest == self.settings.maximum:
            monitor.inform(tr("Some results were held at the lowest or highest possible value."))
        if lowest < 0 <= values.min():
            monitor.warn(
                tr(
                    "Some results are negative (down to {lowest:.3g}) though no sample is: kriging gives negative "
                    "weights to samples behind others, and follows trends. Choose the log transform, or set the "
                    "lowest possible value to 0.",
                    lowest=lowest,
                )
            )
        if np.ptp(values) and max(values.min() - lowest, highest - values.max()) > 2 * np.ptp(values):
            monitor.warn(
                tr(
                    "The results run from {lowest:.3g} to {highest:.3g}, far beyond the samples. Add a nugget, "
                    "simplify the trend, or mask the area without samples.",
                    lowest=lowest,
                    highest=highest,
                )
            )

    def estimates(self, found: Estimates) -> Estimates:
        """The prediction and the variance in the data's units."""
        predictive = Predictive(*found, self.fit.transform)
        mean, variance = predictive.moments()
        return Estimates(self.bounded(predictive.quantile(0.5) if self.settings.median else mean), variance)

    def uncertainty(self, found: Estimates, names: Iterable[str]) -> dict[str, Array]:
        """Those of "lower", "upper" and "probability" that are named."""
        predictive, level = Predictive(*found, self.fit.transform), self.settings.confidence or 95.0
        tail = (1 - (level / 100 if level >= 1 else level)) / 2
        makers = {
            "lower": lambda: self.bounded(predictive.quantile(tail)),
            "upper": lambda: self.bounded(predictive.quantile(1 - tail)),
            "probability": lambda: predictive.exceedance(self.settings.threshold or 0.0),
        }
        return {name: makers[name]() for name in names}

    def estimates_at(self, solution: Solution) -> tuple[float, float]:
        found = self.estimates(Estimates(np.array([solution.prediction]), np.array([solution.variance])))
        return float(found.prediction[0]), float(found.variance[0])

    @property
    def transformed(self) -> tuple[Array, str] | None:
        """The main variable after its transform, with a name for that."""
        transform = self.fit.transform
        if transform.kind == TransformKind.NONE:
            return None
        return self.fit.samples.only(0).values, f"{self.settings.field} ({transform.title})"

    def saved(self) -> SavedModel:
        fit, frame = self.fit, self.dataset.frame
        return SavedModel(
            fit.model,
            TRANSFORMS[fit.transform.kind - 1],
            fit.transform.exponent or None,
            fit.transform.shift,
            fit.trend.degree,
            fit.samples.covariate_names,
            fit.samples.names,
            frame.unit,
            frame.metres_per_unit,
        )

    def choices(self) -> dict[str, Any]:
        """The parameters that give this fit with nothing left to choose."""
        return choices_of(self.saved(), self.dataset, Monitor())

    def plan(self, monitor: Monitor) -> Plan:
        """The plan of this fit, with its choices made."""
        return plan_of(self.settings.changed({**self.choices(), "MODEL_FILE": ""}), self.dataset, monitor)

    @property
    def metadata(self) -> dict[str, str]:
        choices = {name: str(value) for name, value in self.choices().items() if value is not None}
        return {**choices, "DISTANCE_UNIT": self.dataset.frame.unit}
