"""The families side by side on the same samples."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..fitting.fit import likelihood_and_aic
from ..fitting.guarded import fit_model
from ..fitting.plan import Plan
from ..model.families import FAMILIES
from ..model.structures import NUGGET, Model, Structure
from ..runtime.errors import CancelledError, KrigingError
from ..runtime.monitor import Monitor
from ..samples.folds import assign_folds, rows_to_validate
from ..samples.samples import Samples
from ..validation.scores import Scores, score

_MOST_VALIDATED = 2000
_AIC_UP_TO = 20_000


class Contender(NamedTuple):
    model: Model
    scores: Scores
    aic: float


def compare_families(samples: Samples, plan: Plan, monitor: Monitor) -> list[Contender]:
    """Each family with a nugget, fitted as the plan says and ranked by its leave-one-out error."""
    plan = plan.unguarded()
    longest = plan.model.longest
    axes: dict = {} if longest is None or longest.is_isotropic else {"azimuth": None, "ratio": None}
    folds = assign_folds(samples)
    rows = rows_to_validate(samples, _MOST_VALIDATED)
    quiet = monitor.quiet()
    contenders = []
    for number, name in enumerate(FAMILIES):
        monitor.progress(number / len(FAMILIES))
        try:
            template = Model((Structure(NUGGET), Structure(name, **axes)))
            fit = fit_model(samples, replace(plan, model=template), quiet)
            found = fit.cross_validate(None, folds, rows, quiet)
        except CancelledError:
            raise
        except KrigingError:  # such as an unbounded family with a known mean
            continue
        aic = likelihood_and_aic(fit, quiet)[1] if len(samples) <= _AIC_UP_TO else np.nan
        contenders.append(Contender(fit.model, score(samples.values[rows], found), aic))
    return sorted(contenders, key=lambda contender: np.nan_to_num(contender.scores.rmse, nan=np.inf))
