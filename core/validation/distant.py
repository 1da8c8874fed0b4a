"""Scores at the distances that a map's cells really are from the samples.

On survey lines and in clusters, leave-one-out predicts each sample from a neighbour much nearer than any is to most
cells. So some samples are predicted again, each without those within a radius, and the radii are spread like the cells'
distances. The idea is nearest-neighbour distance matching (Milà, Mateu, Pebesma and Meyer, 2022).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..fitting.plan import Fit
from ..kriging.buffered import Buffers
from ..kriging.leave_out import with_leverage
from ..kriging.predictor import Kriging
from ..kriging.vectors import estimate_buffered
from ..prediction.estimator import Estimate
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly
from ..runtime.translation import tr
from ..samples.survey import AlongLines, survey_of
from .baseline import inverse_distance_from
from .distances import Distances, uneven_distances
from .scores import Scores, score
from .validation import Distant, Validation
from .verdict import verdict

_SCORED = 300  # samples, which give the RMSE to about 5%
_FEWEST_SCORED = 10


@dataclass(frozen=True, eq=False)
class LineValidation(Validation):
    """Of samples along lines. With whole lines left out, they are already predicted from further than the cells are."""

    line_count: int = 1

    def _verdict(self) -> list[str]:
        note = tr(
            "The samples lie along lines, so whole lines, or long stretches of them, were left out. That widens the "
            "gaps: between the lines the map's errors are usually smaller."
        )
        # The errors along a line go together, so it is the lines that count in allowing for chance.
        lines = verdict(self.map_scores, self.baseline, self.line_count)
        if self.alone:
            lines.append(self.caveat or self._on_secondary_variables(self.alone))
        return [*lines, *filter(None, [self.on_barriers]), note]


def score_at_map_distances(
    fit: Fit, estimate: Estimate, kriging: Kriging, stations: Array, plain: Validation, monitor: Monitor
) -> Distant | None:
    """None if the samples are spread evenly enough for the plain scores. `stations` are the labels of leave-one-out."""
    samples = fit.original
    subset = seeded_subset(len(plain.rows), _SCORED)
    distances = interruptibly(lambda: uneven_distances(samples, stations, plain.rows[subset]), monitor)
    if distances is None:
        return None
    kriging = fit.for_validation(kriging, monitor)
    kept = samples.take(fit.kept_rows)
    labels = stations[fit.kept_rows]
    finder = interruptibly(lambda: Buffers(kept, labels), monitor)
    matched = [item for item in _matched(plain.rows[subset], distances) if item[0] in fit.kept_rows]
    wanted = (finder.around(int(np.searchsorted(fit.kept_rows, row)), radii) for row, radii in matched)
    buffers, found = estimate_buffered(kriging, wanted, labels, monitor)
    if len(buffers) < _FEWEST_SCORED:
        return None

    places = np.array([buffer.row for buffer in buffers])
    rows = fit.kept_rows[places]
    radii = np.array([buffer.radii[0] for buffer in buffers])
    predictive = fit.of_measurements(with_leverage(found, kriging, places), stations, rows, radii)
    predictive = fit.within(predictive, estimate.lowest, estimate.highest)
    prediction = estimate.best(predictive).prediction
    baseline = np.array([inverse_distance_from(kept, buffer.row, buffer.beyond[0]) for buffer in buffers])

    observed = samples.values[rows]
    scores = score(observed, predictive, prediction)
    baseline_scores = score(observed, predictive.exactly(baseline))
    plain_errors = estimate.best(plain.predictive).prediction - plain.predictive.beside(plain.observed)
    own_plain_errors = plain_errors[np.searchsorted(plain.rows, rows)]
    factor = _subset_factor(prediction - predictive.beside(observed), own_plain_errors, plain.scores.rmse)
    # The observations' variance, or what stands to the plain errors as the circular variance does.
    variance = plain.scores.rmse**2 / (1 - plain.scores.r2) if plain.scores.r2 < 1 else 0.0
    return Distant(
        _rescaled(scores, factor, variance),
        _rescaled(baseline_scores, factor, variance),
        int(np.isfinite(prediction).sum()),
        distances.usual_of_cells,
        distances.usual_of_samples,
    )


def _matched(rows: Array, distances: Distances) -> list[tuple[int, Array]]:
    """Each row with its radii. A buffer cannot bring a neighbour nearer, so the smallest go to the most crowded rows.

    They are shuffled, so that the first few are a fair subset too.
    """
    by_crowding = rows[np.argsort(distances.of_samples, kind="stable")]
    radii = distances.radii(len(rows))
    return [(by_crowding[index], radii[index]) for index in np.random.default_rng(0).permutation(len(rows))]


def _subset_factor(errors: Array, plain_errors: Array, plain_rmse: float) -> float:
    """The factor that takes a subset's RMSE to that of all the samples.

    A subset may hold more or fewer than its share of the samples that are hard to predict. Its plain errors, which are
    known for all the samples, tell by how much: they serve as a control variate.
    """
    is_known = np.isfinite(errors) & np.isfinite(plain_errors)
    squares = errors[is_known] ** 2
    plain_squares = plain_errors[is_known] ** 2
    if len(squares) < _FEWEST_SCORED or not (squares.any() and plain_squares.var()):
        return 1.0
    slope = np.cov(squares, plain_squares, bias=True)[0, 1] / plain_squares.var()
    corrected = squares.mean() + np.clip(slope, 0, 1) * (plain_rmse**2 - plain_squares.mean())
    return float(corrected / squares.mean()) ** 0.5 if corrected > 0 else 1.0


def _rescaled(scores: Scores, factor: float, variance: float) -> Scores:
    rmse = factor * scores.rmse
    return scores._replace(rmse=rmse, r2=float(1 - rmse**2 / variance) if variance else np.nan)


def with_map_distances(
    plain: Validation, fit: Fit, estimate: Estimate, kriging: Kriging, stations: Array, monitor: Monitor
) -> Validation:
    """The validation with its scores at the map's distances, if they are called for. The log is told."""
    if isinstance(survey_of(fit.original), AlongLines):
        return LineValidation(**vars(plain), line_count=len(np.unique(stations[plain.rows])))
    result = replace(plain, distant=score_at_map_distances(fit, estimate, kriging, stations, plain, monitor))
    if result.lead:
        monitor.inform(result.lead)
    if result.warning:
        monitor.warn(result.warning)
    return result
