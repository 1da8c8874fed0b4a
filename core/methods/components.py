"""Factorial kriging: the part of each variable that each of the model's structures accounts for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from ..kriging.predictor import Predictor, predict_cells
from ..prediction.estimator import Targets
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import distance_text, short_with_point
from ..runtime.monitor import Monitor
from ..runtime.translation import tr, trn
from ..study import Study
from ..values.transforms import TransformKind
from .factors import Metric, choose_metric, component, decompose

_RANGE_DIGITS = 3
_STRONG_SHARE = 0.2  # of the spatial inertia; zones from a weaker structure would mean little
_LEADING_SHARE = 0.8  # of a structure's inertia, which its leading factors hold


class Components:
    """Structures are numbered from 0 here, and from 1, as they stand in the model text, for users."""

    def __init__(self, study: Study, metric: Metric, unit: str, monitor: Monitor) -> None:
        self._unit = unit
        self.model = study.fit.model
        self.names = study.fit.original.names
        diagonal, chosen = choose_metric(self.model, study.fit.residuals.variances, metric)
        if metric == Metric.AUTOMATIC and len(self.names) > 1:
            if chosen == Metric.UNBOUNDED:
                monitor.inform(tr("Factors are scaled by the unbounded structure's sills."))
            else:
                monitor.inform(tr("Factors are scaled by the variables' variances."))
        if study.fit.transform.kind != TransformKind.NONE:
            monitor.warn(tr("Components stay in transformed units, since only there do they add up."))
        self.factors = [decompose(sills, diagonal) for sills in self.model.sills(len(self.names))]
        self.spatial = [index for index, item in enumerate(self.model.structures) if not item.is_nugget]
        self._kriging = study.kriging(monitor)
        self._monitor = monitor

    def title(self, index: int) -> str:
        """What a structure stands for, with its number, which also tells apart two of one range."""
        structure = self.model.structures[index]
        if structure.is_nugget:
            return tr("noise (structure {number})", number=index + 1)
        if not structure.is_bounded:
            return tr("broad variation (structure {number})", number=index + 1)
        reach = distance_text(float(structure.reach), self._unit, _RANGE_DIGITS)
        return tr("variation within {distance} (structure {number})", distance=reach, number=index + 1)

    def _key(self, index: int) -> str:
        """For tables, which scripts read: the same in every language."""
        structure = self.model.structures[index]
        name = f"{index + 1} {structure.name}"
        return name if structure.is_nugget else f"{name} {short_with_point(float(structure.reach))}"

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
        return [self._kriging.predictor(estimand, with_variance=False) for estimand in estimands]

    def estimate(self, groups: list[list[Predictor]], block: Targets) -> Array:
        """The groups' estimates as (groups, variables, rows, columns)."""
        predictors = [predictor for group in groups for predictor in group]
        found = predict_cells(predictors, *block, self._monitor)
        return np.reshape([item.prediction for item in found], (len(groups), len(self.names), *block.active.shape))

    def table(self) -> dict[str, list]:
        """One row for each structure, factor and variable."""
        columns: dict[str, list] = {}
        for index, found in enumerate(self.factors):
            for number in range(len(found.eigenvalues)):
                for variable, name in enumerate(self.names):
                    row = {
                        "structure": self._key(index),
                        "factor": number + 1,
                        "eigenvalue": found.eigenvalues[number],
                        "share": found.shares[number],
                        "variable": name,
                        "loading": found.loadings[variable, number],
                        "correlation": found.correlations[variable, number],
                    }
                    for key, value in row.items():
                        columns.setdefault(key, []).append(value)
        return columns

    def _broadest(self) -> list[int]:
        """The longest structure that matters: an unbounded one, or a strong one."""
        structures = self.model.structures
        inertia = {index: self.factors[index].eigenvalues.sum() for index in self.spatial}
        least = min(_STRONG_SHARE * sum(inertia.values()), max(inertia.values(), default=0))
        strong = [
            index for index, size in inertia.items() if size and (size >= least or not structures[index].is_bounded)
        ]
        return sorted(strong, key=lambda index: (not structures[index].is_bounded, structures[index].reach))[-1:]

    def features(self, numbers: Sequence[float], count: int | None) -> Callable[[Targets], Array]:
        """A function that gives the (cells, factors) to cluster: `count` leading factors of some structures.

        The factors keep their sizes (X Q, not Y), so that a weak one cannot count as much as a strong one.
        """
        projections = {}
        for index in self.indices(numbers) or self._broadest():
            factors = self.factors[index]
            if index not in self.spatial or not len(factors.eigenvalues):
                continue
            leading = count or int(np.searchsorted(np.cumsum(factors.shares), _LEADING_SHARE)) + 1
            projections[index] = factors.vectors[:, :leading].T
            self._monitor.inform(
                trn(
                    "Zones use {count} factor of {structure}.",
                    "Zones use {count} factors of {structure}.",
                    len(projections[index]),
                    structure=self.title(index),
                )
            )
        if not projections:
            raise KrigingError(
                tr("Zones need a structure with a sill, other than the nugget. Change the model or the structures.")
            )
        groups = [self.predictors({index}) for index in projections]

        def at(block: Targets) -> Array:
            found = self.estimate(groups, block).reshape(len(groups), len(self.names), -1)
            return np.vstack([matrix @ components for matrix, components in zip(projections.values(), found)]).T

        return at


class Decomposition:
    """The variables split into layers that add up to their kriged maps, with the structures' factors."""

    def __init__(self, parts: Components, filtered_out: Sequence[float]) -> None:
        self._parts = parts
        nugget = [index for index in range(len(parts.factors)) if index not in parts.spatial]
        self.removed = parts.indices(filtered_out) or nugget
        layers: list[int | None] = list(parts.spatial)
        if parts.model.is_bounded:  # else the unbounded structure carries the mean
            layers.append(None)
        layers += nugget  # last, since it is zero except on a sample
        self.titles = [tr("local mean") if index is None else parts.title(index) for index in layers]
        self._groups = [
            parts.predictors(set(), with_mean=True) if index is None else parts.predictors({index}) for index in layers
        ]
        self._kept = [place for place, index in enumerate(layers) if index not in self.removed]
        self.factor_titles = [
            tr("factor {number} of {structure}", number=number + 1, structure=parts.title(index))
            for index in parts.spatial
            for number in range(len(parts.factors[index].eigenvalues))
        ]

    def at(self, block: Targets) -> tuple[Array, Array, Array]:
        """The components (layers, variables, ...), the filtered variables, and the factors."""
        parts = self._parts
        found = parts.estimate(self._groups, block)
        filtered = found[self._kept].sum(axis=0) + 0 * found[0]  # nodata stays so even if nothing is kept
        scores = [parts.factors[index].scores(layer) for index, layer in zip(parts.spatial, found)]
        return found, filtered, np.concatenate([found[0, :0], *scores])
