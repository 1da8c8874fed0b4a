"""The automatic form, fitted to several groups of samples at once. Each has its own trend and its own scale."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from ...kriging.drift import Drift, Trend
from ...runtime.arrays import Array
from ...runtime.monitor import Monitor
from ...samples.samples import Samples
from ..maximum import typical_spacing
from .blocks import make_blocks_apart
from .nested import Data, Layout, Nested, NestedFitter
from .priors import Dots
from .scoring import BlockLikelihood

_ROUNDS = 2  # of the shape and the scales in turn


class PooledFitter(NestedFitter):
    def __init__(self, groups: list[Samples], monitor: Monitor) -> None:
        diameter = max(group.diameter for group in groups)
        parts = [(group.points - group.centre) / diameter for group in groups]
        points = np.concatenate(parts)
        self._labels = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        likelihood = BlockLikelihood(points, make_blocks_apart(parts, monitor))
        spacing = float(np.median([typical_spacing(group) for group in groups])) / diameter
        dots = Dots(points, self._labels)
        super().__init__(Layout(likelihood, dots, diameter, spacing, not groups[0].space.is_globe), monitor)

    def fit_together(self, groups: list[Samples], trend: Trend) -> Nested:
        """`groups` are in the model's units. The likelihood is that of those units; the model's sills are relative."""
        drifts = [Drift(group, trend) for group in groups]
        residuals = np.concatenate([drift.residuals for drift in drifts])
        errors = np.concatenate([group.errors for group in groups])
        basis = block_diag(*(drift.sample_basis[: drift.size].T for drift in drifts))
        term_labels = self._labels[self.likelihood.terms]
        freedom = np.bincount(term_labels) - drifts[0].size
        variances = np.array([np.mean(drift.residuals**2) for drift in drifts])

        def scaled(variances: Array) -> Data:
            values = residuals / np.sqrt(variances[self._labels])
            own_errors = errors / variances[self._labels]
            return Data(values, own_errors, basis, self._dots.of(values), float(np.median(own_errors)))

        nested = self._fit_data(scaled(variances), 1.0, None)
        for _ in range(_ROUNDS - 1):
            score = self._score(nested.parameters, scaled(variances))
            if score is not None:
                variances = variances * np.bincount(term_labels, score.whitened**2) / freedom
                nested = self._fit_data(scaled(variances), 1.0, nested.parameters)
        return replace(nested, log_likelihood=nested.log_likelihood - math.fsum(freedom * np.log(variances)) / 2)
