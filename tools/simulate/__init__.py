"""Simulate: what the tool takes and gives."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ...gis.options.barriers import EdgeOptions
from ...gis.options.group import Group, Kind, option
from ...gis.options.mapping import (
    BoundOptions,
    GridOptions,
    NuggetOptions,
    SearchOptions,
    SeedOptions,
    ThresholdOptions,
)
from ...gis.reading.snapshots import Features
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool


class SimulationOptions(Group):
    realisations: int = option(
        Kind.INTEGER,
        tr("Realisations"),
        tr("How many maps to draw. Probabilities need about 100."),
        100,
        lowest=1,
        highest=1000,
        is_main=True,
    )
    quantiles: tuple[float, ...] = option(
        Kind.NUMBERS, tr("Quantiles (%)"), tr("Comma-separated percentages. Empty: 5,50,95."), (), when_empty="5,50,95"
    )
    polygons: Features | None = option(
        Kind.POLYGONS,
        tr("Polygons to sum over"),
        tr("Each gets the spread of its total, and of its area above the threshold."),
        is_main=True,
    )


TOOL = Tool(
    id="simulate",
    category="risk",
    place=120,
    title=tr("Simulate"),
    help=tr(
        "Draws equally likely maps that honour the samples and are as rough as the truth, which a kriged map is "
        "not. Use it for the area above a limit, and for totals with their uncertainty."
    ),
    groups=(
        SimulationOptions,
        ThresholdOptions,
        BoundOptions,
        SeedOptions,
        *usual.GUARDED_FIT,
        *usual.LEVEL_MAP,
        EdgeOptions,
        SearchOptions,
        GridOptions,
        NuggetOptions,
    ),
    outputs=(
        Output("OUTPUT", Form.RASTER, tr("Realisations")),
        Output("OUTPUT_MEAN", Form.RASTER, tr("Mean")),
        Output("OUTPUT_VARIANCE", Form.RASTER, tr("Variance"), False, tr("Over the realisations.")),
        Output("OUTPUT_QUANTILES", Form.RASTER, tr("Quantiles"), False, tr("Over the realisations.")),
        usual.PROBABILITY,
        Output("OUTPUT_POLYGONS", Form.LAYER, tr("Polygon totals")),
        Output(
            "OUTPUT_DRAWS",
            Form.TABLE,
            tr("Totals by realisation"),
            False,
            tr("A row for each polygon and realisation."),
        ),
        usual.REPORT,
        usual.MODEL_TEXT,
    ),
    result_title=tr("Simulation"),
    shown=("THRESHOLD",),
)
