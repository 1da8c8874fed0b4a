"""The steps that every job shares: settings to a plan, a fitted model and a kriging system."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.errors import KrigingError
from ..core.estimation import Estimate, Estimator
from ..core.fitting.fit import fit_model
from ..core.fitting.plan import Fit, Method, Plan
from ..core.kriging.choice import choose_neighbourhood
from ..core.kriging.direct import Solution
from ..core.kriging.drift import Trend
from ..core.kriging.predictor import Kriging
from ..core.kriging.search import Neighbourhood
from ..core.kriging.system import Estimates
from ..core.kriging.whole import check_system_size
from ..core.model.file import TRANSFORMS, SavedModel, load_model
from ..core.model.matching import check_covariates, check_errors, for_variables, in_unit
from ..core.model.text import parse_model
from ..core.monitor import Monitor
from ..core.predictive import Predictive
from ..core.transforms import NormalScore, TransformKind
from ..core.translation import tr
from ..core.variogram import lags
from .reading.dataset import Dataset, read_dataset
from .settings import Settings


def lags_of(settings: Settings) -> lags.Lags:
    return lags.Lags(
        settings.cutoff or 0.0,
        settings.lag_width or 0.0,
        tuple(dict.fromkeys(settings.azimuths)),
        settings.tolerance or 0.0,
        settings.bandwidth or math.inf,
        lags.Estimator(settings.estimator),
    )


def _matched(saved: SavedModel, dataset: Dataset, monitor: Monitor) -> SavedModel:
    samples = dataset.samples
    saved = in_unit(saved, dataset.frame.unit, dataset.frame.metres_per_unit, monitor)
    saved = for_variables(saved, samples, monitor)
    check_covariates(saved, samples, dataset.field_names, monitor)
    check_errors(saved, bool(samples.errors.any()), monitor)
    return saved


def _as_parameters(saved: SavedModel) -> dict[str, Any]:
    return {
        "MODEL": str(saved.model),
        "TRANSFORM": 1 + TRANSFORMS.index(saved.transform),
        "LAMBDA": saved.exponent if saved.transform == "box_cox" else None,
        "SHIFT": saved.shift or None,
        "TREND": saved.degree,
        "MEAN": saved.means[0] if saved.means else None,
        "SECONDARY_MEANS": ",".join(map(repr, saved.means[1:])) or None,
    }


def choices_of(saved: SavedModel, dataset: Dataset, monitor: Monitor) -> dict[str, Any]:
    """A saved model as the parameters that stand for it with these samples."""
    return _as_parameters(_matched(saved, dataset, monitor))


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


def _under_file(plan: Plan, settings: Settings, dataset: Dataset, monitor: Monitor) -> Plan:
    if settings.model.strip():
        raise KrigingError(tr("There is both model text and a model file. Clear one of them."))
    saved = _matched(load_model(settings.model_file), dataset, monitor)
    stored = _as_parameters(saved)
    given = settings.parameters
    if any(stored[name] != given[name] for name in given.keys() & {"TRANSFORM", "LAMBDA", "SHIFT", "TREND"}):
        monitor.warn(tr("The model file's transform and trend are used, not the ones that were set here."))
    if plan.trend.means and saved.means not in ((), plan.trend.means):
        monitor.warn(tr("The known mean that was set here is used, not the model file's."))
    elif saved.means:
        monitor.inform(tr("The model file's known mean is used: {mean:g}.", mean=saved.means[0]))
    return replace(
        plan,
        model=saved.model,
        trend=Trend(saved.degree, plan.trend.means or saved.means or None),
        transform=TransformKind(stored["TRANSFORM"]),
        exponent=stored["LAMBDA"],
        shift=stored["SHIFT"],
        scores=NormalScore(np.array(saved.levels, float), np.array(saved.scores, float))
        if saved.levels and saved.transform == "normal_score"
        else None,
    )


def plan_of(settings: Settings, dataset: Dataset, monitor: Monitor) -> Plan:
    plan = Plan(
        parse_model(settings.model),
        Method(settings.method),
        lags_of(settings),
        Trend(settings.trend, _known_means(settings)),
        TransformKind(settings.transform),
        settings.lambda_,
        settings.shift,
        settings.intrinsic,
    )
    return _under_file(plan, settings, dataset, monitor) if settings.model_file else plan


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
        if plan.transform == TransformKind.AUTOMATIC and not may_transform:
            plan = replace(plan, transform=TransformKind.NONE)
        return cls(settings, dataset, fit_model(dataset.samples, plan, monitor.part(share, 1)))

    def alone(self) -> Study:
        """The main variable with its part of the model."""
        alone = self.fit.alone()
        return Study(self.settings, replace(self.dataset, samples=alone.original), alone)

    def kriging(self, monitor: Monitor, is_draft: bool = False) -> Kriging:
        """A draft, for a preview or a validation, spares the set-up of a smooth neighbourhood over many samples."""
        fit, rule = self.fit, neighbourhood_of(self.settings, self.fit, monitor)
        rule = replace(rule, smooth=False) if is_draft and len(fit.samples) > 20_000 else rule
        return Kriging(fit.samples, fit.model, fit.trend, rule, monitor)

    @property
    def estimate(self) -> Estimate:
        settings = self.settings
        return Estimate(
            nugget_as_error=settings.nugget_as_error,
            median=settings.median,
            lowest=-math.inf if settings.minimum is None else settings.minimum,
            highest=math.inf if settings.maximum is None else settings.maximum,
        )

    def predictor(self, monitor: Monitor, kriging: Kriging | None = None, block: float = 0.0) -> Estimator:
        """Of points, or of squares with a side of `block`."""
        return Estimator(self.fit, kriging or self.kriging(monitor), replace(self.estimate, block=block))

    def review(self, lowest: float, highest: float, monitor: Monitor, lowest_drawn: float = math.inf) -> None:
        """Explain results, given the kriged extremes, that the samples would not lead a user to expect."""
        values = self.dataset.samples.only(0).values
        if self.settings.minimum in (lowest, lowest_drawn) or highest == self.settings.maximum:
            monitor.inform(tr("Some results were held at the lowest or highest possible value."))
        estimate = self.estimate
        if beyond := np.count_nonzero((values < estimate.lowest) | (values > estimate.highest)):
            monitor.warn(tr("{count} samples lie beyond the lowest or highest possible value.", count=beyond))
        if lowest < 0 <= values.min():
            monitor.warn(
                tr(
                    "Some results are negative (down to {lowest:.3g}) though no sample is: kriging gives negative "
                    "weights to samples behind others, and follows trends. Choose the log transform, or set the "
                    "lowest possible value to 0.",
                    lowest=lowest,
                )
            )
        elif lowest_drawn < 0 <= values.min():
            monitor.warn(
                tr(
                    "Some simulated values are negative (down to {lowest:.3g}) though no sample is. Choose the log or "
                    "normal-score transform, or set the lowest possible value to 0.",
                    lowest=lowest_drawn,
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

    def estimates(self, predictive: Predictive) -> Estimates:
        """The prediction and the variance in the data's units."""
        return self.estimate.best(predictive)

    def uncertainty(self, predictive: Predictive, names: Iterable[str]) -> dict[str, Array]:
        """Those of "lower", "upper" and "probability" that are named."""
        level = self.settings.confidence or 95.0
        tail = (1 - (level / 100 if level >= 1 else level)) / 2
        makers = {
            "lower": lambda: predictive.quantile(tail),
            "upper": lambda: predictive.quantile(1 - tail),
            "probability": lambda: predictive.exceedance(self.settings.threshold or 0.0),
        }
        return {name: makers[name]() for name in names}

    def estimates_at(self, solution: Solution) -> tuple[float, float]:
        return solution.prediction, solution.variance

    @property
    def transformed(self) -> tuple[Array, str] | None:
        """The main variable after its transform, with a name for that."""
        transform = self.fit.transform
        if transform.kind == TransformKind.NONE:
            return None
        return self.fit.shown.only(0).values, f"{self.settings.field} ({transform.title})"

    def saved(self) -> SavedModel:
        fit, frame = self.fit, self.dataset.frame
        table = fit.transform if isinstance(fit.transform, NormalScore) else None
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
            fit.trend.means or (),
            self.settings.error_field if fit.original.errors.any() else "",
            tuple(table.levels.tolist()) if table else (),
            tuple(table.scores.tolist()) if table else (),
        )

    def choices(self) -> dict[str, Any]:
        """The parameters that give this fit with nothing left to choose."""
        return _as_parameters(self.saved())

    def plan(self, monitor: Monitor) -> Plan:
        """The plan of this fit, with its choices made."""
        transform = self.fit.transform
        return replace(
            plan_of(self.settings, self.dataset, monitor),
            model=self.fit.model,
            trend=self.fit.trend,
            transform=transform.kind,
            exponent=transform.exponent or None,
            shift=transform.shift,
        )

    @property
    def metadata(self) -> dict[str, str]:
        choices = {name: str(value) for name, value in self.choices().items() if value is not None}
        return {**choices, "DISTANCE_UNIT": self.dataset.frame.unit}
