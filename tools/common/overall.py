"""The mean over the mapped area and the area above a limit, as `predict` gives them for a polygon."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np
from qgis.core import QgsCoordinateTransform

from ...core.kriging.areas import Area
from ...core.kriging.predictor import Kriging
from ...core.prediction.estimator import Estimator
from ...core.prediction.polygons import Shares, over_areas
from ...core.runtime.formatting import rounded, with_unit
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.samples.footprints import Footprints
from ...core.samples.samples import Samples
from ...core.study import Study
from ...gis.reading.cells import Cells
from ...gis.reading.dataset import Dataset
from ...gis.reading.polygons import transformed
from ...gis.space.areas import discretise
from ...gis.space.frame import differs
from ...plots.colours import break_text

_MOST_NODES = 3200  # more would make the window wait
_CONFIDENCE = 95.0
_DIGITS = 3
_HECTARE = 1e4
_HECTARES_UP_TO = 1e7  # square metres


class Amount(NamedTuple):
    value: float
    lower: float
    upper: float


def _numbers(amount: Amount, divisor: float = 1.0) -> dict[str, str]:
    """With enough digits to tell the bounds apart."""
    size = max(abs(amount.lower), abs(amount.upper))
    width = amount.upper - amount.lower
    digits = max(_DIGITS, 2 + math.floor(math.log10(size / width))) if width > 0 else _DIGITS
    return {name: break_text(rounded(value / divisor, digits)) for name, value in amount._asdict().items()}


def _stated(subject: str, numbers: dict[str, str]) -> str:
    return tr("{subject}: {value} (95% range {lower} to {upper}).", subject=subject, **numbers)


class Overall(NamedTuple):
    size: float  # in the square of `distance_unit`
    distance_unit: str  # empty if it is not known
    mean: Amount
    allowance: float  # the part of the mean that is not on the map
    limit: float | None
    above: Amount | None  # an area

    @property
    def _area_unit(self) -> tuple[str, float]:
        if not self.distance_unit:
            return "%", self.size / 100
        if self.distance_unit != "m" or self.size < _HECTARE:
            return f"{self.distance_unit}²", 1.0
        return ("ha", _HECTARE) if self.size < _HECTARES_UP_TO else ("km²", 1e6)

    def sentences(self, unit: str) -> list[str]:
        area_unit, divisor = self._area_unit
        mean = _numbers(self.mean)
        area = with_unit(break_text(rounded(self.size / divisor, _DIGITS)), area_unit)
        mean["value"] = with_unit(mean["value"], unit)
        subject = tr("Mean over the {area} mapped", area=area) if self.distance_unit else tr("Mean over the map")
        lines = [_stated(subject, mean)]
        if self.allowance:
            allowance = break_text(rounded(self.allowance, 2))
            lines[0] += " " + tr("Of that, {allowance} allows for hot spots that no sample hit.", allowance=allowance)
        if self.above and self.limit is not None:
            whole = (round(value / self.size, _DIGITS) * self.size for value in self.above)
            above = _numbers(Amount(*whole), divisor)
            above["value"] = with_unit(above["value"], area_unit)
            limit = with_unit(break_text(self.limit), unit)
            lines.append(_stated(tr("Area above {limit}", limit=limit), above))
        return lines


class OfZones(NamedTuple):
    """The zones say themselves what they add up to."""

    samples: Samples

    def sentences(self, unit: str) -> list[str]:
        samples = self.samples
        if (value := samples.overall_rate) is not None:
            text = tr("Rate of all {count} zones together: {value}.", count=len(samples), value=_stating(value, unit))
        elif samples.scale.are_totals:
            value = samples.values @ samples.sizes
            text = tr("Total of the {count} zones: {value}.", count=len(samples), value=_stating(value, unit, 9))
        else:
            value = np.average(samples.values, weights=cast(Footprints, samples.zones).amounts)
            text = tr("Mean over the {count} zones: {value}.", count=len(samples), value=_stating(value, unit))
        return [text]


def _stating(value: float, unit: str, digits: int = _DIGITS) -> str:
    return with_unit(break_text(rounded(value, digits)), unit)


def _mapped_area(estimator: Estimator, dataset: Dataset, cells: Cells, monitor: Monitor) -> Area | None:
    """Without the places that get no estimate."""
    frame = dataset.frame
    shape = cells.outline
    if differs(cells.grid.crs, frame.crs):
        shape = transformed(shape, QgsCoordinateTransform(cells.grid.crs, frame.crs, frame.context))
    if not shape.area() > 0:
        return None
    level = cells.levels[cells.level] if len(cells.levels) else 0.0
    area, places = discretise(shape, dataset, estimator, level, _MOST_NODES)
    covariates = dataset.covariates.at({}, places, frame.crs, monitor)
    is_known = np.isfinite(np.hstack([area.nodes, *([] if covariates is None else [covariates])])).all(axis=1)
    rule = estimator.kriging.neighbourhood
    if rule.radius < math.inf or rule.minimum > 1:  # only then can a node have too few samples
        is_known = np.isfinite(estimator.at_points(area.nodes, covariates, monitor).mean)
    share = area.weights[is_known].sum()
    if not share > 0:
        return None
    own = None if covariates is None else covariates[is_known]
    return Area(area.nodes[is_known], area.weights[is_known] / share, area.size * share, own)


def overall_of(
    study: Study, dataset: Dataset, cells: Cells, limit: float | None, monitor: Monitor, kriging: Kriging | None = None
) -> Overall | OfZones | None:
    """None for directions, which do not add up, and for a map with no cell."""
    if not study.fit.adds_up:
        return None
    if dataset.zones:
        return OfZones(dataset.samples)
    monitor = monitor.quiet()
    estimator = study.estimator(monitor, kriging)
    area = _mapped_area(estimator, dataset, cells, monitor)
    if area is None:
        return None
    found = over_areas(estimator, [area], 1, monitor, limit)
    mean = Amount(*np.ravel([found.means.moments()[0], *found.means.interval(_CONFIDENCE)]).tolist())
    if not np.isfinite(mean).all():
        return None
    above = None
    if found.above:
        share = found.above.mean
        of_nodes = share * (1 - share) / (4 * len(area.nodes))  # where the map is sure, they place the line no better
        bounds = Shares(share, np.maximum(found.above.variance, of_nodes)).interval(_CONFIDENCE)
        above = Amount(*(area.size * np.ravel([share, *bounds])).tolist())
    unit = dataset.frame.unit if dataset.frame.metres_per_unit else ""
    return Overall(area.size, unit, mean, float(found.allowances[0]), limit, above)
