"""The views of the Variogram page: what each computes off the GUI thread, and how it is drawn."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, NamedTuple

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.samples.samples import Samples
from ....core.variogram.cloud import smoothed_variogram, variogram_cloud, variogram_map
from ....core.variogram.cross import all_variograms
from ....core.variogram.empirical import empirical_covariance, empirical_variogram, level_variogram
from ....core.variogram.lags import Lags
from ....plots import variogram as plots
from ....plots.multivariate import draw_variogram_matrix

_QUICK = 20_000  # samples up to which every pair is used
_MAP_SIDE = 15  # cells of a variogram map
_FINE_MAP_SIDE = 21
_MANY_PAIRS = 20_000  # enough to fill the finer map


class View(NamedTuple):
    title: str
    advice: str
    compute: Callable[[Samples, Lags, Monitor], Any]
    draw: Callable[..., Any] | None  # figure, data, model, unit; None for a plot with handles
    has_band: bool = False  # then `draw` also takes what the model expects of the lags
    is_along_level: bool = False


def _together(samples: Samples, lags: Lags, monitor: Monitor) -> Any:
    return empirical_variogram(samples.only(0), replace(lags, azimuths=()), monitor, _QUICK)


def _directions(samples: Samples, lags: Lags, monitor: Monitor) -> Any:
    return empirical_variogram(samples.only(0), lags.directional, monitor, _QUICK)


def _cloud(samples: Samples, lags: Lags, monitor: Monitor) -> Any:
    lags = replace(lags, azimuths=()).resolved(samples, monitor)
    return variogram_cloud(samples.only(0), lags.cutoff), lags.width


def _smoothed(samples: Samples, lags: Lags, monitor: Monitor) -> Any:
    cloud, width = _cloud(samples, lags, monitor)
    return _together(samples, lags, monitor), smoothed_variogram(cloud, width / 2)


def _map(samples: Samples, lags: Lags, monitor: Monitor) -> Any:
    if samples.space.is_globe:
        raise KrigingError(tr("The samples span too much of the globe for a variogram map. Choose another view."))
    cloud = _cloud(samples, lags, monitor)[0]
    side = _FINE_MAP_SIDE if len(cloud.gamma) > _MANY_PAIRS else _MAP_SIDE
    return variogram_map(cloud, side), cloud.cutoff


def _covariance(title: str, advice: str, as_correlation: bool) -> View:
    return View(
        title,
        advice,
        lambda samples, lags, monitor: empirical_covariance(
            samples.only(0), replace(lags, azimuths=()), monitor, as_correlation, _QUICK
        ),
        lambda figure, data, model, unit: plots.draw_covariance(figure, data, model, unit, as_correlation),
    )


def _unpacked(draw: Callable[..., Any]) -> Callable[..., Any]:
    return lambda figure, data, model, unit: draw(figure, *data, model, unit)


VIEWS = (
    View(tr("Variogram"), tr("Drag the squares to set the nugget, sill and range."), _together, None, has_band=True),
    View(
        tr("Cloud"),
        tr("Drag a box around high pairs to find an outlier."),
        _cloud,
        lambda figure, data, model, unit: plots.draw_cloud(figure, data[0], data[1], unit),
    ),
    View(
        tr("Smoothed"), tr("The curve does not depend on where lags begin."), _smoothed, _unpacked(plots.draw_smoothed)
    ),
    View(
        tr("Directions"), tr("Different ranges call for anisotropy."), _directions, plots.draw_directions, has_band=True
    ),
    View(
        tr("Variogram map"),
        tr("A dark valley marks the direction of the longest range. Drag the squares to lay the ellipse along it."),
        _map,
        None,
    ),
    _covariance(tr("Covariance"), tr("It falls to zero at the range."), False),
    _covariance(tr("Correlogram"), tr("It falls to zero at the range."), True),
    View(
        tr("Cross variograms"),
        tr("The nearer the dashed bounds, the more a secondary variable helps."),
        lambda samples, lags, monitor: (all_variograms(samples, lags, monitor, _QUICK), samples.names),
        _unpacked(draw_variogram_matrix),
    ),
    View(
        tr("Along the level"),
        tr("Down the holes, or through time. Drag the squares to set the nugget, sill and level range."),
        level_variogram,
        None,
        is_along_level=True,
    ),
)
