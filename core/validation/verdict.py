"""Scores in plain words."""

from __future__ import annotations

from ..runtime.translation import tr
from .scores import Scores


def verdict(scores: Scores, baseline: Scores, count: int) -> list[str]:
    """The scores in plain words, with what to try. Chance is allowed for, so few samples raise no false alarm."""
    gain = 1 - scores.rmse / baseline.rmse if baseline.rmse else 0.0
    if not scores.r2 > 0.05:
        lines = [
            tr(
                "The map does little better than the mean: near samples are hardly alike. Sample more densely, or "
                "add a covariate."
            )
        ]
    elif gain < -0.03:
        lines = [
            tr(
                "Errors are {share:.0%} larger than by inverse distance. Refit the model, or compare the families.",
                share=-gain,
            )
        ]
    elif gain < 0.03:
        lines = [
            tr("The map explains {share:.0%} of the variation, about as much as inverse distance.", share=scores.r2)
        ]
    else:
        lines = [
            tr(
                "The map explains {share:.0%} of the variation, and its errors are {gain:.0%} smaller than by "
                "inverse distance.",
                share=scores.r2,
                gain=gain,
            )
        ]
    margin = 1.2 + 3 * (2 / count) ** 0.5
    inside = tr("{share:.0%} of the samples are inside their 95% interval.", share=scores.coverage_95)
    if scores.coverage_95 < 0.94 - 2 * (0.0475 / count) ** 0.5 or (scores.msse > margin and scores.coverage_95 < 0.93):
        lines.append(
            tr(
                "The error bars are too narrow: {inside} Raise the nugget, try a transform, or look for outliers.",
                inside=inside,
            )
        )
    elif scores.msse < 1 / margin:
        lines.append(tr("The error bars are too wide: {inside} Lower the nugget or the sill, or refit.", inside=inside))
    else:
        lines.append(tr("The error bars are about right: {inside}", inside=inside))
    if abs(scores.bias) > scores.rmse * max(0.1, 2.5 / count**0.5):
        lines.append(
            tr("Predictions are off by {bias:.3g} on average. Check the transform, or a known mean.", bias=scores.bias)
        )
    return lines
