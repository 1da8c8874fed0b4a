"""Whether the period, or its absence, suits the values."""

from __future__ import annotations

import math
import re
import unicodedata

import numpy as np
from scipy.spatial import cKDTree

from ..runtime.arrays import Array, seeded_subset
from ..runtime.monitor import Monitor
from ..runtime.remedies import Remedy
from ..runtime.translation import tr, trn
from ..samples.samples import Samples

_COMPASS = 360.0
_PERIODS = (2 * math.pi, 180.0, _COMPASS)
_NAMES = re.compile(
    r"direction|azimut|bearing|heading|aspect|strike|orient|exposition|gisement|relevement"
    r"|\b(w|wind|vent|flow|wave|current)?dir\b|\b(wd|dd|mwd|az|azi|cap|deg|degrees|degres|angle)\b"
)
_ROUNDING = 1e-3  # of the period, by which rounded values may pass its ends
_PROBES = 5000
_NEIGHBOURS = 4
# Differences between neighbours, as shares of the period. The two bands are equally wide.
_ACROSS = 0.75  # from here on they would be small the other way round
_OPPOSITE = (0.375, 0.625)  # large either way; amounts have more of these than of the larger ones
_FEWEST_A_SIDE = 3  # samples on either side of the wrap; fewer may be spikes
_WIDEST_GAP = 1 / 15  # between the highest value and the lowest, across the wrap; compass points leave 1 / 16
_FEWEST_LEVELS = 4  # two or three are classes


def _is_named_so(name: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\d]", " ", name)
    plain = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    return bool(_NAMES.search(plain.lower()))


def _spanned_period(values: Array) -> float:
    """The period that the values nearly fill, from 0 or about 0; or 0."""
    for period in _PERIODS:
        slack = _ROUNDING * period
        fits = any(
            start - slack <= values.min() and values.max() <= start + period + slack for start in (0, -period / 2)
        )
        if fits and np.ptp(values) > _ACROSS * period:
            return period
    return 0.0


def _neighbouring_pairs(samples: Samples) -> Array:
    """Their rows, as (pairs, 2)."""
    probes = seeded_subset(len(samples), _PROBES)
    tree = cKDTree(samples.points, balanced_tree=False, compact_nodes=False)
    found = tree.query(samples.points[probes], min(_NEIGHBOURS + 1, len(samples)))[1]
    pairs = np.column_stack([np.repeat(probes, found.shape[1]), found.ravel()])
    return np.unique(np.sort(pairs, axis=1), axis=0)


def likely_period(samples: Samples) -> float:
    """The period, if neighbours lie on either side of its wrap as only directions do; else 0."""
    values = samples.values
    period = _spanned_period(values)
    if not period:
        return 0.0
    pairs = _neighbouring_pairs(samples)
    shares = np.ptp(values[pairs], axis=1) / period
    across = pairs[shares > _ACROSS]
    if _is_named_so(samples.names[0]):
        return period if len(across) else 0.0
    opposite = np.count_nonzero((_OPPOSITE[0] < shares) & (shares < _OPPOSITE[1]))
    is_high = values[np.unique(across)] > (values.min() + values.max()) / 2
    is_clear = len(across) > opposite and min(is_high.sum(), (~is_high).sum()) >= _FEWEST_A_SIDE
    # A cliff between two levels makes such neighbours too, but its values do not run up to the wrap from both sides.
    is_closed = np.ptp(values) >= (1 - _WIDEST_GAP) * period
    return period if is_clear and is_closed and len(np.unique(values)) >= _FEWEST_LEVELS else 0.0


def as_directions(period: float) -> Remedy:
    return Remedy(tr("Treat as directions"), {"PERIOD": period})


def review_period(samples: Samples, monitor: Monitor) -> None:
    """Of one variable."""
    name = samples.names[0]
    given = samples.scale.period
    if not given:
        if period := likely_period(samples):
            monitor.warn(
                tr(
                    '"{name}" looks like directions: neighbours lie at both ends of its range, and as plain numbers '
                    "they average to the opposite direction.",
                    name=name,
                ),
                as_directions(period),
            )
        return
    # Axes are often written down as either of their two bearings.
    turn = (1 + _ROUNDING) * (_COMPASS if given == _COMPASS / 2 else given)
    if beyond := np.count_nonzero(np.abs(samples.values) > turn):
        monitor.warn(
            trn(
                '{count} value of "{name}" is more than a whole turn of {period:g}, and is wrapped around. Check the '
                "period, and that it is no code for calm or for no data.",
                '{count} values of "{name}" are more than a whole turn of {period:g}, and are wrapped around. Check '
                "the period, and that they are no codes for calm or for no data.",
                beyond,
                name=name,
                period=given,
            )
        )
