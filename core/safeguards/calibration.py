"""Making the field's values as common as the samples' own.

Each sample has a distribution from all the others. Pooled, these should have the samples' histogram (marginal
calibration; Gneiting, Balabdaoui and Raftery, 2007). Where they clearly do not, an `Anamorphosis` is fitted that makes
them. Means and areas above any limit are then right on average, whatever the transform.

The histogram is itself uncertain, above all in its tail. Each realisation gets a remap of its own from the Bayesian
bootstrap (Rubin, 1981), less the part that is only an error of the mean, which the kriging variance already has.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from ..values.anamorphosis import Anamorphosis, Remap
from ..values.transforms import Transform

_KNOT_STEP = 0.2  # between the normal scores of the remap's knots
_TIE = 3  # samples that share the least or the greatest value
_GRID = 64  # levels at which the pooled distribution is computed, besides the knots
_REACH = 4.0  # standard deviations, to that grid's ends
_CHANCE_MISFIT = 0.6  # the mean chi-square over the knots that a true model seldom passes, being fitted to them
_CHANCE_BIAS = 0.25  # the variance of left-out errors' mean, over that of independent ones: they offset each other
_SURE_VARIANCE = 0.03  # the share of the samples' variances below which the remap begins to fade
_ROUNDS = 3  # of fitting the remap and the centres in turn
_MOST_GROUPS = 512  # of samples, in the bootstrap
_LEAST_TAIL = 0.02  # the share of its probability that a tail keeps in a realisation
_NEGATIVES_MISSED = 2.0  # expected, and none found: one chance in seven without a floor
_RESAMPLES = 200  # that tell the variance of a total
_BINS = 400  # of the model's units, for the same
_TINY = 1e-12
_PART = 4000  # samples at a time, to bound the memory


class LeftOut(NamedTuple):
    """Samples in the model's units, each with its distribution from the others."""

    values: Array
    mean: Array
    variance: Array
    weights: Array  # adding up to 1
    noise: Array  # in the data's units: what each measurement has beyond its value


class _Knots(NamedTuple):
    levels: Array
    shares: Array  # of the samples that lie below each
    is_telling: Array  # the outer end of a tie says nothing about the model
    slack: Array  # in the shares, where rounding has made values tie


def _knots_of(values: Array, weights: Array) -> _Knots:
    """A value stands at its middle rank. A tie at either end has a knot at its first rank and one at its last."""
    levels, labels, counts = np.unique(values, return_inverse=True, return_counts=True)
    masses = np.bincount(labels, weights)
    middles = np.cumsum(masses) - masses / 2
    scores = ndtri(middles)
    wanted = np.linspace(scores[0], scores[-1], int(np.ptp(scores) / _KNOT_STEP) + 2)
    kept = np.unique(np.searchsorted(scores, wanted).clip(0, len(scores) - 1))
    half_widths = np.where(counts >= _TIE, masses * (1 - 1 / counts) / 2, 0.0)
    shares = middles[kept]
    outer = middles[0] - half_widths[0], middles[-1] + half_widths[-1]
    shares[0] += half_widths[0]
    shares[-1] -= half_widths[-1]
    is_telling = np.r_[not half_widths[0], np.ones(len(kept), bool), not half_widths[-1]]
    slack = np.pad(half_widths[kept[1:-1]], 2)
    return _Knots(np.r_[levels[0], levels[kept], levels[-1]], np.r_[outer[0], shares, outer[1]], is_telling, slack)


def _pooled(levels: Array, left_out: LeftOut) -> tuple[Array, Array]:
    """The share that is expected below each level, and the variance of the samples' own share about it."""
    shares, variances = np.zeros((2, len(levels)))
    for part in slices(len(left_out.mean), _PART):
        below = ndtr((levels[:, np.newaxis] - left_out.mean[part]) / np.sqrt(left_out.variance[part]))
        shares += below @ left_out.weights[part]
        variances += (below * (1 - below)) @ left_out.weights[part] ** 2
    return shares, variances


