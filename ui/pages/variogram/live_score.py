"""The validation RMSE beside the curve, which follows a drag."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable, NamedTuple

import numpy as np

from ....core.runtime.arrays import seeded_subset
from ....core.runtime.errors import CancelledError, KrigingError
from ....core.runtime.formatting import rounded, short
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.samples.folds import Folds
from ....core.study import QUICK_VALIDATION, Study
from ....core.validation.scores import score
from ....tools.catalogue import TOOLS
from ....tools.common.choices import estimate_of, search_of, study_of
from ....tools.crossvalidate.job import folds_of
from ...running.session import FIT_OPTIONS, Session
from ...widgets.elided import Elided

_OPTIONS = tuple(dict.fromkeys([*FIT_OPTIONS, *TOOLS["crossvalidate"].options]))
_WHILE_DRAGGING = 500  # samples, few enough for several figures a second
_PAUSE = 60  # milliseconds between figures, which leave the interpreter to the drag
_NO_CHANGE = 5e-5  # of the RMSE: less does not show in its digits

Scorer = Callable[[int, Monitor], float]  # the RMSE of at most so many samples


class _Figure(NamedTuple):
    asked: object  # what it was computed for
    rmse: float
    before: float  # the drag, on the same samples; NaN if there was none
    subset: int  # how many samples were scored, or 0 for all


def _rmse(study: Study, folds: Folds, most: int, monitor: Monitor) -> float:
    """As `Study.cross_validate` gives it, without the comparisons."""
    samples = study.fit.original
    main = np.flatnonzero(samples.variables == 0)
    rows = main[seeded_subset(len(main), most)]
    kriging = study.kriging(monitor, is_draft=True)
    predictive = study.left_out(kriging, folds.assign(samples, monitor), rows, monitor)
    return score(samples.values[rows], predictive, study.estimate.best(predictive).prediction).rmse


def _scorer(session: Session) -> Scorer | None:
    """Of the settings as they are now. It does not wait for the session's fit, which a drag keeps putting off."""
    dataset = session.dataset
    fitted = session.study
    if dataset is None:
        return None
    try:
        inputs = session.inputs(session.state.parameters(_OPTIONS))
    except KrigingError:  # the page that has the faulty setting tells of it
        return None
    known: dict[int, float] = {}

    def rmse(most: int, monitor: Monitor) -> float:
        if most not in known:
            try:
                fit = (fitted or study_of(inputs, dataset, monitor)).fit
                known[most] = _rmse(Study(fit, search_of(inputs), estimate_of(inputs)), folds_of(inputs), most, monitor)
            except CancelledError:
                raise
            except KrigingError:  # the Validate page gives the reason
                known[most] = math.nan
        return known[most]

    return rmse


def _describe(figure: _Figure) -> str:
    if not math.isfinite(figure.rmse):
        return tr("No validation RMSE. The Validate page says why.")
    text = tr("Validation RMSE {rmse}", rmse=short(figure.rmse))
    change = figure.rmse - figure.before
    if abs(change) <= _NO_CHANGE * figure.rmse:
        text = tr("{score}, as before the drag", score=text)
    elif change < 0:
        text = tr("{score}, {change} better than before", score=text, change=short(rounded(-change, 2)))
    elif change > 0:
        text = tr("{score}, {change} worse than before", score=text, change=short(rounded(change, 2)))
    if figure.subset:
        text = tr("{score} (a seeded subset of {count} samples)", score=text, count=figure.subset)
    return text


class LiveScore(Elided):
    def __init__(self, session: Session) -> None:
        advice = tr("The typical error, in the data's units, of predicting samples from the others. Lower is better.")
        super().__init__("live_rmse", 2, advice)
        self._session = session
        self._worker = session.worker("live_rmse", self._take, _PAUSE)
        self._figure: _Figure | None = None
        self._asked: object = None
        self._before: Scorer | None = None
        self._dragged_to: object = None  # the settings that the last drag left
        self._is_dragging = False

    def begin_drag(self) -> None:
        self._before = _scorer(self._session)
        self._is_dragging = True
        self._worker.cancel()

    def end_drag(self) -> None:
        if self._is_dragging:
            self._is_dragging = False
            self._dragged_to = self._settings()

    def forget(self) -> None:
        """After a cancel."""
        self._show(self._asked)
        self._asked = None

    def _settings(self) -> tuple[Any, ...]:
        return self._session.dataset, *(self._session.state[name] for name in _OPTIONS)

    def refresh(self) -> None:
        settings = self._settings()
        if not self._is_dragging and settings != self._dragged_to:
            self._before = None
            self._dragged_to = None
        wanted = (settings, self._is_dragging or self._session.study)
        # A drag lets the figure in hand be finished, or a moving hand would never see one.
        if wanted != self._asked and not (self._is_dragging and self._worker.is_busy):
            self._ask(wanted)
        self._show(wanted)

    def _ask(self, wanted: object) -> None:
        session = self._session
        self._asked = wanted
        self._worker.cancel()
        scorer = _scorer(session) if self._is_dragging or session.study else None
        if scorer is None or session.dataset is None:
            return
        count = int(np.count_nonzero(session.dataset.samples.variables == 0))
        most = min(count, _WHILE_DRAGGING if self._is_dragging else QUICK_VALIDATION)

        def work(before: Scorer | None, monitor: Monitor) -> _Figure:
            quiet = monitor.quiet()
            earlier = before(most, quiet) if before else math.nan
            return _Figure(wanted, scorer(most, quiet), earlier, most if most < count else 0)

        self._worker.submit(partial(work, self._before))

    def _take(self, figure: _Figure | None) -> None:
        self._figure = figure
        self.refresh()

    def _show(self, wanted: object) -> None:
        figure = self._figure
        is_current = figure is not None and figure.asked == wanted
        is_coming = self._worker.is_busy or self._session.is_fitting
        self.setEnabled(is_current)  # greyed while it lags behind
        if figure and is_current:
            self.setText(_describe(figure))
        elif figure and self._before and is_coming:
            self.setText(tr("{score}; updating…", score=_describe(figure)))
        else:
            self._figure = None
            self.setText(tr("Validation RMSE: working…") if is_coming else "")
