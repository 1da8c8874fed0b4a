"""Map sheet: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.group import Group, Kind, option
from ...gis.writing.forms import Form
from .. import series
from ..common import usual
from ..common.description import Output, Tool


class SheetOptions(Group):
    paper: int = option(Kind.CHOICE, tr("Paper"), tr("A template has its own."), 0, choices=("A4", "A3"), is_main=True)
    orientation: int = option(
        Kind.CHOICE,
        tr("Orientation"),
        tr("Automatic follows the shape of the map."),
        0,
        choices=(tr("Automatic"), tr("Portrait"), tr("Landscape")),
    )
    layout_template: str = option(
        Kind.FILE,
        tr("Layout template"),
        tr(
            "Your office's own .qpt file. Its largest map gets the result, and its legend and scale bar follow. Items "
            "with the ids title, subtitle, notes, crs, inset and inset_legend are filled in."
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
            "more than their mean does. 0 hatches nothing."
        ),
        90.0,
        lowest=0,
        highest=1000,
    )
    resolution: int = option(
        Kind.INTEGER, tr("Dots per inch"), tr("Of a PNG, and of the map in a PDF."), 200, lowest=50, highest=600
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
        "Kriges a field and lays the map out for print, with its legend, scale, grid, uncertainty and methods. With "
        "several fields, a group field or a level, each map gets a page."
    ),
    groups=(SheetOptions, *series.GROUPS, *usual.SECONDARY, *usual.LEVEL_MAP),
    outputs=(
        Output("OUTPUT", Form.SHEET, tr("Sheet"), True, tr("PDF, or a PNG for each page.")),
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
    without=("CONFIDENCE", "THRESHOLD"),
    shown=("TITLE", "UNIT"),
)
