"""Copies of layers that a worker thread can read, whatever happens to the layer meanwhile."""

from __future__ import annotations

import copy
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeature,
    QgsFeatureRequest,
    QgsMapLayer,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message, Monitor
from ...core.runtime.translation import tr
from ..space.labels import known_crs

Z_FIELD = "$z"  # stands for the points' Z coordinate wherever a field is named
ORIGIN_PROPERTY = "krigingstudio/table"  # of a layer that is the tidy copy of a table: that table's source
STAMP_PROPERTY = "krigingstudio/table_stamp"  # and the state of its file when it was copied
PLACING_PROPERTY = "krigingstudio/table_placing"  # and the X field, the Y field and the CRS that were chosen
_GOLDEN = (5**0.5 - 1) / 2
_MOST_NAMED_FIELDS = 40  # in an error


def file_of(layer: QgsMapLayer) -> str:
    """The path of the file behind a layer, or nothing."""
    return QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path") or ""


def placing_of_copy(layer: QgsMapLayer) -> list[str]:
    return json.loads(layer.customProperty(PLACING_PROPERTY, '["", "", ""]'))


class Features:
    """A vector layer's features as they are now, with its filter, unsaved edits, joins and virtual fields."""

    def __init__(
        self, layer: QgsVectorLayer, selected_only: bool = False, limit: int = -1, expression: str = ""
    ) -> None:
        self.name = layer.name()
        self.source = layer.source()
        self.path = file_of(layer)
        self.fields = layer.fields()
        self.crs = known_crs(layer.crs())
        self.is_table_copy = bool(layer.customProperty(ORIGIN_PROPERTY))
        # A copy's points are only for show: its rows are placed as the file's would be.
        self.wkb_type = QgsWkbTypes.Type.NoGeometry if self.is_table_copy else layer.wkbType()
        self.placing = placing_of_copy(layer)
        self.selection = sorted(layer.selectedFeatureIds()) if selected_only else None
        self.count = max(layer.featureCount(), 1) if self.selection is None else len(self.selection)
        self._limit = limit if limit >= 0 else None
        self._expression = expression
        self._ids: list[int] | None = None
        self._scopes = (
            QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(layer)) if expression else None
        )
        self._features = QgsVectorLayerFeatureSource(layer)
        self.is_whole_text_file = layer.providerType() == "delimitedtext" and not layer.subsetString()
        self.notes: list[Message] = []  # on how it is read
        self.all_count = layer.featureCount()
        # Set if the layer is just what a GeoPackage holds, which GDAL can then read in bulk.
        self.geopackage_table: str | int | None = None
        self.is_plain = not (layer.isModified() or layer.subsetString() or selected_only or expression or limit >= 0)
        if self.is_plain and layer.providerType() == "ogr" and layer.storageType() == "GPKG":
            parts = QgsProviderRegistry.instance().decodeUri("ogr", self.source)
            self.geopackage_table = parts.get("layerName") or parts.get("layerId") or 0

    def prepare(self, monitor: Monitor) -> None:
        """On the worker's thread: do what slow work is needed before the fields are known, and log the notes."""
        for message in self.notes:
            monitor.record(message)

    def field_index(self, name: str) -> int:
        """-1 for the Z coordinate."""
        index = self.fields.lookupField(name)
        if index < 0 and name == Z_FIELD:
            if not QgsWkbTypes.hasZ(self.wkb_type):
                raise KrigingError(tr('The points of "{layer}" have no Z coordinate. Choose a field.', layer=self.name))
            return -1
        if index < 0:
            raise KrigingError(
                tr(
                    'The layer "{layer}" has no field "{field}". Its fields are: {fields}.',
                    layer=self.name,
                    field=name,
                    fields=", ".join(self.fields.names()[:_MOST_NAMED_FIELDS]),
                )
            )
        return index

    def nothing_read(self) -> KrigingError:
        if self.is_whole_text_file and self.is_plain:
            return KrigingError(
                tr(
                    'QGIS could read no coordinates in the file behind "{layer}". Give the file itself as the input, '
                    "or drop it on the Kriging Studio window.",
                    layer=self.name,
                )
            )
        return KrigingError(tr('The layer "{layer}" has no features. Check its selection and filter.', layer=self.name))

    def holds_text(self, name: str) -> bool:
        index = self.field_index(name)
        return index >= 0 and not self.fields.at(index).isNumeric()

    def thinned(self, count: int) -> Features:
        """About so many features from all over the layer, or fewer if its ids have gaps. The others are not read."""
        few = copy.copy(self)
        ids = self.selection or range(1, self.count + 1)
        # Steps of the golden ratio follow no row of a regular survey.
        few._ids = sorted({ids[int(number * _GOLDEN % 1 * len(ids))] for number in range(count)})
        few.count = len(few._ids)
        few.geopackage_table = None
        few.is_whole_text_file = False
        return few

    def iterate(self, attributes: list[int] | None = None) -> Iterator[QgsFeature]:
        request = QgsFeatureRequest()
        if self._expression:
            request.setFilterExpression(self._expression).setExpressionContext(self._scopes)
        elif attributes is not None:
            request.setSubsetOfAttributes([index for index in attributes if index >= 0])
        if self._ids is not None:
            request.setFilterFids(self._ids)
        features = self._features.getFeatures(request)
        if self.selection is not None:
            # Filtered here because a request for ids gives them back in no fixed order.
            selection = set(self.selection)
            features = (feature for feature in features if feature.id() in selection)
        return islice(features, self._limit)


class Raster:
    """A raster layer's source, with what the project says of its CRS and nodata."""

    def __init__(self, layer: QgsRasterLayer) -> None:
        self.name = layer.name()
        self.source = layer.source()
        self.path = file_of(layer)
        self.crs = known_crs(layer.crs())
        self.extent = layer.extent()
        self.width = layer.width()
        self.height = layer.height()
        if not (self.width and self.height):
            raise KrigingError(
                tr('The raster "{layer}" has no cells of its own. Export it to a file.', layer=self.name)
            )
        provider = layer.dataProvider()
        numbers = range(1, max(layer.bandCount(), 1) + 1)
        self.ignores_nodata = {
            band: provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band) for band in numbers
        }
        self.user_nodata = {band: list(map(QgsRasterRange, provider.userNoDataValues(band))) for band in numbers}
        # GDAL opens its own sources again by name, so no object of the layer's crosses threads.
        address = provider.dataSourceUri()
        is_for_gdal = layer.providerType() == "gdal" and "authcfg=" not in address
        self.gdal_name = re.split(r"\|(?:option|credential):", address)[0] if is_for_gdal else ""
        self.open_options = re.findall(r"\|option:([^|]+)", address)
        self.provider: Any = None if is_for_gdal else provider.clone()
        self.band: Any = None  # kept here by reading/bands.py, which needs NumPy
