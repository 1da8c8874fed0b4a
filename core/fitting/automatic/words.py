"""The automatic model in words. A sentence is said only if it was checked for this model."""

from __future__ import annotations

import numpy as np

from ...model.cuts import Cut
from ...model.structures import Model
from ...runtime.formatting import rounded, short
from ...runtime.translation import tr
from ...samples.samples import Samples
from ...values.transforms import Transform, TransformKind

_CLEAR_STRUCTURE = 3.0  # the gain in log-likelihood over a pure nugget that noise seldom reaches
_NOTABLE_RATIO = 0.85


def _describe_across(model: Model, samples: Samples) -> list[str]:
    longest = model.longest
    azimuth = (longest and longest.azimuth) or 0.0
    ratio = (longest and longest.ratio) or 1.0
    distances = np.linspace(0, samples.diameter, 2001)[1:]
    structured = model.gamma(distances, azimuth) - model.nugget
    noise = model.nugget / (model.nugget + structured[-1])
    reached = np.flatnonzero(structured >= 0.95 * model.sill)
    if len(reached):
        reach = samples.distance_text(distances[reached[0]], 2)
        text = tr(
            "Samples are alike up to a distance of about {reach}; {noise:.0%} of the variation is noise.",
            reach=reach,
            noise=noise,
        )
    else:
        text = tr("Samples grow less alike across the whole area; {noise:.0%} of the variation is noise.", noise=noise)
    if ratio > _NOTABLE_RATIO:
        return [text]
    return [
        text,
        tr(
            "Patterns are {times:.1f} times as long along the azimuth {azimuth:.0f}°.", times=1 / ratio, azimuth=azimuth
        ),
    ]


def _describe(model: Model, samples: Samples) -> list[str]:
    across = Cut(model).model
    along = Cut(model, is_along_level=True).model
    sentences = _describe_across(across, samples) if across.spatial else []
    if along.spatial:
        rises = np.linspace(0, samples.columns.extent, 2001)[1:]
        reached = rises[along.gamma(rises) - along.nugget >= 0.95 * along.sill]
        if len(reached):
            sentences.append(
                tr("Along the level they are alike over about {rise}.", rise=short(rounded(reached[0], 2)))
            )
        else:
            sentences.append(tr("Along the level they grow less alike all the way."))
    return sentences


def explain(
    model: Model, gain: float, samples: Samples, transform: Transform, was_chosen: bool, overruled: Transform | None
) -> list[str]:
    """`gain` is in log-likelihood over pure noise. `overruled` is a likelier transform that predicted worse."""
    if not model.spatial:
        sentences = [
            tr(
                "The data show no spatial structure: near samples are no more alike than distant ones, so the map is "
                "their mean or trend."
            )
        ]
    elif gain < _CLEAR_STRUCTURE:
        sentences = [
            tr("The data show no spatial structure beyond chance. A weak one is assumed, so the map is only a hint.")
        ]
    else:
        sentences = _describe(model, samples)
    if overruled is not None:
        sentences.append(
            tr(
                "In use: {transform}, which predicts better in cross-validation than the likelier {other}.",
                transform=transform.title,
                other=overruled.title,
            )
        )
    elif was_chosen and transform.kind != TransformKind.NONE:
        sentences.append(tr("The values are likeliest under a transform: {transform}.", transform=transform.title))
    elif transform.kind != TransformKind.NONE:
        sentences.append(
            tr("The variogram is that of the transformed values ({transform}).", transform=transform.title)
        )
    return sentences
