"""A fitted model, and what it can be asked."""

from __future__ import annotations

import os
import tempfile
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..features import Feature, check_features
from ..fitting.saved import save_fit
from ..methods.ensemble import Ensemble
from ..prediction.estimator import Estimator, Targets
from ..prediction.review import Extremes
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Message, Monitor
from ..runtime.parallel import map_in_order
from ..runtime.threads import with_large_stack
from ..runtime.translation import tr
from ..samples.folds import Folds
from ..study import Study
from . import checks
from .frame import Block, Grid
from .inputs import Origin
from .results import Part, Prediction, prediction_of

# These are the rasters' own, so that the same settings and seed give the same cells.
_BLOCK_SIDE = 256
_SIMULATED_SIDE = 128
_MANY_REALISATIONS = 200  # a block holds them all, so beyond this its side is halved
_OUTLINE_SIDE = 20


class _Slice(NamedTuple):
    place: tuple[int, ...]  # of its level in the result
    level: float | None
    block: Block


def _with_keywords(message: Message) -> str:
    """With those of its remedies that are keywords of `fit`."""
    advice = [
        f"{remedy.label}: {name.lower()}={value:g}."
        for remedy in message.remedies
        for name, value in remedy.settings.items()
        if name in ("PERIOD", "TREND")
    ]
    return " ".join([message.text, *advice])


