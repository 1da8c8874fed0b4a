"""Clustering places by their factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward
from scipy.cluster.vq import vq
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..space.k_means import k_means

SUGGESTED_COUNTS = range(2, 9)
_K_MEANS_STARTS = 6
# The most places that each step takes. Ward's method and the silhouette need all their pairs.
_K_MEANS_PLACES = 8000
_WARD_PLACES = 3000
_SILHOUETTE_PLACES = 1200


@dataclass(frozen=True, eq=False)
class Classifier:
    """A place takes the class of its nearest prototype: a centroid for k-means, a training place for Ward."""

    prototypes: cKDTree
    classes: Array  # from 1, in the order of the first feature's means

    def __call__(self, features: Array) -> Array:
        """The classes of (places, features); 0 where a feature is NaN."""
        result = np.zeros(len(features), np.uint8)
        known = np.isfinite(features).all(axis=1)
        result[known] = self.classes[self.prototypes.query(features[known])[1]]
        return result


def _numbered(prototypes: Array, labels: Array) -> Classifier:
    labels = np.unique(labels, return_inverse=True)[1]
    means = np.bincount(labels, prototypes[:, 0]) / np.bincount(labels)
    return Classifier(cKDTree(prototypes), np.argsort(np.argsort(means))[labels] + 1)


def _k_means(features: Array, count: int, seed: int, monitor: Monitor) -> Classifier:
    results = []
    for start in np.random.default_rng(seed).integers(2**31, size=_K_MEANS_STARTS).tolist():
        monitor.check()
        centres = k_means(features, count, start)
        labels, distances = vq(features, centres)
        results.append((distances @ distances, centres[np.unique(labels)]))
    centres = min(results, key=lambda item: item[0])[1]
    return _numbered(centres, np.arange(len(centres)))


def silhouette(features: Array, classes: Array) -> float:
    """Rousseeuw's mean silhouette: near 1 when places are much closer to their own class than to the next."""
    members = classes[:, np.newaxis] == np.unique(classes)
    sums = cdist(features, features) @ members
    sizes = members.sum(axis=0)
    own = (sums / np.maximum(sizes - 1, 1))[members]
    other = np.where(members, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((other - own) / np.maximum(own, other))) if members.shape[1] > 1 else -1.0


def cluster(
    features: Array, count: int | None, by_ward: bool, seed: int, monitor: Monitor
) -> tuple[Classifier, dict[int, float]]:
    """A classifier trained on (places, features), and each count's silhouette. Without a count the best is taken."""
    features = features[np.isfinite(features).all(axis=1)]
    features = features[seeded_subset(len(features), _WARD_PLACES if by_ward else _K_MEANS_PLACES, seed)]
    if len(np.unique(features, axis=0)) < 2 * max(count or 0, SUGGESTED_COUNTS[-1]):
        raise KrigingError(
            tr("The chosen scales vary too little over the grid to make zones. Choose others, or smaller cells.")
        )
    numbers = sorted({*SUGGESTED_COUNTS, count or 2})
    if by_ward:
        tree = ward(features)
        classifiers = {number: _numbered(features, fcluster(tree, number, "maxclust")) for number in numbers}
    else:
        classifiers = {number: _k_means(features, number, seed, monitor) for number in numbers}
    probes = features[seeded_subset(len(features), _SILHOUETTE_PLACES, seed)]
    widths = {number: silhouette(probes, classifier(probes)) for number, classifier in classifiers.items()}
    return classifiers[count or max(widths, key=widths.__getitem__)], widths
