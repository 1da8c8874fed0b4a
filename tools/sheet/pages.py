"""What a sheet keeps of each map while the next is made."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.runtime.arrays import Array, seeded_subset
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...gis.installation.about import NAME, version
from ...gis.options.mapping import LabelOptions
from ...gis.space.frame import reproject
from ...gis.writing.contours import area_above
from ...gis.writing.styles import Style
from ...gis.writing.tables import Table, new_table
from ...reports.methods import Methods
from ...reports.sheets.content import Page
from ...reports.sheets.layers import BAND_FIELD
from ..series.making import Made
from ..series.members import Series

_HATCHED_SIDE = 300  # cells
_LEAST_HATCHED = 0.002  # of the map; less could not be found on it
_MOST_DRAWN = 20_000  # samples; more would hide the map


@dataclass(frozen=True, eq=False)
class Draft:
    band: int  # from 1
    label: str
    methods: Methods
    samples: Array  # in the grid's CRS
    hatched: QgsGeometry

    @classmethod
    def of(cls, made: Made, hatch_from: float, is_pooled: bool, monitor: Monitor) -> Draft:
        frame = made.dataset.frame
        drawn = made.dataset.coordinates[seeded_subset(len(made.dataset.coordinates), _MOST_DRAWN)]
        if len(drawn) < len(made.dataset.coordinates):
            monitor.inform(tr("The sheet draws a seeded {count} of the samples.", count=len(drawn)))
        methods = Methods.of(made.study, made.dataset, made.method, made.validation)
        return cls(
            made.band + 1,
            made.member.label,
            replace(methods, is_pooled=is_pooled),
            reproject(drawn, frame.crs, made.cells.grid.crs, frame.context),
            _vague_area(made, hatch_from / 100, monitor),
        )

    def page(self, series: Series, labels: LabelOptions, styles: dict[str, Style]) -> Page:
        unit = labels.unit.strip()
        field = series.name if series.is_grouped else self.label
        title = labels.title.strip() or field
        subtitle = self.label if series.is_grouped or (labels.title.strip() and len(series.members) > 1) else ""
        notes = self.methods.in_brief(unit)
        if not self.hatched.isEmpty():
            notes.append(tr("Hatched: the error is about as large as the spread of the samples."))
        notes.append(f"{NAME} {version()}, {date.today().isoformat()}")
        values, errors = (self._own(styles[name]) for name in ("OUTPUT", "OUTPUT_STD_ERROR"))
        legend_title = f"{field} ({unit})" if unit else field
        return Page(
            self.band, title, subtitle, legend_title, "\n".join(notes), values, errors, not self.hatched.isEmpty()
        )

    def _own(self, style: Style) -> Style:
        if style.bands:
            return style.bands[self.band - 1]
        return replace(style, title=f"{style.title}, {self.label}", band=self.band, periods=(), slices=())


def _vague_area(made: Made, share: float, monitor: Monitor) -> QgsGeometry:
    """Judged in the model's units, or under a log every high value would pass for vague."""
    spread = float(np.var(made.study.fit.transformed.only(0).values))
    if not (share and spread):
        return QgsGeometry()
    coarse = made.cells.coarsened(_HATCHED_SIDE)
    found = made.estimator.at_cells(*coarse.read_all(), monitor.quiet())
    if np.count_nonzero(found.variance > share * spread) < _LEAST_HATCHED * np.isfinite(found.variance).sum():
        return QgsGeometry()
    return area_above(found.variance / spread, coarse.grid, share, monitor)


def samples_table(drafts: list[Draft], crs: Crs) -> Table:
    places = np.concatenate([draft.samples for draft in drafts])
    bands = np.repeat([draft.band for draft in drafts], [len(draft.samples) for draft in drafts])
    is_placed = np.isfinite(places).all(axis=1)
    shapes = [QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in places[is_placed].tolist()]
    return new_table({BAND_FIELD: bands[is_placed]}, shapes, QgsWkbTypes.Type.Point, crs)


def hatched_table(drafts: list[Draft], crs: Crs) -> Table:
    hatched = [draft for draft in drafts if not draft.hatched.isEmpty()]
    bands = np.array([draft.band for draft in hatched], int)
    return new_table({BAND_FIELD: bands}, [draft.hatched for draft in hatched], QgsWkbTypes.Type.MultiPolygon, crs)
