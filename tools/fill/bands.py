"""From a run's inputs to the filling of a band."""

from __future__ import annotations

import numpy as np

from ...core.fitting.plan import Plan
from ...core.holes.filling import Filling
from ...core.holes.inventory import Inventory
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.samples.samples import Samples
from ...core.variogram.empirical import empirical_variogram
from ...core.variogram.lags import Lags
from ...gis.options.holes import HoleOptions
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import GridOptions
from ...gis.options.samples import CovariateOptions
from ...gis.reading.lattices import HoledRaster
from ...gis.reading.rasters import warn_of_codes
from ...gis.writing.plain_fill import filled_by_gdal
from ...plots.excerpt import Excerpt
from ..common.choices import lags_of, plan_for

_EXCERPT_SIDE = 320  # cells
_SHOWN_LAGS = 40  # cells


def raster_of(inputs: Inputs, monitor: Monitor) -> HoledRaster:
    layers = inputs[HoleOptions].input_raster, inputs[GridOptions].mask, inputs[CovariateOptions].drift_rasters
    return HoledRaster(*layers, inputs.context, monitor)


def inventory_of(inputs: Inputs, raster: HoledRaster, band: int, monitor: Monitor) -> Inventory:
    options = inputs[HoleOptions]
    inventory = Inventory.of(raster.lattice(band), bool(options.fill), monitor)
    warn_of_codes(options.input_raster.name, inventory.values, monitor)
    if not inventory.missing:
        monitor.warn(
            tr(
                '"{layer}" has no cell to fill. Check what to fill and the mask. If a value means no data, say so '
                "under Transparency in the layer's properties.",
                layer=inventory.lattice.name,
            )
        )
    return inventory


def filling_of(inputs: Inputs, raster: HoledRaster, inventory: Inventory, monitor: Monitor) -> Filling:
    def plan(samples: Samples) -> Plan:
        return plan_for(inputs, samples, raster.frame, (), monitor)

    return Filling.of(inventory, plan, monitor, filled_by_gdal)


def excerpt_of(inputs: Inputs, raster: HoledRaster, filling: Filling, monitor: Monitor) -> Excerpt:
    """With the variogram over the few dozen cells that decide most holes."""
    before, box = filling.excerpt(_EXCERPT_SIDE, monitor)
    grid = raster.grid
    residuals = filling.fit.residuals
    lags = lags_of(inputs)
    if lags == Lags():
        lags = Lags(min(_SHOWN_LAGS * filling.inventory.lattice.cell_size, residuals.diameter / 2))
    try:
        variogram = empirical_variogram(residuals, lags, monitor.quiet())
    except KrigingError:  # the picture is worth having without it
        variogram = None
    aspect = abs(grid.aspect * grid.cell_height / grid.cell_width)
    upright = np.s_[:: int(np.sign(grid.cell_height)), :: int(np.sign(grid.cell_width))]
    grids = (item[upright] for item in (before, box.values, np.sqrt(box.variance)))
    return Excerpt(tuple(grids), aspect, variogram, filling.fit.model, raster.frame.unit, filling.verdict)
