"""Rasters whose bands are levels, groups or dates: which one is shown, and QGIS's Temporal Controller."""

from __future__ import annotations

import json
from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsDateTimeRange,
    QgsInterval,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QDateTime, Qt

from .legends import GROUP_FIELD

_PERIODS = "kriging_studio/periods"  # a layer's property
_SLICES = "kriging_studio/slices"
_IS_NEW = "kriging_studio/is_new"  # until the Temporal Controller has been set to its dates
_SECONDS_A_DAY = 86_400
_SHORTEST_MONTH = 28  # days
_USUAL_MONTH = 30.4
_MODES = Qgis.RasterTemporalMode
_HAS_RANGES_BY_BAND = hasattr(_MODES, "FixedRangePerBand")  # from QGIS 3.38

Period = tuple[str, str]  # ISO, in UTC; the end is not included


def periods_of(starts: Sequence[datetime]) -> tuple[Period, ...]:
    """A map holds until the next date. The last holds for the usual step."""
    ordered = sorted(set(starts))
    steps = sorted(later - earlier for earlier, later in zip(ordered, ordered[1:])) or [timedelta(days=1)]
    ends = dict(zip(ordered, [*ordered[1:], ordered[-1] + steps[len(steps) // 2]]))
    return tuple((start.isoformat(timespec="seconds"), ends[start].isoformat(timespec="seconds")) for start in starts)


def _range(start: str, end: str) -> QgsDateTimeRange:
    begin, stop = (QDateTime.fromString(f"{text}Z", Qt.DateFormat.ISODate) for text in (start, end))
    return QgsDateTimeRange(begin, stop, True, False)


def make_playable(layer: QgsRasterLayer, periods: Sequence[Period]) -> None:
    """With no periods, a layer that we made playable stops being so."""
    properties = layer.temporalProperties()
    if not periods:
        if layer.customProperty(_PERIODS):
            layer.removeCustomProperty(_PERIODS)
            properties.setIsActive(False)
        return
    layer.setCustomProperty(_PERIODS, json.dumps(periods))
    layer.setCustomProperty(_IS_NEW, True)
    if _HAS_RANGES_BY_BAND:
        properties.setMode(_MODES.FixedRangePerBand)
        properties.setFixedRangePerBand({band: _range(*period) for band, period in enumerate(periods, 1)})
    else:
        properties.setMode(_MODES.FixedTemporalRange)
        properties.setFixedTemporalRange(_range(min(periods)[0], max(periods)[1]))
    properties.setIsActive(True)


def _band_at(layer: QgsRasterLayer, shown: QgsDateTimeRange) -> int:
    """Where QGIS chooses the band itself, it is the last in the frame, or -1. Else it is that of the frame's start."""
    properties = layer.temporalProperties()
    if _HAS_RANGES_BY_BAND and properties.mode() == _MODES.FixedRangePerBand:
        return properties.bandForTemporalRange(layer, shown)
    now = shown.begin().toUTC().toString("yyyy-MM-ddTHH:mm:ss")
    starts = sorted((start, band) for band, (start, _) in enumerate(json.loads(layer.customProperty(_PERIODS)), 1))
    return starts[max(bisect_right(starts, (now, len(starts))) - 1, 0)][1]


def show_time(project: QgsProject, shown: QgsDateTimeRange) -> None:
    """Turn each playable layer to a frame's band. Older versions of QGIS do not, and newer ones leave the legend."""
    if not shown.begin().isValid():
        return
    for layer in project.mapLayers().values():
        renderer = layer.renderer() if isinstance(layer, QgsRasterLayer) else None
        if not (isinstance(renderer, QgsSingleBandPseudoColorRenderer) and layer.customProperty(_PERIODS)):
            continue
        if layer.temporalProperties().isActive():
            _show_band(layer, _band_at(layer, shown))


def _show_band(layer: QgsRasterLayer, band: int) -> None:
    renderer = layer.renderer()
    is_other = isinstance(renderer, QgsSingleBandPseudoColorRenderer) and [band] != renderer.usesBands()
    if is_other and 1 <= band <= layer.bandCount():
        (getattr(renderer, "setInputBand", None) or renderer.setBand)(band)
        layer.legend().itemsChanged.emit()  # it names the band
        layer.triggerRepaint()


def name_slices(layer: QgsRasterLayer, names: Sequence[str]) -> None:
    if names:
        layer.setCustomProperty(_SLICES, json.dumps(names))
    else:
        layer.removeCustomProperty(_SLICES)


def show_slice(layer: QgsMapLayer, name: str) -> None:
    """Turn a raster to the band of that name, or contours and arrows to that group."""
    renderer = layer.renderer()
    if name in (names := json.loads(layer.customProperty(_SLICES, "[]"))):
        _show_band(layer, names.index(name) + 1)
    elif isinstance(renderer, QgsCategorizedSymbolRenderer) and renderer.classAttribute() == f'"{GROUP_FIELD}"':
        groups = [category.value() for category in renderer.categories()]
        for index, group in enumerate(groups if name in groups else []):
            renderer.updateCategoryRenderState(index, group == name)
        layer.legend().itemsChanged.emit()
        layer.triggerRepaint()


def _step_of(periods: list[Period]) -> QgsInterval:
    """The shortest, so that no map is skipped. Months and years are not all equally long."""
    seconds = min(_range(*period).begin().secsTo(_range(*period).end()) for period in periods)
    units = QgsUnitTypes.TemporalUnit
    days = seconds / _SECONDS_A_DAY
    if days >= _SHORTEST_MONTH and len({start[8:] for start, _ in periods}) == 1:
        months = round(days / _USUAL_MONTH)
        return (
            QgsInterval(months, units.TemporalMonths) if months % 12 else QgsInterval(months // 12, units.TemporalYears)
        )
    for unit, size in ((units.TemporalDays, _SECONDS_A_DAY), (units.TemporalHours, 3600), (units.TemporalMinutes, 60)):
        if not seconds % size:
            return QgsInterval(seconds // size, unit)
    return QgsInterval(seconds, units.TemporalSeconds)


def frame_new_series(project: QgsProject, controller: Any) -> None:
    """Give the Temporal Controller the range and the step of a series that has just been made."""
    for layer in project.mapLayers().values():
        if not layer.customProperty(_IS_NEW):
            continue
        layer.removeCustomProperty(_IS_NEW)
        periods = json.loads(layer.customProperty(_PERIODS, "[]"))
        if not periods:
            continue
        whole = _range(min(periods)[0], max(periods)[1])
        step = _step_of(periods)
        settings = project.timeSettings()
        settings.setTemporalRange(whole)
        settings.setTimeStep(step.originalDuration())
        settings.setTimeStepUnit(step.originalUnit())
        if isinstance(controller, QgsTemporalNavigationObject):
            controller.setTemporalExtents(whole)
            controller.setFrameDuration(step)
