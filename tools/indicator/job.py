"""Indicator kriging: probabilities of exceeding thresholds, or of belonging to classes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.methods.indicators import IndicatorKriging, Indicators
from ...core.prediction.estimator import Estimate
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...core.samples.duplicates import Duplicates
from ...gis.reading.cells import CellBlock
from ...gis.reading.dataset import Dataset, read_dataset
from ...gis.writing.styles import Style
from ...plots.colours import Palette
from ..common.choices import (
    cells_of,
    choices_of,
    sources_of,
)
from ..common.rasters import Layout, write_rasters
from ..common.run import Job
from . import IndicatorOptions

_REPORT_SIDE = 250  # cells


def _read(job: Job, options: IndicatorOptions) -> Dataset:
    """With its duplicates kept, to be merged as indicators."""
    if options.categories and options.thresholds:
        raise KrigingError(tr("Classes have no order, so no thresholds. Clear one or the other."))
    sources = sources_of(job.inputs)
    sources = sources._replace(cleaning=sources.cleaning.changed(duplicates=Duplicates.KEEP))
    is_text = sources.samples.input.holds_text(job.field) and not options.thresholds
    return read_dataset(sources, job.inputs.context, job.monitor.part(0, 0.1), options.categories or is_text)


def run(job: Job) -> None:
    inputs = job.inputs
    options = inputs[IndicatorOptions]
    monitor = job.monitor
    dataset = _read(job, options)
    cells = cells_of(inputs, dataset, monitor)
    if dataset.classes:
        indicators = Indicators.of_classes(dataset.samples, dataset.classes)
    else:
        indicators = Indicators.of_thresholds(dataset.samples, options.thresholds, monitor)
    duplicates = Duplicates(sources_of(inputs).cleaning.duplicates)
    choices = choices_of(inputs, dataset, monitor)
    choices = replace(choices, estimate=Estimate(is_exact=cells.is_placed_by_user))
    kriging = IndicatorKriging(dataset.samples, indicators, duplicates, choices, monitor.part(0.1, 0.5))

    def compute(block: CellBlock) -> dict[str, Array]:
        return dict(zip(("OUTPUT", "OUTPUT_CLASS"), kriging.at(block.targets, monitor)))

    models = {name: str(study.fit.model) for name, study in kriging.studies.items()}
    probabilities = Style(tr("{field}: probabilities", field=job.field), Palette.PROBABILITY)
    classes = Style(tr("{field}: likeliest class", field=job.field), classes=indicators.classes)
    bands = tuple(f"P({name})" for name in models)
    layouts = {"OUTPUT": Layout(probabilities, bands), "OUTPUT_CLASS": Layout(classes, numbers=np.uint8)}
    job.values["MODEL_TEXT"] = "\n".join(f"{name}: {text}" for name, text in models.items())
    metadata = {"MODEL": job.values["MODEL_TEXT"], "DISTANCE_UNIT": dataset.frame.unit}
    write_rasters(job, cells, layouts, compute, monitor.part(0.5, 1), metadata)
    if report := job.report(tr("Indicator kriging")):
        from ...plots.maps import draw_classes

        coarse = cells.coarsened(_REPORT_SIDE)
        likeliest = kriging.at(coarse.read_all(), monitor)[1]
        report.name_level(cells)
        report.figure(
            tr("Likeliest class"),
            lambda figure: draw_classes(figure, likeliest, coarse.grid.bounds, indicators.classes),
        )
        rows = [(name, float(indicators.values[name].mean()), text) for name, text in models.items()]
        report.table([(tr("Indicator"), tr("Share of the samples"), tr("Model")), *rows])
        for name, study in kriging.studies.items():
            fit = study.fit
            report.add_variogram(fit.residuals, choices.plan.lags, fit.model, dataset.frame.unit, name, fit.trend)
        job.write_report(report)
