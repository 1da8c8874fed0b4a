"""The automatic model behind a field's map, which the project keeps so that an upgrade does not change that map.

Releases 1.0 and 1.1 kept it only in the raster's metadata.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProcessingUtils, QgsRasterLayer

from ...core.model.file import SavedModel
from ...core.runtime.monitor import Message
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr
from ...gis.installation.about import NAME, version
from ...gis.reading.snapshots import file_of
from ...gis.writing.geotiff import read_metadata
from ..state.scopes import FITTED, UNDER_THE_MODEL, Values
from ..state.state import State
from .notices import Notice, Severity

_IN_METADATA = (
    "MODEL",
    "TRANSFORM",
    "LAMBDA",
    "SHIFT",
    "TREND",
    "LEVEL_TREND",
    "OUTLIERS",
    "ERROR_BARS",
    "EXTRAPOLATION",
)
_OF_THE_RUN = ("INPUT", "EXCLUDE", "INCLUDE")  # their values can change while they mean the same


class KeptFit(NamedTuple):
    release: str
    model_file: str  # its text
    choices: Values  # if there is no such file

    def parameters(self) -> Values:
        if not self.model_file:
            return self.choices
        name = hashlib.sha256(self.model_file.encode()).hexdigest()
        path = Path(QgsProcessingUtils.tempFolder(), f"{name}.json")
        if not path.exists():
            path.write_text(self.model_file, encoding="utf-8")
        return {"MODEL_FILE": str(path)}

    @property
    def notice(self) -> Notice:
        text = tr(
            "This is the model that release {release} chose for the map. A new fit may differ.", release=self.release
        )
        return Notice(Message(text, False, (Remedy(tr("Fit anew"), {FITTED: superseded()}),)), Severity.NOTE)


def superseded() -> Values:
    return {"release": version()}


def _settings(state: State, names: Iterable[str]) -> Values:
    return {name: state.values[name] for name in names if name in state.values and name not in _OF_THE_RUN}


def record_of(saved: SavedModel, state: State, names: Iterable[str]) -> Values:
    """`names` are the settings that the fit depends on."""
    return {"release": version(), "settings": _settings(state, names), "model_file": saved.to_json()}


def _earlier_maps(state: State) -> list[str]:
    title = tr("{field}: prediction", field=state.field)
    named = [file_of(layer) for layer in state.project.mapLayersByName(title) if isinstance(layer, QgsRasterLayer)]
    chosen = [os.path.join(state.project.homePath(), state["file"])] if state["file"] else []
    return [path for path in (*chosen, *named) if os.path.isfile(path)]


def _from_raster(path: str, state: State) -> KeptFit | None:
    """If it is a map of this field, under the settings that the field still has."""
    try:
        metadata = read_metadata(path)
        settings = json.loads(metadata["SETTINGS"])
        release = metadata["SOFTWARE"].removeprefix(f"{NAME} ")
        choices = {name: metadata[name] for name in _IN_METADATA if name in metadata}
        has_same_parts = all(
            bool(settings.get(name)) == bool(state.values.get(name))
            for name in UNDER_THE_MODEL
            if name not in _IN_METADATA
        )
        is_this_map = settings.get("FIELD") == state.field and "MODEL" in choices and has_same_parts
    except (AttributeError, KeyError, ValueError):
        return None
    agrees = all(
        str(state.values[name]) == choices.get(name)
        for name in _IN_METADATA
        if name in state.values and state[name] != -1
    )
    return KeptFit(release, "", choices) if is_this_map and agrees else None


def kept_fit(state: State, names: Iterable[str]) -> KeptFit | None:
    """None once the user has asked for another model, or for one of other samples."""
    if state["MODEL"] or not state.field:
        return None
    record = state[FITTED]
    if not isinstance(record, dict):
        found = next(filter(None, (_from_raster(path, state) for path in _earlier_maps(state))), None)
    elif record.get("settings") == _settings(state, names) and isinstance(record.get("model_file"), str):
        found = KeptFit(str(record.get("release")), record["model_file"], {})
    else:
        return None
    return found if found and found.release != version() else None
