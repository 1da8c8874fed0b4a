"""Krige at points or polygons: what the tool takes and gives."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import LabelOptions
from ...gis.reading.snapshots import Features
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class TargetOptions(Group):
    targets: Features = option(
        Kind.POINTS_OR_POLYGONS,
        tr("Targets"),
        tr("The points to predict at, as a layer or a table; or polygons for their mean."),
        is_main=True,
    )
    truth_field: str = option(
        Kind.FIELD,
        tr("Observed values at the targets"),
        tr("With this field the predictions are scored against it."),
        "",
        layer="TARGETS",
        is_main=True,
    )
    targets_x_field: str = option(
        Kind.FIELD,
        tr("X field of the targets"),
        tr("If they are a table. Empty: found by its name."),
        "",
        layer="TARGETS",
    )
    targets_y_field: str = option(
        Kind.FIELD,
        tr("Y field of the targets"),
        tr("If they are a table. Empty: found by its name."),
        "",
        layer="TARGETS",
    )
    targets_crs: QgsCoordinateReferenceSystem | None = option(
        Kind.CRS,
        tr("CRS of the targets"),
        tr("If they have none. Empty: EPSG:4326 for longitude and latitude, else that of the samples."),
        layer="TARGETS",
    )


class SecondaryColumnOptions(Group):
    predict_secondary: bool = option(
        Kind.FLAG,
        tr("Predict the secondary fields too"),
        tr("Adds a prediction and a variance for each, from the same model."),
        False,
    )


TOOL = Tool(
    id="predict",
    category="map",
    place=50,
    title=tr("Krige at points or polygons"),
    help=tr(
        "Adds a prediction and its variance to each target. If the targets have observed values, such as a "
        "test set, it also scores the predictions. A polygon gets its mean and its total, and with a threshold its "
        "area above that, with bounds."
    ),
    groups=(
        TargetOptions,
        *usual.KRIGING,
        *usual.KINDS,
        *usual.LEVEL_MODEL,
        *usual.SECONDARY,
        SecondaryColumnOptions,
        *usual.ESTIMATES,
        LabelOptions,
    ),
    outputs=(Output("OUTPUT", Form.LAYER, tr("Predictions")), usual.REPORT, usual.MODEL_TEXT, *usual.SCORES),
    required=("INPUT", "FIELD", "TARGETS"),
)
