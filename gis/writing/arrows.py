"""A map of directions as points, for arrows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import gdal
from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes

from ...core.runtime.monitor import Monitor
from ...plots.preview import arrow_cells
from ..space.grid import Grid
from .legends import DIRECTION_FIELD, GROUP_FIELD
from .tables import Table, new_table


def arrow_table(path: str, grid: Grid, labels: Sequence[str], monitor: Monitor) -> Table:
    """`labels` name the raster's bands, if it has several."""
    raster = gdal.Open(path)
    rows, columns = arrow_cells((grid.height, grid.width))
    left, width, _, top, _, height = grid.geotransform()
    groups, directions, shapes = [], [], []
    for number, label in enumerate(labels or [""], 1):
        band = raster.GetRasterBand(number)
        for row in range(grid.height)[rows]:
            monitor.check()
            line = np.frombuffer(band.ReadRaster(0, row, grid.width, 1, buf_type=gdal.GDT_Float64))
            for column in range(grid.width)[columns]:
                if line[column] >= 0:  # not the nodata value
                    groups.append(label)
                    directions.append(float(line[column]))
                    shapes.append(
                        QgsGeometry.fromPointXY(QgsPointXY(left + (column + 0.5) * width, top + (row + 0.5) * height))
                    )
    fields = {DIRECTION_FIELD: np.array(directions), **({GROUP_FIELD: groups} if labels else {})}
    return new_table(fields, shapes, QgsWkbTypes.Type.Point, grid.crs)
