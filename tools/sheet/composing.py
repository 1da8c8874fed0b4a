"""From the maps' drafts and values to a sheet's pages, and the features that they draw."""

from __future__ import annotations

import math
import os
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.PyQt.QtGui import QImageReader

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import typeable, with_unit
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr
from ...core.values.labels import Labels, labels_in
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ContourOptions, LabelOptions, ThresholdOptions
from ...gis.options.samples import SampleOptions
from ...gis.options.zones import CountOptions, ZoneOptions
from ...gis.reading.polygons import is_polygonal, merged, rings_of, transformed
from ...gis.reading.values import is_empty
from ...gis.space.frame import differs
from ...gis.space.grid import Grid
from ...gis.writing.legends import LABEL_FIELD
from ...gis.writing.tables import Table, new_table
from ...gis.writing.tracing import Tracer
from ...plots.colours import Legend, break_text
from ...plots.legend import LIKELY, chance_legend
from ...plots.preview import arrow_cells
from ...reports.placing import drawing_crs, has_one_scale
from ...reports.sheets.content import (
    BAND_FIELD,
    CLASS_FIELD,
    COLOUR_FIELD,
    VALUE_FIELDS,
    Drawn,
    Orientation,
    Page,
    Paper,
    Part,
    Sheet,
)
from ...reports.sheets.lettering import grouped
from ...reports.sheets.template import read_template
from ..common.choices import labels_of, sources_of
from ..common.contours import check_contour_options, contour_levels
from . import ContentOptions, CreditOptions, SampleLook, SheetOptions, Uncertainty
from .drafts import Draft
from .wording import credit_of, notes_of

_LEAST_HATCHED = 0.002  # of the map; less could not be found on it
_HIGH = 0.85  # the quantile of a map's values above which it is a hot spot
_LIKELIHOODS = ("#dcebf2", "#f3c969", "#a8162b")
_SHAPES = {
    Part.CLASSES: QgsWkbTypes.Type.MultiPolygon,
    Part.PANEL: QgsWkbTypes.Type.MultiPolygon,
    Part.HATCHED: QgsWkbTypes.Type.MultiPolygon,
    Part.SAMPLES: QgsWkbTypes.Type.Point,
    Part.ARROWS: QgsWkbTypes.Type.Point,
}


class Picture(NamedTuple):
    """One map, on the composer's grid."""

    values: Array
    errors: Array
    chances: Array | None  # of exceeding the limit
    legend: Legend
    error_legend: Legend


class _Feature(NamedTuple):
    shape: QgsGeometry
    value: float = 0.0  # a class's number, a level or a direction
    colour: str = ""
    label: str = ""


def _point(place: Sequence[float]) -> QgsGeometry:
    return QgsGeometry.fromPointXY(QgsPointXY(*place))


def check_sheet(inputs: Inputs) -> None:
    """What can be refused before any work."""
    check_contour_options(inputs[ContourOptions])
    needs_limit = inputs[ContentOptions].uncertainty in (Uncertainty.LIKELIHOOD, Uncertainty.CHANCE)
    if needs_limit and sources_of(inputs).scale.threshold(inputs[ThresholdOptions].threshold) is None:
        remedy = Remedy(tr("Show the typical error"), {"UNCERTAINTY": Uncertainty.AUTOMATIC.value})
        raise KrigingError(tr("That uncertainty panel needs a limit."), remedy)
    logo = inputs[CreditOptions].logo
    if logo and not (os.path.isfile(logo) and (logo.lower().endswith(".svg") or QImageReader(logo).canRead())):
        raise KrigingError(
            tr("The logo {path} is no picture that can be read.", path=logo),
            Remedy(tr("Go without it"), {"LOGO": None}),
        )
    if path := inputs[SheetOptions].layout_template:
        read_template(path)


def maps_a_page(inputs: Inputs, is_grouped: bool) -> int:
    options = inputs[SheetOptions]
    return options.maps_per_page if is_grouped and not options.layout_template else 1


