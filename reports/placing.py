"""How a report or a sheet tells where a map is."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsCoordinateTransformContext

from ..core.runtime.translation import tr
from ..gis.space.frame import reproject, world_width
from ..gis.space.grid import Grid
from ..gis.space.labels import is_geographic
from ..gis.space.lasting import lasting_crs
from ..gis.space.sizes import metres_per_unit, unit_name

if TYPE_CHECKING:
    from ..plots.located import Placing

_WIDEST_WITH_A_SCALE = 1 / 6  # of the way round the globe


def crs_title(crs: Crs) -> str:
    if not crs.isValid():
        return tr("No CRS")
    return f"{crs.description()} ({crs.authid()})" if crs.authid() else crs.description() or crs.toProj()


def has_one_scale(grid: Grid) -> bool:
    """Whether a scale bar holds for the whole map."""
    left, right, bottom, top = grid.bounds
    world = world_width(grid.crs)
    return not world or max(right - left, top - bottom) < _WIDEST_WITH_A_SCALE * world


def drawing_crs(grid: Grid, context: QgsCoordinateTransformContext) -> tuple[Crs, str, bool]:
    """The CRS that a sheet is drawn in, what to say of it, and whether its grid lines are in degrees.

    Degrees and Web Mercator would be out of shape or scale, so a region gets a projection about its middle.
    """
    crs = grid.crs
    if not (world_width(crs) and has_one_scale(grid)):
        return crs, crs_title(crs), bool(world_width(crs))
    middle = np.reshape(grid.bounds, (1, 2, 2)).mean(axis=2)
    longitude, latitude = reproject(middle, crs, lasting_crs("EPSG:4326"), context)[0].tolist()
    local = lasting_crs(f"PROJ:+proj=laea +lat_0={latitude:.4f} +lon_0={longitude:.4f} +datum=WGS84 +units=m")
    return local, tr("Data in {crs}, drawn in a local equal-area projection", crs=crs_title(crs)), True


def placing_of(grid: Grid) -> Placing:
    from ..plots.located import Placing  # a sheet needs no Matplotlib figure

    crs = grid.crs
    unit = unit_name(crs)
    titles = f"{tr('Easting')} ({unit})", f"{tr('Northing')} ({unit})"
    if not world_width(crs):
        return Placing(*titles, 1.0, unit)
    if is_geographic(crs):
        titles = tr("Longitude (°)"), tr("Latitude (°)")
    return Placing(*titles, metres_per_unit(crs, grid.middle_y) / grid.aspect if has_one_scale(grid) else 0.0, "m")
