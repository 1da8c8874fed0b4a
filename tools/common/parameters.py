"""Options as Processing parameters. The window goes through here too, so the two cannot read a value differently."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingParameterDefinition, QgsProcessingParameters

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...gis.options.group import VECTOR_KINDS, Kind
from ...gis.options.inputs import Inputs
from ...gis.options.remembered import remembered
from ...gis.reading.snapshots import Z_FIELD, Features, Raster
from ...gis.reading.tabular.paths import table_file
from ...gis.reading.values import is_empty
from ...gis.space.labels import known_crs
from ...gis.space.lasting import lasting_crs
from ...gis.writing.backdrops import Backdrop, visible_layers
from ..catalogue import OPTIONS
from .tables import PLACING, TABLE_KINDS, GivenFile, place_sources

_SOURCE = core.QgsProcessing.SourceType
_GEOMETRIES = {
    # Beside any kind of geometry, Processing's lists would leave out the tables.
    Kind.POINTS: [_SOURCE.TypeVector],
    Kind.SAMPLES: [_SOURCE.TypeVector],
    Kind.ANY_SHAPES: [_SOURCE.TypeVectorAnyGeometry],
    Kind.LINES: [_SOURCE.TypeVectorLine],
    Kind.LINES_OR_POLYGONS: [_SOURCE.TypeVectorLine, _SOURCE.TypeVectorPolygon],
    Kind.POLYGONS: [_SOURCE.TypeVectorPolygon],
    Kind.POINTS_OR_POLYGONS: [_SOURCE.TypeVector],
}


def define(name: str, optional: bool = True) -> QgsProcessingParameterDefinition:
    """The Processing parameter of an option."""
    item = OPTIONS[name]
    kind = item.kind
    head = (name, item.label)
    if kind in VECTOR_KINDS:
        parameter = core.QgsProcessingParameterFeatureSource(*head, _GEOMETRIES[kind], optional=optional)
    elif kind in (Kind.FIELD, Kind.FIELDS):
        is_either = name == "SECONDARY_FIELDS"  # they may be of either layer, but Processing lists those of one
        parameter = core.QgsProcessingParameterField(
            *head, None, "INPUT" if is_either else item.layer, optional=optional or is_either
        )
        parameter.setAllowMultiple(kind == Kind.FIELDS)
        if not optional:
            parameter.setGuiDefaultValueOverride("")  # or the form would choose the first field, which is often fid
    elif kind in (Kind.NUMBER, Kind.INTEGER):
        types = core.QgsProcessingParameterNumber.Type
        number = types.Double if kind == Kind.NUMBER else types.Integer
        parameter = core.QgsProcessingParameterNumber(*head, number, item.default, True)
        if item.lowest is not None:
            parameter.setMinimum(item.lowest)
        if item.highest is not None:
            parameter.setMaximum(item.highest)
    elif kind == Kind.CHOICE:
        parameter = core.QgsProcessingParameterEnum(*head, list(item.choices), defaultValue=item.default, optional=True)
    elif kind == Kind.FLAG:
        parameter = core.QgsProcessingParameterBoolean(*head, item.default, True)
    elif kind == Kind.RASTERS:
        parameter = core.QgsProcessingParameterMultipleLayers(*head, _SOURCE.TypeRaster, optional=True)
    elif kind == Kind.LAYERS:
        parameter = core.QgsProcessingParameterMultipleLayers(*head, _SOURCE.TypeMapLayer, optional=True)
    elif kind == Kind.FILE:
        parameter = core.QgsProcessingParameterFile(
            *head, optional=True, fileFilter=item.file_filter or model_file_filter()
        )
    else:
        classes = {
            Kind.RASTER: core.QgsProcessingParameterRasterLayer,
            Kind.EXTENT: core.QgsProcessingParameterExtent,
            Kind.CRS: core.QgsProcessingParameterCrs,
        }
        parameter = classes.get(kind, core.QgsProcessingParameterString)(*head, optional=True)
    parameter.setHelp(item.help)
    if item.is_remembered and remembered(name):
        parameter.setGuiDefaultValueOverride(remembered(name))
    elif item.gui_default is not None:
        parameter.setGuiDefaultValueOverride(item.gui_default)
    return parameter


def model_file_filter() -> str:
    return tr("Variogram models") + " (*.json)"


def _missing_layer(name: str, value: Any) -> KrigingError:
    return KrigingError(
        tr("{label}: the layer {layer} cannot be opened. Choose it again.", label=OPTIONS[name].label, layer=value)
    )


def _source(value: Any, context: QgsProcessingContext) -> tuple[Any, tuple]:
    """A layer, or its id or path; and what is to be read of it."""
    details: tuple = ()
    if isinstance(value, core.QgsProcessingFeatureSourceDefinition):
        details = value.selectedFeaturesOnly, value.featureLimit, getattr(value, "filterExpression", "")
        value = value.source
    elif isinstance(value, core.QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, core.QgsProperty):
        value = value.value(context.expressionContext())[0]
    return value, details


def given_file(name: str, parameters: dict[str, Any], context: QgsProcessingContext) -> GivenFile | None:
    """The table that a parameter names by its path, unless it is one for QGIS to open."""
    if name not in OPTIONS or OPTIONS[name].kind not in TABLE_KINDS:
        return None
    value, details = _source(parameters.get(name), context)
    is_selection, limit, expression = details or (False, -1, "")
    file = table_file(value)
    if file is None or is_selection or expression:
        return None
    has_fields = any(parameters.get(key) for key in PLACING.get(name, ())[:2])
    return GivenFile(file, limit) if has_fields or not file.has_own_geometry else None


def _features(name: str, value: Any, context: QgsProcessingContext) -> Features:
    value, details = _source(value, context)
    layer = QgsProcessingParameters.parameterAsVectorLayer(define(name), {name: value}, context)
    if layer is None or not layer.isValid():
        raise _missing_layer(name, value)
    return Features(layer, *details)


def _numbers(name: str, text: str) -> tuple[float, ...]:
    try:
        numbers = tuple(float(item) for item in re.split(r"[,;\s]+", text) if item)
    except ValueError:
        numbers = (math.nan,)
    has_decimal_commas = ";" in text and re.search(r"\d,\d", text)  # "1,5;2,5" is two numbers or four
    if has_decimal_commas or not all(map(math.isfinite, numbers)):
        raise KrigingError(
            tr(
                '{label}: "{text}" is not a list of numbers. Write it like 0,45.5,90.',
                label=OPTIONS[name].label,
                text=text,
            )
        )
    return numbers


def _number(name: str, value: Any) -> float:
    item = OPTIONS[name]
    lowest = -math.inf if item.lowest is None else item.lowest
    highest = math.inf if item.highest is None else item.highest
    if item.choices:
        highest = len(item.choices) - 1
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not (math.isfinite(number) and lowest <= number <= highest):
        raise KrigingError(
            tr(
                "{label}: give a number from {lowest:g} to {highest:g}, not {value}.",
                label=item.label,
                lowest=lowest,
                highest=highest,
                value=value,
            )
        )
    return number if item.kind == Kind.NUMBER else math.floor(number + 0.5)  # as Processing rounds


def _unknown_crs(text: str) -> KrigingError:
    return KrigingError(tr('"{crs}" is not a CRS that QGIS knows. Give a code such as EPSG:28992.', crs=text))


def _extent(name: str, value: Any, context: QgsProcessingContext) -> core.QgsReferencedRectangle:
    """Bare numbers are in the output CRS, not in the project's as Processing assumes.

    Empty brackets do mean the project's: QGIS's widget writes them when that CRS has no code.
    """
    arguments = define(name), {name: value}, context
    box = QgsProcessingParameters.parameterAsExtent(*arguments)
    written = re.fullmatch(r"[-+.,\deE\s]+(?:\[(.*)\]\s*)?", value, re.DOTALL) if isinstance(value, str) else None
    if type(value) is core.QgsRectangle or (written and written[1] is None):
        return core.QgsReferencedRectangle(box, core.QgsCoordinateReferenceSystem())
    if written and written[1].strip():
        crs = lasting_crs(written[1].strip())
        if not crs.isValid():
            raise _unknown_crs(written[1])
    else:
        crs = QgsProcessingParameters.parameterAsExtentCrs(*arguments)
    return core.QgsReferencedRectangle(box, known_crs(crs))


def _read(name: str, value: Any, context: QgsProcessingContext) -> Any:
    kind = OPTIONS[name].kind
    if kind in VECTOR_KINDS:
        return _features(name, value, context)
    if kind in (Kind.NUMBER, Kind.INTEGER, Kind.CHOICE):
        return _number(name, value)
    if kind == Kind.NUMBERS:
        return _numbers(name, ",".join(map(str, value)) if isinstance(value, (list, tuple)) else str(value))
    if kind == Kind.FIELDS:
        return tuple(map(str, value)) if isinstance(value, (list, tuple)) else tuple(str(value).split(";"))
    arguments = define(name), {name: value}, context
    if kind == Kind.LAYERS:
        items = value if isinstance(value, (list, tuple)) else [value]
        layers = QgsProcessingParameters.parameterAsLayerList(define(name), {name: items}, context)
        if len(layers) < len(items):
            raise _missing_layer(name, value)
        return tuple(map(Backdrop, layers))
    if kind in (Kind.RASTER, Kind.RASTERS):
        items = value if isinstance(value, (list, tuple)) else [value]
        layers = QgsProcessingParameters.parameterAsLayerList(define(name), {name: items}, context)
        are_rasters = all(isinstance(item, core.QgsRasterLayer) and item.isValid() for item in layers)
        if len(layers) < len(items) or not are_rasters:
            raise _missing_layer(name, value)
        return Raster(layers[0]) if kind == Kind.RASTER else tuple(map(Raster, layers))
    if kind == Kind.EXTENT:
        return _extent(name, value, context)
    if kind == Kind.CRS:
        crs = QgsProcessingParameters.parameterAsCrs(*arguments)
        if not crs.isValid() and isinstance(value, str) and value != "ProjectCrs":
            raise _unknown_crs(value)
        return crs if known_crs(crs).isValid() else None
    if kind == Kind.FLAG:
        return QgsProcessingParameters.parameterAsBoolean(*arguments)
    return str(value)


def crs_text(crs: core.QgsCoordinateReferenceSystem) -> str:
    return crs.authid() if crs.authid() and not crs.authid().startswith("USER") else f"WKT:{crs.toWkt()}"


def _plain(value: Any) -> Any:
    """A setting as a value for JSON, with no passwords."""
    if isinstance(value, (Features, Raster, Backdrop)):
        return core.QgsDataSourceUri.removePassword(value.source)
    if isinstance(value, core.QgsReferencedRectangle):
        corners = ",".join(map(repr, (value.xMinimum(), value.xMaximum(), value.yMinimum(), value.yMaximum())))
        return f"{corners} [{crs_text(value.crs())}]" if value.crs().isValid() else corners
    if isinstance(value, core.QgsCoordinateReferenceSystem):
        return crs_text(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def read_inputs(
    names: Iterable[str], parameters: dict[str, Any], context: QgsProcessingContext, required: Iterable[str]
) -> Inputs:
    """From Processing values. Call it on the thread that owns the layers."""
    values: dict[str, Any] = {}
    if not is_empty(parameters.get("SECONDARY_LAYER_FIELDS")):
        parameters = {**parameters, "SECONDARY_FIELDS": parameters["SECONDARY_LAYER_FIELDS"]}
    if QgsProcessingParameters.parameterAsBoolean(define("USE_Z"), parameters, context):
        parameters = {**parameters, "FIELD": Z_FIELD}
    for name in names:
        value = parameters.get(name)
        if isinstance(value, core.QgsProperty):
            value = value.value(context.expressionContext())[0]
        if not is_empty(value):
            values[name] = given_file(name, parameters, context) or _read(name, value, context)
        elif name in required:
            raise KrigingError(tr("{label}: choose one.", label=OPTIONS[name].label))
    if values.get("VISIBLE_LAYERS") and context.project() and not values.keys() & {"UNDER_LAYERS", "OVER_LAYERS"}:
        values["UNDER_LAYERS"], values["OVER_LAYERS"] = visible_layers(context.project(), values["INPUT"])
    place_sources(values)
    plain = {name: _plain(value) for name, value in values.items() if value != OPTIONS[name].default}
    return Inputs(values, context.transformContext(), plain)
