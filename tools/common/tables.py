"""Tables, and layers with no CRS or a wrong one, among a run's inputs."""

from __future__ import annotations

from itertools import islice
from statistics import median
from typing import Any, NamedTuple

from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsPointXY, QgsWkbTypes

from ...core.runtime.monitor import Message
from ...core.runtime.translation import tr
from ...gis.options.group import VECTOR_KINDS, Kind
from ...gis.reading.snapshots import Features
from ...gis.reading.tabular.paths import TableFile
from ...gis.space.labels import is_mislabelled
from ...gis.space.lasting import lasting_crs
from ..catalogue import OPTIONS

TABLE_KINDS = (Kind.POINTS, Kind.SAMPLES, Kind.POINTS_OR_POLYGONS)
# The options for the x field, the y field and the CRS of a source.
PLACING = {
    "INPUT": ("X_FIELD", "Y_FIELD", "INPUT_CRS"),
    "TARGETS": ("TARGETS_X_FIELD", "TARGETS_Y_FIELD", "TARGETS_CRS"),
}
_LOOKED_AT = 200  # features, to see where a layer lies


class GivenFile(NamedTuple):
    file: TableFile
    limit: int  # of rows, or -1


def _typical_place(layer: Features) -> QgsPointXY | None:
    """A few stray features do not move it."""
    shapes = (feature.geometry() for feature in islice(layer.iterate([]), _LOOKED_AT))
    places = [shape.boundingBox().center() for shape in shapes if not shape.isEmpty()]
    if not places:
        return None
    return QgsPointXY(median(place.x() for place in places), median(place.y() for place in places))


def _give_crs(layer: Features, given: Crs) -> None:
    """A layer keeps its own CRS, unless that cannot be right."""
    if not layer.crs.isValid():
        layer.crs = given
        return
    place = None if layer.crs == given else _typical_place(layer)
    if place is not None and is_mislabelled(place, layer.crs, given):
        text = tr(
            'The coordinates of "{layer}" do not suit its own CRS, {own}, so they are taken to be in {given}.',
            layer=layer.name,
            own=layer.crs.userFriendlyIdentifier(),
            given=given.userFriendlyIdentifier(),
        )
        layer.notes.append(Message(text, True))
        layer.crs = given


def _place_layer(layer: Features, name: str, values: dict[str, Any]) -> None:
    own = [key for key in PLACING.get(name, ()) if values.get(key) is not None]
    given = [values[key] for key in (*own, "INPUT_CRS") if OPTIONS[key].kind == Kind.CRS and values.get(key)]
    if given:
        _give_crs(layer, given[0])
    for key in own:
        if OPTIONS[key].kind != Kind.CRS or values[key] != layer.crs:
            text = tr('"{setting}" is not used: "{layer}" has its own.', setting=OPTIONS[key].label, layer=layer.name)
            layer.notes.append(Message(text, True))


def _as_points(source: GivenFile | Features, name: str, values: dict[str, Any]) -> Features:
    from ...gis.reading.tabular.features import Hints, TableFeatures  # not at QGIS's start: it imports NumPy

    x, y, crs = (values.get(key) for key in PLACING.get(name, ("", "", "")))
    if isinstance(source, Features):
        own_x, own_y, own_crs = source.placing
        x, y = x or own_x, y or own_y
        crs = lasting_crs(own_crs) if crs is None and own_crs else crs
    hints = Hints(
        x or "",
        y or "",
        crs,
        values.get("FIELD", "") if name == "INPUT" else "",
        values.get("ENCODING", ""),
        ("", ".", ",")[values.get("DECIMAL_MARK", 0)],
        None if name == "INPUT" else values.get("INPUT"),
    )
    if isinstance(source, GivenFile):
        return TableFeatures(source.file, hints._replace(limit=source.limit))
    return TableFeatures(source, hints)


def place_sources(values: dict[str, Any]) -> None:
    """Make points of the tables among the values, and give the chosen CRS to the layers that need it."""
    names = [name for name in values if OPTIONS[name].kind in VECTOR_KINDS]
    for name in sorted(names, key=lambda name: name != "INPUT"):  # the others follow the samples
        source = values[name]
        if isinstance(source, Features) and source.wkb_type != QgsWkbTypes.Type.NoGeometry:
            _place_layer(source, name, values)
        elif OPTIONS[name].kind in TABLE_KINDS:
            values[name] = _as_points(source, name, values)
