"""What is worked out from a study for the dialog and the reports alike."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.diagnostics import cross_validate_inverse_distance, verdict
from ..core.kriging.predictor import Kriging, Predictor
from ..core.kriging.validation import assign_folds, cross_validate, rows_to_validate
from ..core.monitor import Monitor
from ..core.scores import Scores, score
from ..core.text import short
from ..core.transforms import Predictive, Transform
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

    @property
    def gain(self) -> float:
        """The share by which cokriging cuts the RMSE of kriging alone."""
        return 1 - self.scores.rmse / self.alone.rmse if self.alone and self.alone.rmse else np.nan

    @property
    def verdict(self) -> list[str]:
        lines = verdict(self.scores, self.baseline, len(self.rows))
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


def validate(study: Study, kriging: Kriging, monitor: Monitor, most: int | None = None) -> Validation:
    """Cross-validate the main variable's samples, or a subset of `most` of them."""
    settings, samples = study.settings, study.dataset.samples
    count = settings.folds or 10 * settings.spatial_folds
    folds = assign_folds(samples, count, settings.spatial_folds, bool(settings.leave_out))
    rows, is_several = rows_to_validate(samples, most or len(samples)), len(samples.names) > 1
    monitor.inform(tr("Validation: {count} folds.", count=count) if count else tr("Validation: leave one out."))
    found = cross_validate(kriging, folds, monitor.part(0, 0.8 if is_several else 1), rows)
    if missed := np.count_nonzero(np.isnan(found.prediction)):
        monitor.warn(tr("{count} samples cannot be predicted from the others, and are not scored.", count=missed))
    baseline = cross_validate_inverse_distance(samples.only(0), folds[samples.variables == 0], rows)
    result = compare(
        rows, samples.values[rows], Predictive(*found, study.fit.transform), baseline, study.estimates(found).prediction
    )
    if is_several:
        alone, quiet = study.alone(), monitor.quiet()
        return replace(result, alone=validate(alone, alone.kriging(quiet), quiet, most).scores)
    return result


def preview(study: Study, predictor: Predictor, cells: Cells, monitor: Monitor, side: int) -> Preview:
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
