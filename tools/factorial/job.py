"""Maps of each scale's components and factors, and maps with some scales filtered out."""

from __future__ import annotations

from ...core.methods.components import Components, Decomposition
from ...core.methods.factors import Metric
from ...core.runtime.arrays import Array
from ...core.runtime.translation import tr
from ...gis.options.modelling import FactorOptions
from ...gis.reading.cells import CellBlock
from ...gis.writing.geotiff import number_type
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ...plots.colours import Palette
from ..common.choices import (
    cells_of,
    dataset_of,
    lags_of,
    metadata_of,
    plain_study_of,
)
from ..common.rasters import Layout, write_rasters
from ..common.run import Job
from . import FilterOptions


def _layouts(field: str, names: tuple[str, ...], layers: Decomposition) -> dict[str, Layout]:
    layouts = {
        "OUTPUT": Layout(
            Style(tr("{field}: components by scale", field=field), Palette.VALUES),
            tuple(f"{name}: {title}" for title in layers.titles for name in names),
        ),
        "OUTPUT_FILTERED": Layout(
            Style(tr("{field}: filtered", field=field), Palette.VALUES),
            tuple(tr("{field}: filtered", field=name) for name in names),
        ),
    }
    if layers.factor_titles:
        style = Style(tr("{field}: factors", field=field), Palette.SIGNED)
        layouts["OUTPUT_FACTORS"] = Layout(style, tuple(f"{field}: {title}" for title in layers.factor_titles))
    return layouts


def run(job: Job) -> None:
    inputs = job.inputs
    monitor = job.monitor
    dataset = dataset_of(inputs, monitor.part(0, 0.1))
    cells = cells_of(inputs, dataset, monitor)
    study = plain_study_of(inputs, dataset, monitor.part(0.1, 0.2))
    parts = Components(study, Metric(inputs[FactorOptions].metric), dataset.frame.unit, monitor)
    layers = Decomposition(parts, inputs[FilterOptions].filter)
    if job.wants("OUTPUT_FILTERED"):
        monitor.inform(tr("Filtered out: {structures}.", structures="; ".join(map(parts.title, layers.removed)) or "-"))

    def compute(block: CellBlock) -> dict[str, Array]:
        return dict(zip(("OUTPUT", "OUTPUT_FILTERED", "OUTPUT_FACTORS"), layers.at(block.targets)))

    layouts = _layouts(job.field, parts.names, layers)
    metadata = metadata_of(study.fit, dataset)
    write_rasters(job, cells, layouts, compute, monitor.part(0.2, 1), metadata, number_type(study.fit.evidence))
    job.add_table(
        "OUTPUT_LOADINGS", new_table(parts.table()), Style(tr("{field}: loadings of the factors", field=job.field))
    )
    job.values["MODEL_TEXT"] = str(parts.model)
    if report := job.report(tr("Factorial kriging")):
        report.add_factors(parts)
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
