"""What a destination's text means, read as Processing reads it for a native algorithm."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import dataclass

from qgis.core import (
    QgsDataSourceUri,
    QgsExpressionContext,
    QgsProviderRegistry,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
)

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .forms import Form

RASTER_EXTENSIONS = ("tif", "tiff")
SHEET_EXTENSIONS = ("pdf", "png")
SHAPEFILE = "ESRI Shapefile"
_DRIVERS_OF_MANY_TABLES = ("GPKG", "SQLite", "OpenFileGDB", "FileGDB", "XLSX", "ODS")


@dataclass(frozen=True)
class Append:
    """How to add features to a layer that exists."""

    remapping: QgsRemappingSinkDefinition
    expressions: QgsExpressionContext


@dataclass(frozen=True)
class Destination:
    """A file, a table in a file, or a layer of another provider."""

    path: str  # for another provider, Processing's whole text
    driver: str = ""  # of a vector file
    layer_name: str = ""
    is_table: bool = False  # whether the file's other tables stay
    encoding: str = ""  # empty: UTF-8, or that of the layer that is appended to
    dataset_options: tuple[str, ...] = ()
    layer_options: tuple[str, ...] = ()
    append: Append | None = None

    @property
    def layer_or_default(self) -> str:
        """As in QGIS, a layer with no name takes the file's, up to its first dot."""
        return self.layer_name or os.path.basename(self.path).split(".")[0]

    @property
    def keeps_file(self) -> bool:
        """Whether an existing file is changed, and not replaced."""
        return self.is_table or self.append is not None


def is_provider(text: str) -> bool:
    """Whether it starts like "memory:" or "postgres://". One letter is a Windows drive."""
    return bool(re.match(r"[a-z][a-z0-9]+:", text))


def is_virtual(path: str) -> bool:
    return path.startswith("/vsi")


def is_file(text: str) -> bool:
    """Whether it is a path on a disk."""
    return not (is_provider(text) or is_virtual(text))


def identity(path: str) -> str:
    """The same text for every spelling of a path."""
    if not is_file(path):
        return path
    real = os.path.normcase(os.path.realpath(path))
    # macOS ignores letter case as Windows does, but its normcase leaves it.
    return real.lower() if sys.platform == "darwin" else real


def split_source(source: str) -> tuple[str, str]:
    """The file and the table, if it names one, of an OGR layer's source."""
    if "|" not in source:
        return source, ""
    parts = QgsProviderRegistry.instance().decodeUri("ogr", source)
    return (parts.get("vsiPrefix") or "") + parts["path"], parts.get("layerName") or ""


def parse_destination(text: str, form: Form) -> Destination:
    if form in (Form.LAYER, Form.TABLE):
        return _vector_destination(text, form)
    if form == Form.RASTER and _extension(text) not in RASTER_EXTENSIONS:
        raise KrigingError(tr("Rasters are written as GeoTIFF. End the name {path} with .tif.", path=text))
    if form == Form.SHEET and _extension(text) not in SHEET_EXTENSIONS:
        raise KrigingError(tr("A sheet is written as PDF or PNG. End the name {path} with .pdf or .png.", path=text))
    if form == Form.FOLDER and os.path.isfile(text):
        raise KrigingError(tr("{path} is a file. Give a folder.", path=text))
    if is_provider(text):
        raise KrigingError(tr("This output must be a file, which {path} is not. Give a file name.", path=text))
    return Destination(text)


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def _vector_destination(text: str, form: Form) -> Destination:
    if text.startswith("ogr:"):
        text = re.sub(r"^ogr:(//)?", "", text)
        uri = QgsDataSourceUri(text)
        path, table = (uri.database(), uri.table()) if uri.database() else split_source(text)
        names_table = True
    elif is_provider(text):
        return Destination(text)
    else:
        path, table = split_source(text)
        names_table = bool(table)
    driver = QgsVectorFileWriter.driverForExtension(_extension(path)) or "GPKG"
    is_table = names_table and driver in _DRIVERS_OF_MANY_TABLES
    if not (is_table and os.path.exists(path)):
        path = _written_name(path, driver, form)
    return Destination(path, driver, table, is_table)


def _written_name(path: str, driver: str, form: Form) -> str:
    """QGIS's writer adds its driver's own extension to a name that has another, or none."""
    stem = os.path.splitext(path)[0]
    extension = _extension(path)
    if driver == SHAPEFILE:
        if form == Form.TABLE:
            return f"{stem}.dbf"  # with no geometry, no .shp is made
        return f"{stem}.shp" if extension == "shp" else f"{path}.shp"  # GDAL writes these endings in lower case
    metadata = QgsVectorFileWriter.MetaData()
    QgsVectorFileWriter.driverMetadata(driver, metadata)
    known = metadata.ext.lower().split()
    return f"{path}.{known[0]}" if known and extension not in known else path