def shuns_negatives(left_out: LeftOut, transform: Transform) -> bool:
    """For samples of which none is negative: whether a field with no floor would have given some."""
    zero = transform.span(np.zeros(1))[1]
    return bool(ndtr((zero - left_out.mean) / np.sqrt(left_out.variance)).sum() >= _NEGATIVES_MISSED)


@dataclass(frozen=True, eq=False)
class Calibration:
    """The samples' distributions, and the shares of the field that are to lie below the knots."""

    left_out: LeftOut
    knots: _Knots

    @cached_property
    def _scale(self) -> tuple[Array, Array]:
        """The pooled distribution, as rising normal scores and their levels."""
        mean, variance = self.left_out[1:3]
        reach = _REACH * np.sqrt(variance)
        levels = np.union1d(self.knots.levels, np.linspace((mean - reach).min(), (mean + reach).max(), _GRID))
        return ndtri(_pooled(levels, self.left_out)[0].clip(_TINY, 1 - _TINY)), levels

    @cached_property
    def _full_variance(self) -> float:
        return float(np.quantile(self.left_out.variance, _SURE_VARIANCE))

    def _origins(self, shares: Array) -> Array:
        return np.interp(ndtri(shares.clip(_TINY, 1 - _TINY)), *self._scale)

    @cached_property
    def remap(self) -> Remap:
        return Remap.of(self._origins(self.knots.shares), self.knots.levels, self._full_variance)

    @cached_property
    def _influences(self) -> Array:
        """What each group of samples adds to the share below each knot, beyond what its scores add as a mean."""
        values, mean, variance, weights, _ = self.left_out
        levels, shares, is_telling, _ = self.knots
        origins = self._origins(shares)
        groups = np.random.default_rng(0).permutation(len(values)) % _MOST_GROUPS
        result = np.zeros((groups.max() + 1, len(levels)))
        # A tie lies wholly below its last knot, and any other value half below its own.
        own_share = np.full(len(levels), 0.5)
        own_share[[1, -2]] += [0.5 * (not is_telling[0]), -0.5 * (not is_telling[-1])]
        for part in slices(len(values), _PART):
            own = values[part, np.newaxis]
            knot_scores = (origins - mean[part, np.newaxis]) / np.sqrt(variance[part, np.newaxis])
            misses = (own < levels) + own_share * (own == levels) - ndtr(knot_scores)
            slopes = np.exp(-(knot_scores**2) / 2) / math.sqrt(2 * math.pi)
            scores = self._scores(part)[:, np.newaxis]
            np.add.at(result, groups[part], weights[part, np.newaxis] * (misses + slopes * scores))
        return (result - result.mean(axis=0)) * is_telling

    def _scores(self, part: slice) -> Array:
        """Of some samples under the remap. One in a tie has the mean score of the tie's range."""
        values, mean, variance = (item[part] for item in self.left_out[:3])
        spread = np.sqrt(variance)
        levels, shares, is_telling, _ = self.knots
        origins = self._origins(shares)
        scores = (np.interp(values, levels, origins) - mean) / spread
        for end, inner, sign in ((0, 1, -1), (-1, -2, 1)):
            rows = (values == levels[end]) & ~is_telling[end]
            edge = sign * (origins[inner] - mean[rows]) / spread[rows]
            scores[rows] = sign * np.exp(-(edge**2) / 2) / math.sqrt(2 * math.pi) / (ndtr(-edge) + _TINY)
        return scores.clip(-_REACH, _REACH)

    def resampled(self, count: int, generator: np.random.Generator) -> list[Remap]:
        """Equally likely remaps, which average to the fitted one."""
        levels, shares = self.knots[:2]
        multipliers = generator.standard_exponential((count, len(self._influences)))
        changes = (multipliers - multipliers.mean(axis=0)) @ self._influences
        drawn = np.clip(shares + changes, _LEAST_TAIL * shares, 1 - _LEAST_TAIL * (1 - shares))
        return [Remap.of(origins, levels, self._full_variance) for origins in self._origins(np.sort(drawn, axis=1))]

    @cached_property
    def _resampled_bins(self) -> tuple[Array, Array]:
        levels = self._scale[1]
        edges = np.linspace(levels[0], levels[-1], _BINS + 1)
        middles = (edges[1:] + edges[:-1]) / 2
        full = np.array(self._full_variance)
        return edges, np.array([remap(middles, full) for remap in self.resampled(_RESAMPLES, np.random.default_rng(0))])

    def outcomes(self, centre: Array, variance: Array, weights: Array) -> tuple[Array, Array]:
        """For weighted places: the share of them in each of some bins, and each resample's level for the bins."""
        edges, levels = self._resampled_bins
        below = ndtr((edges[:, np.newaxis] - centre) / (np.sqrt(variance) + 1e-100))
        return np.diff(below @ (weights * self.remap.strength(variance))), levels


