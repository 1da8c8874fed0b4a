"""Whether each covariate and secondary variable helps: the study against the one made without it, on the same folds."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..fitting.guarded import fit_model
from ..fitting.plan import Plan
from ..model.effects import source_of, sources_of
from ..model.structures import Model, sill_from
from ..runtime.arrays import Array
from ..runtime.errors import CancelledError, KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.folds import Folds, rows_to_validate
from ..samples.samples import Samples
from ..study import QUICK_VALIDATION, Study
from ..validation.change import Change, change_between


class Usefulness(NamedTuple):
    """A sentence for each."""

    covariates: list[str]
    secondary: list[str]


def _sentence(name: str, change: Change) -> str:
    if change.helps:
        return tr('"{name}" helps: RMSE {change:+.1%}, more than chance.', name=name, change=change.share)
    if change.is_beyond_chance:
        return tr('"{name}" does harm: RMSE {change:+.1%}, more than chance.', name=name, change=change.share)
    return tr('"{name}" makes no clear difference: RMSE {change:+.1%}, within chance.', name=name, change=change.share)


def _without_covariate(samples: Samples, plan: Plan, name: str) -> tuple[Samples, Plan]:
    kept = [index for index, column in enumerate(samples.covariate_names) if source_of(column) != name]
    names = tuple(samples.covariate_names[index] for index in kept)
    effects = plan.trend.effects and tuple(curve for curve in plan.trend.effects if curve.column in names)
    fewer = replace(samples, covariates=samples.covariates[:, kept], covariate_names=names)
    return fewer, replace(plan, trend=replace(plan.trend, effects=effects))


def _without_variable(samples: Samples, plan: Plan, variable: int) -> tuple[Samples, Plan]:
    kept = [index for index in range(len(samples.names)) if index != variable]
    rest = samples.take(samples.variables != variable)
    variables = np.searchsorted(kept, rest.variables).astype(np.int8)
    fewer = replace(rest, variables=variables, names=tuple(samples.names[index] for index in kept))
    structures = tuple(
        replace(item, sill=sill_from(item.matrix[np.ix_(kept, kept)])) if isinstance(item.sill, tuple) else item
        for item in plan.model.structures
    )
    means = plan.trend.means and tuple(plan.trend.means[index] for index in kept)
    return fewer, replace(plan, model=Model(structures), trend=replace(plan.trend, means=means))


def _errors(study: Study, labels: Array, monitor: Monitor) -> Array:
    samples = study.fit.original
    rows = rows_to_validate(samples, QUICK_VALIDATION)
    predictive = study.left_out(study.kriging(monitor, is_draft=True), labels, rows, monitor)
    return study.estimate.best(predictive).prediction - predictive.beside(samples.values[rows])


class _Judge:
    def __init__(self, study: Study, plan: Plan, folds: Folds, monitor: Monitor) -> None:
        self._study = study
        self._plan = plan
        self._monitor = monitor
        self._samples = study.fit.original
        self._rows = rows_to_validate(self._samples, QUICK_VALIDATION)
        self._on_map = replace(folds, whole_location=True).assign(self._samples)
        self._measured = replace(folds, whole_location=False).assign(self._samples)
        self._errors_on_map = _errors(study, self._on_map, monitor)

    def _refitted(self, samples: Samples, plan: Plan) -> Study:
        return replace(self._study, fit=fit_model(samples, plan, self._monitor))

    def covariate(self, name: str) -> str:
        effects = self._study.fit.trend.effects
        if effects is not None and name not in sources_of(effects):
            return tr('The covariate "{name}" adds nothing, and is not used.', name=name)
        other = self._refitted(*_without_covariate(self._samples, self._plan, name))
        without = _errors(other, self._on_map, self._monitor)
        return _sentence(name, change_between(self._errors_on_map, without, self._on_map[self._rows]))

    def secondary(self, name: str) -> str:
        variable = self._samples.names.index(name, 1)
        other = self._refitted(*_without_variable(self._samples, self._plan, variable))
        is_kept = self._samples.variables != variable
        folds = self._on_map[self._rows]
        on_map = change_between(self._errors_on_map, _errors(other, self._on_map[is_kept], self._monitor), folds)
        sentence = _sentence(name, on_map)
        if on_map.helps or np.array_equal(self._on_map, self._measured):
            return sentence
        ours = _errors(self._study, self._measured, self._monitor)
        measured = change_between(ours, _errors(other, self._measured[is_kept], self._monitor), folds)
        if not measured.helps:
            return sentence
        return " ".join([sentence, tr("It helps only where it is measured ({change:+.1%}).", change=measured.share)])


def _judged(judge: Callable[[str], str], name: str) -> str:
    """One that cannot be judged should not silence the others."""
    try:
        return judge(name)
    except CancelledError:
        raise
    except KrigingError as error:
        return tr('"{name}" cannot be judged: {reason}', name=name, reason=error)


def judge_variables(study: Study, plan: Plan, folds: Folds, monitor: Monitor) -> Usefulness:
    """`plan` is what the user asked for: whatever it leaves open is fitted again without each variable."""
    samples = study.fit.original
    judge = _Judge(study, plan, folds, monitor.quiet())
    covariates = dict.fromkeys(map(source_of, samples.covariate_names))
    return Usefulness(
        [_judged(judge.covariate, name) for name in covariates],
        [_judged(judge.secondary, name) for name in samples.names[1:]],
    )
