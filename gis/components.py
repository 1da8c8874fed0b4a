"""The spatial components and factors of a study, for the factorial and zoning jobs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..core.arrays import Array
from ..core.errors import KrigingError
from ..core.factors import Metric, choose_metric, component, decompose
from ..core.kriging.predictor import Predictor, predict_cells
from ..core.monitor import Monitor
from ..core.text import short
from ..core.transforms import TransformKind
from ..core.translation import tr
from .cells import CellBlock
from .study import Study


class Components:
    """Structures are numbered from 0 here, and from 1, as they stand in the model text, for users."""

    def __init__(self, study: Study, monitor: Monitor) -> None:
        self.model, self.names = study.fit.model, study.fit.samples.names
        diagonal, metric = choose_metric(self.model, study.fit.residuals.variances, Metric(study.settings.metric))
        if not study.settings.metric and len(self.names) > 1:
            monitor.inform(
                tr("Factors are scaled by the unbounded structure's sills.")
                if metric == Metric.UNBOUNDED
                else tr("Factors are scaled by the variables' variances.")
            )
        if study.fit.transform.kind != TransformKind.NONE:
            monitor.warn(tr("Components stay in transformed units, since only there do they add up."))
        self.factors = [decompose(sills, diagonal) for sills in self.model.sills(len(self.names))]
        self.spatial = [index for index, item in enumerate(self.model.structures) if not item.is_nugget]
        self.kriging, self._monitor = study.kriging(monitor), monitor

    def title(self, index: int) -> str:
        structure = self.model.structures[index]
        return f"{index + 1} {structure.name}" + ("" if structure.is_nugget else f" {short(float(structure.reach))}")

    def indices(self, numbers: Sequence[float]) -> list[int]:
        if not set(numbers) <= set(range(1, len(self.model.structures) + 1)):
            titles = "; ".join(map(self.title, range(len(self.model.structures))))
            raise KrigingError(tr("Give structures by their numbers in the model: {structures}.", structures=titles))
        return sorted({int(number) - 1 for number in numbers})

    def predictors(self, structures: set[int], with_mean: bool = False) -> list[Predictor]:
        """One for each variable."""
        estimands = [
            component(self.model, len(self.names), index, structures, with_mean) for index in range(len(self.names))
        ]
        return [self.kriging.predictor(estimand, with_variance=False) for estimand in estimands]

    def estimate(self, groups: list[list[Predictor]], block: CellBlock) -> Array:
        """The groups' estimates as (groups, variables, rows, columns)."""
        predictors = [predictor for group in groups for predictor in group]
        found = predict_cells(predictors, block.points, block.covariates, block.active, self._monitor)
        return np.reshape([item.prediction for item in found], (len(groups), len(self.names), *block.active.shape))

    def table(self) -> dict[str, list]:
        """One row for each structure, factor and variable."""
        rows = [
            (
                self.title(index),
                number + 1,
                found.eigenvalues[number],
                found.shares[number],
                name,
                found.loadings[at, number],
                found.correlations[at, number],
            )
            for index, found in enumerate(self.factors)
            for number in range(len(found.eigenvalues))
            for at, name in enumerate(self.names)
        ]
        names = ("structure", "factor", "eigenvalue", "share", "variable", "loading", "correlation")
        return dict(zip(names, map(list, zip(*rows))))
