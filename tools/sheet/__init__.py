"""Map sheet: what the tool takes and gives."""

from __future__ import annotations

from enum import IntEnum

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import ContourOptions
from ...gis.writing.backdrops import Backdrop
from ...gis.writing.forms import Form
from .. import series
from ..common import usual
from ..common.description import Output, Tool


class Uncertainty(IntEnum):
    AUTOMATIC = 0
    ERROR = 1
    LIKELIHOOD = 2
    CHANCE = 3
    NONE = 4


class SampleLook(IntEnum):
    COLOURED = 0
    PLAIN = 1
    HIDDEN = 2


class CreditOptions(Group):
    subtitle: str = option(
        Kind.TEXT,
        tr("Subtitle"),
        tr("Under the title, such as the site and the survey."),
        "",
        when_empty=tr("none"),
        is_main=True,
    )
    author: str = option(
        Kind.TEXT,
        tr("Author or office"),
        tr("It is remembered for your next sheets."),
        "",
        when_empty=tr("none"),
        is_main=True,
        is_remembered=True,
    )
    logo: str = option(
        Kind.FILE,
        tr("Logo"),
        tr("A picture for the top corner. It is remembered for your next sheets."),
        "",
        when_empty=tr("none"),
        file_filter=tr("Pictures") + " (*.png *.svg *.jpg *.jpeg)",
        is_remembered=True,
    )
    source: str = option(
        Kind.TEXT, tr("Source"), tr("Of the data, and of any layers that need a credit."), "", when_empty=tr("none")
    )


class ContentOptions(Group):
    visible_layers: bool = option(
        Kind.FLAG,
        tr("Draw the project's visible layers"),
        tr("Rasters and polygons under the map, and lines and points over it, unless you choose the layers."),
        False,
        gui_default=True,
    )
    under_layers: tuple[Backdrop, ...] = option(
        Kind.LAYERS, tr("Layers under the map"), tr("Such as a base map. The first is on top."), ()
    )
    over_layers: tuple[Backdrop, ...] = option(
        Kind.LAYERS, tr("Layers over the map"), tr("Such as roads and borders. The first is on top."), ()
    )
    contours: bool = option(
        Kind.FLAG, tr("Contours"), tr("Labelled lines. A limit has its own line in any case."), False
    )
    sample_look: int = option(
        Kind.CHOICE,
        tr("Samples"),
        tr("In the colours of the map they show where it differs from what was measured."),
        0,
        choices=(tr("In the map's colours"), tr("Plain dots"), tr("Hidden")),
    )
    sample_labels: str = option(
        Kind.FIELD, tr("Labels of the samples"), tr("Such as their names, or their values."), ""
    )
    uncertainty: int = option(
        Kind.CHOICE,
        tr("Uncertainty panel"),
        tr("The small map. Automatic shows where a limit is likely exceeded, or else the typical error."),
        0,
        choices=(
            tr("Automatic"),
            tr("Typical error"),
            tr("Likely above, unsure, likely below"),
            tr("Chance of exceeding"),
            tr("None"),
        ),
    )


class SheetOptions(Group):
    paper: int = option(Kind.CHOICE, tr("Paper"), tr("A template has its own."), 0, choices=("A4", "A3"), is_main=True)
    orientation: int = option(
        Kind.CHOICE,
        tr("Orientation"),
        tr("Automatic follows the shape of the map."),
        0,
        choices=(tr("Automatic"), tr("Portrait"), tr("Landscape")),
    )
    maps_per_page: int = option(
        Kind.INTEGER,
        tr("Maps on a page"),
        tr("Several dates, groups or levels share one legend. Fields, and a template, get a page each."),
        1,
        lowest=1,
        highest=12,
    )
    layout_template: str = option(
        Kind.FILE,
        tr("Layout template"),
        tr(
            "Your office's own .qpt file. Its largest map gets the result, and its legend and scale bar follow. Items "
            "with the ids title, subtitle, notes, credit, logo, crs, inset and inset_legend are filled in."
        ),
        "",
        when_empty=tr("none"),
        is_main=True,
        file_filter=tr("Layout templates") + " (*.qpt)",
    )
    hatch_from: float = option(
        Kind.NUMBER,
        tr("Hatch from (%)"),
        tr(
            "The map is hatched where its variance is at least this share of the samples' own: there it says little "
            "more than their mean does. High values are never hatched, and 0 hatches nothing."
        ),
        90.0,
        lowest=0,
        highest=1000,
    )
    resolution: int = option(
        Kind.INTEGER, tr("Dots per inch"), tr("Of a PNG, and of raster layers in a PDF."), 200, lowest=50, highest=600
    )
    add_layout: bool = option(
        Kind.FLAG,
        tr("Add the layout to the project"),
        tr("With its layers, to edit and to export again."),
        False,
        is_main=True,
        gui_default=True,
    )


TOOL = Tool(
    id="sheet",
    category="map",
    place=47,
    title=tr("Map sheet"),
    help=tr(
        "Kriges a field and lays the map out for print, with its legend, scale, grid, uncertainty and figures. With "
        "several fields, a group field or a level, each map gets a page."
    ),
    groups=(
        SheetOptions,
        CreditOptions,
        ContentOptions,
        *series.GROUPS,
        ContourOptions,
        *usual.SECONDARY,
        *usual.LEVEL_MAP,
    ),
    outputs=(
        Output("OUTPUT", Form.SHEET, tr("Sheet"), True, tr("A georeferenced PDF, or a PNG for each page.")),
        Output(
            "OUTPUT_LAYERS",
            Form.FOLDER,
            tr("The layout's layers"),
            True,
            tr("A folder to keep them in. In a temporary one they are lost when QGIS closes."),
        ),
    ),
    result_title=tr("Sheet"),
    required=("INPUT",),
    without=("CONFIDENCE",),
    shown=("TITLE", "UNIT"),
)
