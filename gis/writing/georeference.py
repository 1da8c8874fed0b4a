"""Where on Earth a PDF's maps are, and its metadata.

QGIS's own exporter does the same through GDAL, but only for the first page.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from osgeo import gdal
from qgis.core import QgsGeometry, QgsLayoutItemMap
from qgis.PyQt.QtCore import QPointF

from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr

_MILLIMETRES_AN_INCH = 25.4
_DOTS_PER_INCH = 720


class PagePlacing(NamedTuple):
    geotransform: tuple[float, ...]  # of the page's dots
    neatline: str  # WKT of the map's frame

    @classmethod
    def of(cls, main: QgsLayoutItemMap) -> PagePlacing:
        to_map = main.layoutToMapCoordsTransform()
        corner = main.layout().pageCollection().page(main.page()).pos()
        dot = _MILLIMETRES_AN_INCH / _DOTS_PER_INCH
        origin, right, down = (to_map.map(corner + QPointF(*step)) for step in ((0, 0), (1, 0), (0, 1)))
        across, along = ((end - origin) * dot for end in (right, down))
        geotransform = origin.x(), across.x(), along.x(), origin.y(), across.y(), along.y()
        return cls(geotransform, QgsGeometry.fromQPolygonF(main.visibleExtentPolygon()).asWkt())


def describe(
    path: str, metadata: dict[str, str], crs: str, placings: Sequence[PagePlacing | None], monitor: Monitor
) -> None:
    for number, placing in enumerate(placings, 1):
        monitor.check()
        try:
            page = gdal.OpenEx(
                f"PDF:{number}:{path}", gdal.OF_RASTER | gdal.OF_UPDATE, open_options=[f"DPI={_DOTS_PER_INCH}"]
            )
        except RuntimeError:
            page = None
        if page is None:
            monitor.warn(tr("This build of GDAL cannot edit PDFs, so the sheet is not georeferenced."))
            return
        for name, text in metadata.items() if number == 1 else ():
            page.SetMetadataItem(name, text)
        if placing:
            page.SetGeoTransform(placing.geotransform)
            page.SetProjection(crs)
            page.SetMetadataItem("NEATLINE", placing.neatline)
        del page
