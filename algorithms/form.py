"""How a tool's options are ordered, labelled and explained in Processing's form."""

from __future__ import annotations

from html import escape
from typing import NamedTuple

from ..core.runtime.translation import tr
from ..gis.options import levels, mapping, modelling, samples
from ..gis.options.barriers import BarrierOptions, EdgeOptions
from ..gis.options.dates import DateOptions
from ..gis.options.directions import DirectionOptions
from ..gis.options.group import Group, names_of
from ..gis.options.lines import LineOptions
from ..gis.options.mapping import ContourOptions
from ..gis.options.tables import TableOptions
from ..gis.options.zones import CountOptions, ZoneOptions
from ..tools.catalogue import OPTIONS
from ..tools.common.description import Tool
from ..tools.crossvalidate import FoldOptions
from ..tools.predict import SecondaryColumnOptions, TargetOptions
from ..tools.series import SeriesOptions

# In the order of the work. The form has one list of advanced parameters, so the topic goes into each label.
_TOPICS: dict[str, tuple[type[Group], ...]] = {
    tr("Table"): (TableOptions,),
    tr("Samples"): (samples.SampleOptions, LineOptions, samples.CleaningOptions),
    tr("Values"): (samples.NumberOptions, DateOptions, samples.TransformOptions, DirectionOptions),
    tr("Polygons and counts"): (ZoneOptions, CountOptions),
    tr("Trend"): (samples.TrendOptions, samples.CovariateOptions),
    tr("Barriers"): (BarrierOptions, EdgeOptions),
    tr("Levels"): (levels.LevelOptions, levels.SliceOptions, levels.LevelTrendOptions, levels.LevelLagOptions),
    tr("Cokriging"): (
        samples.SecondaryOptions,
        samples.SecondaryLayerOptions,
        samples.SecondaryMeanOptions,
        modelling.CoregionalisationOptions,
        SecondaryColumnOptions,
    ),
    tr("Lags"): (modelling.LagOptions,),
    tr("Model"): (modelling.ModelOptions,),
    tr("Safeguards"): (modelling.SafeguardOptions,),
    tr("Search"): (mapping.SearchOptions,),
    tr("Validation"): (FoldOptions, levels.ReadingFoldOptions),
    tr("Series"): (SeriesOptions,),
    tr("Targets"): (TargetOptions,),
    tr("Grid"): (mapping.GridOptions,),
    tr("Estimate"): (
        mapping.BlockOptions,
        mapping.CellBlockOptions,
        mapping.NuggetOptions,
        mapping.MedianOptions,
        mapping.BoundOptions,
    ),
    tr("Outputs"): (
        mapping.ThresholdOptions,
        mapping.ConfidenceOptions,
        mapping.ColourOptions,
        ContourOptions,
        mapping.LabelOptions,
    ),
}
_TOPIC_OF = {name: topic for topic, groups in _TOPICS.items() for name in names_of(*groups)}


class Entry(NamedTuple):
    name: str
    label: str
    is_advanced: bool


def entries_of(tool: Tool) -> list[Entry]:
    """What is in view, and then the rest by topic. The options that only this tool has come first among those."""
    names = list(dict.fromkeys([*tool.required, *tool.options]))
    in_view = [name for name in names if OPTIONS[name].is_main or name in tool.required]
    # Outputs are always in view, so the one option that an output cannot do without must be too.
    if "THRESHOLD" in names and any(output.name == "OUTPUT_PROBABILITY" for output in tool.outputs):
        in_view.append("THRESHOLD")
    own = [name for name in names if name not in _TOPIC_OF]
    advanced = [name for name in (*own, *_TOPIC_OF) if name in names and name not in in_view]

    def prefixed(name: str) -> str:
        return tr("{topic}: {label}", topic=_TOPIC_OF.get(name, tool.result_title), label=OPTIONS[name].label)

    return [
        *(Entry(name, OPTIONS[name].label, False) for name in in_view),
        *(Entry(name, prefixed(name), True) for name in advanced),
    ]


def help_of(tool: Tool) -> str:
    """In the order of the form as it opens. Processing makes a paragraph of each line."""

    def line(label: str, text: str) -> str:
        return f"<strong>{escape(label)}</strong>: {escape(text)}"  # QGIS colours <b> nearly black in every theme

    entries = entries_of(tool)
    lines = [escape(tool.help)]
    lines += [line(entry.label, OPTIONS[entry.name].help) for entry in entries if not entry.is_advanced]
    lines += [line(output.label, output.help) for output in tool.outputs if output.has_destination and output.help]
    lines.append(f"<strong><u>{escape(tr('Advanced parameters'))}</u></strong>")
    lines += [line(entry.label, OPTIONS[entry.name].help) for entry in entries if entry.is_advanced]
    return "\n".join(lines)
