"""The usual name of a kind of kriging, as the reader of a report or a paper expects it."""

from __future__ import annotations

import math

import numpy as np

from ..fitting.plan import Fit
from ..kriging.search import Neighbourhood
from ..runtime.translation import tr, trn
from ..values.transforms import TransformKind


def _kind(fit: Fit, is_block: bool) -> str:
    """Languages order the words differently, so each phrase wraps the one before."""
    name = tr("cokriging") if len(fit.original.names) > 1 else tr("kriging")
    if fit.original.zones is not None:
        name = tr("area {kriging}", kriging=name)
    elif is_block:
        name = tr("block {kriging}", kriging=name)
    transform = fit.transform
    if transform.kind == TransformKind.LOG:
        name = tr("lognormal {kriging}", kriging=name)
    elif transform.kind == TransformKind.NORMAL_SCORE:
        name = tr("multi-Gaussian {kriging}", kriging=name)
    elif transform.kind != TransformKind.NONE and not transform.is_linear:
        name = tr("trans-Gaussian {kriging} ({transform})", kriging=name, transform=transform.title)

    if fit.trend.means is not None:
        name = tr("simple {kriging}", kriging=name)
    elif fit.original.covariate_names and fit.trend.effects != ():  # the automatic model may drop them all
        name = tr("{kriging} with external drift", kriging=name)
    elif fit.trend.has_polynomial:
        name = tr("universal {kriging}", kriging=name)
    else:
        name = tr("ordinary {kriging}", kriging=name)
    return fit.original.scale.named(fit.original.space.named(name))


def reach_of(fit: Fit, rule: Neighbourhood) -> str:
    """Which samples decide a place."""
    counts = np.bincount(fit.original.variables[fit.kept_rows])
    total = int(counts[0])
    if rule.smooth and rule.count < counts.max():
        return tr("a smooth neighbourhood among {count} samples", count=total)
    if 0 < rule.count < counts.max():
        which = tr("the nearest {nearest} of {count} samples", nearest=min(rule.count, total), count=total)
    elif rule.radius < math.inf:
        which = tr("the samples")
    else:
        which = trn("the {count} sample", "all {count} samples", total)
    if rule.radius < math.inf:
        return tr(
            "{samples} within a radius of {radius}", samples=which, radius=fit.original.distance_text(rule.radius)
        )
    return which


def method_name(fit: Fit, rule: Neighbourhood, is_block: bool = False) -> str:
    """Such as "Ordinary lognormal kriging, all 155 samples"."""
    kind = _kind(fit, is_block)
    return f"{kind[0].upper()}{kind[1:]}, {reach_of(fit, rule)}"
