"""What a model expects of the lags of an empirical variogram, given their actual pairs.

A lag is a quadratic form z' A z of the residuals. With G the variogram between the samples and P the projection that
takes out the trend, its mean is -trace(P A P G). That is linear in G, so it is kept as weights on a few distances and
directions, and a model that is being dragged costs one product. For normal values the lag's variance is
2 trace(A R A R), with R the residuals' variogram, and its distribution is near a scaled chi-square.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.linalg import orth
from scipy.sparse.csgraph import laplacian
from scipy.spatial.distance import cdist
from scipy.special import gammaincinv

from ..kriging.covariance import Covariance
from ..kriging.drift import Drift, Trend
from ..kriging.zones import covariance_matrices
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..samples.footprints import Footprints
from ..samples.samples import Samples
from ..variogram.empirical import Variogram
from .lag_covariance import lag_pairs

_MOST_SAMPLES = 600  # a seeded subset stands in for more
_MOST_ZONES = 200
_MOST_ENTRIES = 1.5e7  # lags x samples^2: about half a second
_FEWEST_PAIRS = 20  # of a lag in the subset, for them to stand in for all its pairs
# Pairs share a node if their distances agree to this share, and their directions to this many degrees.
_DISTANCE_STEP = 0.05
_ANGLE_STEP = 10
_LEAST_DISTANCE = 1e-9  # of the cutoff; repeated measurements differ by the nugget too
_BAND = (0.025, 0.975)


@dataclass(frozen=True, eq=False)
class _Nodes:
    """The pairs of some points, grouped by distance and direction."""

    of_pairs: Array  # (points, points)
    distance: Array
    azimuth: Array

    @classmethod
    def of(cls, points: Array, variogram: Variogram) -> _Nodes:
        lags = variogram.lags
        distance = np.maximum(cdist(points, points), _LEAST_DISTANCE * lags.cutoff)
        offsets = points[:, np.newaxis] - points
        azimuth = np.degrees(np.arctan2(offsets[..., 0], offsets[..., 1])) % 180
        ring = (np.log(distance / distance.min()) / _DISTANCE_STEP).astype(int)
        cells = (ring * (180 // _ANGLE_STEP + 1) + (azimuth / _ANGLE_STEP).astype(int)).ravel()
        nodes = np.cumsum(np.bincount(cells) > 0)[cells] - 1
        counts = np.bincount(nodes)
        mean_distance = np.bincount(nodes, distance.ravel()) / counts
        mean_azimuth = np.bincount(nodes, azimuth.ravel()) / counts
        return cls(nodes.reshape(distance.shape), mean_distance, mean_azimuth)

    def summed(self, weights: Array) -> Array:
        return np.bincount(self.of_pairs.ravel(), weights.ravel(), len(self.distance))

    def gamma(self, model: Model) -> Array:
        return model.gamma(self.distance, self.azimuth)


@dataclass(frozen=True, eq=False)
class _ZonePairs:
    """Each pair is a node of its own, since the means over two zones differ by less than two points do."""

    zones: Footprints

    @property
    def of_pairs(self) -> Array:
        return np.arange(len(self.zones) ** 2).reshape(len(self.zones), -1)

    def summed(self, weights: Array) -> Array:
        return weights.ravel()

    def gamma(self, model: Model) -> Array:
        everyone = np.arange(len(self.zones))[np.newaxis]
        (matrix,) = covariance_matrices(Covariance(model.only(0), 1, 0.0), self.zones, everyone, Monitor(threads=1))
        return (model.nugget + (matrix.diagonal() + matrix.diagonal()[:, np.newaxis]) / 2 - matrix).ravel()


@dataclass(frozen=True, eq=False)
class Expectation:
    variogram: Variogram
    nodes: _Nodes | _ZonePairs
    links: list[sparse.csr_matrix | None]  # each lag's pairs, both ways round; None if the subset has too few
    basis: Array  # (samples, terms): orthonormal, of the trend without its constant
    errors: Array  # the samples' error variances
    weights: Array  # (lags, nodes)
    offsets: Array  # what the errors add to each lag
    spread: Array | None = None  # (2, lags): the band's edges, as multiples of the expected lags

    @classmethod
    def of(cls, samples: Samples, variogram: Variogram, trend: Trend, monitor: Monitor) -> Expectation:
        """`samples` are the residuals from `trend` that `variogram` is of."""
        main = samples.only(0)
        count = len(variogram.gamma)
        most = _MOST_SAMPLES if main.zones is None else _MOST_ZONES
        rows = seeded_subset(len(main), int(min(most, (_MOST_ENTRIES / count) ** 0.5)))
        terms = Drift(main, Trend(trend.degree, effects=trend.effects)).sample_basis[1:, rows].T
        basis = orth(terms - terms.mean(axis=0)) if terms.size else terms
        errors = main.errors[rows]
        nodes = (
            _Nodes.of(main.points[rows], variogram) if main.zones is None else _ZonePairs(main.zones[rows].roughly())
        )
        fewest = 1 if len(rows) == len(main) else _FEWEST_PAIRS
        links = [
            pairs if pairs.nnz >= 2 * fewest else None for pairs in lag_pairs(main.points[rows], variogram, monitor)
        ]
        weights = np.zeros((count, nodes.of_pairs.max() + 1))
        offsets = np.full(count, errors.mean())
        for lag, pairs in enumerate(links):
            monitor.check()
            if pairs is not None:
                form = _detrended(laplacian(pairs).toarray() / pairs.nnz, basis)
                offsets[lag] = form.diagonal() @ errors
                np.fill_diagonal(form, 0)
                weights[lag] = -nodes.summed(form)
        return cls(variogram, nodes, links, basis, errors, weights, offsets)

    @property
    def is_shifted(self) -> bool:
        """Whether a trend, error variances or zones move the lags off the model's own curve."""
        return bool(self.basis.size or self.errors.any()) or isinstance(self.nodes, _ZonePairs)

    def gamma(self, model: Model) -> Array:
        """The mean of each lag, if the model is right."""
        expected = self.weights @ self.nodes.gamma(model)
        is_missed = np.array([pairs is None for pairs in self.links])
        if is_missed.any():
            plain = sum(item.entry((0, 0)) * self.variogram.expected(item) for item in model.structures)
            expected = np.where(is_missed, plain, expected)
        return expected + self.offsets

    def band(self, model: Model) -> Array:
        """The edges (2, lags) between which 95% of the lags fall; NaN where they are not known.

        They are exact for the model that `with_band` was given, and follow a model near it.
        """
        if self.spread is None:
            return np.full((2, len(self.links)), np.nan)
        return self.spread * self.gamma(model)

    def with_band(self, model: Model, monitor: Monitor) -> Expectation:
        gamma = self._between_residuals(model)
        gamma /= gamma.max() or 1.0
        squared = gamma**2
        freedom = np.full(len(self.links), np.nan)
        for lag, pairs in enumerate(self.links):
            monitor.check()
            if pairs is not None and gamma.any():
                share = min(pairs.nnz / 2 / self.variogram.pairs[lag], 1.0) ** 0.5
                freedom[lag] = _degrees_of_freedom(pairs, gamma, squared, share)
        spread = gammaincinv(freedom / 2, np.array(_BAND)[:, np.newaxis]) * 2 / freedom
        return replace(self, spread=spread)

    def _between_residuals(self, model: Model) -> Array:
        """The variogram between every two residuals."""
        gamma = self.nodes.gamma(model)[self.nodes.of_pairs]
        gamma += (self.errors[:, np.newaxis] + self.errors) / 2
        np.fill_diagonal(gamma, 0)
        gamma = _detrended(gamma, self.basis)
        return gamma - (gamma.diagonal()[:, np.newaxis] + gamma.diagonal()) / 2


