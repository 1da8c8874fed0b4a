"""Kriging of vectors, which are complex numbers: both components get the same weights, from the one system."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from . import leave_out
from .buffered import Buffer, buffered_estimates
from .covariance import Estimand
from .drift import Drift
from .predictor import Kriging, Predictor
from .system import Estimates
from .whole import WholeSolver


def components(values: Array) -> list[Array]:
    """The two of vectors; plain values are their own one."""
    return [values.real.copy(), values.imag.copy()] if np.iscomplexobj(values) else [values]


def joined(parts: Sequence[Array]) -> Array:
    """The way back from `components`."""
    return parts[0] if len(parts) == 1 else parts[0] + 1j * parts[1]


def joined_estimates(parts: Sequence[Estimates]) -> Estimates:
    """The model is that of the whole vector, so each component comes with the whole variance."""
    return Estimates(joined([part.prediction for part in parts]), parts[0].variance)


def first_component(samples: Samples) -> Samples:
    """For work that depends on the places alone, but cannot take vectors."""
    return replace(samples, values=samples.values.real) if np.iscomplexobj(samples.values) else samples


def component_krigings(kriging: Kriging) -> list[Kriging]:
    """They share the factorisation and the search."""
    system = kriging.system
    if not np.iscomplexobj(system.samples.values):
        return [kriging]
    if isinstance(kriging.solver, WholeSolver):
        _ = kriging.solver.inverse  # now, or each would compute its own
    parts = []
    for component in (np.real, np.imag):
        part = copy.copy(kriging)
        part.solver = copy.copy(kriging.solver)
        part.system = part.solver.system = copy.copy(system)
        part.system.samples = replace(system.samples, values=component(system.samples.values))
        if system.trend.fixed is not None:
            part.system.trend = replace(system.trend, fixed=tuple(component(np.array(system.trend.fixed))))
        part.system.drift = Drift(part.system.samples, part.system.trend)
        parts.append(part)
    return parts


class _VectorPredictor(Predictor):
    """The components' residuals are two series of one solve."""

    def __init__(self, kriging: Kriging, estimand: Estimand, block: float) -> None:
        series = np.array(components(kriging.system.drift.residuals))
        super().__init__(kriging, kriging.system.request(estimand, block, series), of_samples=False)
        self.coefficients = self.coefficients.real  # zeros; `complete` adds the trend of the vectors
        self._kriging = kriging

    @cached_property
    def parts(self) -> list[Predictor]:
        request = self.request
        return [part.predictor(request.estimand, request.support.size) for part in component_krigings(self._kriging)]

    def complete(self, found: Estimates, points: Array, covariates: Array, usable: Array) -> Estimates:
        residuals, variance = super().complete(found, points, covariates, usable)
        basis = self.system.target_basis(points, covariates, self.request)
        trend = np.tensordot(self.system.drift.coefficients[:, 0], basis, 1)
        return Estimates(joined(list(residuals)) + trend, variance)


def predictor_of(kriging: Kriging, estimand: Estimand, block: float, with_variance: bool = True) -> Predictor:
    """Of plain values or of vectors."""
    if np.iscomplexobj(kriging.system.samples.values):
        return _VectorPredictor(kriging, estimand, block)
    return kriging.predictor(estimand, block, with_variance=with_variance)


def component_predictors(predictor: Predictor) -> list[Predictor]:
    return predictor.parts if isinstance(predictor, _VectorPredictor) else [predictor]


def estimate_buffered(
    kriging: Kriging, buffers: Iterable[Buffer], labels: Array, monitor: Monitor
) -> tuple[tuple[Buffer, ...], Estimates]:
    """The buffers that leave enough, with their estimates of plain values or of vectors."""
    parts = []
    for part in component_krigings(kriging):
        found = list(buffered_estimates(part, buffers, labels, monitor))
        buffers = [buffer for buffer, _, _ in found]
        parts.append(Estimates(*np.reshape([numbers for _, *numbers in found], (-1, 2)).T))
    return tuple(buffers), joined_estimates(parts)


def cross_validate(kriging: Kriging, folds: Array, monitor: Monitor, rows: Array) -> Estimates:
    """As `leave_out` has it, of plain values or of vectors."""
    parts = component_krigings(kriging)
    found = []
    for number, part in enumerate(parts):
        share = monitor.part(number / len(parts), (number + 1) / len(parts))
        found.append(leave_out.cross_validate(part, folds, share, rows))
    return joined_estimates(found)
