"""What a fit is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..features import Feature
from ..kriging.drift import Drift, Trend
from ..kriging.predictor import Kriging
from ..kriging.system import Estimates
from ..kriging.vectors import cross_validate
from ..model.structures import Model, Structure
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..safeguards.allowance import Allowance
from ..safeguards.calibration import Calibration
from ..safeguards.error_bars import LocalScale
from ..safeguards.level_bars import LevelScale
from ..safeguards.levelling import Levelling
from ..safeguards.outliers import Outliers
from ..safeguards.rules import ErrorBars, Extrapolation, OutlierRule
from ..samples.samples import Samples
from ..space.space import Space
from ..values.anamorphosis import Anamorphosis
from ..values.directions import Circle, Directional
from ..values.predictive import Predictive
from ..values.rates import LogRate
from ..values.transforms import FoldedRoot, NormalScore, Transform, TransformKind
from ..variogram.lags import Lags
from .degree import Degree
from .gls import quick_kriging
from .latent import Latent

_EXACT_SHARE = 0.99  # of the nugget, which a negative error variance takes off again


class Method(IntEnum):
    AUTOMATIC = 0
    OLS = 1
    WLS = 2
    GLS = 3
    ML = 4
    REML = 5


@dataclass(frozen=True)
class Plan:
    model: Model = field(default_factory=Model)
    method: Method = Method.AUTOMATIC
    lags: Lags = field(default_factory=Lags)
    trend: Trend = field(default_factory=Trend)  # a degree of -1 is chosen
    transform: TransformKind = TransformKind.AUTOMATIC
    exponent: float | None = None
    shift: float | None = None
    is_intrinsic: bool = False
    scores: NormalScore | None = None  # a saved table, in place of the samples' own
    outliers: OutlierRule = OutlierRule.AUTOMATIC
    error_bars: ErrorBars = ErrorBars.AUTOMATIC
    extrapolation: Extrapolation = Extrapolation.AUTOMATIC

    @property
    def features(self) -> set[Feature]:
        found = {
            Feature.TRANSFORM: self.transform > TransformKind.NONE,
            Feature.KNOWN_MEAN: self.trend.means is not None,
            Feature.TREND: self.trend.degree != 0,
            Feature.GLS: self.method == Method.GLS and not self.model.is_complete,
            Feature.OUTLIER_RULE: self.outliers > OutlierRule.KEEP,
            Feature.LEVELLING: self.extrapolation == Extrapolation.LEVEL,
        }
        return {feature for feature, is_asked in found.items() if is_asked}

    def without_automatic_transform(self) -> Plan:
        """For results that only add up in the data's own units."""
        if self.transform == TransformKind.AUTOMATIC:
            return replace(self, transform=TransformKind.NONE)
        return self

    def under(self, transform: Transform) -> Plan:
        return replace(self, transform=transform.kind, exponent=transform.exponent or None, shift=transform.shift)

    def in_space(self, space: Space) -> Plan:
        """Only an automatic model chooses a trend along the level."""
        trend = self.trend
        can_choose = not self.model.structures and trend.means is None and trend.degree <= 0
        if not space.has_level or (trend.level_degree < 0 and not can_choose):
            trend = replace(trend, level_degree=0)
        return replace(self, model=self.model.in_space(space), trend=trend)

    def unguarded(self) -> Plan:
        """For work that needs the plain model, and every sample as it is."""
        return replace(self, outliers=OutlierRule.KEEP, error_bars=ErrorBars.MODEL, extrapolation=Extrapolation.MODEL)

    def with_safeguards_decided(self) -> Plan:
        """An automatic model gets them all, and a given one only those that were asked for."""
        is_automatic = not self.model.structures
        return replace(
            self,
            outliers=self.outliers or (OutlierRule.HOLD if is_automatic else OutlierRule.KEEP),
            error_bars=self.error_bars or (ErrorBars.LOCAL if is_automatic else ErrorBars.MODEL),
            extrapolation=self.extrapolation or (Extrapolation.LEVEL if is_automatic else Extrapolation.MODEL),
        )


class Candidate(NamedTuple):
    """A model that the automatic choice tried."""

    model: Model
    transform: Transform
    score: float  # penalised log-likelihood, relative to the chosen one
    rmse: float
    is_chosen: bool


