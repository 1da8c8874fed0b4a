"""Change of support: a model's dispersion variances and block variograms, beside those that the samples show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..fitting.plan import Fit
from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.formatting import distance_text, listed, round_size
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..variogram.empirical import Variogram, empirical_variogram
from ..variogram.lags import Lags
from .dispersion import domain_gamma, group_samples, mean_gamma, regularised_variogram

_ROUNDING = 1e-9
_MOST_SIZES = 20
_STEPS = 60  # along each curve
_MOST_LAGS = 15
_USUAL_BLOCKS = 50  # of the smallest chosen size, along the samples' diagonal


class Support(NamedTuple):
    table: dict[str, Any]  # a row for each size
    distances: Array
    curves: dict[float, Array]  # the model's variogram of each size, 0 being the points
    observed: dict[float, Variogram]


def _sizes(given: Sequence[float], diameter: float, unit: str, monitor: Monitor) -> list[float]:
    sizes = sorted(set(given))
    if len(sizes) > _MOST_SIZES or (sizes and sizes[0] < diameter * _ROUNDING):
        raise KrigingError(tr("Give up to 20 block sizes, all above zero."))
    if not sizes:
        sizes = [round_size(diameter / _USUAL_BLOCKS) * factor for factor in (1, 2, 4)]
        monitor.inform(tr("Block sizes chosen: {sizes}.", sizes=listed(distance_text(size, unit) for size in sizes)))
    return sizes


def change_support(fit: Fit, given_sizes: Sequence[float], lags: Lags, unit: str, monitor: Monitor) -> Support:
    model = fit.model
    samples = fit.residuals
    if samples.space.is_globe:
        raise KrigingError(
            tr("The samples span too much of the globe for this tool. Select a region, or project the layer.")
        )
    sizes = _sizes(given_sizes, samples.diameter, unit, monitor)
    cutoff = lags.resolved(samples, monitor).cutoff
    distances = np.linspace(0, cutoff, _STEPS + 1)
    azimuth = (model.longest and model.longest.azimuth) or 0.0
    groupings = []
    curves = {0.0: model.gamma(distances + cutoff * _ROUNDING, azimuth)}
    observed: dict[float, Variogram] = {}
    for number, size in enumerate(sizes):
        monitor.progress(number / len(sizes))
        groupings.append(group_samples(samples, size))
        curves[size] = regularised_variogram(model, size, distances, azimuth)
        # Squares lie whole sides apart, just where the lags end. Rounding must not choose their lags.
        own = Lags(cutoff * (1 + _ROUNDING), max(size, cutoff / _MOST_LAGS) * (1 + _ROUNDING))
        try:
            observed[size] = empirical_variogram(groupings[-1].means, own, monitor.quiet())
        except KrigingError:  # too few blocks to have pairs
            monitor.check()

    within = np.array([mean_gamma(model, size) for size in sizes])
    whole = domain_gamma(model, samples)
    columns: dict[str, Any] = {
        "size": sizes,
        "block_variance": model.nugget + model.sill - within if model.is_bounded else within * np.nan,
        "within": within,
        "in_next": np.r_[np.diff(within), np.nan],
        "in_domain": np.where(within <= whole, whole - within, np.nan),
        "observed_within": [item.within for item in groupings],
        "observed_in_next": np.r_[np.diff([item.within for item in groupings]), np.nan],
        "observed_in_domain": [item.between for item in groupings],
        "samples_a_block": [len(samples) / len(item.means) for item in groupings],
    }
    return Support(columns, distances, curves, observed)
