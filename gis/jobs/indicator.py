"""Indicator kriging: probabilities of exceeding thresholds, or of belonging to classes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.arrays import Array
from ...core.errors import KrigingError
from ...core.indicators import class_probabilities, likeliest, ordered_exceedances
from ...core.samples import Duplicates, merge_duplicates
from ...core.translation import tr
from ..cells import CellBlock, Cells
from ..reading.covariates import MOST_CATEGORIES
from ..reading.dataset import Dataset, read_dataset
from ..run import Job
from ..study import Study
from ..writing.rasters import Layout, write_rasters
from ..writing.styles import Palette, Style


def _thresholds(job: Job, values: Array) -> list[float]:
    thresholds = sorted(set(job.settings.thresholds))
    if not thresholds:
        quartiles = {float(f"{value:.3g}") for value in np.quantile(values, [0.25, 0.5, 0.75])}
        thresholds = sorted(value for value in quartiles if values.min() <= value < values.max()) or [
            float(values.mean())
        ]
        job.monitor.inform(
            tr(
                "Thresholds chosen near the quartiles: {values}.",
                values=", ".join(f"{value:g}" for value in thresholds),
            )
        )
    if not (values.min() <= thresholds[0] and thresholds[-1] < values.max() and len(thresholds) <= MOST_CATEGORIES):
        raise KrigingError(
            tr(
                "Give up to {count} thresholds, each with samples on both sides: from {low:g} to below {high:g}.",
                count=MOST_CATEGORIES,
                low=values.min(),
                high=values.max(),
            )
        )
    return thresholds


def _indicators(job: Job, dataset: Dataset) -> tuple[dict[str, Array], tuple[str, ...]]:
    """Each indicator by its name, and the names of the classes."""
    values, field = dataset.samples.values, job.settings.field
    if dataset.classes:
        return {f"{field} = {name}": values == index for index, name in enumerate(dataset.classes)}, dataset.classes
    thresholds = _thresholds(job, values)
    between = [f"{low:g} - {high:g}" for low, high in zip(thresholds, thresholds[1:])]
    names = (f"<= {thresholds[0]:g}", *between, f"> {thresholds[-1]:g}")
    return {f"{field} > {threshold:.12g}": values > threshold for threshold in thresholds}, names


def run(job: Job) -> None:
    settings, monitor, field = job.settings, job.monitor, job.settings.field
    if settings.categories and settings.thresholds:
        raise KrigingError(tr("Classes have no order, so no thresholds. Clear one or the other."))
    # Duplicates are merged as indicators, since the mean of two classes is no class.
    rule, layer = Duplicates(settings.duplicates), settings.input
    is_text = layer.holds_text(field) and not settings.thresholds
    dataset = read_dataset(
        settings.changed({"DUPLICATES": Duplicates.KEEP}), monitor.part(0, 0.1), settings.categories or is_text
    )
    cells = Cells(settings, dataset, monitor)
    indicators, classes = _indicators(job, dataset)
    studies = []
    for number, (name, values) in enumerate(indicators.items()):
        samples = merge_duplicates(replace(dataset.samples, values=values.astype(float), names=(name,)), rule)[0]
        part = monitor.part(0.1 + 0.4 * number / len(indicators), 0.1 + 0.4 * (number + 1) / len(indicators))
        monitor.inform(name)
        studies.append(Study.of(settings, part, replace(dataset, samples=samples), may_transform=False))
    if len(studies[0].fit.samples) < len(dataset.samples):
        monitor.inform(tr("The indicators of repeated measurements were merged by the rule for duplicates."))
    predictors = [study.kriging(monitor).predictor(with_variance=False) for study in studies]

    def compute(block: CellBlock) -> dict[str, Array]:
        found = np.array(
            [item.at_cells(block.points, block.covariates, block.active, monitor).prediction for item in predictors]
        )
        probabilities = class_probabilities(found) if dataset.classes else ordered_exceedances(found)
        shares = probabilities if dataset.classes else -np.diff(probabilities, axis=0, prepend=1, append=0)
        return {"OUTPUT": probabilities, "OUTPUT_CLASS": likeliest(shares)}

    models = {name: str(study.fit.model) for name, study in zip(indicators, studies)}
    layouts = {
        "OUTPUT": Layout(
            Style(tr("{field}: probabilities", field=field), Palette.PROBABILITY, (0, 1)), tuple(indicators)
        ),
        "OUTPUT_CLASS": Layout(Style(tr("{field}: likeliest class", field=field), classes=classes), numbers=np.uint8),
    }
    job.values["MODEL_TEXT"] = "\n".join(f"{name}: {text}" for name, text in models.items())
    metadata = {"MODEL": job.values["MODEL_TEXT"], "DISTANCE_UNIT": dataset.frame.unit}
    write_rasters(job, cells, layouts, compute, monitor.part(0.5, 1), metadata)
    if report := job.report(tr("Indicator kriging")):
        from ...plots.maps import draw_classes

        coarse = cells.coarsened(250)
        found = compute(coarse.read(coarse.grid.whole))["OUTPUT_CLASS"]
        report.figure(tr("Likeliest class"), lambda figure: draw_classes(figure, found, coarse.grid.bounds, classes))
        report.table(
            [
                (tr("Indicator"), tr("Share of the samples"), tr("Model")),
                *((name, float(indicators[name].mean()), text) for name, text in models.items()),
            ]
        )
        for name, study in zip(models, studies):
            report.add_variogram(study.fit.residuals, study.fit.model, dataset.frame.unit, name)
        report.write()
