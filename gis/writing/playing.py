"""Rasters whose bands are dates, in QGIS's Temporal Controller."""

from __future__ import annotations

import json
from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta

from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsProject,
    QgsRasterLayer,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtCore import QDateTime, Qt

_PERIODS = "kriging_studio/periods"  # a layer's property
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
        band = _band_at(layer, shown)
        if layer.temporalProperties().isActive() and [band] != renderer.usesBands() and 1 <= band <= layer.bandCount():
            (getattr(renderer, "setInputBand", None) or renderer.setBand)(band)
            layer.legend().itemsChanged.emit()  # it names the band
            layer.triggerRepaint()
