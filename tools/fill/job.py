"""A raster with its holes filled, and the variance."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial

import numpy as np

from ...core.holes.filling import Filling
from ...core.holes.inventory import Inventory
from ...core.holes.lattice import BOX
from ...core.model.text import parse_model
from ...core.runtime.translation import tr
from ...gis.options.holes import HoleOptions
from ...gis.options.modelling import ModelOptions
from ...gis.reading.bands import band_of
from ...gis.space.grid import Block
from ...gis.writing.geotiff import GeoTiff, is_single_enough
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ...plots.excerpt import draw_excerpt
from ..common.choices import colouring_of
from ..common.rasters import Layout, check_disk, fitted_style, with_record
from ..common.run import Job
from .bands import excerpt_of, filling_of, inventory_of, raster_of

_READ = 0.15  # of the progress bar
_FITTED = 0.35  # of each band's share of the rest


def _layouts(name: str, bands: tuple[str, ...], unit: str) -> dict[str, Layout]:
    variance = Style(tr("{field}: variance", field=name), Palette.UNCERTAINTY)
    return {
        "OUTPUT": Layout(Style(tr("{field}: filled", field=name), Palette.VALUES), bands, unit=unit),
        "OUTPUT_VARIANCE": Layout(variance, bands and tuple(tr("{field}: variance", field=band) for band in bands)),
    }


def _number_type(inventories: list[Inventory]) -> type:
    is_single = all(item.is_single and is_single_enough(item.values) for item in inventories if item.known)
    return np.float32 if is_single else np.float64


def _tell(job: Job, filling: Filling) -> None:
    """The outputs that are numbers are the first band's."""
    job.values.setdefault("MODEL_TEXT", str(filling.fit.model))
    if check := filling.check:
        job.values.setdefault("RMSE", check.rmse)
        job.values.setdefault("GDAL_RMSE", check.rival_rmse)


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    options = inputs[HoleOptions]
    parse_model(inputs[ModelOptions].model)  # a typing error should not wait for a large raster to be read
    job.subject = options.input_raster.name
    raster = raster_of(inputs, monitor)
    numbers = raster.numbers(options.band)
    count = len(numbers)
    titles = tuple(raster.lattice(number).name for number in numbers) if count > 1 else ()
    layouts = _layouts(job.subject, titles, band_of(options.input_raster).unit)
    layouts = {name: layout for name, layout in layouts.items() if job.wants(name)}
    check_disk(job, raster.grid, layouts)
    reading, working = monitor.part(0, _READ), monitor.part(_READ, 1)
    inventories = [
        inventory_of(inputs, raster, number, reading.part(place / count, (place + 1) / count))
        for place, number in enumerate(numbers)
    ]
    report = job.report(tr("Filled raster"))
    with ExitStack() as stack:
        files = {}
        for name, layout in layouts.items():
            bands = layout.bands or (layout.style.title,)
            file = GeoTiff(
                job.path(name), raster.grid, bands, with_record(job, {}), _number_type(inventories), BOX // 2
            )
            stack.callback(file.close)
            file.set_unit(layout.unit)
            files[name] = file
        for place, inventory in enumerate(inventories):
            part = working.part(place / count, (place + 1) / count)
            filling = filling_of(inputs, raster, inventory, part.part(0, _FITTED))
            _tell(job, filling)
            for file in files.values():
                file.describe(place, {"MODEL": str(filling.fit.model), "DISTANCE_UNIT": raster.frame.unit})
            for box in filling.boxes(part.part(_FITTED, 1)):
                for name, file in files.items():
                    file.write(Block(*box.window), box.values if name == "OUTPUT" else box.variance, place)
            if report:
                report.heading(inventory.lattice.name)
                report.text(filling.verdict, tr("Model: {model}", model=filling.fit.model))
                report.figure(
                    tr("A part of the raster, and its variogram"),
                    partial(draw_excerpt, excerpt=excerpt_of(inputs, raster, filling, monitor)),
                    height=7,
                )
        for name, file in files.items():
            file.finish()
            job.styles[name] = fitted_style(layouts[name], file, colouring_of(inputs))
    if report:
        job.write_report(report)
