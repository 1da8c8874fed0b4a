"""The window's settings, which live in the QGIS project.

They are Processing values under their parameter names, with layers as ids. Lower-case keys are the window's own.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, Callable

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..core.translation import tr
from ..gis.options import VECTOR_KINDS, Kind
from ..gis.parameters import is_empty
from ..gis.settings import OPTIONS
from ..gis.snapshots import Z_FIELD

SCOPE, KEY, VERSION = "KrigingStudio", "workbench", 1
# What an undo restores.
MODEL_KEYS = ("MODEL", "locks", "TRANSFORM", "LAMBDA", "SHIFT", "TREND")
# These change what the model is of, so it is chosen anew.
_UNDER_THE_MODEL = {
    "TRANSFORM",
    "LAMBDA",
    "SHIFT",
    "TREND",
    "DRIFT_FIELDS",
    "DRIFT_RASTERS",
    "CATEGORY_RASTERS",
    "ERROR_FIELD",
    "SECONDARY_FIELDS",
    "SECONDARY_INPUT",
    "INTRINSIC",
}
_LAYER_KEYS = [name for name, item in OPTIONS.items() if item.kind in (*VECTOR_KINDS, Kind.RASTER, Kind.RASTERS)]
# A new layer or field makes these meaningless.
_OF_THE_FIELD = (*MODEL_KEYS, "MEAN", "CONTOUR_INTERVAL", "THRESHOLD", "THRESHOLDS", "MINIMUM", "MAXIMUM")
_OF_THE_LAYER = (
    *_OF_THE_FIELD,
    *(name for name, item in OPTIONS.items() if item.kind in (Kind.FIELD, Kind.FIELDS) and item.layer != "TARGETS"),
    *("EXCLUDE", "CUTOFF", "LAG_WIDTH", "BANDWIDTH", "RADIUS", "selected_only", "USE_Z", "NODATA"),
)


class State(QObject):
    changed = pyqtSignal(set)  # the keys
    project_replaced = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.values: dict[str, Any] = {}
        self.problem = ""
        self._history: list[dict[str, Any]] = []
        self._signals = [
            (project.readProject, self.restore),
            (project.cleared, self.restore),
            (project.layersWillBeRemoved["QStringList"], self._forget_layers),
            (project.layersAdded, self._announce_layers),
            (project.layersRemoved, self._announce_layers),
        ]
        for signal, slot in self._signals:
            signal.connect(slot)
        self.restore()

    def shut_down(self) -> None:
        for signal, slot in self._signals:
            signal.disconnect(slot)
        self._signals = []  # widgets that outlive the window by a moment must not write to the project

    def __getitem__(self, key: str) -> Any:
        return self.values.get(key, OPTIONS[key].default if key in OPTIONS else None)

    def layer(self, key: str = "INPUT") -> Any:
        return self.project.mapLayer(self[key] or "")

    def update(self, changes: dict[str, Any], continues: bool = False) -> None:
        """Apply a user's changes, and clear what they make meaningless. `continues` joins the last undo step."""
        given, changes = changes, {key: value for key, value in changes.items() if self._differs(key, value)}
        if changes.keys() & _UNDER_THE_MODEL and "MODEL" not in given:
            stale = ("MODEL", "locks", *(("LAMBDA", "SHIFT") if "TRANSFORM" in changes else ()))
            changes = {**dict.fromkeys(stale), **given}
        if "SECONDARY_INPUT" in changes:
            changes.setdefault("SECONDARY_FIELDS", None)
        if changes.keys() & {"INPUT", "FIELD", "USE_Z"}:
            changes = {**dict.fromkeys(_OF_THE_LAYER if "INPUT" in changes else _OF_THE_FIELD), **given}
            self._history.clear()
        elif changes.keys() & {"SECONDARY_FIELDS", "SECONDARY_INPUT"}:
            self._history.clear()  # the earlier models are for other variables
        elif "MODEL" in changes and not continues:
            self._history.append({key: self.values.get(key) for key in MODEL_KEYS})
        self._apply(changes)

    def _differs(self, key: str, value: Any) -> bool:
        return key in self.values if is_empty(value) else value != self[key]

    @property
    def can_undo(self) -> bool:
        return bool(self._history)

    def undo(self) -> None:
        if self._history:
            self._apply(self._history.pop())

    def _apply(self, changes: dict[str, Any], store: bool = True) -> None:
        if changes:
            self.values = {key: value for key, value in {**self.values, **changes}.items() if not is_empty(value)}
            if store and self._signals:
                self.problem = ""
                self.project.writeEntry(SCOPE, KEY, json.dumps({"version": VERSION, "values": self.values}))
            self.changed.emit(set(changes))

    def restore(self, *details: object) -> None:
        text, old = self.project.readEntry(SCOPE, KEY)[0], self.values
        try:
            stored: Any = json.loads(text) if text else {"version": VERSION, "values": {}}
            self.values = dict(stored["values"]) if stored["version"] <= VERSION else {}
            is_whole = stored["version"] <= VERSION
        except (ValueError, KeyError, TypeError):
            self.values, is_whole = {}, False
        self.problem = (
            ""
            if is_whole
            else tr(
                "The project's Kriging Studio settings are damaged, or from a newer version. Update the plugin to "
                "use them; a change here replaces them."
            )
        )
        for key in self.values.keys() & _LAYER_KEYS:
            self.values[key] = self._without(key, lambda identifier: self.project.mapLayer(identifier) is None)
        self.values = {key: value for key, value in self.values.items() if not is_empty(value)}
        self._history.clear()
        self.project_replaced.emit()
        self.changed.emit({*old, *self.values})

    def _announce_layers(self, *details: object) -> None:
        self.changed.emit({"layers"})

    def _without(self, key: str, is_gone: Callable[[str], bool]) -> Any:
        value = self.values[key]
        if isinstance(value, list):
            return [item for item in value if not is_gone(item)]
        return None if is_gone(value) else value

    def _forget_layers(self, identifiers: list[str]) -> None:
        # Not stored, since closing or replacing a project also removes its layers.
        left = {key: self._without(key, identifiers.__contains__) for key in self.values.keys() & _LAYER_KEYS}
        self._apply({key: value for key, value in left.items() if value != self.values[key]}, store=False)

    def parameters(self, names: Iterable[str]) -> dict[str, Any]:
        """Some of the settings as Processing takes them. A selection becomes the ids that it leaves out."""
        found = {name: self.values[name] for name in names if name in self.values}
        layer = self.layer()
        if self["USE_Z"] and "INPUT" in found:
            found["FIELD"] = Z_FIELD
        if self["selected_only"] and "INPUT" in found and isinstance(layer, QgsVectorLayer):
            others = sorted(set(layer.allFeatureIds()) - set(layer.selectedFeatureIds()))
            found["EXCLUDE"] = ",".join(filter(None, [self["EXCLUDE"], *map(str, others)]))
        return {name: value for name, value in found.items() if not is_empty(value)}
