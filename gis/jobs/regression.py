"""A linear model with spatially correlated residuals, beside the ordinary one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...core.errors import KrigingError
from ...core.fitting.plan import Method
from ...core.model.text import format_model
from ...core.regression import Regression, compare_structures, likelihood_ratio, morans_i, ordinary_regression, regress
from ...core.scores import standardised
from ...core.translation import tr
from ..reading.dataset import read_dataset
from ..run import Job
from ..study import Study
from ..writing.styles import Palette, Style
from ..writing.tables import extended_table, new_table


def _structure_columns(candidates: list[Regression], ordinary: Regression) -> dict[str, Any]:
    ranked = sorted([*candidates, ordinary], key=lambda item: item.aic)
    ratios, chances = zip(*(likelihood_ratio(item, ordinary) for item in ranked))
    return {
        "model": [format_model(item.fit.model, 4) for item in ranked],
        "log_likelihood": [item.log_likelihood for item in ranked],
        "aic": [item.aic for item in ranked],
        "likelihood_ratio": ratios,
        "p": chances,
    }


def run(job: Job) -> None:
    settings, monitor, field = job.settings, job.monitor, job.settings.field
    if settings.mean is not None:
        raise KrigingError(tr("A regression estimates the mean. Clear the known mean."))
    is_open = not (settings.model.strip() or settings.model_file)
    compares = is_open or job.wants("OUTPUT_STRUCTURES") or job.wants("REPORT")
    dataset = read_dataset(settings, monitor.part(0, 0.1))
    changes = {"METHOD": settings.method or Method.REML, "MODEL": "nugget + exponential" if is_open else settings.model}
    fitting = monitor.part(0.1, 0.3 if compares else 1)
    study = Study.of(settings.changed(changes), fitting, dataset, may_transform=False)
    candidates = compare_structures(dataset.samples, study.plan(monitor), monitor.part(0.3, 1)) if compares else []
    spatial = candidates[0] if is_open else regress(study.fit, monitor)
    ordinary, study = ordinary_regression(spatial.fit, monitor), replace(study, fit=spatial.fit)
    if is_open:
        monitor.inform(tr("Model with the lowest AIC: {model}", model=spatial.fit.model))

    names = ("estimate", "std_error", "t", "p")
    coefficients = {
        "term": spatial.terms,
        **{name: getattr(spatial, name) for name in names},
        **{f"ols_{name}": getattr(ordinary, name) for name in names},
    }
    residuals = {
        "fitted": spatial.fit.transform.apply(dataset.samples).values - spatial.residuals,
        "residual": spatial.residuals,
        "zscore": standardised(spatial.residuals, spatial.residuals.var()),
        "ols_residual": ordinary.residuals,
    }
    structures = _structure_columns(candidates, ordinary)
    by_point = {name: dataset.by_point(values) for name, values in residuals.items()}
    job.tables.update(
        OUTPUT=new_table(coefficients),
        OUTPUT_RESIDUALS=extended_table(settings.input, dataset.ids, by_point, monitor),
        OUTPUT_STRUCTURES=new_table(structures),
    )
    job.styles.update(
        OUTPUT=Style(tr("{field}: coefficients", field=field)),
        OUTPUT_RESIDUALS=Style(tr("{field}: residuals", field=field), Palette.SIGNED),
        OUTPUT_STRUCTURES=Style(tr("{field}: structures", field=field)),
    )
    before, after = (morans_i(dataset.samples.points, values) for values in (ordinary.residuals, spatial.normalised))
    job.values.update(
        MODEL_TEXT=str(spatial.fit.model),
        AIC=spatial.aic,
        OLS_AIC=ordinary.aic,
        LOG_LIKELIHOOD=spatial.log_likelihood,
        MORAN_I=before[0],
        MORAN_P=before[1],
    )
    if report := job.report(tr("Spatial regression")):
        report.heading(tr("Coefficients"))
        titles = [tr("Estimate"), tr("Standard error"), "t", "p"]
        header = [tr("Term"), *(f"{method} {title}" for method in ("GLS", "OLS") for title in titles)]
        report.table([header, *zip(*coefficients.values())])
        report.text(
            tr(
                "AIC: {spatial:.1f} with correlated residuals, {ordinary:.1f} without. Lower is better.",
                spatial=spatial.aic,
                ordinary=ordinary.aic,
            ),
            tr(
                "Moran's I of the OLS residuals is {before:.3f} (p = {p:.2g}); with their correlation taken out it is "
                "{after:.3f}. A small p means that the OLS standard errors cannot be trusted.",
                before=before[0],
                p=before[1],
                after=after[0],
            ),
        )
        report.heading(tr("Structures"))
        header = [tr("Model"), tr("Log-likelihood"), tr("AIC"), tr("Likelihood ratio against OLS"), "p"]
        rows = [(text, f"{value:.2f}", f"{aic:.2f}", *rest) for text, value, aic, *rest in zip(*structures.values())]
        report.table([header, *rows])
        report.add_study(study)
        report.write()
