"""Model files: versioned JSON."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import ModelError
from ..translation import tr
from .structures import Model
from .text import parse_model

FORMAT, VERSION = "kriging-studio-model", 1
TRANSFORMS = ("none", "log", "box_cox", "normal_score")
_LARGEST_FILE = 200_000


@dataclass(frozen=True)
class SavedModel:
    """A model with everything that gives it its meaning."""

    model: Model
    transform: str = "none"
    exponent: float | None = None  # Box-Cox's lambda
    shift: float | None = None  # added before a log or Box-Cox transform
    degree: int = 0
    covariates: tuple[str, ...] = ()
    variables: tuple[str, ...] = ()
    unit: str = "unknown"
    metres_per_unit: float | None = None

    def to_json(self) -> str:
        content = {
            "format": FORMAT,
            "version": VERSION,
            "model": str(self.model),
            "variables": self.variables,
            "transform": {"name": self.transform, "lambda": self.exponent, "shift": self.shift},
            "trend": {"degree": self.degree, "covariates": self.covariates},
            "distance_unit": {"name": self.unit, "metres": self.metres_per_unit},
        }
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _entry(content: Any, path: str, kinds: tuple[type, ...]) -> Any:
    for key in path.split("."):
        content = content.get(key, ...) if isinstance(content, dict) else ...
    is_valid = type(content) in kinds
    if is_valid and isinstance(content, list):
        is_valid = all(isinstance(item, str) for item in content)
    if is_valid and isinstance(content, (int, float)):
        is_valid = abs(content) < 1e100
    if not is_valid:
        raise _damaged(path)
    return content


def _damaged(path: str) -> ModelError:
    return ModelError(tr('The model file is damaged: "{entry}" is missing or wrong. Save the model again.', entry=path))


def parse_model_file(data: bytes) -> SavedModel:
    try:
        content = json.loads(data) if len(data) <= _LARGEST_FILE and data.count(b"[") + data.count(b"{") < 500 else None
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise ModelError(
            tr("This is not a Kriging Studio model file, or it is damaged. Choose another, or save it again.")
        )
    version = _entry(content, "version", (int,))
    if version > VERSION:
        raise ModelError(
            tr("The model file has format {version}, from a newer Kriging Studio. Update the plugin.", version=version)
        )
    number = (int, float, type(None))
    saved = SavedModel(
        parse_model(_entry(content, "model", (str,))),
        _entry(content, "transform.name", (str,)),
        _entry(content, "transform.lambda", number),
        _entry(content, "transform.shift", number),
        _entry(content, "trend.degree", (int,)),
        tuple(_entry(content, "trend.covariates", (list,))),
        tuple(_entry(content, "variables", (list,))),
        _entry(content, "distance_unit.name", (str,)),
        _entry(content, "distance_unit.metres", number),
    )
    for path, is_valid in {
        "version": version >= 1,
        "model": bool(saved.model.structures),
        "transform.name": saved.transform in TRANSFORMS,
        "trend.degree": 0 <= saved.degree <= 5,
        "distance_unit.metres": saved.metres_per_unit is None or saved.metres_per_unit > 0,
    }.items():
        if not is_valid:
            raise _damaged(path)
    return saved


def load_model(path: str | Path) -> SavedModel:
    try:
        with open(path, "rb") as file:
            return parse_model_file(file.read(_LARGEST_FILE + 1))
    except OSError as error:
        raise ModelError(
            tr("The model file {path} cannot be read ({reason}). Check the path.", path=path, reason=error.strerror)
        ) from error
