"""Stations that are recorded several times at not quite the same coordinates.

Twins show as a gap: a few places close together, and then nothing for many times their distance. Chance leaves some
such gaps too, but always with more of the narrower ones. Survey lines and nested designs have only narrow ones. The
wide gaps of a seeded subset give the distance within which places are one station.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset, slices
from ..runtime.monitor import Monitor
from ..runtime.translation import trn
from .samples import Samples

# These two are shares of the spacing that the places would have if they were spread evenly.
_SURELY_ONE = 1e-4
_PERHAPS_ONE = 0.05
# A gap is the distance to the next neighbour over that to the last.
_WIDE_GAP = 20  # nested designs step by 3 to 10
_NARROW_GAP = 5
_WIDE_BY_CHANCE = 0.5  # for each narrow gap; random places give a third along a line, and fewer over an area
_CHANCE_ERRORS = 4  # standard errors
_USUAL_SHARE = 0.9  # of the wide gaps; the rest may be chance's
_SLACK = 2  # times their span, for the twins that lie further apart than most
_MOST_TWINS = 32  # of one station
_FEWEST_STATIONS = 10  # fewer groups are the sites of a survey
_CORE_QUANTILES = (0.1, 0.9)  # so that stray points do not set the spacing
_PROBES = 5000
_LINKS = 8  # from each place, enough to hold a station together
_PLACES_A_PART = 100_000


def station_labels(samples: Samples) -> Array:
    """Like `samples.sites`, but equal for twins too."""
    if samples.space.has_level:  # a hole is no station
        return samples.sites
    _, first, places = np.unique(samples.sites, return_index=True, return_inverse=True)
    tree = cKDTree(samples.points[first], balanced_tree=False, compact_nodes=False)
    probes = samples.points[np.sort(first)[seeded_subset(len(first), _PROBES)]]
    low, high = np.quantile(probes, _CORE_QUANTILES, axis=0)
    diameter = np.linalg.norm(high - low) / np.ptp(_CORE_QUANTILES)
    spacing = diameter / len(first) ** 0.5
    spans, narrow_count = _gaps(tree, probes, _PERHAPS_ONE * spacing)

    sure_reach = _SLACK * spans[spans < _SURELY_ONE * spacing].max(initial=0)
    reach = _reach_beyond_chance(spans, narrow_count)
    if reach > sure_reach:
        stations = _joined(tree, reach)
        if len(np.unique(stations)) >= _FEWEST_STATIONS:
            return stations[places]
    return _joined(tree, sure_reach)[places] if sure_reach else samples.sites


def _gaps(tree: cKDTree, probes: Array, furthest: float) -> tuple[Array, int]:
    """The spans of the probes' groups that end in a wide gap, and how many end in a narrow one."""
    distances = tree.query(probes, range(2, _MOST_TWINS + 2))[0]
    inner = distances[:, :-1]
    outer = distances[:, 1:]
    is_possible = (inner < furthest) & np.isfinite(outer)
    is_wide = is_possible & (outer > _WIDE_GAP * inner)
    is_narrow = is_possible & (outer > _NARROW_GAP * inner) & ~is_wide
    wide_spans = np.where(is_wide, inner, 0).max(axis=1)
    narrow_spans = np.where(is_narrow, inner, 0).max(axis=1)
    return wide_spans[wide_spans > 0], np.count_nonzero(narrow_spans > wide_spans)


def _reach_beyond_chance(spans: Array, narrow_count: int) -> float:
    """The distance that takes in all the spans but those that chance explains; 0 if it explains them all."""
    by_chance = _WIDE_BY_CHANCE * narrow_count
    spread = (2 * (by_chance + 1)) ** 0.5  # gaps come in pairs
    reach = 0.0
    while len(spans) > by_chance + _CHANCE_ERRORS * spread:
        reach = _SLACK * float(np.quantile(spans, _USUAL_SHARE))
        spans = spans[spans > reach]
    return reach


def _joined(tree: cKDTree, reach: float) -> Array:
    """A label for each place, equal for those within reach of each other. A long chain of them is a survey line."""
    starts = []
    ends = []
    for part in slices(tree.n, _PLACES_A_PART):
        own = tree.indices[part]  # near places together, which is quicker
        found = tree.query(tree.data[own], range(2, _LINKS + 2), distance_upper_bound=reach)[1]
        rows, columns = np.nonzero(found < tree.n)
        starts.append(own[rows])
        ends.append(found[rows, columns])
    pairs = (np.concatenate(starts), np.concatenate(ends))
    links = coo_matrix((np.ones(len(pairs[0]), bool), pairs), shape=(tree.n, tree.n))
    count, groups = connected_components(links, directed=False)
    is_chain = np.bincount(groups)[groups] > _MOST_TWINS
    return np.where(is_chain, count + np.arange(tree.n), groups)


def report_twins(samples: Samples, stations: Array, monitor: Monitor) -> None:
    _, first, groups = np.unique(stations, return_index=True, return_inverse=True)
    originals = first[groups]
    is_twin = samples.sites != samples.sites[originals]
    if not is_twin.any():
        return
    offsets = samples.points[is_twin] - samples.points[originals[is_twin]]
    furthest = np.linalg.norm(offsets, axis=1).max()
    monitor.inform(
        trn(
            "{count} station is recorded more than once, at places up to {distance} apart. Its records are left "
            "out together, or each would be predicted from its twin.",
            "{count} stations are recorded more than once, at places up to {distance} apart. A station's records "
            "are left out together, or each would be predicted from its twin.",
            len(np.unique(stations[is_twin])),
            distance=samples.distance_text(furthest, 2),
        )
    )
