"""The automatic model for a user who names a method other than REML.

Without its priors the nested form would run wild: lags cannot tell a long range from a longer one. Single structures
compete instead, all fitted by the named method.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import numpy as np

from ..model.editing import opened
from ..model.structures import Model
from ..model.text import parse_model
from ..runtime.errors import CancelledError, KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.folds import assign_folds, rows_to_validate
from .plan import Candidate, Fit

_FAMILIES = ("spherical(sill=auto", "exponential(sill=auto", "matern(smoothness=1.5")
_CHECKED = 1500  # samples
_WORTH_MORE_VALUES = 0.98  # the share of a simpler model's RMSE that a more complex one must get below
_NARROWEST = 0.2  # a ratio of ranges; below it a map is drawn in stripes


def shape_held(model: Model) -> Model:
    """The model with everything open but its families' shapes."""
    return opened(model, [(index, "shape") for index in range(len(model.structures))])


def _templates(chosen: Model) -> list[Model]:
    if not chosen.spatial:
        return [shape_held(chosen)]
    axes = [""] if chosen.is_isotropic else ["", ", azimuth=auto, ratio=auto"]
    return [parse_model(f"nugget + {family}{turn})") for turn in axes for family in _FAMILIES]


def _is_plausible(fit: Fit) -> bool:
    """Whether the samples can bear out its anisotropy."""
    stretched = [item for item in fit.model.spatial if not item.is_isotropic]
    return all((item.ratio or 1) >= _NARROWEST and item.reach <= 2 * fit.original.diameter for item in stretched)


def _rmse(fit: Fit, monitor: Monitor) -> float:
    samples = fit.original
    rows = rows_to_validate(samples, _CHECKED)
    found = fit.cross_validate(None, assign_folds(samples), rows, monitor)
    errors = np.nan_to_num(found.moments()[0] - found.beside(samples.values[rows])).clip(-1e70, 1e70)
    return float(np.sqrt(np.mean(errors**2)))


def refit_choice(chosen: Model, fit_template: Callable[[Model], Fit], monitor: Monitor) -> Fit:
    """The simplest fit whose cross-validation is near the best."""
    templates = _templates(chosen)
    errors: dict[Fit, float] = {}
    for number, template in enumerate(templates):
        monitor.progress(number / len(templates))
        try:
            fit = fit_template(template)
        except CancelledError:
            raise
        except KrigingError:  # too few lags for this one
            if not errors:
                raise
            continue
        errors[fit] = _rmse(fit, monitor.quiet())
    tame = sorted(filter(_is_plausible, errors), key=lambda fit: (fit.open_values, errors[fit]))
    best = tame[0]
    for fit in tame[1:]:
        if errors[fit] < _WORTH_MORE_VALUES * errors[best]:
            best = fit
    explanation = tr(
        "{count} candidates were fitted by {method}. This is the simplest whose cross-validation is near the best, "
        "of those without extreme anisotropy.",
        count=len(errors),
        method=best.method.name,
    )
    ranked = sorted(errors, key=errors.__getitem__)
    candidates = tuple(Candidate(fit.model, fit.transform, np.nan, errors[fit], fit is best) for fit in ranked)
    return replace(best, explanation=explanation, candidates=candidates)
