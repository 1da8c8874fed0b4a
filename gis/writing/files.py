"""The files that make up a dataset, on a disk or in GDAL's virtual file systems."""

from __future__ import annotations

import os
import shutil

from osgeo import gdal

from .destinations import is_virtual
from .gdal_calls import checked, not_written, try_open

_SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".qpj", ".cpg", ".qix", ".sbn", ".sbx", ".idm", ".ind")
_WORLD_FILES = (".tfw", ".tifw", ".tiffw")
# What takes the place of each extension. Styles (.qml) and metadata (.qmd) are the user's, and QGIS too leaves them.
_IN_PLACE_OF_EXTENSION = {
    ".shp": _SHAPEFILE,
    ".dbf": _SHAPEFILE,
    ".csv": (".csvt",),
    ".gml": (".gfs", ".xsd"),
    ".tab": (".dat", ".id", ".map", ".ind"),
    ".mif": (".mid",),
    ".tif": _WORLD_FILES,
    ".tiff": _WORLD_FILES,
}
_AFTER_NAME = (
    ".aux.xml",
    ".ovr",
    ".ovr.aux.xml",
    ".msk",
    ".msk.ovr",
    ".vat.dbf",
    ".vat.cpg",
    "-wal",
    "-shm",
    "-journal",
)
_COPIED_BYTES = 1 << 20  # at a time, so that memory does not grow with the file


def exists(path: str) -> bool:
    return gdal.VSIStatL(path) is not None if is_virtual(path) else os.path.lexists(path)


def possible_files(path: str) -> list[str]:
    """The path, and every file that would be read with it."""
    stem, extension = os.path.splitext(path)
    endings = _IN_PLACE_OF_EXTENSION.get(extension.lower(), ())
    names = [path]
    names += [stem + ending for ending in endings]
    names += [stem + ending.upper() for ending in endings]
    names += [path + ending for ending in _AFTER_NAME]
    return list(dict.fromkeys(names))


def existing_files(path: str) -> list[str]:
    """A file may come twice where the disk ignores letter case."""
    return [name for name in possible_files(path) + _erdas_overviews(path) if exists(name)]


def _erdas_overviews(path: str) -> list[str]:
    """An .aux file with a raster's stem may belong to another raster. Only GDAL can tell."""
    candidates = (os.path.splitext(path)[0] + ".aux", path + ".aux")
    raster = try_open(path, gdal.OF_RASTER, ("GTiff",)) if any(map(exists, candidates)) else None
    return [] if raster is None else [name for name in raster.GetFileList() if name in candidates]


def remove(path: str) -> None:
    if exists(path):
        (gdal.Unlink if is_virtual(path) else os.remove)(path)


def copy(source: str, target: str) -> None:
    """Writes into the target, which Windows allows even while QGIS has it open."""
    if is_virtual(source) or is_virtual(target):
        _copy_virtual(source, target)
    elif os.path.isdir(source):
        shutil.copytree(source, target)
    else:
        shutil.copyfile(source, target)


def _copy_virtual(source: str, target: str) -> None:
    reader = checked(gdal.VSIFOpenL, source, "rb")
    if reader is None:
        raise not_written(source)
    try:
        writer = checked(gdal.VSIFOpenL, target, "wb")
        if writer is None:
            raise not_written(target)
        try:
            while data := gdal.VSIFReadL(1, _COPIED_BYTES, reader):
                if gdal.VSIFWriteL(bytes(data), 1, len(data), writer) != len(data):
                    raise not_written(target)
        finally:
            checked(gdal.VSIFCloseL, writer)
    finally:
        gdal.VSIFCloseL(reader)
