"""A page of the sheet as a picture, from the window's own fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from qgis.PyQt.QtGui import QImage

from ...core.runtime.arrays import Array
from ...core.runtime.monitor import Monitor
from ...core.study import Study
from ...gis.installation.main_thread import on_main_thread
from ...gis.options.inputs import Inputs
from ...gis.options.samples import SampleOptions
from ...gis.reading.dataset import Dataset
from ...plots.preview import MapView, Preview
from ...reports.sheets.content import PAPER_INCHES
from ...reports.sheets.printing import Printer
from ..common.choices import cells_of, colouring_of, estimator_for
from ..common.preview import preview
from ..series.making import Made, validation_of
from ..series.members import Member
from .composing import Composer, Picture
from .drafts import Draft

_SIDE = 300  # cells


class Shown(NamedTuple):
    """One of the page's maps."""

    label: str
    dataset: Dataset
    study: Study
    level: int | None = None


class Mapped(NamedTuple):
    """The slow part, which holds while only the look of the sheet changes."""

    draft: Draft
    preview: Preview


def mapped(inputs: Inputs, maps: Sequence[Shown], among: Array | None, monitor: Monitor) -> list[Mapped]:
    """`among` are values of all the groups, whose legend is shared."""
    colouring = colouring_of(inputs)
    found = []
    for band, (label, dataset, study, level) in enumerate(maps):
        cells = cells_of(inputs, maps[0].dataset, monitor).of_part(dataset, monitor, band > 0).at_level(level)
        estimator = estimator_for(cells, study, monitor, study.kriging(monitor, is_draft=True))
        made = Made(band, Member(label), dataset, cells, study, estimator, validation_of(study, estimator, monitor))
        shown = preview(estimator, dataset, cells, monitor, _SIDE, colouring)
        limit = dataset.samples.scale.threshold(colouring.limit)
        draft = Draft.of(made, limit, False, len(maps) == 1, monitor)
        found.append(Mapped(draft, shown if among is None else replace(shown, among=among)))
    return found


def page_picture(
    inputs: Inputs, dataset: Dataset, maps: Sequence[Mapped], is_grouped: bool, pixels: int, monitor: Monitor
) -> QImage:
    """So many pixels along its longer side."""
    composer = Composer(inputs, cells_of(inputs, dataset, monitor).grid.for_picture(_SIDE), len(maps), monitor)
    for draft, shown in maps:
        shown = replace(shown, colouring=colouring_of(inputs))
        composer.add(
            draft, Picture(shown.prediction, shown.error, shown.chance, shown.legend, shown.shown(MapView.ERROR)[1])
        )
    sheet = composer.sheet(inputs[SampleOptions].field, is_grouped)
    page = sheet.pages[0]
    printer = Printer(sheet, inputs.context, round(pixels / PAPER_INCHES[sheet.paper]))
    return on_main_thread(partial(printer.pictures_of, page, composer.tables(page.maps)), monitor)[0]
