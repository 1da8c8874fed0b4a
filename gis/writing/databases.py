"""Putting finished tables into a GeoPackage or SQLite file that exists.

Such a file may be large, hold the inputs and be open in QGIS, so it is changed in a transaction and never replaced.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

from osgeo import gdal, ogr

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .gdal_calls import checked, try_open

# The drivers that have transactions, and the name that each gives to a table's key.
KEY_NAMES = {"GPKG": "fid", "SQLite": "ogc_fid"}


@dataclass(frozen=True)
class Transfer:
    """A table that waits in a GeoPackage of its own."""

    source: str
    table: str
    appends: bool
    keeps_keys: bool
    layer_options: tuple[str, ...]


def table_names(path: str) -> list[str]:
    dataset = try_open(path)
    if dataset is None:
        return []
    return [dataset.GetLayer(index).GetName() for index in range(dataset.GetLayerCount())]


def key_name(path: str, table: str) -> str:
    dataset = try_open(path)
    return "" if dataset is None else str(dataset.GetLayerByName(table).GetFIDColumn())


class Transaction:
    """Nothing reaches the file before `commit`. Leaving the block without it undoes everything."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._dataset: Any = None
        self._is_committed = False

    def __enter__(self) -> Transaction:
        self._dataset = try_open(self._path, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE, tuple(KEY_NAMES))
        if self._dataset is None:
            raise self._failure(tr("it cannot be opened as a database"))
        self._require(self._dataset.StartTransaction)
        return self

    def __exit__(self, *details: object) -> None:
        dataset = self._dataset
        self._dataset = None
        if dataset is not None and not self._is_committed:
            try:
                dataset.RollbackTransaction()
            except RuntimeError:
                return  # SQLite has already rolled back, as it does on a full disk

    def probe(self) -> None:
        """Raises if the file cannot be changed."""
        with self:
            return

    def add(self, transfer: Transfer) -> None:
        """A feature at a time, since gdal.VectorTranslate commits the transaction that it finds."""
        waiting = self._checked(gdal.OpenEx, transfer.source, gdal.OF_VECTOR)
        source = waiting.GetLayer(0)
        target = self._dataset.GetLayerByName(transfer.table) if transfer.appends else self._create(source, transfer)
        if target is None:
            raise self._failure(transfer.table)
        while (feature := self._checked(source.GetNextFeature)) is not None:
            copy = ogr.Feature(target.GetLayerDefn())
            self._require(copy.SetFrom, feature)
            if transfer.keeps_keys:
                copy.SetFID(feature.GetFID())
            self._require(target.CreateFeature, copy)
        self._require(target.SyncToDisk)

    def commit(self) -> None:
        self._require(self._dataset.CommitTransaction)
        self._is_committed = True

    def _create(self, source: ogr.Layer, transfer: Transfer) -> ogr.Layer:
        crs = source.GetSpatialRef()
        if crs is not None and crs.GetName().startswith("Undefined"):
            crs = None  # a GeoPackage's way to say that there is none
        options = [*transfer.layer_options, "OVERWRITE=YES"]
        layer = self._checked(self._dataset.CreateLayer, transfer.table, crs, source.GetGeomType(), options)
        for definition in source.schema:
            self._require(layer.CreateField, definition)
        return layer

    def _checked(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return checked(function, *arguments, failure=self._failure)

    def _require(self, function: Callable[..., int], *arguments: Any) -> None:
        if self._checked(function, *arguments) != ogr.OGRERR_NONE:
            raise self._failure(tr("the database refused the change"))

    def _failure(self, reason: str) -> KrigingError:
        return KrigingError(
            tr(
                "The table could not be written to {path} ({reason}). Save any edits to that file and check the disk "
                "space, or choose another table or file.",
                path=self._path,
                reason=reason,
            )
        )
