"""The dialog's settings as a command that gives the same result."""

from __future__ import annotations

import os
import shlex
import shutil
from typing import Any

from qgis.core import QgsFields, QgsMapLayer, QgsProcessingUtils, QgsProject, QgsVectorLayer

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...gis.installation.about import PROVIDER
from ...gis.options.group import VECTOR_KINDS, Kind
from ...gis.reading.snapshots import ORIGIN_PROPERTY, STAMP_PROPERTY
from ...gis.reading.tabular.paths import table_file
from ...tools.catalogue import OPTIONS


def _is_unsaved(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and (layer.providerType() == "memory" or layer.isModified())


def _original(layer: QgsMapLayer) -> str:
    """The source of the table that a layer is a copy of, if that still gives the same rows."""
    file = table_file(layer.customProperty(ORIGIN_PROPERTY))
    if file is None or file.stamp != layer.customProperty(STAMP_PROPERTY) or layer.subsetString():
        return ""
    return "" if file.has_own_geometry else file.source


def _needs_project(layer: QgsMapLayer) -> bool:
    """Whether the project adds something to the layer's file."""
    if layer.customProperty(ORIGIN_PROPERTY) and not _original(layer):
        return True
    if layer.crs() != layer.dataProvider().crs():
        return True
    if not isinstance(layer, QgsVectorLayer):
        return bool(layer.dataProvider().userNoDataValues(1))
    origins = {layer.fields().fieldOrigin(index) for index in range(layer.fields().count())}
    return _is_unsaved(layer) or bool(origins - {QgsFields.FieldOrigin.OriginProvider})


def _reference(layer: QgsMapLayer) -> str:
    if _needs_project(layer):
        return layer.id()
    if layer.providerType() in ("ogr", "gdal") and not table_file(layer.source()):  # a path's rows have other ids
        return _original(layer) or layer.source()
    return QgsProcessingUtils.encodeProviderKeyAndUri(layer.providerType(), layer.source())


def _portable(parameters: dict[str, Any], project: QgsProject) -> tuple[dict[str, Any], list[QgsMapLayer]]:
    """The parameters with layer ids turned into sources where possible, and those layers."""
    result = dict(parameters)
    layers = []
    for name, value in parameters.items():
        if name in OPTIONS and OPTIONS[name].kind in (*VECTOR_KINDS, Kind.RASTER, Kind.RASTERS):
            own = [project.mapLayer(item) for item in (value if isinstance(value, list) else [value])]
            references = [_reference(layer) for layer in own]
            result[name] = references if isinstance(value, list) else references[0]
            layers += own
    return result, layers


def python_command(tool: str, parameters: dict[str, Any], project: QgsProject) -> str:
    lines = [f"    {name!r}: {value!r}," for name, value in _portable(parameters, project)[0].items()]
    return "\n".join(["import processing", "", f"results = processing.run('{PROVIDER}:{tool}', {{", *lines, "})", ""])


def _quoted(word: str) -> str:
    return '"' + word.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(word)


def shell_command(tool: str, parameters: dict[str, Any], project: QgsProject) -> str:
    parameters, layers = _portable(parameters, project)
    for layer in layers:
        if _is_unsaved(layer):
            raise KrigingError(
                tr(
                    'qgis_process cannot see "{layer}": it is temporary or has unsaved edits. Save it first.',
                    layer=layer.name(),
                )
            )
    if any(map(_needs_project, layers)):
        if not project.fileName():
            raise KrigingError(
                tr("qgis_process needs the project for its joins, virtual fields or CRSs. Save it first.")
            )
        parameters = {"PROJECT_PATH": project.fileName(), **parameters}
    # Debian 12's wrapper script passes a flag that the program itself rejects.
    words = ["qgis_process.bin" if shutil.which("qgis_process.bin") else "qgis_process", "run", f"{PROVIDER}:{tool}"]
    for name, value in parameters.items():
        words += [_quoted(f"--{name}={item}") for item in (value if isinstance(value, list) else [value])]
    return " ".join(words)
