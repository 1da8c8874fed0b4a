"""A model's covariances between samples, and from samples to what is estimated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.structures import Model
from ..runtime.arrays import Array, distance


@dataclass(frozen=True, eq=False)
class Estimand:
    """What is estimated at a target: a linear mix of each structure's components and of the variables' means."""

    structured: Array  # (spatial structures, variables)
    nugget: Array  # (variables,)
    mean: Array  # (variables,)

    @classmethod
    def value(cls, model: Model, variables: int, variable: int = 0, with_nugget: bool = True) -> Estimand:
        """The variable itself, or the variable without its nugget."""
        unit = np.eye(variables)[variable]
        nugget = unit.copy() if with_nugget else np.zeros(variables)
        return cls(np.tile(unit, (len(model.spatial), 1)), nugget, unit)


def _nearest_semi_definite(matrix: Array) -> Array:
    """Undo the rounding of a singular sill matrix."""
    variances = np.diag(matrix)
    spread = np.where(variances == 0, 1.0, np.sqrt(variances))
    scales = np.outer(spread, spread)
    values, vectors = np.linalg.eigh(matrix / scales)
    if values[0] >= 0:
        return matrix
    return (vectors * values.clip(0)) @ vectors.T * scales


class Covariance:
    """Evaluates a complete model. Points closer than `tolerance` share their nugget."""

    def __init__(self, model: Model, variables: int, tolerance: float, bends: int = 0) -> None:
        sills = np.array([_nearest_semi_definite(matrix) for matrix in model.sills(variables)])
        is_nugget = np.array([structure.is_nugget for structure in model.structures])
        self.structures = model.spatial
        self.sills = sills[~is_nugget]
        self.nugget = sills[is_nugget].sum(axis=0)
        self.tolerance = tolerance
        self.variables = variables
        self._bends = bends
        # The first structure under which only one place has a distance of 0.
        self._teller = next((number for number, item in enumerate(self.structures) if not item.is_zonal), None)

    def _correlations(self, first: Array, second: Array, teller: int | None) -> Iterator[tuple[Array, Array | None]]:
        """Each structure's. The one numbered `teller` also gives where the points coincide, if they do."""
        lengths = None
        for number, structure in enumerate(self.structures):
            same_place = self.tolerance / structure.length
            if structure.fades_along(self._bends, first):
                parts = (structure.stretch_apart(points, self._bends) for points in (first, second))
                plane, bends = map(distance, *parts)
                coincident = plane + bends <= same_place if number == teller else None
                yield structure.correlation_with_bends(plane, bends), coincident
                lengths = None
                continue
            if lengths is None:
                r = distance(structure.stretch(first), structure.stretch(second))
            else:
                r = np.multiply(lengths, self.structures[number - 1].length / structure.length, out=lengths)
            following = self.structures[number + 1 : number + 2]
            lengths = r.copy() if following and following[0].has_axes_of(structure) else None
            coincident = r <= same_place if number == teller and r.size and r.min() <= same_place else None
            yield structure.correlation(r), coincident

    def _sum(self, first: Array, second: Array, sills: list, nugget: Array | float | None) -> Array:
        """The sum of sill x correlation, plus `nugget` where the points coincide."""
        total = coincident = None
        teller = None if nugget is None else self._teller
        for (term, found), sill in zip(self._correlations(first, second, teller), sills):
            term *= sill
            total = term if total is None else np.add(total, term, out=total)
            coincident = coincident if found is None else found
        if total is None or (self._teller is None and nugget is not None):
            coincident = distance(first, second) <= self.tolerance
            total = np.zeros(coincident.shape) if total is None else total
        if coincident is not None and nugget is not None:
            np.add(total, nugget, out=total, where=coincident)
        return total

    def between(
        self, first: Array, second: Array, variables: tuple[Array, Array], shares: tuple[Array, Array]
    ) -> Array:
        """Covariances between different samples. A sample's own nugget is left for the diagonal.

        Repeated measurements have independent nuggets; each has its share of the nugget of their place.
        """
        if self.variables == 1:
            return self._sum(first, second, list(self.sills[:, 0, 0]), None)
        pairs = variables[0] * self.variables + variables[1]
        cross_nugget = self.nugget - np.diag(np.diag(self.nugget))
        nugget = cross_nugget.take(pairs) * shares[0] * shares[1]
        return self._sum(first, second, [sill.take(pairs) for sill in self.sills], nugget)

    def towards(self, points: Array, targets: Array, variables: Array, shares: Array, estimand: Estimand) -> Array:
        """Covariances from samples to the estimand at targets."""
        sills = [sill @ loading for sill, loading in zip(self.sills, estimand.structured)]
        sills = [sill[0] if self.variables == 1 else sill[variables] for sill in sills]
        nugget = self.nugget @ estimand.nugget
        return self._sum(points, targets, sills, nugget[variables] * shares if nugget.any() else None)

    def of_estimand(self, first: Array, second: Array, estimand: Estimand) -> Array:
        """The estimand's covariance with itself between broadcastable points, without the nugget."""
        sills = [loading @ sill @ loading for sill, loading in zip(self.sills, estimand.structured)]
        return self._sum(first, second, sills, None)

    def lifts(self, radius: Array | float) -> Iterator[tuple[Array, Array | float]]:
        """The sill and the lift of each unbounded structure."""
        return ((sill, item.lift(radius)) for item, sill in zip(self.structures, self.sills) if not item.is_bounded)
