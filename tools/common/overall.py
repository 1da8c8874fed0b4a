"""The mean over the mapped area and the area above a limit, as `predict` gives them for a polygon."""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from ...core.kriging.areas import Area
from ...core.kriging.predictor import Kriging
from ...core.prediction.estimator import Estimator
from ...core.prediction.polygons import over_areas
from ...core.runtime.formatting import rounded
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.reading.cells import Cells
from ...gis.reading.dataset import Dataset
from ...plots.colours import break_text

_FEWEST_NODES = 1000
_MOST_NODES = 4500
_NODES_A_SAMPLE = 2
_COUNTED_SIDE = 100  # cells of the grid on which the mapped share is counted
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
        area = f"{break_text(rounded(self.size / divisor, _DIGITS))} {area_unit}"
        mean["value"] = f"{mean['value']} {unit}".strip()
        subject = tr("Mean over the {area} mapped", area=area) if self.distance_unit else tr("Mean over the map")
        lines = [_stated(subject, mean)]
        if self.allowance:
            allowance = break_text(rounded(self.allowance, 2))
            lines[0] += " " + tr("Of that, {allowance} allows for hot spots that no sample hit.", allowance=allowance)
        if self.above and self.limit is not None:
            whole = (round(value / self.size, _DIGITS) * self.size for value in self.above)
            above = _numbers(Amount(*whole), divisor)
            above["value"] = f"{above['value']} {area_unit}"
            limit = f"{break_text(self.limit)} {unit}".strip()
            lines.append(_stated(tr("Area above {limit}", limit=limit), above))
        return lines


def _mapped_area(estimator: Estimator, dataset: Dataset, cells: Cells, monitor: Monitor) -> Area | None:
    """Its nodes are the centres of coarser cells."""
    counted = cells.on(cells.grid.for_picture(_COUNTED_SIDE))
    count = np.count_nonzero(counted.active(counted.grid.whole))
    wanted = np.clip(_NODES_A_SAMPLE * len(dataset.samples.only(0).ground), _FEWEST_NODES, _MOST_NODES)
    side = max(counted.grid.width, counted.grid.height) * math.sqrt(wanted / max(count, 1))
    coarse = cells.on(cells.grid.for_picture(math.ceil(side)))
    points, covariates, active = coarse.read_all()
    active &= coarse.active(coarse.grid.whole, by_centre=True)
    active &= np.isfinite(estimator.at_cells(points, covariates, active, monitor).mean)
    if not active.any():
        return None
    sizes = coarse.cell_areas(coarse.grid.centres(coarse.grid.whole)[:, active].T)
    own = None if covariates is None else covariates[:, active].T
    return Area(points[:, active].T, sizes / sizes.sum(), float(sizes.sum()), own)


def overall_of(
    study: Study, dataset: Dataset, cells: Cells, limit: float | None, monitor: Monitor, kriging: Kriging | None = None
) -> Overall | None:
    """None for directions, which do not add up, and for a map with no cell."""
    if not study.fit.adds_up:
        return None
    monitor = monitor.quiet()
    estimator = study.estimator(monitor, kriging)
    points = copy.copy(cells)
    points.square_size = 0.0
    area = _mapped_area(estimator, dataset, points, monitor)
    if area is None:
        return None
    found = over_areas(estimator, [area], 1, monitor, limit)
    mean = Amount(*np.ravel([found.means.moments()[0], *found.means.interval(_CONFIDENCE)]).tolist())
    if not np.isfinite(mean).all():
        return None
    above = None
    if found.above:
        above = Amount(*(area.size * np.ravel([found.above.mean, *found.above.interval(_CONFIDENCE)])).tolist())
    unit = dataset.frame.unit if dataset.frame.metres_per_unit else ""
    return Overall(area.size, unit, mean, float(found.allowances[0]), limit, above)
