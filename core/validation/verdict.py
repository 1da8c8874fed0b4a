"""Scores in plain words."""

from __future__ import annotations

from ..runtime.formatting import rounded, short, with_unit
from ..runtime.translation import tr
from .scores import Scores

_LEAST_R2 = 0.05  # up to this the map is hardly better than the mean
_CLEAR_R2 = 0.5
_NOTABLE_GAIN = 0.03  # over inverse distance, either way
_MUCH_WORSE = 1.15  # times its RMSE
# Each of these limits is widened by some standard errors of its score.
_HIGHEST_MSSE = 1.2
_LOWEST_COVERAGE = 0.94
_COVERAGE_VARIANCE = 0.0475  # of one sample: 0.95 x 0.05
_LOWEST_COVERAGE_IF_HIGH_MSSE = 0.93
# A bias is notable above this share of the RMSE, and above this many standard errors.
_NOTABLE_BIAS = 0.1
_BIAS_ERRORS = 2.5


def verdict(scores: Scores, baseline: Scores, count: int, of_directions: bool = False) -> list[str]:
    """The scores in plain words, with what to try. Chance is allowed for, so few samples raise no false alarm."""
    lines = [_accuracy(scores, baseline), _error_bars(scores, count, of_directions)]
    if abs(scores.bias) > scores.rmse * max(_NOTABLE_BIAS, _BIAS_ERRORS / count**0.5):
        lines.append(_bias(scores.bias, of_directions))
    return lines


def plain_verdict(scores: Scores, count: int, unit: str) -> list[str]:
    """Two sentences with no term of statistics: how wrong the map is, and whether its error bars hold."""
    error = with_unit(short(rounded(scores.rmse, 2)), unit)
    if not scores.r2 > _LEAST_R2:
        accuracy = tr(
            "Near samples are hardly alike, so the map says little: it is typically off by {error}.", error=error
        )
    elif scores.r2 < _CLEAR_R2:
        accuracy = tr("The map shows a broad pattern, and is typically off by {error}.", error=error)
    else:
        accuracy = tr("The map shows a clear pattern, and is typically off by {error}.", error=error)
    held = {"share": scores.coverage_95}
    if _are_too_narrow(scores, count):
        ranges = tr("Its 95% ranges are too narrow: in a test they held only {share:.0%} of the samples.", **held)
    elif scores.msse < 1 / _highest_msse(count):
        ranges = tr("Its 95% ranges are wider than needed: in a test they held {share:.0%} of the samples.", **held)
    else:
        ranges = tr("Its 95% ranges can be trusted: in a test they held {share:.0%} of the samples.", **held)
    return [accuracy, ranges]


def concerns(scores: Scores, baseline: Scores, count: int) -> list[str]:
    """Why one map among many needs a look."""
    found = []
    if not scores.r2 > _LEAST_R2:
        found.append(tr("It does little better than the mean."))
    elif scores.rmse > _MUCH_WORSE * baseline.rmse:
        found.append(tr("Inverse distance does clearly better."))
    if _are_too_narrow(scores, count):
        found.append(tr("Its error bars are too narrow."))
    return found


def _highest_msse(count: int) -> float:
    return _HIGHEST_MSSE + 3 * (2 / count) ** 0.5


def _are_too_narrow(scores: Scores, count: int) -> bool:
    lowest_coverage = _LOWEST_COVERAGE - 2 * (_COVERAGE_VARIANCE / count) ** 0.5
    has_large_errors = scores.msse > _highest_msse(count) and scores.coverage_95 < _LOWEST_COVERAGE_IF_HIGH_MSSE
    return scores.coverage_95 < lowest_coverage or has_large_errors


def _bias(bias: float, of_directions: bool) -> str:
    if of_directions:
        return tr("Predictions are turned by {bias:.3g} on average. Check that all have the same north.", bias=bias)
    return tr("Predictions are off by {bias:.3g} on average. Check the transform, or a known mean.", bias=bias)


def _accuracy(scores: Scores, baseline: Scores) -> str:
    if not scores.r2 > _LEAST_R2:
        return tr(
            "The map does little better than the mean: near samples are hardly alike. Sample more densely, or "
            "add a covariate."
        )
    gain = 1 - scores.rmse / baseline.rmse if baseline.rmse else 0.0
    if gain < -_NOTABLE_GAIN:
        return tr(
            "Errors are {share:.0%} larger than by inverse distance. Refit the model, or compare the families.",
            share=-gain,
        )
    if gain < _NOTABLE_GAIN:
        return tr("The map explains {share:.0%} of the variation, about as much as inverse distance.", share=scores.r2)
    return tr(
        "The map explains {share:.0%} of the variation, and its errors are {gain:.0%} smaller than by "
        "inverse distance.",
        share=scores.r2,
        gain=gain,
    )


def _error_bars(scores: Scores, count: int, of_directions: bool) -> str:
    inside = tr("{share:.0%} of the samples are inside their 95% interval.", share=scores.coverage_95)
    if _are_too_narrow(scores, count):
        if of_directions:
            return tr("The error bars are too narrow: {inside} Raise the nugget, or look for outliers.", inside=inside)
        return tr(
            "The error bars are too narrow: {inside} Raise the nugget, review the transform, or look for outliers.",
            inside=inside,
        )
    if scores.msse < 1 / _highest_msse(count):
        return tr("The error bars are too wide: {inside} Lower the nugget or the sill, or refit.", inside=inside)
    return tr("The error bars are about right: {inside}", inside=inside)
