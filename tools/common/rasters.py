"""Computing a grid's blocks on the thread pool and streaming them to a job's rasters."""

from __future__ import annotations

import itertools
import json
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Callable

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import rounded, typeable
from ...core.runtime.monitor import Monitor
from ...core.runtime.parallel import map_in_order
from ...core.runtime.translation import tr
from ...gis.installation.about import NAME, version
from ...gis.options.mapping import ThresholdOptions
from ...gis.reading.cells import CellBlock, Cells
from ...gis.space.grid import Block, Grid
from ...gis.space.sizes import size_text
from ...gis.writing.destinations import is_file
from ...gis.writing.geotiff import GeoTiff
from ...gis.writing.playing import periods_of
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ...plots.legend import Colouring
from .choices import colouring_of
from .run import Job

_BYTES_A_CELL = 2  # floating-point rasters compress to about half
_SIZE_MARGIN = 1.5  # the advised cell size should not fill the disk to the brim
_LARGEST_TILE = 256  # cells a side


@dataclass(frozen=True)
class Layout:
    """One raster output."""

    style: Style
    bands: tuple[str, ...] = ()  # empty: one band, named like the layer
    numbers: type | None = None  # if not the type of the job's other rasters
    unit: str = ""


def check_disk(job: Job, grid: Grid, layouts: dict[str, Layout], levels: int = 0) -> None:
    """Refuse at once what cannot fit."""
    bands = {name: (len(layout.bands) or 1) * (levels or 1) for name, layout in layouts.items()}
    wanted = [name for name in bands if job.wants(name) and is_file(job.destinations[name])]
    for folder in {Path(job.destinations[name]).parent for name in wanted}:
        band_count = sum(bands[name] for name in wanted if Path(job.destinations[name]).parent == folder)
        needed = _BYTES_A_CELL * grid.cells * band_count
        free = shutil.disk_usage(folder).free
        if needed > free:
            enough = _SIZE_MARGIN * grid.cell_width * (needed / max(free, 1)) ** 0.5
            raise KrigingError(
                tr(
                    "The rasters need about {needed:.0f} MB, but {folder} has {free:.0f} MB free. "
                    "Free some space, or use a cell size of {size} or more.",
                    needed=needed / 1e6,
                    folder=folder,
                    free=free / 1e6,
                    size=size_text(rounded(enough, 2), grid.crs, grid.middle_y),
                )
            )


def need_one_level(cells: Cells, what: str) -> None:
    if len(cells.levels) > 1:
        raise KrigingError(tr("{what}: these are made for one level at a time. Give a single level.", what=what))


def _by_level(layout: Layout, cells: Cells) -> Layout:
    """All of the first level's bands, then all of the second's."""
    labels = cells.level_labels
    if not labels:
        return layout
    return replace(
        layout, bands=tuple(f"{label}: {band}" if band else label for label in labels for band in layout.bands or [""])
    )


def with_record(job: Job, metadata: dict[str, str]) -> dict[str, str]:
    settings = json.dumps(job.inputs.parameters, ensure_ascii=False)
    return {**metadata, "SETTINGS": settings, "SOFTWARE": f"{NAME} {version()}"}


def write_rasters(
    job: Job,
    cells: Cells,
    layouts: dict[str, Layout],
    compute: Callable[[CellBlock], dict[str, Array]],
    monitor: Monitor,
    metadata: dict[str, str],
    numbers: type = np.float32,
    observe: Callable[[Block, dict[str, Array]], None] | None = None,
) -> None:
    """Write the wanted ones of `layouts`. `compute` runs on worker threads, and only for blocks with active cells."""
    layouts = {name: layout for name, layout in layouts.items() if job.wants(name)}
    if not layouts:
        return
    sizes = {name: len(layout.bands) or 1 for name, layout in layouts.items()}
    layouts = {name: _by_level(layout, cells) for name, layout in layouts.items()}
    check_disk(job, cells.grid, layouts)
    metadata = with_record(job, metadata)
    with ExitStack() as stack:
        files = {}
        for name, layout in layouts.items():
            files[name] = GeoTiff(
                job.path(name),
                cells.grid,
                layout.bands or (layout.style.title,),
                metadata,
                layout.numbers or numbers,
                min(cells.block_side, _LARGEST_TILE),
            )
            stack.callback(files[name].close)
            files[name].set_unit(layout.unit)
            files[name].name_classes(layout.style.classes)
        blocks = cells.active_blocks(monitor)
        inputs = (item for block in blocks for item in cells.read_levels(block))
        order = list(itertools.product(blocks, range(len(cells.levels) or 1)))
        for (block, level), values in zip(order, map_in_order(compute, inputs, monitor, len(order))):
            if observe:
                observe(block, values)
            for name, file in files.items():
                monitor.check()
                file.write(block, values[name], level * sizes[name])
        if not any(any(file.limits) for file in files.values()):
            raise KrigingError(
                tr(
                    "No cell got a value. Check that the extent, the mask and any covariates overlap, "
                    "and that the search radius reaches the samples."
                )
            )
        for name, file in files.items():
            file.finish()
            if axis := cells.level_axis:
                starts = axis.moments(cells.levels) if axis.is_time and sizes[name] == 1 else []
                names = cells.level_labels if sizes[name] == 1 else ()
                job.styles[name] = shared_style(layouts[name], file, colouring_of(job.inputs), names, starts)
            else:
                job.styles[name] = fitted_style(layouts[name], file, colouring_of(job.inputs))


def _with_legend(style: Style, values: Array, limits: tuple[float, float] | None, colouring: Colouring) -> Style:
    if not style.is_of_field:
        colouring = Colouring(colouring.stretch, ramp=colouring.ramp)
    legend = style.palette and colouring.legend(values, style.palette, style.period)
    return replace(style, limits=limits, legend=legend)


def fitted_style(layout: Layout, file: GeoTiff, colouring: Colouring) -> Style:
    """Each band gets classes of its own."""
    style = layout.style
    contents = zip(layout.bands or (style.title,), file.samples, file.limits)
    bands = tuple(
        _with_legend(replace(style, title=title, band=number), values, limits, colouring)
        for number, (title, values, limits) in enumerate(contents, 1)
    )
    return replace(bands[0], title=style.title, bands=bands if layout.bands else ())


def shared_style(
    layout: Layout, file: GeoTiff, colouring: Colouring, slices: Sequence[str], starts: Sequence[datetime]
) -> Style:
    """One legend for all the bands, so that they can be compared. As slices they are one layer; with dates it plays."""
    style = layout.style
    if filled := [limits for limits in file.limits if limits]:
        limits = min(lowest for lowest, _ in filled), max(highest for _, highest in filled)
        style = _with_legend(style, np.concatenate(file.samples), limits, colouring)
        style = replace(style, band=file.limits.index(filled[0]) + 1)
    if slices:
        return replace(style, slices=tuple(slices), periods=periods_of(starts) if starts else ())
    bands = (
        replace(style, title=f"{style.title}, {label}", band=number) for number, label in enumerate(layout.bands, 1)
    )
    return replace(style, bands=tuple(bands))


def check_threshold(job: Job) -> None:
    has_threshold = job.inputs[ThresholdOptions].threshold is not None
    if job.wants("OUTPUT_PROBABILITY") and not has_threshold:
        raise KrigingError(tr("The probability raster needs a limit (threshold). Give one, or skip that output."))


def probability_layout(job: Job, field: str = "") -> Layout:
    threshold = job.inputs[ThresholdOptions].threshold or 0
    return Layout(Style(f"P({field or job.field} > {typeable(threshold, 6)})", Palette.PROBABILITY))
