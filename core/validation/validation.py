"""Predictions beside observations, and beside what simpler methods would have predicted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array
from ..runtime.formatting import short
from ..runtime.translation import tr, trn
from ..values.predictive import Predictive
from .change import Change
from .scores import Scores, score
from .titles import map_score_titles, score_titles
from .verdict import plain_verdict, verdict

_NOTABLE_GAIN = 0.02  # of cokriging over kriging alone
_MUCH_WORSE = 1.25  # the RMSE at the map's distances over the plain one


class Distant(NamedTuple):
    """How a subset of the samples is predicted from as far away as the map's cells are."""

    scores: Scores
    baseline: Scores
    sample_count: int
    cell_distance: float  # the median from a cell to the nearest sample
    sample_distance: float  # and from a sample to the nearest other


class Calm(NamedTuple):
    """The validation of all but the outliers, where those cause much of the error."""

    validation: Validation
    outlier_count: int
    names: str
    share: float  # the outliers', of the squared error

    @property
    def cause(self) -> str:
        return trn(
            "{count} outlier causes {share:.0%} of the squared error ({names}), so check it first. The other "
            "samples have an RMSE of {rmse}, and the verdict is theirs.",
            "{count} outliers cause {share:.0%} of the squared error ({names}), so check them first. The other "
            "samples have an RMSE of {rmse}, and the verdict is theirs.",
            self.outlier_count,
            share=self.share,
            names=self.names,
            rmse=short(self.validation.map_scores.rmse),
        )


