"""The rows of a comparison, as Processing's parameters give them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext

from ...core.features import Feature, conflicts_of
from ...core.model.file import load_model
from ...core.model.text import parse_model
from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ...core.values.transforms import TransformKind
from ...gis.options.group import names_of
from ...gis.options.inputs import Inputs
from ...gis.options.modelling import ModelOptions
from ...gis.options.samples import CovariateOptions, SampleOptions, SecondaryOptions, TransformOptions, TrendOptions
from ...gis.reading.dataset import Dataset
from ..common import usual
from ..common.parameters import read_inputs
from . import CompareOptions

MOST_ROWS = 30
_AUTOMATIC = ("auto", "automatic")
_USUAL_MODELS = ("nugget + spherical", "nugget + exponential", "nugget + matern(smoothness=1.5)")
_NUMBERS = ("lambda", "trend", "neighbours", "radius")
_SWITCHES = {
    "covariates": names_of(CovariateOptions),
    "secondary": names_of(*usual.SECONDARY),
    "barriers": ("BARRIERS", "REGION", "EDGE_VALUE"),
}
_TRANSFORMS = {
    "auto": TransformKind.AUTOMATIC,
    "none": TransformKind.NONE,
    "log": TransformKind.LOG,
    "boxcox": TransformKind.BOX_COX,
    "normalscore": TransformKind.NORMAL_SCORE,
}


class Varied(Inputs):
    """Other inputs with a few values changed. None is the default."""

    def __init__(self, base: Inputs, changes: Mapping[str, Any]) -> None:
        def changed(values: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in {**values, **changes}.items() if value is not None}

        super().__init__(changed(base._values), base.context, changed(base.parameters))


class Entry(NamedTuple):
    """A row to be fitted. One that is known to fail has an error in place of its inputs."""

    inputs: Inputs | KrigingError
    label: str = ""  # goes before its name


def _items(text: str) -> list[str]:
    """Processing hands a script's list over as its Python text."""
    if text.startswith("["):
        text = ";".join(found[2].replace("\\\\", "\\") for found in re.finditer(r"""(['"])(.*?)\1""", text))
    return [item.strip() for item in re.split(r"[;\r\n]", text) if item.strip()]


def _setting(text: str) -> dict[str, Any]:
    key, _, value = (part.strip() for part in text.lower().partition("="))
    key = key.replace("neighbors", "neighbours")
    word = re.sub(r"[\s_-]", "", value)
    if key == "transform" and word in _TRANSFORMS:
        return {"LAMBDA": None, "SHIFT": None, "TRANSFORM": int(_TRANSFORMS[word])}
    if key in _SWITCHES and word == "no":
        return dict.fromkeys(_SWITCHES[key])
    if key in _NUMBERS and value:
        name = key.upper()
        number = read_inputs([name], {name: value}, QgsProcessingContext(), ()).parameters.get(name)
        return {name: number}
    raise KrigingError(
        tr(
            '"{text}" is not a setting of a row. Write transform= with one of {transforms}; or lambda, trend, '
            "neighbours or radius with = and a number; or covariates, secondary or barriers with =no.",
            text=text.strip(),
            transforms=", ".join(_TRANSFORMS),
        )
    )


def _from_file(inputs: Inputs, path: str) -> dict[str, Any]:
    """The file decides which covariates and secondary variables its row has."""
    saved = load_model(path)
    given = inputs[CovariateOptions]

    def is_used(source: str) -> bool:
        return any(name == source or name.startswith(f"{source}=") for name in saved.covariates)

    rasters = [raster.name for raster in (*given.drift_rasters, *given.category_rasters)]
    fields = [name for name in inputs[SampleOptions].input.fields.names() if is_used(name) and name not in rasters]
    sources = [*fields, *rasters]
    is_complete = all(name in sources or name.rpartition("=")[0] in sources for name in saved.covariates)
    changes: dict[str, Any] = {**dict.fromkeys(names_of(TransformOptions)), "TREND": None, "MODEL_FILE": path}
    changes["DRIFT_FIELDS"] = tuple(fields) or None
    if is_complete:  # else a raster may have a new name, which the model's matching looks into
        changes["DRIFT_RASTERS"] = tuple(item for item in given.drift_rasters if is_used(item.name)) or None
        changes["CATEGORY_RASTERS"] = tuple(item for item in given.category_rasters if is_used(item.name)) or None
    if len(saved.variables) == 1:
        changes.update(dict.fromkeys(_SWITCHES["secondary"]))
    return changes


def _entry(inputs: Inputs, text: str, is_file: bool = False) -> Entry:
    model, _, settings = (part.strip() for part in text.partition("|"))
    changes: dict[str, Any] = {"MODEL": None, "MODEL_FILE": None}
    try:
        if is_file or model.lower().endswith(".json"):
            changes.update(_from_file(inputs, model))
        elif model.lower() not in _AUTOMATIC:
            parse_model(model)
            changes["MODEL"] = model or None
        items = [item for item in settings.split(",") if item.strip()]
        for item in sorted(items, key=lambda item: "transform" not in item.lower()):  # it clears the lambda
            changes.update(_setting(item))
    except KrigingError as error:
        raise KrigingError(tr('In the row "{text}": {reason}', text=text, reason=error)) from error
    return Entry(Varied(inputs, changes), Path(model).stem if changes["MODEL_FILE"] else "")


def given_entries(inputs: Inputs) -> list[Entry]:
    """MODEL and MODEL_FILE come first. Alone, they get the automatic model beside them."""
    single = inputs[ModelOptions]
    options = inputs[CompareOptions]
    entries = []
    if single.model.strip():
        entries.append(_entry(inputs, single.model))
    if single.model_file:
        entries.append(_entry(inputs, single.model_file, is_file=True))
    several = [_entry(inputs, text) for text in _items(options.models)]
    several += [_entry(inputs, path, is_file=True) for path in _items(options.model_files)]
    if entries and not several:
        several = [_entry(inputs, "auto")]
    entries += several
    if len(entries) > MOST_ROWS:
        raise KrigingError(tr("Give at most {most} models, not {count}.", most=MOST_ROWS, count=len(entries)))
    return entries


def usual_entries(inputs: Inputs, dataset: Dataset) -> list[Entry]:
    """For a user who names no model."""
    texts = ["auto", *_USUAL_MODELS]
    is_open = inputs[TransformOptions].transform == TransformKind.AUTOMATIC and inputs[TrendOptions].mean is None
    if is_open and not dataset.samples.features & conflicts_of(Feature.TRANSFORM) and dataset.samples.values.min() > 0:
        texts.append(f"{_USUAL_MODELS[0]} | transform=log")
    if dataset.covariates.sources:
        texts.append("auto | covariates=no")
    if inputs[SecondaryOptions].secondary_fields:
        texts.append("auto | secondary=no")
    if dataset.samples.space.bends:
        texts.append("auto | barriers=no")
    return [_entry(inputs, text) for text in texts]
