"""How a map was made, in sentences that can go into a study."""

from __future__ import annotations

from dataclasses import dataclass

from ..core.fitting.plan import Fit, Method
from ..core.runtime.formatting import percent, short, with_unit
from ..core.runtime.translation import tr
from ..core.study import Study
from ..core.validation.scores import Scores
from ..core.validation.validation import Validation
from ..gis.installation.about import NAME, version
from ..gis.reading.dataset import Dataset

_DIGITS = 4


def _fitting_of(fit: Fit) -> str:
    """Empty for a model that was given."""
    if not fit.open_values:
        return ""
    if fit.candidates:
        return tr("restricted maximum likelihood (REML) with weak priors")
    return {
        Method.OLS: tr("ordinary least squares"),
        Method.WLS: tr("weighted least squares"),
        Method.GLS: tr("generalised least squares"),
        Method.ML: tr("maximum likelihood"),
    }.get(fit.method, tr("restricted maximum likelihood (REML)"))


def _safeguards_of(fit: Fit) -> list[str]:
    sentences = []
    if fit.original.edges is not None:
        sentences.append(tr("The edge was held at {value:g}.", value=fit.original.edges.values[0]))
    if fit.outliers and fit.outliers.is_left_out:
        sentences.append(tr("Outliers ({count}) were left out.", count=len(fit.outliers)))
    elif fit.outliers:
        sentences.append(
            tr(
                "Outliers ({count}) were kept out of the fit, and affect only their surroundings.",
                count=len(fit.outliers),
            )
        )
    if fit.error_scale:
        sentences.append(tr("The kriging variance was scaled by the cross-validation errors nearby."))
    if fit.anamorphosis and fit.calibration:
        sentences.append(tr("The distributions were reshaped to match the samples' histogram in cross-validation."))
    if fit.levelling:
        sentences.append(tr("Predictions were made to level off beyond the range of the samples."))
    return sentences


@dataclass(frozen=True)
class Methods:
    data: str
    kriging: str  # its usual name
    model: str
    distance_unit: str
    transform: str  # empty for none
    fitting: str
    covariates: str
    safeguards: tuple[str, ...]
    scheme: str = ""  # of the validation
    scores: Scores | None = None
    map_rmse: float | None = None  # if it differs from the plain one
    is_pooled: bool = False

    @classmethod
    def of(cls, study: Study, dataset: Dataset, kriging: str, validation: Validation | None) -> Methods:
        fit = study.fit
        return cls(
            f"{dataset.layer_name}, {dataset.summary}.",
            kriging,
            fit.model.text(_DIGITS),
            dataset.frame.unit,
            "" if fit.transform.is_linear else fit.transform.title,
            _fitting_of(fit),
            ", ".join(dataset.covariates.sources),
            tuple(_safeguards_of(fit)),
            validation.scheme if validation else "",
            validation.scores if validation else None,
            validation.distant.scores.rmse if validation and validation.distant else None,
        )

    @property
    def _software(self) -> str:
        return tr("The software was {name} {version}, in QGIS.", name=NAME, version=version())

    @property
    def _fitted_by(self) -> str:
        if self.is_pooled:
            return tr("One variogram shape was fitted to the groups together, and scaled to each.")
        if self.fitting:
            return tr("The variogram was fitted by {method}.", method=self.fitting)
        return tr("The variogram model was set by the analyst.")

    def validation(self, unit: str) -> str:
        if self.scores is None:
            return ""
        text = tr(
            "Validation ({scheme}) gave an RMSE of {rmse} and an R² of {r2:.2f}; the 95% intervals held {inside} of "
            "the samples.",
            scheme=self.scheme,
            rmse=with_unit(short(self.scores.rmse), unit),
            r2=round(self.scores.r2, 2) + 0.0,  # never "-0.00"
            inside=percent(self.scores.coverage_95),
        )
        if self.map_rmse is None:
            return text
        map_rmse = with_unit(short(self.map_rmse), unit)
        return f"{text} {tr('At the distances of the cells the RMSE was {rmse}.', rmse=map_rmse)}"

    def paragraph(self, unit: str) -> str:
        sentences = [
            tr("Data: {data}", data=self.data),
            tr("Method: {name}.", name=self.kriging),
            self.covariates and tr("The covariates were {names}.", names=self.covariates),
            self.transform
            and tr("The values were transformed ({name}), and the results transformed back.", name=self.transform),
            self._fitted_by,
            tr("Model, with distances in {unit}: {model}.", unit=self.distance_unit, model=self.model),
            *self.safeguards,
            self.validation(unit),
            self._software,
        ]
        return " ".join(filter(None, sentences))

    def of_series(self, count: int) -> str:
        """From the first map's methods."""
        sentences = [
            tr("{count} maps were made by kriging, on one grid.", count=count),
            self.covariates and tr("The covariates were {names}.", names=self.covariates),
            self._fitted_by,
            "" if self.is_pooled or not self.fitting else tr("Each map has its own model."),
            tr("Each was validated ({scheme}); the table gives its transform, model and scores.", scheme=self.scheme),
            self._software,
        ]
        return " ".join(filter(None, sentences))