def _detrended(matrix: Array, basis: Array) -> Array:
    """P M P, for the projection P that takes out the basis."""
    if not basis.size:
        return matrix
    matrix = matrix - basis @ (basis.T @ matrix)
    return matrix - (matrix @ basis) @ basis.T


def _degrees_of_freedom(pairs: sparse.csr_matrix, gamma: Array, squared: Array, share: float) -> float:
    """Of the chi-square with a lag's mean and variance, from a subset that has this share of the samples.

    The variance sums the squared covariances between every two pairs' differences. Against the pairs that have no
    sample in common, a subset has too many that share one, by 1 / share, and that share both, by 1 / share^2.
    """
    degrees = np.asarray(pairs.sum(axis=1)).ravel()
    linked = pairs @ gamma
    product = degrees[:, np.newaxis] * gamma - linked
    total = np.einsum("ij,ji->", product, product)

    first, second = pairs.nonzero()
    own = gamma[first, second]
    sums = np.bincount(first, own, len(gamma))
    if share < 1:
        sharing_both = 2 * own @ own
        # Pairs (i, j) and (i, k) covary by gamma_ij + gamma_ik - gamma_jk. The sum takes in j = k too.
        by_pair = 2 * degrees[first] * own**2 - 4 * own * linked[first, second] + (pairs @ squared)[first, second]
        sharing_one = by_pair.sum() + 2 * sums @ sums - 2 * sharing_both
        apart = max(total - sharing_one - sharing_both, 0.0)
        total = apart + share * sharing_one + share**2 * sharing_both
    return float(sums.sum() ** 2 / total) if total > 0 else np.nan
