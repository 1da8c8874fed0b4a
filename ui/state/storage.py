"""The window's settings as an entry of the QGIS project.

Version 1 held the settings of one layer and field. Version 2 holds a `Memory`. Its verdicts are optional: an entry
without them has only ids, and a release that does not know them reads the rest.
"""

from __future__ import annotations

import json
import math
from typing import Any

from qgis.core import QgsProject

from ...core.runtime.translation import tr
from ...gis.options.group import Kind
from ...gis.options.mapping import Clip
from ...gis.reading.values import is_empty
from ...tools.catalogue import OPTIONS
from .memory import FieldRecord, LayerRecord, Memory
from .scopes import Values
from .verdicts import Verdict

SCOPE = "KrigingStudio"
KEY = "workbench"
VERSION = 2
_BESIDE_NEWER = f"{KEY}_{VERSION}"  # our entry, when a newer version has the usual one
_DAMAGED = f"{KEY}_damaged"
_OWN_TYPES = {"file": str, "tool_file": str, "ramp": dict}  # the window's other keys are ticks


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and all(isinstance(item, kind) for item in value)


def suits(key: str, value: Any) -> bool:
    """Whether the setting's widget could have given this value."""
    if key == "locks":
        return _is_list_of(value, list) and all(list(map(type, place)) == [int, str] for place in value)
    if key not in OPTIONS:
        return key.isupper() or isinstance(value, _OWN_TYPES.get(key, bool))  # a later release may know the option
    item = OPTIONS[key]
    if item.kind in (Kind.FIELDS, Kind.RASTERS, Kind.LAYERS):
        return _is_list_of(value, str)
    if item.kind == Kind.CHOICE:
        return type(value) is int and 0 <= value < len(item.choices)
    if item.kind in (Kind.NUMBER, Kind.INTEGER):
        # Text that is no number stays in its box, to be mended.
        return type(value) in (int, str) or (isinstance(value, float) and math.isfinite(value))
    return isinstance(value, bool if item.kind == Kind.FLAG else str)


class Storage:
    """Never destroys an entry that it could not read in full."""

    def __init__(self, project: QgsProject) -> None:
        self._project = project
        self._key = KEY
        self._damaged_text = ""
        self._dropped: set[str] = set()
        self.problem = ""

    def _text(self) -> str:
        return self._project.readEntry(SCOPE, self._key)[0]

    @property
    def has_entry(self) -> bool:
        return bool(self._text())

    def read(self) -> Memory:
        self._key = KEY
        self._damaged_text = ""
        self._dropped = set()
        self.problem = ""
        try:
            if self.has_entry and json.loads(self._text())["version"] > VERSION:
                self._key = _BESIDE_NEWER
                self.problem = tr(
                    "The project's Kriging Studio settings are from a newer version. Update the plugin to use them. "
                    "They stay in the project, beside what you set here."
                )
            memory = self._parse(json.loads(self._text())) if self.has_entry else Memory()
        except (AttributeError, KeyError, TypeError, ValueError):
            self._damaged_text = self._text()
            self.problem = tr("The project's Kriging Studio settings are damaged. Choose them again.")
            return Memory()
        if self._dropped:
            self._damaged_text = self._text()
            labels = sorted(OPTIONS[key].label if key in OPTIONS else key for key in self._dropped)
            self.problem = tr(
                "Some of the project's settings are damaged, and are back at their defaults: {names}.",
                names=", ".join(labels),
            )
        return memory

    def _parse(self, stored: dict[str, Any]) -> Memory:
        memory = Memory()
        if stored["version"] == 1:
            values = self._sound(stored["values"])
            if "INPUT" in values:
                values["CLIP"] = Clip.NONE.value  # its map had no clip, and must stay as it was
            memory.keep(values)
            return memory
        memory.shared = self._sound(stored["shared"])
        memory.sources = dict(stored["sources"])
        for identifier, layer in stored["layers"].items():
            fields = {name: self._field_record(record) for name, record in layer["fields"].items()}
            memory.layers[identifier] = LayerRecord(self._sound(layer["values"]), fields)
        return memory

    def _field_record(self, stored: dict[str, Any]) -> FieldRecord:
        history = [self._sound(step) for step in stored["history"]]
        verdicts = [Verdict.parse(item) for item in stored.get("verdicts", [])]
        return FieldRecord(self._sound(stored["values"]), history, verdicts)

    def _sound(self, values: Values) -> Values:
        given = {key: value for key, value in values.items() if not is_empty(value)}
        unsuitable = {key for key, value in given.items() if not suits(key, value)}
        self._dropped |= unsuitable
        return {key: value for key, value in given.items() if key not in unsuitable}

    def write(self, memory: Memory) -> None:
        if self._damaged_text:
            self._project.writeEntry(SCOPE, _DAMAGED, self._damaged_text)
            self._damaged_text = ""
        self._project.writeEntry(SCOPE, self._key, json.dumps({"version": VERSION, **vars(memory)}, default=vars))
        self.problem = ""
