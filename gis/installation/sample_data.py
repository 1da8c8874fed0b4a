"""The sample data that comes with the plugin."""

from __future__ import annotations

from qgis.core import QgsFillSymbol, QgsMarkerSymbol, QgsVectorLayer

from ...core.runtime.translation import tr
from .about import ROOT


def sample_layers() -> tuple[QgsVectorLayer, QgsVectorLayer]:
    """The Meuse soil samples, and the outline of their flood plain."""
    folder = (ROOT / "resources" / "sample").as_uri()
    points = QgsVectorLayer(
        f"{folder}/meuse.csv?xField=x&yField=y&crs=EPSG:28992", tr("Meuse samples"), "delimitedtext"
    )
    area = QgsVectorLayer(f"{folder}/meuse_area.csv?wktField=wkt&crs=EPSG:28992", tr("Meuse area"), "delimitedtext")
    points.renderer().setSymbol(
        QgsMarkerSymbol.createSimple({"color": "white", "outline_color": "black", "size": "1.5"})
    )
    area.renderer().setSymbol(QgsFillSymbol.createSimple({"style": "no", "outline_color": "#555555"}))
    return points, area