@dataclass(frozen=True, eq=False)
class Fit:
    """Which samples to take:

    original       to report on, or to score against: every row, in the data's units
    capped         to fit again: the same, with the outliers capped or left out
    transformed    for lags and plots: those in the model's units
    evidence       for likelihoods and validation: those, with what is not known exactly as normal errors
    conditioning   to krige and simulate: the evidence and any points along an edge
    """

    original: Samples
    model: Model
    trend: Trend
    transform: Transform
    method: Method
    open_values: int  # how many were fitted, besides the trend
    explanation: str = ""
    degrees: tuple[Degree, ...] = ()
    candidates: tuple[Candidate, ...] = ()
    latent: Latent | None = None  # if some transformed values are not known exactly
    outlier_rule: OutlierRule = OutlierRule.KEEP
    outliers: Outliers | None = None
    error_scale: LocalScale | LevelScale | None = None
    levelling: Levelling | None = None
    calibration: Calibration | None = None
    anamorphosis: Anamorphosis | None = None
    asked: Plan | None = None
    edge_structures: tuple[Structure, ...] = ()  # added for kriging, to reach the value at the edge

    @property
    def candidate_table(self) -> list[list[object]]:
        """With a header row."""
        rows: list[list[object]] = [
            [tr("Candidate (* chosen)"), tr("Transform"), tr("Penalised likelihood"), tr("RMSE")]
        ]
        for item in self.candidates:
            mark = "* " if item.is_chosen else ""
            rows.append([mark + item.model.text(3), item.transform.title, round(float(item.score), 1), item.rmse])
        return rows

    @cached_property
    def kept_rows(self) -> Array:
        """The rows of `original` that are kriged: all but the outliers that are left out."""
        rows = np.arange(len(self.original))
        return np.delete(rows, self.outliers.rows) if self.outliers and self._leaves_out else rows

    @property
    def _leaves_out(self) -> bool:
        return self.outliers is not None and self.outliers.is_left_out

    @property
    def adds_up(self) -> bool:
        """Whether the values have totals, extremes and a histogram. Directions do not."""
        return not isinstance(self.transform, Circle)

    @cached_property
    def allowance(self) -> Allowance | None:
        if not self.outliers or self._leaves_out:
            return None
        return Allowance.of(self.outliers, self.original.only(0).points)

    @cached_property
    def used_covariates(self) -> Array:
        """Whether each column has an effect."""
        names = self.original.covariate_names
        effects = self.trend.effects
        return np.isin(names, names if effects is None else [curve.column for curve in effects])

    @cached_property
    def capped(self) -> Samples:
        if self._leaves_out:
            return self.original.take(self.kept_rows)
        return self.outliers.cap(self.original) if self.outliers else self.original

    @cached_property
    def _in_model_units(self) -> Samples:
        return self.capped.transformed(self.transform)

    @property
    def evidence(self) -> Samples:
        return self.latent.evidence if self.latent else self._in_model_units

    @cached_property
    def conditioning(self) -> Samples:
        """The made-up points along an edge have no nugget, so that the edge holds."""
        samples = self.evidence
        edges = self.original.edges
        if edges is None:
            return samples
        exact = np.full(len(edges), -_EXACT_SHARE * self.model.nugget)
        edges = replace(edges, values=self.transform.forward(edges.values), errors=exact)
        return replace(samples.followed_by(edges), edges=None)

    @property
    def conditioning_model(self) -> Model:
        return Model(self.model.structures + self.edge_structures) if self.edge_structures else self.model

    @property
    def conditioning_rows(self) -> Array:
        """For each row of `conditioning`, that of `original`. The made-up points count on from its last."""
        return np.append(self.kept_rows, len(self.original) + np.arange(len(self.conditioning) - len(self.kept_rows)))

    @property
    def transformed(self) -> Samples:
        return self.latent.drawn if self.latent else self._in_model_units

    @cached_property
    def residuals(self) -> Samples:
        return detrended(self.transformed, self.trend)

    def settled(self, plan: Plan) -> Plan:
        """The plan with this fit's model, transform and trend in place of its own."""
        return replace(plan.under(self.transform), model=self.model, trend=self.trend)

    def alone(self) -> Fit:
        """The main variable with its part of the model."""
        return replace(
            self,
            original=self.original.only(0),
            model=self.model.only(0),
            edge_structures=Model(self.edge_structures).only(0).structures,
            trend=replace(self.trend, means=self.trend.means and self.trend.means[:1]),
            latent=self.latent and self.latent.only_main(),
        )

    def predictive(self, found: Estimates, carried: Array | float = 0.0) -> Predictive:
        """From estimates whose variance is final. `carried` is what covariates add beyond their sampled range."""
        if isinstance(self.transform, Circle):
            return Directional.of(*found, self.transform)
        if self.transform.exponent == 0.5 and not (self.levelling or self.error_scale):
            return Predictive(*found, FoldedRoot(0.5, self.transform.shift or 0.0))
        mean = self.levelling.centre(*found, carried) if self.levelling else found.prediction
        floor, ceiling = self.original.scale.possible
        floor = self.anamorphosis.floor if self.anamorphosis else floor
        return Predictive(mean, found.variance, self.transform, floor, ceiling, anamorphosis=self.anamorphosis)

    @cached_property
    def _bounded(self) -> dict[tuple[float, float], Anamorphosis]:
        return {}

    def within(self, predictive: Predictive, lowest: float, highest: float) -> Predictive:
        """With the user's lowest and highest possible values, which go before our floor."""
        if lowest == -np.inf and highest == np.inf:
            return predictive
        if (lowest, highest) not in self._bounded:
            main = self.transformed.only(0)
            variance = self.model.only(0).gamma(main.diameter / len(main) ** 0.5 + 1e-9)[0] + 1e-100
            own = self.anamorphosis or Anamorphosis.plain(self.transform, main.values, variance)
            floor = own.floor if lowest == -np.inf else lowest
            self._bounded[lowest, highest] = replace(own, floor=floor, ceiling=highest)
        bounded = self._bounded[lowest, highest]
        return replace(predictive, lowest=bounded.floor, highest=highest, anamorphosis=bounded)

    def of_measurements(self, found: Estimates, labels: Array, rows: Array, radii: Array | None = None) -> Predictive:
        """From estimates of the true values in `rows`, each made without those with its label or within its radius."""
        mean, variance = found
        if self.levelling:
            variance = variance * self.levelling.narrowing(variance)
        if self.error_scale:
            factors = self.error_scale.without_own(self.original.points, labels, rows)
            if radii is not None and isinstance(self.error_scale, LocalScale):
                factors = self.error_scale.in_buffers(factors, self.original.points[rows], radii)
            variance = variance * factors
        errors = self.original.errors[rows]
        if isinstance(self.transform, LogRate) and self.original.exposures is not None:
            rates = self.transform.moments(mean, variance)[0]
            errors = self.transform.count_variance(rates) / self.original.exposures[rows]
        elif self.transform.kind == TransformKind.NONE and not self.anamorphosis:
            return self.predictive(Estimates(mean, variance + errors))
        return replace(self.predictive(Estimates(mean, variance)), errors=errors if errors.any() else None)

    def for_validation(self, kriging: Kriging | None, monitor: Monitor) -> Kriging:
        """A kriging like this one, but without any made-up points. None stands for a quick one."""
        if kriging is None:
            return quick_kriging(self.evidence, self.model, self.trend, monitor)
        if kriging.system.samples is self.evidence:
            return kriging
        nearest = replace(kriging.neighbourhood, smooth=False)
        return Kriging(self.evidence, self.model, kriging.system.trend, nearest, monitor)

    def cross_validate(self, kriging: Kriging | None, folds: Array, rows: Array, monitor: Monitor) -> Predictive:
        """The measurements in `rows`, each predicted without its fold."""
        evidence = self.evidence
        kriging = self.for_validation(kriging, monitor)
        is_kept = np.isin(rows, self.kept_rows)
        places = np.searchsorted(self.kept_rows, rows[is_kept])
        found = cross_validate(kriging, folds[self.kept_rows], monitor, places)
        prediction = np.full(len(rows), np.nan, found.prediction.dtype)
        of_truth = np.full(len(rows), np.nan)
        prediction[is_kept] = found.prediction
        of_truth[is_kept] = np.maximum(found.variance - evidence.errors[places], 0)
        return self.of_measurements(Estimates(prediction, of_truth), folds, rows)


def detrended(samples: Samples, trend: Trend) -> Samples:
    """The samples less their least-squares trend: what the variogram is of."""
    return replace(samples, values=Drift(samples, trend).residuals)
