"""What averaging over squares does to the variogram and the variance."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.dispersion import domain_gamma, group_samples, mean_gamma, regularised_variogram
from ...core.errors import KrigingError
from ...core.translation import tr
from ...core.variogram.empirical import Variogram, empirical_variogram
from ...core.variogram.lags import Lags
from ..grid import round_size
from ..run import Job
from ..study import Study, lags_of
from ..writing.styles import Style
from ..writing.tables import new_table

_ROUNDING = 1e-9


def _sizes(job: Job, diameter: float) -> list[float]:
    sizes = sorted(set(job.settings.block_sizes))
    if len(sizes) > 20 or (sizes and sizes[0] < diameter * 1e-9):
        raise KrigingError(tr("Give up to 20 block sizes, all above zero."))
    if not sizes:
        sizes = [round_size(diameter / 50) * factor for factor in (1, 2, 4)]
        job.monitor.inform(tr("Block sizes chosen: {sizes}.", sizes=", ".join(f"{size:g}" for size in sizes)))
    return sizes


def run(job: Job) -> None:
    settings, monitor = job.settings, job.monitor
    study = Study.of(settings, monitor.part(0, 0.5), may_transform=False)
    if study.dataset.frame.is_global:
        raise KrigingError(
            tr("The samples span too much of the globe for this tool. Select a region, or project the layer.")
        )
    model = study.fit.model
    samples = study.fit.residuals
    sizes = _sizes(job, samples.diameter)
    cutoff = lags_of(settings).resolved(samples, monitor).cutoff
    distances = np.linspace(0, cutoff, 61)
    azimuth = (model.longest and model.longest.azimuth) or 0.0
    groupings = []
    curves = {0.0: model.gamma(distances + cutoff * _ROUNDING, azimuth)}
    observed: dict[float, Variogram] = {}
    for number, size in enumerate(sizes):
        monitor.progress(0.5 + 0.5 * number / len(sizes))
        groupings.append(group_samples(samples, size))
        curves[size] = regularised_variogram(model, size, distances, azimuth)
        # Squares lie whole sides apart, just where the lags end. Rounding must not choose their lags.
        lags = Lags(cutoff * (1 + _ROUNDING), max(size, cutoff / 15) * (1 + _ROUNDING))
        try:
            observed[size] = empirical_variogram(groupings[-1].means, lags, monitor.quiet())
        except KrigingError:  # too few blocks to have pairs
            monitor.check()

    within = np.array([mean_gamma(model, size) for size in sizes])
    whole = domain_gamma(model, samples)
    columns: dict[str, Any] = {
        "size": sizes,
        "block_variance": model.nugget + model.sill - within if model.is_bounded else within * np.nan,
        "within": within,
        "in_next": np.r_[np.diff(within), np.nan],
        "in_domain": np.where(within <= whole, whole - within, np.nan),
        "observed_within": [item.within for item in groupings],
        "observed_in_next": np.r_[np.diff([item.within for item in groupings]), np.nan],
        "observed_in_domain": [item.between for item in groupings],
        "samples_a_block": [len(samples) / len(item.means) for item in groupings],
    }
    job.tables["OUTPUT"], job.styles["OUTPUT"] = (
        new_table(columns),
        Style(tr("{field}: dispersion", field=settings.field)),
    )
    series = [("model", size, distances, gamma) for size, gamma in curves.items()]
    series += [("observed", size, item.distance, item.gamma) for size, item in observed.items()]
    rows = [(source, size, *point) for source, size, *values in series for point in zip(*values)]
    job.tables["OUTPUT_VARIOGRAM"] = new_table(dict(zip(("source", "size", "distance", "gamma"), zip(*rows))))
    job.styles["OUTPUT_VARIOGRAM"] = Style(tr("{field}: block variograms", field=settings.field))
    job.values["MODEL_TEXT"] = str(model)
    if report := job.report(tr("Change of support")):
        from ...plots.support import draw_regularisation

        unit = study.dataset.frame.unit
        report.figure(
            tr("Change of support"), lambda figure: draw_regularisation(figure, distances, curves, observed, unit)
        )
        titles = (
            tr("Block size"),
            tr("Block variance"),
            tr("Points within a block"),
            tr("Blocks within the next size"),
            tr("Blocks within the domain"),
            tr("Observed: points within a block"),
            tr("Observed: blocks within the next size"),
            tr("Observed: blocks within the domain"),
            tr("Samples a block"),
        )
        report.table([title, *map(float, values)] for title, values in zip(titles, columns.values()))
        report.text(
            tr("With few samples a block, the observed variance is too low within blocks and too high between them.")
        )
        report.add_study(study)
        report.write()
