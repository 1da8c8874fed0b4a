"""Writing a table to a vector file, and making sure that all of it arrived."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from .databases import KEY_NAMES, Transaction, Transfer, key_name, table_names
from .destinations import SHAPEFILE, Destination
from .files import exists
from .gdal_calls import try_open
from .reshaping import inert_table, remapped_table, with_coordinates, with_usable_key
from .staging import Staging
from .tables import Table, features_lost, layer_not_written

_ACTIONS = QgsVectorFileWriter.ActionOnExistingFile
_WRITE_ONLY = "PGDUMP"
_WITHOUT_GEOMETRY = ("CSV", "XLSX", "ODS")
# How a whole file ends, where a count of its features cannot show that it was cut short.
_LAST_BYTES = {"CSV": (b"\n",), _WRITE_ONLY: (b"COMMIT;\n", b"COMMIT;\r\n")}


def check_layer_destination(destination: Destination) -> None:
    """Refuse now what would otherwise fail after the computing."""
    if destination.append:
        _open_for_append(destination)
    if _is_in_database(destination):
        Transaction(destination.path).probe()


def write_layer(
    table: Table, destination: Destination, staging: Staging, context: QgsCoordinateTransformContext, monitor: Monitor
) -> str:
    """Stage a table, and give the source that its layer will have."""
    is_named = bool(destination.layer_name) or destination.is_table
    if append := destination.append:
        is_named = is_named or len(table_names(destination.path)) > 1
        destination, layer = _open_for_append(destination)
        table = remapped_table(table, append, layer, context)
    else:
        destination = replace(destination, layer_name=destination.layer_or_default)
        if destination.driver in KEY_NAMES:
            table = with_usable_key(table, _new_key_name(destination), monitor)
        if _loses_geometry(destination):
            table = with_coordinates(table, monitor)
    stage = _stage_transfer if _is_in_database(destination) else _stage_file
    name = stage(table, destination, staging, context, monitor)
    return f"{destination.path}|layername={name}" if is_named else destination.path


def _loses_geometry(destination: Destination) -> bool:
    is_asked_for = any(option.upper().startswith("GEOMETRY=AS_") for option in destination.layer_options)
    return destination.driver in _WITHOUT_GEOMETRY and not is_asked_for


def _is_in_database(destination: Destination) -> bool:
    return destination.keeps_file and destination.driver in KEY_NAMES and exists(destination.path)


def _open_for_append(destination: Destination) -> tuple[Destination, QgsVectorLayer]:
    """The layer to add to, and the destination with that layer's name and encoding."""
    names = table_names(destination.path)
    wanted = destination.layer_or_default
    found = [name for name in names if name.lower() == wanted.lower()]
    if not (found or destination.layer_name):
        found = names
    if not found:
        raise KrigingError(
            tr(
                'There is no layer "{name}" in {path} to append to. Choose a layer that exists.',
                name=wanted,
                path=destination.path,
            )
        )
    quietly = QgsVectorLayer.LayerOptions(False)
    quietly.skipCrsValidation = True
    layer = QgsVectorLayer(f"{destination.path}|layername={found[0]}", "", "ogr", quietly)
    encoding = destination.encoding or layer.dataProvider().encoding()
    return replace(destination, layer_name=found[0], encoding=encoding), layer


def _new_key_name(destination: Destination) -> str:
    chosen = [option[len("FID=") :] for option in destination.layer_options if option.upper().startswith("FID=")]
    return chosen[0] if chosen else KEY_NAMES[destination.driver]


def _stage_transfer(
    table: Table, destination: Destination, staging: Staging, context: QgsCoordinateTransformContext, monitor: Monitor
) -> str:
    append = destination.append
    name = destination.layer_name
    key = key_name(destination.path, name) if append else _new_key_name(destination)
    scratch = Destination(
        staging.scratch(destination.path),
        "GPKG",
        "waiting",
        layer_options=(f"FID={key or KEY_NAMES['GPKG']}", "SPATIAL_INDEX=NO"),
    )
    count = _write(table, scratch, _ACTIONS.CreateOrOverwriteFile, context, monitor)
    _verify(scratch, count)
    keeps_keys = append is None or key in append.remapping.fieldMap()
    options = _layer_options(destination)
    staging.transfer(destination.path, Transfer(scratch.path, name, bool(append), keeps_keys, options))
    return name


