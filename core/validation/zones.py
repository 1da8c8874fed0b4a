"""How good a map from zones or from counts is.

Leaving a zone out says little of that, since every zone is known. So some neighbours are merged, which leaves out each
one's own value, and are then told apart again: by kriging, and by sharing out in proportion.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable, NamedTuple, cast

import numpy as np

from ..fitting.plan import Fit
from ..kriging.areas import halved
from ..prediction.estimator import Estimator
from ..prediction.zones import ZoneEstimator
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import rounded, short, with_unit
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.footprints import Footprints, Parts
from ..samples.samples import Samples
from ..values.rates import LogRate
from .change import Change, change_between
from .scores import Scores, score
from .validation import Validation
from .verdict import plain_verdict

_MERGED = 4  # zones at most
_MOST_ZONES = 1200  # around the middle of a larger layer


class Split(NamedTuple):
    scores: Scores
    change: Change  # against sharing out in proportion
    zone_count: int

    @property
    def comparison(self) -> str:
        if self.change.helps:
            return tr("That is {share:.0%} better than sharing out in proportion.", share=-self.change.share)
        if self.change.is_beyond_chance:
            return tr("That is {share:.0%} worse than sharing out in proportion.", share=self.change.share)
        return tr("That is no clear gain over sharing out in proportion ({share:+.0%}).", share=-self.change.share)

    def accuracy(self, unit: str) -> str:
        error = with_unit(short(rounded(self.scores.rmse, 2)), unit)
        text = tr("When zones were merged and split again, each was typically off by {error}.", error=error)
        return f"{text} {self.comparison}"

    @property
    def text(self) -> str:
        return self.accuracy("")


def _merged(samples: Samples, labels: Array) -> Samples:
    zones = cast(Footprints, samples.zones)
    joined = zones.joined(labels)
    shares = zones.amounts / joined.amounts[labels]
    merged = Samples.of(
        joined.centres,
        np.bincount(labels, shares * samples.values),
        errors=np.bincount(labels, shares**2 * samples.errors),
        covariates=joined.mean_of(joined.covariates),
        names=samples.names,
        covariate_names=samples.covariate_names,
        space=samples.space,
    )
    return replace(merged, zones=joined, scale=samples.scale)


def split_test(fit: Fit, estimator_for: Callable[[Samples, Monitor], Estimator], monitor: Monitor) -> Split | None:
    """None if the merged zones are too few to be fitted."""
    samples = fit.original
    distances = np.linalg.norm(samples.points - np.median(samples.points, axis=0), axis=1)
    samples = samples.take(np.sort(np.argsort(distances)[:_MOST_ZONES]))
    labels = np.empty(len(samples), int)
    for number, rows in enumerate(halved(samples.points.T, _MERGED)):
        labels[rows] = number
    merged = _merged(samples, labels)
    try:
        estimator = cast(ZoneEstimator, estimator_for(merged, monitor))
    except KrigingError:
        monitor.check()
        return None
    means, totals = estimator.over(
        Parts(cast(Footprints, samples.zones), np.arange(len(labels)), labels, len(labels)), monitor
    )
    found = totals or means
    observed = samples.values * samples.sizes
    change = change_between(found.moments()[0] - observed, merged.values[labels] * samples.sizes - observed, labels)
    return Split(score(observed, found), change, len(samples))


_UNTESTED = Split(Scores(*[np.nan] * len(Scores._fields)), Change(np.nan, False), 1)


@dataclass(frozen=True, eq=False)
class ZoneValidation(Validation):
    split: Split = _UNTESTED

    def plain_verdict(self, unit: str) -> list[str]:
        return [self.split.accuracy(unit), plain_verdict(self.split.scores, self.split.zone_count, unit)[1]]

    def _verdict(self) -> list[str]:
        scores = tr("The scores are those of whole zones, each predicted from the others.")
        advice = [] if self.split.change.helps else [tr("Weights or covariates are what can improve it.")]
        return [*self.plain_verdict(""), *advice, scores]


@dataclass(frozen=True, eq=False)
class RateValidation(Validation):
    """The raw rates are partly chance, so their RMSE and R² are no measure of the map."""

    chance: float = 0.0  # its share of their variance

    @classmethod
    def of(cls, plain: Validation, samples: Samples) -> RateValidation:
        link = cast(LogRate, samples.scale.link)
        of_chance = np.mean(link.count_variance(np.array(samples.overall_rate)) / cast(Array, samples.exposures))
        return cls(**vars(plain), chance=float(min(of_chance / (samples.values.var() + 1e-300), 1)))

    def plain_verdict(self, unit: str) -> list[str]:
        text = tr(
            "About {share:.0%} of the differences between the raw rates is chance, which the map smooths away.",
            share=self.chance,
        )
        return [text, super().plain_verdict(unit)[1]]

    def _verdict(self) -> list[str]:
        return [*self.plain_verdict(""), tr("The scores compare with the raw rates, so they include that chance.")]
