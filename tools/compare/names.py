"""Names of a comparison's rows that say how they differ."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.model.text import parse_model
from ...core.runtime.formatting import short
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.options.group import Kind, names_of
from ...gis.options.inputs import Inputs
from ...gis.options.modelling import ModelOptions
from ...gis.options.samples import CovariateOptions, SecondaryOptions, TransformOptions
from ...gis.reading.dataset import Dataset
from ..catalogue import OPTIONS
from ..common import usual
from . import VARYING

_TOLD_BY_THE_FIT = (
    *names_of(TransformOptions, CovariateOptions, *usual.SECONDARY_DATA),
    "MODEL",
    "MODEL_FILE",
    "TREND",
    "BARRIERS",
    "REGION",
)
_DIGITS = 3


def _setting(name: str, value: Any) -> str:
    item = OPTIONS[name]
    if item.kind == Kind.FLAG:
        return item.label
    if item.choices:
        value = item.choices[value]
    elif isinstance(value, (list, tuple)):
        value = " ".join(map(short, value))
    return f"{item.label}: {short(value)}"


def _model(inputs: Inputs, study: Study) -> str:
    options = inputs[ModelOptions]
    if not (options.model_file or parse_model(options.model).structures):
        return tr("automatic")
    model = study.fit.model
    name = " + ".join(structure.name for structure in model.spatial or model.structures)
    return name if model.is_isotropic else tr("{model}, anisotropic", model=name)


def _traits(inputs: Inputs, dataset: Dataset, study: Study) -> dict[str, str]:
    """Empty where the row has nothing special."""
    fit = study.fit
    covariates = " + ".join(dataset.covariates.sources)
    secondary = " + ".join(inputs[SecondaryOptions].secondary_fields)
    traits = {
        "transform": fit.transform.title,
        "trend": tr("trend of degree {degree}", degree=fit.trend.degree) if fit.trend.degree else "",
        "barriers": tr("around barriers") if fit.original.space.bends else "",
        "covariates": tr("with {names}", names=covariates) if covariates else "",
        "secondary": tr("cokriged with {names}", names=secondary) if secondary else "",
    }
    for name in VARYING:
        if name not in _TOLD_BY_THE_FIT:
            value = inputs.parameters.get(name)
            traits[name] = "" if value in (None, OPTIONS[name].default) else _setting(name, value)
    return traits


def names_for(rows: Sequence[tuple[Inputs, Dataset, Study]]) -> list[str]:
    """Each one's model, with what not all of them share. Rows that would read alike show their models' numbers."""
    traits = [_traits(*row) for row in rows]
    differing = [key for key in traits[0] if len({item[key] for item in traits}) > 1]
    details = [[item[key] for key in differing if item[key]] for item in traits]
    names = [", ".join([_model(inputs, study), *own]) for (inputs, _, study), own in zip(rows, details)]
    return [
        ", ".join([study.fit.model.text(_DIGITS), *own]) if names.count(name) > 1 else name
        for name, (_, _, study), own in zip(names, rows, details)
    ]
