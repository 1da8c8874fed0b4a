"""The rasters of a series, with a band for each map."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from ...core.runtime.arrays import Array
from ...gis.space.grid import Block, Grid
from ...gis.writing.geotiff import GeoTiff, number_type
from ...gis.writing.styles import Style
from ..common.choices import colouring_of
from ..common.rasters import Layout, fitted_style, shared_style, with_record
from ..common.run import Job
from ..krige.layers import layouts_of
from .members import Series

_TILE = 256  # cells a side, as the blocks are


class Stacks(ExitStack):
    """`paths` are where to write, by the name of the output of `krige` that each holds."""

    def __init__(self, job: Job, series: Series, grid: Grid, paths: dict[str, str]) -> None:
        super().__init__()
        self._job = job
        self._series = series
        self._layouts = stack_layouts(job, series)
        self._files: dict[str, GeoTiff] = {}
        is_double = any(number_type(dataset.samples.only(0)) is np.float64 for dataset in series.datasets)
        metadata = with_record(job, {"DISTANCE_UNIT": series.datasets[0].frame.unit})
        with ExitStack() as opening:
            for name, path in paths.items():
                layout = self._layouts[name]
                file = GeoTiff(path, grid, layout.bands, metadata, np.float64 if is_double else np.float32, _TILE)
                opening.callback(file.close)
                file.set_unit(layout.unit)
                self._files[name] = file
            self.push(opening.pop_all())

    def write(self, band: int, block: Block, values: dict[str, Array]) -> None:
        for name, file in self._files.items():
            file.write(block, values[name], band)

    def describe(self, band: int, metadata: dict[str, str]) -> None:
        for file in self._files.values():
            file.describe(band, metadata)

    def finish(self) -> dict[str, Style]:
        styles = {}
        colouring = colouring_of(self._job.inputs)
        starts = [moment.start for moment in self._series.moments]
        for name, file in self._files.items():
            file.finish()
            layout = self._layouts[name]
            if self._series.is_grouped:
                styles[name] = shared_style(layout, file, colouring, layout.bands, starts)
            else:
                styles[name] = self._own_styles(name, fitted_style(layout, file, colouring))
        return styles

    def _own_styles(self, name: str, style: Style) -> Style:
        titles = [layouts_of(self._job, member.label)[name].style.title for member in self._series.members]
        return replace(style, bands=tuple(replace(band, title=title) for band, title in zip(style.bands, titles)))


def stack_layouts(job: Job, series: Series) -> dict[str, Layout]:
    labels = tuple(member.label for member in series.members)
    return {name: replace(layout, bands=labels) for name, layout in layouts_of(job, series.name).items()}
