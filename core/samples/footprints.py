"""The ground that a value is the mean of, as a few weighted nodes.

A node is a blob and not a point: two are as far apart as sqrt(d^2 + r1^2 + r2^2). That is near the mean distance
between their grounds, so few nodes are enough, and they leave no dimples in a map. For any covariance that is a mixture
of Gaussians it stays positive definite.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array, sums_by

NODES = 16
ROUGH_NODES = 4  # enough for a likelihood
# A radius squared, over the mean squared distance from the centre. It gives two points of a square their mean distance.
_BLOB = 0.815


class Grains(NamedTuple):
    """Small bits of ground, in working coordinates."""

    points: Array
    spreads: Array  # the mean squared distance of each one's ground from its point
    amounts: Array  # how much each counts: its area, or its weight
    covariates: Array  # (grains, covariates)


def _means(labels: Array, columns: Array, amounts: Array, count: int) -> Array:
    """Of the entries that are known."""
    is_known = np.isfinite(columns)
    if is_known.all():
        totals = np.bincount(labels, amounts, count)[:, np.newaxis]
    else:
        totals = sums_by(labels, is_known * amounts[:, np.newaxis], count)
    sums = sums_by(labels, np.where(is_known, columns, 0.0) * amounts[:, np.newaxis], count)
    return sums / np.where(totals > 0, totals, np.nan)


@dataclass(frozen=True, eq=False)
class Footprints:
    nodes: Array  # (footprints, nodes, axes)
    spreads: Array  # (footprints, nodes)
    weights: Array  # (footprints, nodes), adding up to 1
    covariates: Array  # (footprints, nodes, covariates)
    amounts: Array

    @classmethod
    def of(cls, grains: Grains, owners: Array, count: int, nodes: int = NODES) -> Footprints:
        """Each owner's grains are halved across their longer side until there are so many groups."""
        amounts = grains.amounts
        totals = np.bincount(owners, amounts, count)
        centres = _means(owners, grains.points, amounts, count)
        points = grains.points - centres[owners]
        labels = owners
        groups = count
        while True:
            middles = _means(labels, points, amounts, groups)
            offsets = points - middles[labels]
            variances = _means(labels, offsets**2, amounts, groups)
            if groups >= count * nodes:
                break
            # Rounding must not decide between equal sides, or put a grain in the middle on either.
            longest = np.nan_to_num(variances * (1 + 1e-6 * np.arange(points.shape[1]))).argmax(axis=1)
            slack = 1e-6 * np.sqrt(variances.sum(axis=1))
            labels = 2 * labels + (offsets[np.arange(len(labels)), longest[labels]] > slack[labels])
            groups *= 2
        spreads = variances.sum(axis=1) + _means(labels, grains.spreads[:, np.newaxis], amounts, groups)[:, 0]
        covariates = _means(labels, grains.covariates, amounts, groups).reshape(
            count, nodes, grains.covariates.shape[1]
        )
        usual = _means(owners, grains.covariates, amounts, count)[:, np.newaxis]
        return cls(
            centres[:, np.newaxis] + np.nan_to_num(middles).reshape(count, nodes, points.shape[1]),
            np.nan_to_num(spreads).reshape(count, nodes),
            np.bincount(labels, amounts, groups).reshape(count, nodes) / totals[:, np.newaxis],
            np.where(np.isnan(covariates), usual, covariates),
            totals,
        )

    def __len__(self) -> int:
        return len(self.amounts)

    def __getitem__(self, rows: Array | slice) -> Footprints:
        return Footprints(*(getattr(self, item.name)[rows] for item in fields(self)))

    def mean_of(self, columns: Array) -> Array:
        """Of columns at the nodes."""
        return np.einsum("fn,fnc->fc", self.weights, columns)

    @property
    def centres(self) -> Array:
        return self.mean_of(self.nodes)

    def joined(self, labels: Array, nodes: int = NODES) -> Footprints:
        """Those with one label become one."""
        count, size = self.weights.shape
        grains = Grains(
            self.nodes.reshape(count * size, -1),
            self.spreads.ravel(),
            (self.weights * self.amounts[:, np.newaxis]).ravel(),
            self.covariates.reshape(count * size, self.covariates.shape[2]),
        )
        return Footprints.of(grains, np.repeat(labels, size), labels.max() + 1, nodes)

    def roughly(self) -> Footprints:
        return self if self.weights.shape[1] <= ROUGH_NODES else self.joined(np.arange(len(self)), ROUGH_NODES)

    def blobs(self, side: int) -> Array:
        """(axes + 2, footprints, nodes). Each side of a pair has its radii along an axis of its own."""
        radii = np.zeros((2, *self.spreads.shape))
        radii[side] = np.sqrt(_BLOB * self.spreads)
        return np.concatenate([np.moveaxis(self.nodes, -1, 0), radii])


class Parts(NamedTuple):
    """Targets, cut at the borders of the zones. They are sorted by target, and then by zone."""

    footprints: Footprints
    targets: Array
    zones: Array  # -1 outside them all
    target_count: int

    @classmethod
    def of(cls, grains: Grains, targets: Array, zones: Array, target_count: int, nodes: int = NODES) -> Parts:
        is_usable = np.isfinite(grains.points).all(axis=1) & (grains.amounts > 0)
        base = zones.max(initial=0) + 2
        keys, owners = np.unique((targets * base + zones + 1)[is_usable], return_inverse=True)
        footprints = Footprints.of(Grains(*(item[is_usable] for item in grains)), owners, len(keys), nodes)
        return cls(footprints, keys // base, keys % base - 1, target_count)
