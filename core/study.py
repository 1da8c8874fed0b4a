"""The one workflow, on arrays: samples and choices give a fit, and the fit gives estimates and their validation.

Processing, the window and the Python API all go through here.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from .features import check_features
from .fitting.gls import fitted_once
from .fitting.guarded import fit_model
from .fitting.plan import Fit, Plan
from .kriging.choice import SearchChoice
from .kriging.levels import level_factor
from .kriging.predictor import Kriging
from .kriging.search import Neighbourhood
from .kriging.vectors import first_component
from .kriging.whole import check_system_size
from .prediction.averages import Skewed
from .prediction.estimator import Estimate, Estimator
from .prediction.naming import method_name
from .prediction.review import Extremes, name_outliers, outlier_names, review_results
from .prediction.zones import ZoneEstimator
from .runtime.arrays import Array
from .runtime.monitor import Message, Monitor
from .runtime.translation import tr
from .samples.folds import Folds, rows_to_validate
from .samples.samples import Samples
from .samples.survey import survey_of
from .validation.baseline import cross_validate_inverse_distance, inverse_distance
from .validation.change import Change, change_between
from .validation.distant import with_map_distances
from .validation.scores import score
from .validation.validation import Calm, Validation, compare
from .validation.zones import RateValidation, ZoneValidation, split_test
from .values.predictive import Predictive
from .values.transforms import TransformKind

QUICK_VALIDATION = 5000  # samples, where a quick answer matters more than the last digit
_DOMINANT = 1 / 3  # the share of the squared error from which outliers hide how good the rest of the map is
_SMOOTH_DRAFT_UP_TO = 20_000  # samples; with more, the patches take longer to set up than a draft may


@dataclass(frozen=True)
class Choices:
    """All that a user can decide. The defaults leave everything to the plugin."""

    plan: Plan = field(default_factory=Plan)
    search: SearchChoice = field(default_factory=SearchChoice)
    estimate: Estimate = field(default_factory=Estimate)


@dataclass(frozen=True, eq=False)
class Study:
    """Samples with their fitted model, and how estimates are to be made from them."""

    fit: Fit
    search: SearchChoice = field(default_factory=SearchChoice)
    estimate: Estimate = field(default_factory=Estimate)
    messages: tuple[Message, ...] = ()  # of the fit

    def __post_init__(self) -> None:
        check_features(self.fit.original.features | self.search.features | self.estimate.features)

    @classmethod
    def of(cls, samples: Samples, choices: Choices, monitor: Monitor, ids: Array | None = None) -> Study:
        """`ids` name the main variable's samples in messages, in place of their rows."""
        if choices.search.count == 0 and choices.search.radius == math.inf:
            check_system_size(len(samples))  # at once, not after the fit
        earlier = len(monitor.messages)
        fit = fit_model(samples, choices.plan, monitor)
        if fit.outliers and ids is not None:
            fit = replace(fit, outliers=replace(fit.outliers, ids=ids[fit.outliers.rows]))
        name_outliers(fit, monitor)
        return cls(fit, choices.search, choices.estimate, tuple(monitor.messages[earlier:]))

    def is_of(self, samples: Samples) -> bool:
        own = self.fit.original
        arrays = "points", "values", "variables", "errors", "covariates", "is_censored"
        return own.names == samples.names and all(
            np.array_equal(getattr(own, name), getattr(samples, name)) for name in arrays
        )

    @property
    def transformed(self) -> tuple[Array, str] | None:
        """The main variable after its transform, with a name for that."""
        transform = self.fit.transform
        if transform.kind == TransformKind.NONE:
            return None
        main = self.fit.transformed.only(0)
        return main.values, f"{main.names[0]} ({transform.title})"

    def alone(self) -> Study:
        """Without the secondary variables."""
        return replace(self, fit=self.fit.alone())

    def _neighbourhood(self, monitor: Monitor) -> Neighbourhood:
        fit = self.fit
        return self.search.neighbourhood(first_component(fit.conditioning), fit.model, fit.trend, monitor)

    def method_name(self, monitor: Monitor, is_block: bool = False) -> str:
        """Among many samples it takes a moment, since the neighbourhood must be chosen."""
        return method_name(self.fit, self._neighbourhood(monitor.quiet()), is_block)

    def kriging(self, monitor: Monitor, is_draft: bool = False) -> Kriging:
        """A draft is for a preview or a validation."""
        fit = self.fit
        rule = self._neighbourhood(monitor)
        is_large = len(fit.evidence) > _SMOOTH_DRAFT_UP_TO
        if is_draft and is_large and not survey_of(fit.evidence).has_gaps:
            rule = replace(rule, smooth=False, bridges=False)
        trend = fit.trend
        is_ours = self.search.count is None or fit.original.zones is not None
        if is_ours and rule.count and fit.original.edges is None:  # they would shift its basis
            trend = fitted_once(fit.evidence, fit.model, trend, monitor)
            if trend.fixed:
                monitor.inform(tr("The trend is fitted once, to all the samples."))
        return Kriging(fit.conditioning, fit.conditioning_model, trend, rule, monitor)

    def estimator(self, monitor: Monitor, kriging: Kriging | None = None, block: float = 0.0) -> Estimator:
        """Of points, or of squares with a side of `block`."""
        if kriging is None:
            kriging = self.kriging(monitor)
        monitor.inform(tr("Method: {name}.", name=method_name(self.fit, kriging.neighbourhood, bool(block))))
        if self.fit.original.zones is not None:
            if block or self.estimate.nugget_as_error:
                monitor.warn(tr("With polygons as samples, the block size and the nugget as error are not used."))
            return ZoneEstimator(self.fit, kriging, self.estimate)
        return Estimator(self.fit, kriging, replace(self.estimate, block=block), monitor)

    def review(self, extremes: Extremes, monitor: Monitor) -> None:
        if self.fit.adds_up and not self.fit.original.scale.are_totals:
            review_results(self.fit, self.estimate, extremes, monitor)

    def left_out(self, kriging: Kriging, labels: Array, rows: Array, monitor: Monitor) -> Predictive:
        """Some of the main variable's samples, each predicted without those that have its label."""
        found = self.fit.cross_validate(kriging, labels, rows, monitor)
        return self.fit.within(found, self.estimate.lowest, self.estimate.highest)

    def as_given(self, found: Predictive, rows: Array) -> Predictive:
        """Of some samples: totals in place of their densities."""
        samples = self.fit.original
        return Skewed.times(found, samples.sizes[rows]) if samples.scale.are_totals else found

    def cross_validate(
        self,
        folds: Folds,
        monitor: Monitor,
        most: int | None = None,
        kriging: Kriging | None = None,
        is_even: bool = False,
    ) -> Validation:
        """Of the main variable's samples, or of a seeded subset of `most` of them.

        `is_even` says that they are known not to lie in lines or clusters.
        """
        samples = self.fit.original
        kriging = kriging or self.kriging(monitor, is_draft=True)
        monitor.inform(tr("Method: {name}.", name=method_name(self.fit, kriging.neighbourhood)))
        labels = folds.assign(samples, monitor)

        def validate(rows: Array, monitor: Monitor) -> Validation:
            result = self._score_folds(folds, labels, rows, kriging, monitor.part(0, 0.9))
            if not is_even and samples.zones is None:
                is_by_station = not (folds.count or folds.spatial) and len(samples.names) == 1
                stations = labels if is_by_station else Folds(whole_location=True).assign(samples)
                result = with_map_distances(result, self.fit, self.estimate, kriging, stations, monitor.part(0.9, 1))
            return result

        result = validate(rows_to_validate(samples, most or len(samples)), monitor)
        if samples.space.bends:
            result = replace(result, by_barriers=self._change_by_barriers(result, labels, monitor.quiet()))
            monitor.inform(result.on_barriers)
        if outliers := self.fit.outliers:
            is_outlier = np.isin(result.rows, outliers.rows)
            squares = np.nan_to_num(self.estimate.best(result.predictive).prediction - result.observed) ** 2
            if squares[is_outlier].sum() > _DOMINANT * squares.sum():
                rest = replace(validate(result.rows[~is_outlier], monitor.quiet()), by_barriers=result.by_barriers)
                share = squares[is_outlier].sum() / squares.sum()
                result = replace(result, calm=Calm(rest, len(outliers), outlier_names(outliers, samples.values), share))
        if samples.exposures is not None:
            result = RateValidation.of(result, samples)
        elif samples.zones is not None and (split := split_test(self.fit, self._estimator_for, monitor.quiet())):
            result = ZoneValidation(**vars(result), split=split)
            monitor.inform(split.text)
        if result.calm:
            monitor.inform(result.calm.cause)
        if result.caveat:
            monitor.warn(result.caveat)
        return replace(result, scheme=folds.scheme(samples))

    def _estimator_for(self, samples: Samples, monitor: Monitor) -> Estimator:
        """The one that the same choices would have given other samples."""
        fit = fit_model(samples, self.fit.asked or self.fit.settled(Plan()), monitor)
        return replace(self, fit=fit).estimator(monitor)

    def _change_by_barriers(self, found: Validation, labels: Array, monitor: Monitor) -> Change:
        """Against the study that would have been made without them."""
        fit = self.fit
        straight = replace(
            self, fit=fit_model(fit.original.without_barriers(), fit.asked or fit.settled(Plan()), monitor)
        )
        theirs = straight.left_out(straight.kriging(monitor, is_draft=True), labels, found.rows, monitor)
        errors = (
            self.estimate.best(item).prediction - item.beside(found.observed) for item in (found.predictive, theirs)
        )
        return change_between(next(errors), next(errors), labels[found.rows])

    def _score_folds(self, folds: Folds, labels: Array, rows: Array, kriging: Kriging, monitor: Monitor) -> Validation:
        samples = self.fit.original
        is_main = samples.variables == 0
        is_several = len(samples.names) > 1
        if folds.count or folds.spatial or not survey_of(samples.only(0), folds.single_readings).scheme:
            monitor.inform(folds.description)
        if kriging.neighbourhood.smooth:
            monitor.inform(tr("In validation the nearest samples stand in for the smooth neighbourhood."))

        predictive = self.left_out(kriging, labels, rows, monitor.part(0, 0.5 if is_several else 1))
        if missed := np.count_nonzero(np.isnan(predictive.mean)):
            monitor.warn(tr("{count} samples cannot be predicted from the others, and are not scored.", count=missed))
        baseline = self._baseline(labels, rows)
        sizes = samples.sizes[rows]
        predictive = self.as_given(predictive, rows)
        prediction = self.estimate.best(predictive).prediction
        result = compare(rows, samples.values[rows] * sizes, predictive, baseline * sizes, prediction)
        if samples.ranges is not None:
            result = result.with_limits(samples.ranges[rows] * sizes[:, np.newaxis])
        if not is_several:
            return result

        alone = self.alone()
        quiet = monitor.quiet()
        own_rows = np.cumsum(is_main)[rows] - 1
        without = alone._score_folds(folds, labels[is_main], own_rows, alone.kriging(quiet, is_draft=True), quiet)
        result = replace(result, alone=without.scores)
        labels_on_map = replace(folds, whole_location=True).assign(samples)
        if (labels_on_map != labels).any():
            on_map = self.left_out(kriging, labels_on_map, rows, monitor.part(0.5, 1))
            result = replace(result, on_map=score(result.observed, on_map, self.estimate.best(on_map).prediction))
        return result

    def _baseline(self, labels: Array, rows: Array) -> Array:
        """Inverse distance for some of the main variable's rows. It is spared the outliers that kriging is spared."""
        kept = self.fit.kept_rows
        kept = kept[self.fit.original.variables[kept] == 0]
        is_kept = np.isin(rows, kept)
        places = np.searchsorted(kept, rows[is_kept])
        result = np.full(len(rows), np.nan)
        result[is_kept] = cross_validate_inverse_distance(self._for_baseline(kept), labels[kept], places)
        return result

    def _evened(self, points: Array) -> Array:
        """Inverse distance has no scale for a level, so it borrows the model's."""
        samples = self.fit.original
        return points * samples.space.stretch(level_factor(self.fit.model, samples))

    def _for_baseline(self, rows: Array) -> Samples:
        samples = self.fit.original.take(rows).only(0)
        return replace(samples, points=self._evened(samples.points))

    def validate_at(
        self,
        points: Array,
        observed: Array,
        predictive: Predictive,
        alone: Predictive | None = None,
        sizes: Array | float = 1.0,
    ) -> Validation:
        """Against values that the study has not seen. `alone` is what it predicts without the secondary variables.

        `sizes` are the targets' amounts, if the values are totals.
        """
        baseline = sizes * inverse_distance(self._for_baseline(self.fit.kept_rows), self._evened(np.nan_to_num(points)))
        prediction = self.estimate.best(predictive).prediction
        result = compare(np.arange(len(observed)), observed, predictive, baseline, prediction)
        result = replace(result, scheme=tr("independent observations"))
        if alone is None:
            return result
        return replace(result, alone=score(observed, alone, self.estimate.best(alone).prediction))