def _no_wider_than_the_samples(left_out: LeftOut) -> LeftOut:
    """Means that vary too much, as after overfitting, must not be made up for by narrower error bars."""
    values, mean, variance, weights, _ = left_out
    centre = weights @ mean
    room = weights @ (values - weights @ values) ** 2 - weights @ variance
    share = np.clip(room / (weights @ (mean - centre) ** 2 + 1e-300), 0, 1)
    return left_out._replace(mean=centre + np.sqrt(share) * (mean - centre))


def _misfit(knots: _Knots, expected: Array, variances: Array, weights: Array) -> float:
    """The mean chi-square over the knots."""
    rounding = weights @ weights / len(weights) / 4  # half a sample's weight, squared
    gaps = np.maximum(np.abs(knots.shares - expected) - knots.slack, 0)
    return float(np.mean((gaps**2 / (variances + rounding))[1:-1]))


def _bias(left_out: LeftOut, transform: Transform, floor: float, strength: float) -> float:
    """What the means fall short by, in their standard deviations, as far as it or the histogram is beyond chance."""
    mean, variance = transform.moments(left_out.mean, left_out.variance)
    errors = transform.backward(left_out.values) + left_out.noise - np.maximum(mean, floor)
    shortfall = left_out.weights @ errors
    by_chance = _CHANCE_BIAS * left_out.weights**2 @ (errors - shortfall) ** 2 + 1e-300
    if not transform.is_linear or left_out.noise.any():  # else kriging has no bias
        strength = max(strength, 1 - by_chance / max(shortfall**2, by_chance))
    return strength * shortfall / (left_out.weights @ np.sqrt(variance) + 1e-300)


def calibrate(
    left_out: LeftOut, transform: Transform, floor: float, monitor: Monitor
) -> tuple[Calibration, Anamorphosis | None]:
    """There is no anamorphosis if the transform's own way back is right, as far as the samples can tell."""
    knots = _knots_of(left_out.values, left_out.weights)
    narrowed = _no_wider_than_the_samples(left_out)
    expected, variances = _pooled(knots.levels, narrowed)
    strength = 1 - (_CHANCE_MISFIT / max(_misfit(knots, expected, variances, left_out.weights), _CHANCE_MISFIT)) ** 3
    knots = knots._replace(shares=expected + strength * (knots.shares - expected))
    calibration = Calibration(narrowed, knots)
    bias = _bias(left_out, transform, floor, strength)
    if not strength and not bias and floor == -math.inf:
        return calibration, None

    anamorphosis = Anamorphosis(transform, calibration.remap, floor, bias, (knots.levels[0], knots.levels[-1]))
    for _ in range(_ROUNDS if strength or floor == 0 else 0):
        monitor.check()
        calibration = Calibration(narrowed._replace(mean=anamorphosis.centre(narrowed.mean, narrowed.variance)), knots)
        anamorphosis = replace(anamorphosis, remap=calibration.remap)
    return calibration, anamorphosis