@dataclass(frozen=True, eq=False)
class Validation:
    """Predictions beside observations, with the scores of kriging and of its alternatives."""

    rows: Array
    observed: Array
    predictive: Predictive
    scores: Scores
    baseline: Scores  # inverse distance, which has no variance
    alone: Scores | None = None  # kriging without the secondary variables
    on_map: Scores | None = None  # if the secondary variables stayed in at the predicted places: without them
    distant: Distant | None = None  # if the map's cells are much further from the samples than those from each other
    scheme: str = ""  # how the observations were kept from the predictions
    by_barriers: Change | None = None  # against straight distances
    calm: Calm | None = None

    @property
    def map_scores(self) -> Scores:
        """Those that best tell how good the map is."""
        if self.distant:
            return self.distant.scores
        return self.on_map or self.scores

    @property
    def warning(self) -> str:
        """If the plain scores flatter the map."""
        if self.distant is None or not self.distant.scores.rmse > _MUCH_WORSE * self.scores.rmse:
            return ""
        return tr(
            "The plain RMSE of {plain} holds only close to the samples: over the map it is about {rmse}.",
            plain=short(self.scores.rmse),
            rmse=short(self.distant.scores.rmse),
        )

    @property
    def lead(self) -> str:
        """What the scores at the map's distances say, if there are any."""
        if self.distant is None:
            return ""
        return tr(
            "Expect errors of about {rmse} on the map (RMSE). The samples lie in lines or clusters: a typical cell is "
            "{ratio:.1f} times as far from the nearest one as they are from each other, so they were also predicted "
            "from that far away.",
            rmse=short(self.distant.scores.rmse),
            ratio=self.distant.cell_distance / self.distant.sample_distance,
        )

    @property
    def caveat(self) -> str:
        if self.distant or not (self.on_map and self.alone and self.alone.rmse):
            return ""
        return tr(
            "These scores hold only where the secondary variables were measured. At a map's cells they were not: "
            "there the RMSE is {rmse}, a gain of {gain:+.0%} over kriging alone. Leave out the whole location to "
            "judge a map.",
            rmse=short(self.on_map.rmse),
            gain=1 - self.on_map.rmse / self.alone.rmse,
        )

    @property
    def gain(self) -> float:
        """The share by which cokriging cuts the RMSE of kriging alone."""
        return 1 - self.scores.rmse / self.alone.rmse if self.alone and self.alone.rmse else np.nan

    @property
    def verdict(self) -> list[str]:
        return [self.calm.cause, *self.calm.validation.verdict] if self.calm else self._verdict()

    def with_limits(self, ranges: Array) -> Validation:
        """A non-detect's stand-in is no test of an error bar. A seeded draw from the part of its prediction that lies
        within its range is (Dunn and Smyth's randomised residuals, 1996). `ranges` are by row, NaN for a measurement.
        """
        rows = np.flatnonzero(~np.isnan(ranges[:, 0]) & np.isfinite(self.predictive.mean))
        own = self.predictive.take(rows)
        lowest, highest = (np.nan_to_num(ndtr(own.score_of(end))) for end in ranges[rows].T)
        shares = lowest + np.random.default_rng(0).random(len(rows)) * (highest - lowest)
        observed = self.observed.copy()
        observed[rows] = own.value_at(ndtri(shares.clip(1e-12, 1 - 1e-12))).clip(*ranges[rows].T)
        fair = score(observed, self.predictive)
        return replace(
            self, observed=observed, scores=self.scores._replace(msse=fair.msse, coverage_95=fair.coverage_95)
        )

    def plain_verdict(self, unit: str) -> list[str]:
        if self.calm:
            accuracy, ranges = self.calm.validation.plain_verdict(unit)
            aside = trn(
                "{verdict}, apart from {count} outlier.",
                "{verdict}, apart from {count} outliers.",
                self.calm.outlier_count,
                verdict=accuracy.rstrip("."),
            )
            return [aside, ranges]
        return plain_verdict(self.map_scores, self.distant.sample_count if self.distant else len(self.rows), unit)

    def _verdict(self) -> list[str]:
        # The verdict speaks of the map, so it takes the map's scores.
        of_directions = not self.predictive.adds_up
        if distant := self.distant:
            lines = [self.lead, *verdict(distant.scores, distant.baseline, distant.sample_count, of_directions)]
        else:
            lines = verdict(self.map_scores, self.baseline, len(self.rows), of_directions)
        if self.warning:
            lines.append(self.warning)
        if self.on_barriers:
            lines.append(self.on_barriers)
        if self.alone:
            lines.append(self.caveat or self._on_secondary_variables(self.alone))
        return lines

    @property
    def on_barriers(self) -> str:
        change = self.by_barriers
        if change is None:
            return ""
        if change.helps:
            return tr(
                "The barriers help: the RMSE is {share:.0%} lower than with straight distances.", share=-change.share
            )
        if change.is_beyond_chance:
            return tr(
                "The barriers do harm: the RMSE is {share:.0%} higher than with straight distances.", share=change.share
            )
        return tr("The barriers make no clear difference at the samples: RMSE {change:+.1%}.", change=change.share)

    def _on_secondary_variables(self, alone: Scores) -> str:
        gain = 1 - (self.on_map or self.scores).rmse / alone.rmse if alone.rmse else np.nan
        if gain > _NOTABLE_GAIN:
            return tr("The secondary variables cut the error by {gain:.0%}.", gain=gain)
        return tr("The secondary variables do not help ({gain:+.0%}). Kriging alone is simpler and as good.", gain=gain)

    @property
    def table(self) -> list[list[str]]:
        """The scores with a header row."""
        if self.alone:
            columns = {tr("Cokriging"): self.scores, tr("Kriging"): self.alone}
        else:
            columns = {tr("Kriging"): self.scores}
        cells = [[title, *map(short, scores)] for title, scores in columns.items()]
        cells.append([tr("Inverse distance"), *map(short, self.baseline[:4]), "", "", ""])
        header, *rows = (list(row) for row in zip([tr("Score"), *score_titles().values()], *cells))
        return [header, *self._distant_rows(), *rows, *self._calm_rows()]

    def _calm_rows(self) -> list[list[str]]:
        if self.calm is None:
            return []
        rest = self.calm.validation
        columns = [item for item in (rest.scores, rest.alone, rest.baseline) if item]
        return [
            [tr("RMSE without the outliers"), *(short(item.rmse) for item in columns)],
            [tr("R² without the outliers"), *(short(item.r2) for item in columns)],
        ]

    def _distant_rows(self) -> list[list[str]]:
        if self.distant is None:
            return []
        ours = self.distant.scores
        theirs = self.distant.baseline
        blanks = [""] if self.alone else []
        titles = map_score_titles()
        return [
            [titles["MAP_RMSE"], short(ours.rmse), *blanks, short(theirs.rmse)],
            [titles["MAP_R2"], short(ours.r2), *blanks, short(theirs.r2)],
        ]


def compare(rows: Array, observed: Array, predictive: Predictive, baseline: Array, prediction: Array) -> Validation:
    baseline = np.where(np.isfinite(predictive.mean), baseline, np.nan)  # both are scored on the same rows
    alternative = score(observed, predictive.exactly(baseline))
    return Validation(rows, observed, predictive, score(observed, predictive, prediction), alternative)
