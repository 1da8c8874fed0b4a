"""How a report or a sheet tells where a map is."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.runtime.translation import tr
from ..gis.space.frame import Crs, is_geographic, world_width
from ..gis.space.grid import Grid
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