class Composer:
    def __init__(self, inputs: Inputs, grid: Grid, maps_a_page: int, monitor: Monitor) -> None:
        self._maps_a_page = maps_a_page
        self.grid = grid
        self._inputs = inputs
        self._content = inputs[ContentOptions]
        self._scale = sources_of(inputs).scale
        self._limit = self._scale.threshold(inputs[ThresholdOptions].threshold)
        self._monitor = monitor
        self._features: dict[int, dict[Part, list[_Feature]]] = {}  # by band
        self._maps: list[tuple[Draft, Drawn]] = []
        automatic = Uncertainty.ERROR if self._limit is None else Uncertainty.LIKELIHOOD
        self._uncertainty = Uncertainty(self._content.uncertainty) or automatic

    @cached_property
    def _sample_labels(self) -> dict[int, str]:
        layer = self._inputs[SampleOptions].input
        if not (name := self._content.sample_labels):
            return {}
        index = layer.field_index(name)
        cells = ((feature.id(), feature.attribute(index)) for feature in layer.iterate([index]))
        return {
            key: typeable(cell, 6) if isinstance(cell, float) else str(cell)
            for key, cell in cells
            if not is_empty(cell)
        }

    def _samples(self, draft: Draft, legend: Legend) -> list[_Feature]:
        if self._content.sample_look == SampleLook.HIDDEN:
            return []
        order = np.arange(len(draft.ids))
        colours = [""] * len(order)
        if draft.values is not None and self._content.sample_look == SampleLook.COLOURED:
            order = np.argsort(draft.values)  # the highest on top
            colours = np.array(legend.colours)[np.searchsorted(legend.breaks, draft.values)].tolist()
        order = order[np.isfinite(draft.samples[order]).all(axis=1)]
        labels = self._sample_labels
        return [
            _Feature(_point(draft.samples[row]), 0, colours[row], labels.get(int(draft.ids[row]), ""))
            for row in order.tolist()
        ]

    def _arrows(self, values: Array, outline: QgsGeometry) -> list[_Feature]:
        if not self._scale.is_compass:
            return []
        rows, columns = arrow_cells(values.shape)
        places = self.grid.centres(self.grid.whole)[:, rows, columns].reshape(2, -1).T.tolist()
        arrows = (
            _Feature(_point(place), value) for place, value in zip(places, values[rows, columns].ravel().tolist())
        )
        return [arrow for arrow in arrows if math.isfinite(arrow.value) and outline.contains(arrow.shape)]

    def _hatched(self, draft: Draft, picture: Picture, tracer: Tracer) -> list[_Feature]:
        """Never over what a reader must not miss: the highest values, and where the limit may be exceeded."""
        share = self._inputs[SheetOptions].hatch_from / 100
        if not share or not (draft.vagueness > share).any():
            return []
        vague = tracer.area_above(tracer.refined(draft.vagueness), share)
        if not self._scale.period:
            breaks = picture.legend.breaks
            high = breaks[max(bisect_right(breaks, np.nanquantile(picture.values, _HIGH)) - 1, 0)]
            high = max(high, np.nanmedian(picture.values))
            vague = vague.difference(
                tracer.area_above(picture.values, high if self._limit is None else min(high, self._limit))
            )
        if picture.chances is not None:
            vague = vague.difference(tracer.area_above(picture.chances, 0.5))
        vague = merged([vague])
        vague.convertToMultiType()
        return [_Feature(vague)] if vague.area() > _LEAST_HATCHED * tracer.outline.area() else []

    def _panel(self, picture: Picture) -> tuple[Array, Legend] | None:
        if self._uncertainty == Uncertainty.NONE or self._maps_a_page > 1:
            return None
        if self._uncertainty == Uncertainty.ERROR or picture.chances is None:
            return picture.errors, picture.error_legend
        if self._uncertainty == Uncertainty.CHANCE:
            return picture.chances, chance_legend()
        names = tr("Likely below"), tr("Unsure"), tr("Likely above")
        return picture.chances, Legend((round(1 - LIKELY, 2), LIKELY), _LIKELIHOODS, names=names)

    def _contours(self, picture: Picture, tracer: Tracer) -> list[_Feature]:
        if not self._content.contours or self._scale.period:
            return []
        limits = float(np.nanmin(picture.values)), float(np.nanmax(picture.values))
        levels = contour_levels(self._inputs[ContourOptions], picture.legend, limits, self._monitor.quiet()).inner
        return [
            _Feature(shape, level)
            for level, shape in tracer.lines(picture.values, [level for level in levels if level != self._limit])
        ]

    def add(self, draft: Draft, picture: Picture) -> None:
        is_known = np.isfinite(picture.values)
        if not is_known.any():
            return
        tracer = Tracer(self.grid, draft.outline, is_known, self._monitor)
        panel = self._panel(picture)

        def classes(values: Array, legend: Legend, period: float = 0.0) -> list[_Feature]:
            return [_Feature(shape, index) for index, shape in tracer.classes(values, legend, period).items()]

        def line(vertices: Array) -> QgsGeometry:
            return QgsGeometry.fromMultiPolylineXY([[QgsPointXY(*vertex) for vertex in vertices.tolist()]])

        limit_lines = tracer.lines(picture.values, [] if self._limit is None else [self._limit])
        features = {
            Part.SAMPLES: self._samples(draft, picture.legend),
            Part.ARROWS: self._arrows(picture.values, tracer.outline),
            Part.LIMIT: [_Feature(shape, level) for level, shape in limit_lines],
            Part.BARRIERS: [_Feature(line(vertices)) for vertices in draft.barriers],
            Part.CONTOURS: self._contours(picture, tracer),
            Part.EDGE: [_Feature(line(ring)) for part in rings_of(tracer.outline) for ring in part],
            Part.HATCHED: self._hatched(draft, picture, tracer),
            Part.CLASSES: classes(picture.values, picture.legend, self._scale.period),
            Part.PANEL: classes(*panel) if panel else [],
        }
        self._features[draft.band] = features
        parts = tuple(part for part, own in features.items() if own)
        self._maps.append((draft, Drawn(draft.band, draft.label, picture.legend, panel[1] if panel else None, parts)))

    def tables(self, maps: Iterable[Drawn]) -> dict[Part, Table]:
        tables = {}
        maps = list(maps)
        for part in Part:
            rows = [(drawn.band, feature) for drawn in maps for feature in self._features[drawn.band][part]]
            if not rows:
                continue
            shapes, values, colours, labels = zip(*(feature for _, feature in rows))
            columns = {
                BAND_FIELD: [band for band, _ in rows],
                VALUE_FIELDS.get(part, CLASS_FIELD): np.array(values, float),
            }
            if part == Part.SAMPLES:
                columns = {BAND_FIELD: columns[BAND_FIELD], COLOUR_FIELD: colours, LABEL_FIELD: labels}
            tables[part] = new_table(
                columns, shapes, _SHAPES.get(part, QgsWkbTypes.Type.MultiLineString), self.grid.crs
            )
        return tables

    def _limit_text(self, unit: str) -> str:
        return "" if self._limit is None else with_unit(grouped(break_text(self._limit)), unit)

    def _panel_title(self, labels: Labels) -> str:
        if self._uncertainty == Uncertainty.ERROR or self._limit is None:
            return labels._replace(title=tr("Typical error")).together
        limit = self._limit_text(labels.unit)
        if self._uncertainty == Uncertainty.CHANCE:
            return tr("Chance of exceeding {limit}", limit=limit)
        return tr("Is it above {limit}?", limit=limit)

    def _page(self, maps: list[tuple[Draft, Drawn]], field: str, is_grouped: bool) -> Page:
        drafts, drawn = zip(*maps)
        name = field if is_grouped else drafts[0].label
        labels = labels_of(self._inputs, name)
        denominator = self._inputs[CountOptions].denominator_field
        are_totals = bool(self._inputs[ZoneOptions].area_values) and is_polygonal(self._inputs[SampleOptions].input)
        subject = labels._replace(title=labels_in(name).title).of_cells(are_totals, denominator)
        has_own_title = bool(self._inputs[LabelOptions].title.strip())
        is_named = len(maps) == 1 and (is_grouped or (has_own_title and len(self._maps) > 1))
        subtitle = [self._inputs[CreditOptions].subtitle.strip(), drafts[0].label if is_named else ""]
        is_hatched = any(Part.HATCHED in item.parts for item in drawn)
        has_likelihoods = self._uncertainty == Uncertainty.LIKELIHOOD and drawn[0].panel is not None
        limit = self._limit_text(labels.unit)
        return Page(
            drawn,
            labels.title,
            " \N{EM DASH} ".join(filter(None, subtitle)),
            subject.together,
            self._panel_title(labels),
            limit and tr("Limit, {limit}", limit=limit),
            notes_of(drafts, labels.unit, is_hatched, has_likelihoods),
            drafts[0].methods.paragraph(labels.unit),
        )

    def sheet(self, field: str, is_grouped: bool) -> Sheet:
        """`is_grouped` says that the maps are of that one field, and share their legend."""
        inputs = self._inputs
        options = inputs[SheetOptions]
        if not self._maps:
            raise KrigingError(tr("The map has no cell with a value, so there is nothing to print."))
        count = self._maps_a_page
        pages = (self._maps[start : start + count] for start in range(0, len(self._maps), count))
        crs, note, has_graticule = drawing_crs(self.grid, inputs.context)
        whole = merged(draft.outline for draft, _ in self._maps)
        if differs(crs, self.grid.crs):
            whole = transformed(whole, QgsCoordinateTransform(self.grid.crs, crs, inputs.context))
        box = whole.boundingBox()
        return Sheet(
            tuple(self._page(maps, field, is_grouped) for maps in pages),
            min(count, len(self._maps)),
            Paper(options.paper),
            Orientation(options.orientation),
            read_template(options.layout_template) if options.layout_template else "",
            options.layout_template,
            crs.toWkt(Crs.WktVariant.WKT_PREFERRED),
            (box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()),
            note if crs.isValid() else "",
            has_graticule,
            has_one_scale(self.grid),
            inputs[CreditOptions].author.strip(),
            credit_of(inputs[CreditOptions]),
            inputs[CreditOptions].logo,
            self._content.under_layers,
            self._content.over_layers,
            self._scale.is_axial,
        )