class FittedModel:
    """What `fit` gives. Predictions are in the data's units. It can be shared among threads, and pickled."""

    def __init__(self, study: Study, origin: Origin, messages: list[Message]) -> None:
        self._study = study
        self._origin = origin
        self._monitor = Monitor(messages=messages)
        self._lock = threading.Lock()
        self._latest: tuple[Study, Estimator] | None = None  # only one, since its matrices can be large

    def __reduce__(self) -> tuple[type, tuple]:
        """Without the set-up, and without what the study and the fit have cached."""
        fit = self._study.fit
        study = replace(self._study, fit=replace(fit, anamorphosis=fit.anamorphosis and replace(fit.anamorphosis)))
        return type(self), (study, self._origin, list(self._monitor.messages))

    @property
    def model(self) -> str:
        """The model text, in transformed units."""
        return str(self._study.fit.model)

    @property
    def transform(self) -> str:
        return self._study.fit.transform.kind.name.lower()

    @property
    def log(self) -> list[str]:
        """Whatever was merged, regularised or chosen so far."""
        return [_with_keywords(message) for message in self._monitor.messages]

    @with_large_stack
    def predict(
        self,
        targets: Any,
        *,
        covariates: Mapping[str, Any] | None = None,
        neighbours: int | None = None,
        levels: Any = None,
    ) -> Prediction:
        """Krige at targets (m, 2), with the nearest `neighbours`; 0 is all the samples, and None chooses."""
        frame = self._origin.frame
        places = frame.check("targets", checks.coordinates("targets", targets))
        shape = (len(places),)
        own_levels = self._levels(levels)
        if own_levels is not None and own_levels.ndim:
            checks.shaped("levels", own_levels, shape)
        points = frame.place(places, own_levels)
        columns = self._origin.covariates.read("covariates", covariates, shape)
        if not len(points):
            return self._reviewed([], shape)
        encoded = self._origin.covariates.encode(columns, self._monitor)
        _, estimator = self._set_up(neighbours)
        found = estimator.at_points(points, encoded, self._monitor)
        return self._reviewed([(Ellipsis, found)], shape)

    @with_large_stack
    def predict_grid(
        self,
        extent: Sequence[float],
        cell_size: float,
        *,
        covariates: Mapping[str, Any] | None = None,
        neighbours: int | None = None,
        levels: Any = None,
    ) -> Prediction:
        """Krige the (rows, columns) of cells that cover (left, right, bottom, top), from the top left corner."""
        grid = Grid.covering(extent, cell_size, self._origin.frame)
        columns = self._origin.covariates.read("covariates", covariates, grid.shape)
        _, estimator = self._set_up(neighbours)
        estimator.prepare_for_blocks()

        slices, shape = self._slices(levels, grid, _BLOCK_SIDE)

        def compute(item: _Slice) -> Part:
            targets = self._targets(grid, item, columns)
            return (*item.place, *item.block), estimator.at_cells(*targets, self._monitor)

        return self._reviewed(list(map_in_order(compute, slices, self._monitor)), shape)

    @with_large_stack
    def simulate(
        self,
        extent: Sequence[float],
        cell_size: float,
        realisations: int,
        *,
        seed: int = 0,
        covariates: Mapping[str, Any] | None = None,
        neighbours: int | None = None,
        levels: Any = None,
    ) -> np.ndarray:
        """Equally likely maps (realisations, rows, columns) that honour the samples, on the cells of `predict_grid`."""
        frame = self._origin.frame
        grid = Grid.covering(extent, cell_size, frame)
        count = checks.whole_number("realisations", realisations, 1)
        seed = checks.whole_number("seed", seed, 0)
        columns = self._origin.covariates.read("covariates", covariates, grid.shape)
        check_features({Feature.SIMULATION, *self._study.fit.original.features})
        study, estimator = self._set_up(neighbours)
        outline = frame.place(grid.spread(_OUTLINE_SIDE).reshape(2, -1).T, None)
        ensemble = Ensemble(study, estimator.kriging, count, seed, outline, frame.cell_side(grid), self._monitor)

        def draw(item: _Slice) -> Array:
            key = *(side.start for side in item.block), *filter(None, item.place)
            return ensemble.draw(self._targets(grid, item, columns), key, self._monitor)

        side = _SIMULATED_SIDE if count <= _MANY_REALISATIONS else _SIMULATED_SIDE // 2
        slices, shape = self._slices(levels, grid, side)
        result = np.empty((count, *shape))
        for draws, item in zip(map_in_order(draw, slices, self._monitor), slices):
            result[(slice(None), *item.place, *item.block)] = draws
        return result

    @with_large_stack
    def cross_validate(self, *, neighbours: int | None = None, single_readings: bool = False) -> Prediction:
        """Each sample predicted from those at other places, and from all the secondary samples."""
        study, estimator = self._set_up(neighbours)
        samples = study.fit.original
        main_rows = np.flatnonzero(samples.variables == 0)
        found = study.left_out(
            estimator.kriging, Folds(single_readings=bool(single_readings)).assign(samples), main_rows, self._monitor
        )
        rows = self._origin.rows
        return prediction_of([(Ellipsis, study.as_given(found, main_rows).take(rows))], rows.shape, study.estimate)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file, for `fit(model_file=...)` or for QGIS. It holds no samples."""
        destination = checks.path("path", path)
        frame = self._origin.frame
        saved = save_fit(self._study.fit, frame.unit, frame.metres_per_unit, "error_variances")
        try:
            # Beside the destination first, so that a failure leaves an older file whole.
            with tempfile.TemporaryDirectory(dir=destination.parent) as folder:
                staged = Path(folder, destination.name)
                staged.write_text(saved.to_json(), encoding="utf-8")
                staged.replace(destination)
        except OSError as error:
            raise KrigingError(
                tr(
                    "The model file {path} cannot be written ({reason}). Check the path.",
                    path=path,
                    reason=error.strerror,
                )
            ) from error

    def _set_up(self, neighbours: int | None) -> tuple[Study, Estimator]:
        """The study with this neighbourhood and its estimator, which are kept for the next call."""
        count = None if neighbours is None else checks.whole_number("neighbours", neighbours, 0)
        with self._lock:
            if self._latest is None or self._latest[0].search.count != count:
                self._latest = None  # free the old matrices before making new ones
                study = replace(self._study, search=replace(self._study.search, count=count))
                self._latest = study, study.estimator(self._monitor)
            return self._latest

    def _levels(self, given: Any) -> Array | None:
        if (given is not None) != self._study.fit.original.space.has_level:
            raise KrigingError(tr("Give levels here if, and only if, the model was fitted with levels."))
        return None if given is None else checks.levels("levels", given)

    def _slices(self, given: Any, grid: Grid, side: int) -> tuple[list[_Slice], tuple[int, ...]]:
        """With the shape of the result. A list of levels adds an axis before the rows."""
        levels = self._levels(given)
        if levels is None:
            return [_Slice((), None, block) for block in grid.blocks(side)], grid.shape
        checks.finite("levels", levels)
        slices = [_Slice(place, level, block) for place, level in np.ndenumerate(levels) for block in grid.blocks(side)]
        return slices, (*levels.shape, *grid.shape)

    def _targets(self, grid: Grid, item: _Slice, columns: dict[str, Array]) -> Targets:
        centres = grid.centres(item.block)
        shape = centres.shape[1:]
        points = self._origin.frame.place(centres.reshape(2, -1).T, item.level).T.reshape(-1, *shape)
        covariates = self._origin.covariates.encode(columns, self._monitor, item.block)
        return Targets(points, None if covariates is None else np.moveaxis(covariates, -1, 0), np.isfinite(points[0]))

    def _reviewed(self, parts: list[Part], shape: tuple[int, ...]) -> Prediction:
        result = prediction_of(parts, shape, self._study.estimate)
        values = result.prediction
        if np.isfinite(values).any():
            extrapolated = self._latest[1].extrapolated if self._latest else 0.0
            self._study.review(Extremes(np.nanmin(values), np.nanmax(values), extrapolated=extrapolated), self._monitor)
        return result
