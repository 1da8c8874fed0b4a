"""What is worked out from a study for the dialog and the reports alike."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.diagnostics import cross_validate_inverse_distance, verdict
from ..core.estimation import Estimator
from ..core.kriging.predictor import Kriging
from ..core.kriging.validation import assign_folds, rows_to_validate
from ..core.monitor import Monitor
from ..core.predictive import Predictive
from ..core.scores import Scores, score
from ..core.text import short
from ..core.transforms import Transform
from ..core.translation import tr
from ..plots.preview import Preview
from .catalogue import SCORES
from .cells import Cells
from .frame import reproject
from .grid import Block
from .study import Study

QUICK_VALIDATION = 5000  # samples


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
        if self.gain > 0.02:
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
        columns = (
            {tr("Cokriging"): self.scores, tr("Kriging"): self.alone} if self.alone else {tr("Kriging"): self.scores}
        )
        cells = [[title, *map(short, scores)] for title, scores in columns.items() if scores]
        cells.append([tr("Inverse distance"), *map(short, self.baseline[:4]), "", "", ""])
        return [list(row) for row in zip([tr("Score"), *(output.label for output in SCORES)], *cells)]


def compare(rows: Array, observed: Array, predictive: Predictive, baseline: Array, prediction: Array) -> Validation:
    baseline = np.where(np.isfinite(predictive.mean), baseline, np.nan)  # both are scored on the same rows
    alternative = score(observed, Predictive(baseline, np.zeros(len(baseline)), Transform()))
    return Validation(rows, observed, predictive, score(observed, predictive, prediction), alternative)


def validate(
    study: Study, kriging: Kriging, monitor: Monitor, most: int | None = None, as_map: bool = False
) -> Validation:
    """Cross-validate the main variable's samples, or a subset of `most` of them.

    `as_map` leaves out whole locations whatever the settings say, since nothing was measured at a map's cells.
    """
    settings = study.settings
    samples = study.dataset.samples
    count = settings.folds or 10 * settings.spatial_folds
    is_several = len(samples.names) > 1
    is_whole = as_map or bool(settings.leave_out)
    folds = assign_folds(samples, count, settings.spatial_folds, is_whole)
    rows = rows_to_validate(samples, most or len(samples))
    monitor.inform(tr("Validation: {count} folds.", count=count) if count else tr("Validation: leave one out."))
    if kriging.neighbourhood.smooth:
        monitor.inform(tr("In validation the nearest samples stand in for the smooth neighbourhood."))

    def predict(folds: Array, part: Monitor) -> Predictive:
        found = study.fit.cross_validate(kriging, folds, rows, part)
        return replace(found, lowest=study.estimate.lowest, highest=study.estimate.highest)

    predictive = predict(folds, monitor.part(0, 0.5 if is_several else 1))
    if missed := np.count_nonzero(np.isnan(predictive.mean)):
        monitor.warn(tr("{count} samples cannot be predicted from the others, and are not scored.", count=missed))
    baseline = cross_validate_inverse_distance(samples.only(0), folds[samples.variables == 0], rows)
    result = compare(rows, samples.values[rows], predictive, baseline, study.estimates(predictive).prediction)
    if not is_several:
        return result
    alone = study.alone()
    quiet = monitor.quiet()
    result = replace(result, alone=validate(alone, alone.kriging(quiet, is_draft=True), quiet, most).scores)
    map_folds = assign_folds(samples, count, settings.spatial_folds, True)
    if (map_folds != folds).any():
        on_map = predict(map_folds, monitor.part(0.5, 1))
        result = replace(result, on_map=score(result.observed, on_map, study.estimates(on_map).prediction))
        monitor.warn(result.caveat)
    return result


def preview(study: Study, predictor: Estimator, cells: Cells, monitor: Monitor, side: int) -> Preview:
    """The map at no more than `side` cells a side."""
    coarse, frame = cells.coarsened(side), study.dataset.frame
    block = coarse.read(coarse.grid.whole)
    found = predictor.at_cells(block.points, block.covariates, block.active, monitor)
    samples = reproject(study.dataset.coordinates, frame.crs, coarse.grid.crs, frame.context)
    return Preview(coarse.grid.bounds, *study.estimates(found), samples, study.settings.field)


def estimate_seconds(study: Study, cells: Cells, monitor: Monitor) -> float:
    """How long the map will take, from the set-up and one block of it."""
    start = time.perf_counter()
    predictor = study.predictor(monitor, block=cells.block_size)
    predictor.prepare_for_blocks()
    ready = time.perf_counter()
    middle = Block(*(slice(max(size // 2 - 96, 0), min(size // 2 + 96, size)) for size in cells.grid.whole.shape))
    block = cells.read(middle)
    study.estimates(predictor.at_cells(block.points, block.covariates, np.ones(middle.shape, bool), monitor))
    each = (time.perf_counter() - ready) / block.active.size
    coarse = cells.coarsened(100)
    share = coarse.active(coarse.grid.whole).mean()
    reading, writing = 4e-6 * len(study.dataset.ids), 8e-8
    return reading + ready - start + cells.grid.cells * share * (each / monitor.threads**0.8 + writing)
