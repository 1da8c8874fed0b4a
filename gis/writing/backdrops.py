"""The project's layers that a sheet draws under and over its map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt import sip

from .styles import was_styled

SHEET_PROPERTY = "kriging_studio/sheet"  # of the layers of a sheet's own


class Backdrop:
    """Any thread may hold it, but only the main one may ask for its layer."""

    def __init__(self, layer: QgsMapLayer) -> None:
        self._layer = layer
        self.source = layer.source()

    @property
    def layer(self) -> QgsMapLayer | None:
        """None once the user has removed it."""
        return None if sip.isdeleted(self._layer) else self._layer


def lies_over(layer: QgsMapLayer) -> bool:
    """Points and lines hide little, and rasters and polygons much."""
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() != QgsWkbTypes.GeometryType.PolygonGeometry


def context_layers(project: QgsProject, samples: str) -> list[QgsMapLayer]:
    """The visible ones from the top down, but for our results and the layer with that source."""
    root = project.layerTreeRoot()
    checked = root.checkedLayers()
    return [
        layer
        for layer in root.layerOrder()
        if layer in checked
        and layer.isSpatial()
        and layer.source() != samples
        and not (was_styled(layer) or layer.customProperty(SHEET_PROPERTY))
    ]


def visible_layers(project: QgsProject, samples: Any) -> tuple[tuple[Backdrop, ...], tuple[Backdrop, ...]]:
    """Those for under the map, and those for over it."""
    layers = context_layers(project, getattr(samples, "source", ""))
    under = tuple(Backdrop(layer) for layer in layers if not lies_over(layer))
    return under, tuple(Backdrop(layer) for layer in layers if lies_over(layer))
