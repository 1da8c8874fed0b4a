"""Predictions beside observations, and beside what simpler methods would have predicted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..data.predictive import Predictive
from ..data.transforms import Transform
from ..runtime.arrays import Array
from ..runtime.formatting import short
from ..runtime.translation import tr
from .scores import Scores, score
from .titles import score_titles
from .verdict import verdict

_NOTABLE_GAIN = 0.02  # of cokriging over kriging alone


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

    @property
    def caveat(self) -> str:
        if not (self.on_map and self.alone and self.alone.rmse):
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
        # The verdict speaks of the map, so it takes the map's scores.
        lines = verdict(self.on_map or self.scores, self.baseline, len(self.rows))
        if self.caveat:
            return [*lines, self.caveat]
        if self.gain > _NOTABLE_GAIN:
            lines.append(tr("The secondary variables cut the error by {gain:.0%}.", gain=self.gain))
        elif self.alone:
            lines.append(
                tr(
                    "The secondary variables do not help ({gain:+.0%}). Kriging alone is simpler and as good.",
                    gain=self.gain,
                )
            )
        return lines

    @property
    def table(self) -> list[list[str]]:
        """The scores with a header row."""
        if self.alone:
            columns = {tr("Cokriging"): self.scores, tr("Kriging"): self.alone}
        else:
            columns = {tr("Kriging"): self.scores}
        cells = [[title, *map(short, scores)] for title, scores in columns.items()]
        cells.append([tr("Inverse distance"), *map(short, self.baseline[:4]), "", "", ""])
        return [list(row) for row in zip([tr("Score"), *score_titles().values()], *cells)]


def compare(rows: Array, observed: Array, predictive: Predictive, baseline: Array, prediction: Array) -> Validation:
    baseline = np.where(np.isfinite(predictive.mean), baseline, np.nan)  # both are scored on the same rows
    alternative = score(observed, Predictive(baseline, np.zeros(len(baseline)), Transform()))
    return Validation(rows, observed, predictive, score(observed, predictive, prediction), alternative)