def _stage_file(
    table: Table, destination: Destination, staging: Staging, context: QgsCoordinateTransformContext, monitor: Monitor
) -> str:
    path = staging.edit(destination.path) if destination.keeps_file else staging.path(destination.path)
    staged = replace(destination, path=path, layer_options=_layer_options(destination))
    before = 0
    if destination.append:
        action = _ACTIONS.AppendToLayerNoNewFields
        before = _read_back(staged)[1]
    elif os.path.exists(path):
        action = _ACTIONS.CreateOrOverwriteLayer
    else:
        action = _ACTIONS.CreateOrOverwriteFile
    if destination.driver == "CSV":
        table = inert_table(table, renames_fields=not destination.append)
    count = _write(table, staged, action, context, monitor)
    if destination.driver == SHAPEFILE and not destination.append:
        _report_short_names(table, path, monitor)
    return _verify(staged, before + count)


def _layer_options(destination: Destination) -> tuple[str, ...]:
    if destination.is_table and destination.driver == "SQLite":
        return (*destination.layer_options, "LAUNDER=NO")  # or the table would get another name than was asked for
    return destination.layer_options


def _write(
    table: Table,
    destination: Destination,
    action: QgsVectorFileWriter.ActionOnExistingFile,
    context: QgsCoordinateTransformContext,
    monitor: Monitor,
) -> int:
    driver = destination.driver
    path = destination.path
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = driver
    options.layerName = destination.layer_name
    options.fileEncoding = destination.encoding or "UTF-8"
    options.actionOnExistingFile = action
    options.datasourceOptions = list(destination.dataset_options) or QgsVectorFileWriter.defaultDatasetOptions(driver)
    # QGIS's default for SQLite has an empty SRID, with which GDAL stores no CRS.
    usual = [option for option in QgsVectorFileWriter.defaultLayerOptions(driver) if option != "SRID="]
    options.layerOptions = list(destination.layer_options) or usual
    if driver == SHAPEFILE and path.endswith(".dbf"):
        options.driverName = "DBF file"
    writer = QgsVectorFileWriter.create(path, table.fields, table.wkb_type, table.crs, context, options)
    try:
        if writer.errorMessage():
            raise layer_not_written(writer.errorMessage())
        return table.fill(writer, monitor)
    finally:
        del writer  # closes the file


def _read_back(destination: Destination) -> tuple[str, int]:
    """The name that the format gave to the layer, and how many of its features can be read."""
    dataset = try_open(destination.path)
    if dataset is None or not dataset.GetLayerCount():
        return destination.layer_name, 0
    layer = dataset.GetLayerByName(destination.layer_name)
    if layer is None:
        layer = dataset.GetLayer(dataset.GetLayerCount() - 1)
    # A database's count is part of its transaction; other formats can have a header and lose the rows.
    if destination.driver in KEY_NAMES:
        return layer.GetName(), layer.GetFeatureCount()
    return layer.GetName(), sum(1 for _ in iter(layer.GetNextFeature, None))


def _verify(destination: Destination, expected: int) -> str:
    """A full disk may only show when the file is closed, where no error is reported. Gives the layer's name."""
    if not (exists(destination.path) and (expected == 0 or _ends_whole(destination))):
        raise layer_not_written(tr("{name} is incomplete", name=os.path.basename(destination.path)))
    if destination.driver == _WRITE_ONLY:
        return destination.layer_name
    try:
        name, count = _read_back(destination)
    except RuntimeError as error:
        raise layer_not_written(str(error)) from None
    if count < expected:
        raise features_lost(count, expected)
    return name


def _ends_whole(destination: Destination) -> bool:
    endings = _LAST_BYTES.get(destination.driver)
    if endings is None:
        return True
    path = Path(destination.path)
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - max(map(len, endings))))
        return file.read().endswith(endings)


def _report_short_names(table: Table, path: str, monitor: Monitor) -> None:
    dataset = try_open(path)
    if dataset is None:
        return
    stored = [definition.GetName() for definition in dataset.GetLayer(0).schema]
    # Other letters come back in the file's encoding, so they cannot be compared here.
    changes = [f"{old} → {new}" for old, new in zip(table.fields.names(), stored) if old != new and old.isascii()]
    if changes:
        monitor.inform(tr("A shapefile's field names have at most 10 letters: {changes}.", changes=", ".join(changes)))
