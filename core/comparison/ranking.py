"""Several studies of one variable, and the alternatives to kriging, scored on the same folds and the same samples."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.folds import Folds
from ..validation.scores import Scores, score
from ..values.predictive import Predictive
from .chance import chances, patches_of
from .interpolators import Interpolator, interpolators_of

if TYPE_CHECKING:
    from ..study import Study


class Trial(NamedTuple):
    labels: Array
    rows: Array
    predictive: Predictive
    method: str


class Entrant:
    """A study in a comparison. It remembers its last trial, since most changes leave the folds as they were."""

    def __init__(self, study: Study, rows: Array | None = None) -> None:
        """`rows` gives, for each measurement that all the entrants were read from, its sample here or -1."""
        self.study = study
        self.main = study.fit.original.only(0)
        self.rows = np.arange(len(self.main)) if rows is None else rows
        self._trial: Trial | None = None

    @cached_property
    def _first_measurements(self) -> Array:
        rows, first = np.unique(self.rows, return_index=True)
        return first[rows >= 0]

    def rows_in(self, other: Entrant) -> Array:
        """For each of these samples, the other's, or -1. Some may lack a covariate that only one of the two needs."""
        return other.rows[self._first_measurements]

    def labels_like(self, other: Entrant, labels: Array, folds: Folds) -> Array:
        """The other's folds for these samples. Those that it lacks always stay in."""
        samples = self.study.fit.original
        if np.array_equal(self.rows, other.rows):
            return folds.assign(samples)
        there = self.rows_in(other)
        main = np.where(there >= 0, labels[there], -1)
        stations = Folds(whole_location=folds.whole_location).assign(samples)
        by_station = np.full(stations.max() + 2, -1)  # the last is for rows at no station
        np.maximum.at(by_station, stations[: len(main)], main)
        result = by_station[stations]
        result[: len(main)] = np.where(there >= 0, main, result[: len(main)])
        return result

    def trial(self, labels: Array, rows: Array, monitor: Monitor) -> Trial:
        last = self._trial
        if last and np.array_equal(last.labels, labels) and np.array_equal(last.rows, rows):
            return last
        kriging = self.study.kriging(monitor.quiet(), is_draft=True)
        predictive = self.study.left_out(kriging, labels, rows, monitor)
        self._trial = trial = Trial(labels, rows, predictive, self.study.method_name(monitor))
        return trial


class Standing(NamedTuple):
    """One row of a comparison. One that could not be scored has only its problem."""

    method: str = ""
    scores: Scores | None = None
    prediction: Array | None = None
    problem: str = ""


@dataclass(frozen=True, eq=False)
class Ranking:
    """The rows are the entrants in their order, and then the interpolators."""

    standings: list[Standing]
    interpolators: list[Interpolator]
    widest: int  # the entrant with the most samples, whose folds all follow
    rows: Array  # those of its samples that were scored
    tried: int  # how many of them were tried
    total: int
    chances: Array  # the p-value of each pair of rows
    patches: int

    def rmse(self, row: int) -> float:
        scores = self.standings[row].scores
        return scores.rmse if scores else np.nan

    @property
    def order(self) -> list[int]:
        """The rows that have scores, the best first."""
        return sorted((row for row, item in enumerate(self.standings) if item.scores), key=self.rmse)

    def is_kriging(self, row: int) -> bool:
        return row < len(self.standings) - len(self.interpolators)

    @property
    def best_kriging(self) -> int:
        return next(filter(self.is_kriging, self.order))


def _interpolators(widest: Entrant, entrants: Sequence[Entrant]) -> tuple[list[Interpolator], Array]:
    """With the rows that they use. They are spared the outliers that any kriging is spared."""
    is_kept = np.ones(len(widest.main), bool)
    for entrant in entrants:
        left_out = np.setdiff1d(np.arange(len(entrant.main)), entrant.study.fit.kept_rows)
        there = entrant.rows_in(widest)[left_out]
        is_kept[there[there >= 0]] = False
    kept = np.flatnonzero(is_kept)
    return interpolators_of(widest.main.without_barriers().take(kept)), kept


def _nothing_shared() -> KrigingError:
    return KrigingError(tr("No sample can be predicted by all the rows. Widen the search, or remove a row."))


def rank(entries: Sequence[Entrant | KrigingError], folds: Folds, monitor: Monitor, most: int | None = None) -> Ranking:
    """An error stands for a study that could not be made. `most` limits the scoring to a seeded subset."""
    problems = {row: item for row, item in enumerate(entries) if isinstance(item, KrigingError)}
    entrants = {row: item for row, item in enumerate(entries) if isinstance(item, Entrant)}
    if not entrants:
        raise problems[0]
    widest_row = max(entrants, key=lambda row: len(entrants[row].main))
    widest = entrants[widest_row]
    labels = folds.assign(widest.main, monitor)
    tried = seeded_subset(len(labels), most or len(labels))
    rows = tried
    for entrant in entrants.values():
        rows = rows[widest.rows_in(entrant)[rows] >= 0]
    if not len(rows):
        raise _nothing_shared()

    step = 1 / (len(entries) + 1)
    trials = {}
    for row, entrant in entrants.items():
        try:
            own_labels = entrant.labels_like(widest, labels, folds)
            trial = entrant.trial(own_labels, widest.rows_in(entrant)[rows], monitor.part(row * step, (row + 1) * step))
        except KrigingError as error:
            monitor.check()
            problems[row] = error
            continue
        if np.isfinite(trial.predictive.mean).any():
            trials[row] = trial
        else:
            problems[row] = KrigingError(tr("It cannot predict any sample from the others. Widen its search."))
    if not trials:
        raise problems[0]

    interpolators, kept = _interpolators(widest, [entrants[row] for row in trials])
    is_shared = np.all([np.isfinite(trial.predictive.mean) for trial in trials.values()], axis=0)
    rows = rows[is_shared]
    if not len(rows):
        raise _nothing_shared()
    observed = widest.main.values[rows]
    standings = [Standing(problem=str(problems.get(row, ""))) for row in range(len(entries))]
    errors = []
    for row, trial in trials.items():
        predictive = trial.predictive.take(is_shared)
        prediction = entrants[row].study.estimate.best(predictive).prediction
        standings[row] = Standing(trial.method, score(observed, predictive, prediction), prediction)
        errors.append(prediction - predictive.beside(observed))

    last_part = monitor.part(1 - step, 1)
    for number, interpolator in enumerate(interpolators):
        part = last_part.part(number / len(interpolators), (number + 1) / len(interpolators))
        prediction = interpolator.left_out(labels[kept], np.searchsorted(kept, rows), part)
        exact = predictive.exactly(prediction)
        scores = score(observed, exact)._replace(msse=np.nan, coverage_95=np.nan, crps=np.nan)
        standings.append(Standing(interpolator.method, scores, prediction))
        errors.append(prediction - exact.beside(observed))

    places = widest.main.space.without_level(widest.main.points[rows])
    patches = patches_of(places, labels[rows] if folds.spatial else None)
    scored = [row for row, item in enumerate(standings) if item.scores]
    by_pair = np.full((len(standings), len(standings)), np.nan)
    predictions = np.array([standings[row].prediction for row in scored])
    by_pair[np.ix_(scored, scored)] = chances(np.array(errors), predictions, patches)
    return Ranking(standings, interpolators, widest_row, rows, len(tried), len(labels), by_pair, patches.max() + 1)
