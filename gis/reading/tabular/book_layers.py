"""Workbooks that were added to the project as layers, whose cells QGIS may misread."""

from __future__ import annotations

from qgis.core import QgsFields

from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ..snapshots import Features
from .paths import TableFile, table_file


def workbook_behind(layer: Features, monitor: Monitor) -> TableFile | None:
    """The sheet to read in the layer's place, if the layer is just that sheet."""
    file = table_file(layer.path)
    if not (file and file.is_workbook):
        return None
    origins = {layer.fields.fieldOrigin(index) for index in range(layer.fields.count())}
    sheet = table_file(layer.source)
    if sheet and layer.is_plain and origins <= {QgsFields.FieldOrigin.OriginProvider}:
        return sheet
    monitor.warn(
        tr(
            '"{table}" is used as QGIS shows it, which can be wrong for times, formulas and merged cells. To be safe, '
            "give the file itself, or drop it on the Kriging Studio window.",
            table=layer.name,
        )
    )
    return None
