"""Model files: versioned JSON."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

from ..runtime.errors import ModelError
from ..runtime.translation import tr
from .effects import Curve
from .structures import Model
from .text import parse_model

FORMAT, VERSION = "kriging-studio-model", 5
TRANSFORMS = ("none", "log", "box_cox", "normal_score")
VALUES = ("plain", "totals", "rates")
OUTLIER_RULES = ("keep", "leave_out", "hold")
_LARGEST_FILE = 2_000_000  # bytes; room for the curves of some hundred covariates
_DEEPEST = 50  # brackets within brackets, which bounds the parser's recursion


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
    # Version 1 had none of the following.
    means: tuple[float, ...] = ()  # known, one a variable, in the model's units
    error_field: str | None = None  # whose variances the nugget leaves out; "" for none, None if it is not known
    levels: tuple[float, ...] = ()  # a normal-score table
    scores: tuple[float, ...] = ()
    effects: tuple[Curve, ...] | None = None  # of the covariates, if they were shaped
    outliers: str = "keep"
    has_local_error_bars: bool = False
    levels_off: bool = False
    period: float = 0.0  # of directions; from version 3
    has_barriers: bool = False  # from version 4, as is the next
    level_degree: int = 0
    effect_freedom: float = 0.0  # from version 5, for the joined effects of many covariates
    values: str = "plain"  # also from version 5: one of `VALUES`

    @property
    def version(self) -> int:
        """The oldest whose readers would not misapply it."""
        if self.effect_freedom or self.values != "plain":
            return 5
        if self.has_barriers or self.level_degree or any(item.level_range for item in self.model.structures):
            return 4
        return 3 if self.period else 2

    def to_json(self) -> str:
        content: dict[str, Any] = {
            "format": FORMAT,
            "version": self.version,
            "model": str(self.model),
            "variables": self.variables,
            "error_field": self.error_field,
            "transform": {
                "name": self.transform,
                "lambda": self.exponent,
                "shift": self.shift,
                "values": self.levels,
                "scores": self.scores,
            },
            "trend": {
                "degree": self.degree,
                "covariates": self.covariates,
                "means": self.means,
                "effects": None if self.effects is None else [curve._asdict() for curve in self.effects],
            },
            "safeguards": {
                "outliers": self.outliers,
                "local_error_bars": self.has_local_error_bars,
                "tamed": self.levels_off,
            },
            "distance_unit": {"name": self.unit, "metres": self.metres_per_unit},
        }
        if self.version >= 3:
            content["period"] = self.period
        if self.version >= 4:
            content["barriers"] = self.has_barriers
            content["trend"]["level_degree"] = self.level_degree
        if self.version >= 5:
            content["trend"]["effect_freedom"] = self.effect_freedom
            content["values"] = self.values
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def _is_of(value: Any, kinds: tuple[type, ...]) -> bool:
    return type(value) in kinds and (not isinstance(value, (int, float)) or abs(value) < 1e100)


def _entry(content: Any, path: str, kinds: tuple[type, ...]) -> Any:
    for key in path.split("."):
        content = content.get(key, ...) if isinstance(content, dict) else ...
    if not _is_of(content, kinds):
        raise _damaged(path)
    return content


def _entries(content: Any, path: str, kinds: tuple[type, ...]) -> tuple:
    items = _entry(content, path, (list,))
    if not all(_is_of(item, kinds) for item in items):
        raise _damaged(path)
    return tuple(items)


def _effects(content: Any, covariates: tuple[str, ...]) -> tuple[Curve, ...] | None:
    if _entry(content, "trend.effects", (list, type(None))) is None:
        return None
    curves = []
    for item in _entries(content, "trend.effects", (dict,)):
        try:
            knots = _entries(item, "knots", (int, float))
            curve = Curve(_entry(item, "column", (str,)), knots, _entries(item, "heights", (int, float)))
        except ModelError as error:
            raise _damaged("trend.effects") from error
        if curve.column not in covariates or not 0 < len(knots) == len(curve.heights) or list(knots) != sorted(knots):
            raise _damaged("trend.effects")
        curves.append(curve)
    return tuple(curves)


def _is_table(levels: tuple[float, ...], scores: tuple[float, ...]) -> bool:
    if not levels and not scores:
        return True
    rises = all(low < high for low, high in zip(scores, scores[1:]))
    return len(levels) == len(scores) and rises and list(levels) == sorted(levels) and len(set(levels)) >= 3


def _damaged(path: str) -> ModelError:
    return ModelError(tr('The model file is damaged: "{entry}" is missing or wrong. Save the model again.', entry=path))


def _depth(data: bytes) -> int:
    without_escapes = re.sub(rb"\\.", b"", data)
    outside_texts = b"".join(without_escapes.split(b'"')[::2])
    steps = (1 if bracket in b"[{" else -1 for bracket in re.findall(rb"[\[\]{}]", outside_texts))
    return max(accumulate(steps), default=0)


def parse_model_file(data: bytes) -> SavedModel:
    try:
        content = json.loads(data) if len(data) <= _LARGEST_FILE and _depth(data) <= _DEEPEST else None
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
        _entries(content, "trend.covariates", (str,)),
        _entries(content, "variables", (str,)),
        _entry(content, "distance_unit.name", (str,)),
        _entry(content, "distance_unit.metres", number),
    )
    if version >= 2:
        saved = replace(
            saved,
            means=_entries(content, "trend.means", (int, float)),
            error_field=_entry(content, "error_field", (str, type(None))),
            levels=_entries(content, "transform.values", (int, float)),
            scores=_entries(content, "transform.scores", (int, float)),
            effects=_effects(content, saved.covariates),
            outliers=_entry(content, "safeguards.outliers", (str,)),
            has_local_error_bars=_entry(content, "safeguards.local_error_bars", (bool,)),
            levels_off=_entry(content, "safeguards.tamed", (bool,)),
        )
    if version >= 3:
        saved = replace(saved, period=_entry(content, "period", (int, float)))
    if version >= 4:
        saved = replace(saved, has_barriers=_entry(content, "barriers", (bool,)))
        saved = replace(saved, level_degree=_entry(content, "trend.level_degree", (int,)))
    if version >= 5:
        saved = replace(saved, effect_freedom=_entry(content, "trend.effect_freedom", (int, float)))
        saved = replace(saved, values=_entry(content, "values", (str,)))
    for path, is_valid in {
        "values": saved.values in VALUES,
        "trend.effect_freedom": saved.effect_freedom >= 0,
        "trend.level_degree": saved.level_degree in (0, 1),
        "period": saved.period >= 0,
        "version": version >= 1,
        "model": bool(saved.model.structures),
        "transform.name": saved.transform in TRANSFORMS,
        "transform.scores": _is_table(saved.levels, saved.scores),
        "safeguards.outliers": saved.outliers in OUTLIER_RULES,
        "trend.means": len(saved.means) in (0, len(saved.variables)),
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
