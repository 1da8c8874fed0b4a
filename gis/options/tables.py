"""Where the rows of a table are."""

from __future__ import annotations

from qgis.core import QgsCoordinateReferenceSystem

from ...core.runtime.translation import tr
from .group import Group, Kind, option


class TableOptions(Group):
    x_field: str = option(
        Kind.FIELD,
        tr("X field"),
        tr("For a table: its column of eastings or longitudes, or of points as WKT. Empty: found by its name."),
        "",
    )
    y_field: str = option(
        Kind.FIELD,
        tr("Y field"),
        tr("For a table: its column of northings or latitudes. Empty: found by its name."),
        "",
    )
    input_crs: QgsCoordinateReferenceSystem | None = option(
        Kind.CRS,
        tr("CRS of the samples"),
        tr(
            "For a table, or a layer whose own CRS is missing or cannot be right. Empty: EPSG:4326 for longitude and "
            "latitude, else none."
        ),
    )
    encoding: str = option(
        Kind.TEXT,
        tr("Encoding"),
        tr("For a table in a text file, such as cp1250 or gbk. Empty: Unicode, or else Western European."),
        "",
    )
