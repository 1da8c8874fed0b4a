"""Maps of each scale's components and factors, and maps with some scales filtered out."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Array
from ...core.translation import tr
from ..cells import CellBlock, Cells
from ..components import Components
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..writing.geotiff import number_type
from ..writing.rasters import Layout, write_rasters
from ..writing.styles import Palette, Style
from ..writing.tables import new_table


def run(job: Job) -> None:
    settings, monitor, field = job.settings, job.monitor, job.settings.field
    dataset = read_dataset(settings, monitor.part(0, 0.1))
    cells = Cells(settings, dataset, monitor)
    study = Study.of(settings, monitor.part(0.1, 0.2), dataset, may_transform=False)
    parts = Components(study, monitor)
    everything, is_bounded = set(range(len(parts.factors))), parts.model.is_bounded
    nugget = sorted(everything - set(parts.spatial))
    removed = parts.indices(settings.filter) or nugget

    # The nugget comes last, since it is zero except on a sample.
    titles = [*map(parts.title, parts.spatial), *[tr("local mean")] * is_bounded, *map(parts.title, nugget)]
    groups = [parts.predictors({index}) for index in parts.spatial]
    groups += [parts.predictors(set(), True)] * is_bounded + [parts.predictors({index}) for index in nugget]
    owners = [*parts.spatial, *[-1] * is_bounded, *nugget]
    kept = [place for place, owner in enumerate(owners) if owner not in removed]
    factor_names = [
        tr("factor {number} of {structure}", number=number + 1, structure=parts.title(index))
        for index in parts.spatial
        for number in range(len(parts.factors[index].eigenvalues))
    ]
    layouts = {
        "OUTPUT": Layout(
            Style(tr("{field}: components", field=field), Palette.VALUES),
            tuple(f"{name}: {title}" for title in titles for name in parts.names),
        ),
        "OUTPUT_FILTERED": Layout(
            Style(tr("{field}: filtered", field=field), Palette.VALUES),
            tuple(tr("{field}: filtered", field=name) for name in parts.names),
        ),
    }
    if factor_names:
        layouts["OUTPUT_FACTORS"] = Layout(
            Style(tr("{field}: factors", field=field), Palette.SIGNED), tuple(factor_names)
        )
    if job.wants("OUTPUT_FILTERED"):
        monitor.inform(tr("Filtered out: {structures}.", structures="; ".join(map(parts.title, removed)) or "-"))

    def compute(block: CellBlock) -> dict[str, Array]:
        found = parts.estimate(groups, block)
        scores = [parts.factors[index].scores(components) for index, components in zip(parts.spatial, found)]
        filtered = found[kept].sum(axis=0) + 0 * found[0]  # nodata stays so even if nothing is kept
        return {"OUTPUT": found, "OUTPUT_FILTERED": filtered, "OUTPUT_FACTORS": np.concatenate([found[0, :0], *scores])}

    write_rasters(job, cells, layouts, compute, monitor.part(0.2, 1), study.metadata, number_type(study.fit.samples))
    table = parts.table()
    job.tables["OUTPUT_LOADINGS"] = new_table(table)
    job.styles["OUTPUT_LOADINGS"] = Style(tr("{field}: loadings", field=field))
    job.values["MODEL_TEXT"] = str(parts.model)
    if report := job.report(tr("Factorial kriging")):
        report.add_factors(parts)
        report.add_study(study)
        report.write()
