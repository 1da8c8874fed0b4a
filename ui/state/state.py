"""The window's settings, which live in the QGIS project.

They are Processing values under their parameter names, with layers as ids. Lower-case keys are the window's own.
Each layer and field has its own (see scopes.py); `values` are those of the chosen ones.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsSymbolLayerUtils, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.runtime.translation import tr
from ...gis.options.remembered import remember, remembered
from ...gis.reading.snapshots import Z_FIELD, file_of
from ...gis.reading.values import is_empty
from ...gis.writing.styles import ramp_of
from ...tools.catalogue import OPTIONS
from ...tools.common.tables import PLACING
from .guesses import has_polygons, looks_like_totals
from .memory import Memory
from .scopes import LAYER_KEYS, PINNED_KEYS, PINS, UNDER_THE_MODEL, UNDO_KEYS, Values, field_of, listed, pins_in
from .storage import Storage, suits
from .units import Units
from .verdicts import VERDICT_KEYS, followed, marked
from .watching import LayerWatch, fingerprint

_MOST_UNDO_STEPS = 50  # a field; they are saved with the project
STORED_AS = {"CONTOURS": "output_contours"}  # a sheet has contours if the map has
_REMEMBERED = {name for name, item in OPTIONS.items() if item.is_remembered}
CHOICE_KEYS = ("INPUT", "FIELD", "USE_Z")
# What loses its meaning with each of these.
_DEPENDANTS = {
    "TRANSFORM": ("LAMBDA", "SHIFT"),
    "SECONDARY_INPUT": ("SECONDARY_FIELDS", "SECONDARY_MEANS"),
    "TARGETS": PLACING["TARGETS"],
    "SECONDARY_FIELDS": ("SECONDARY_MEANS",),
    "CELL_SIZE": ("CELL_SIZE_METRES",),
    "CELL_SIZE_METRES": ("CELL_SIZE",),
}


def _default(key: str) -> Any:
    if key not in OPTIONS:
        return None
    item = OPTIONS[key]
    return item.default if item.gui_default is None else item.gui_default


def _stamp(layer: QgsVectorLayer) -> tuple:
    """What shows a change that QGIS does not announce, such as another program's."""
    times = []
    if path := file_of(layer):
        for file in (path, f"{path}-wal"):  # a GeoPackage that is open has its latest changes in the second
            with suppress(OSError):
                times.append(Path(file).stat().st_mtime_ns)
    return layer.id(), layer.source(), layer.featureCount(), *times


class State(QObject):
    changed = pyqtSignal(set)  # the keys, or "layers" when the project's layers or their fields have changed
    project_replaced = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self.project = project
        self.values: Values = {}
        self.lost_layers = ""  # what the last change did that the user did not ask for
        self.lost_model = ""
        self.lost_samples = ""
        self.units = Units()
        self._memory = Memory()
        self._storage = Storage(project)
        self._watch = LayerWatch(project)
        self._followed: tuple = ()  # the layer and the settings, as they were when the ids were last put right
        self._edit_connections: list[Any] = []
        self._renumbered = QTimer(self, singleShot=True, interval=0)
        self._renumbered.timeout.connect(lambda: self.changed.emit(set(VERDICT_KEYS)))
        self._signals = [
            (project.readProject, self.restore),
            (project.cleared, self.restore),
            (project.layersWillBeRemoved["QStringList"], self._forget_layers),
            (self._watch.listed, self._announce_layers),
            (self._watch.field_renamed, self._rename_field),
        ]
        for signal, slot in self._signals:
            signal.connect(slot)
        self.restore()

    def shut_down(self) -> None:
        self._watch.shut_down()
        self._renumbered.stop()
        self._watch_edits(None)
        for signal, slot in self._signals:
            signal.disconnect(slot)
        self._signals = []  # widgets that outlive the window by a moment must not write to the project

    def __getitem__(self, key: str) -> Any:
        return remembered(key) if key in _REMEMBERED else self.values.get(key, _default(key))

    def is_set(self, key: str) -> bool:
        return self[key] != _default(key)

    def layer(self, key: str = "INPUT") -> Any:
        """The samples' is None while a raster is chosen."""
        return None if key == "INPUT" and self.raster is not None else self.project.mapLayer(self[key] or "")

    @property
    def raster(self) -> QgsRasterLayer | None:
        """The chosen layer, if it is one to be filled."""
        layer = self.project.mapLayer(self["INPUT"] or "")
        return layer if isinstance(layer, QgsRasterLayer) else None

    @property
    def problem(self) -> str:
        """Why the project's stored settings are not all in use."""
        return self._storage.problem

    @property
    def field(self) -> str:
        return field_of(self.values)

    @property
    def known_fields(self) -> set[str]:
        return self._memory.field_names

    def update(self, changes: Values, continues: bool = False) -> None:
        """Apply a user's changes, and clear what they make meaningless. `continues` joins the last undo step."""
        if of_the_user := {key for key in _REMEMBERED & changes.keys() if (changes[key] or "") != self[key]}:
            for key in of_the_user:
                remember(key, changes[key])
            self.changed.emit(of_the_user)
        changes = {key: value for key, value in changes.items() if key not in _REMEMBERED}
        if not self._differing(changes):
            return
        with self._changing():
            if "INPUT" in changes:
                self._choose_layer(changes["INPUT"] or "")
            if changes.keys() & {"FIELD", "USE_Z"}:
                wanted = {**self._memory.values, **changes}
                self._memory.choose_field(wanted.get("FIELD") or "", bool(wanted.get("USE_Z")))
                self._guess_totals()
            self._change(self._without_lost_layers())
            cleared = {key for key in self._differing(changes) if is_empty(changes[key])}
            self._memory.verdicts[:] = [item for item in self._memory.verdicts if item.key not in cleared]
            self._change({key: value for key, value in changes.items() if key not in CHOICE_KEYS}, continues)

    def _guess_totals(self) -> None:
        values = self._memory.values
        layer = self.project.mapLayer(values.get("INPUT", ""))
        if "AREA_VALUES" not in values and has_polygons(layer) and looks_like_totals(layer, field_of(values)):
            self._set({"AREA_VALUES": 1})

    def suggest_layer(self, identifier: str) -> None:
        """Choose a layer for the user. Merely opening the window leaves the project unmodified."""
        with self._changing(store=False):
            self._choose_layer(identifier)
            self._change(self._without_lost_layers())

    @property
    def can_undo(self) -> bool:
        return bool(self._memory.history)

    def undo(self) -> None:
        if self.can_undo:
            with self._changing():
                self._set({**dict.fromkeys(UNDO_KEYS), **self._memory.history.pop()})
                self._set(self._without_lost_layers())

    @property
    def pinnable(self) -> Values:
        """The present settings that a pin would hold."""
        return {key: self[key] for key in PINNED_KEYS if self.is_set(key)}

    @property
    def pins(self) -> list[Values]:
        """This field's pinned settings. They follow the layers that have come back."""
        pins = []
        for stored in pins_in(self.values):
            pin = {key: value for key, value in stored.items() if key in PINNED_KEYS and suits(key, value)}
            for key in pin.keys() & LAYER_KEYS:
                found = [self._present(item, ()) or item for item in listed(pin[key])]
                pin[key] = found if isinstance(pin[key], list) else found[0]
            pins.append(pin)
        return pins

    def pin(self) -> None:
        if self.pinnable not in self.pins:
            self.update({PINS: [*self.pins, self.pinnable]})

    def unpin(self, index: int) -> None:
        self.update({PINS: [pin for number, pin in enumerate(self.pins) if number != index]})

    def adopt(self, pin: Values) -> None:
        """As one step, whose undo also takes back the search and the other settings that undo usually leaves."""
        changes = {key: pin.get(key) for key in PINNED_KEYS}
        differing = self._differing(changes)
        if not differing:
            return
        with self._changing():
            step = {key: self.values[key] for key in UNDO_KEYS if key in self.values}
            step.update({key: self.values.get(key) for key in differing.difference(UNDO_KEYS)})
            history = self._memory.history
            history.append(step)
            del history[:-_MOST_UNDO_STEPS]
            self._set(changes)

    @contextmanager
    def _changing(self, store: bool = True) -> Iterator[None]:
        """Around every change of the memory: stores it, and announces it once."""
        self.lost_layers = ""
        self.lost_model = ""
        self.lost_samples = ""
        yield
        self._follow_samples()
        before = self.values
        self.values = self._memory.values
        if store and self._signals:
            self._storage.write(self._memory)
        self.changed.emit({key for key in {*before, *self.values} if before.get(key) != self.values.get(key)})

    def _watch_edits(self, layer: QgsVectorLayer | None) -> None:
        while self._edit_connections:
            QObject.disconnect(self._edit_connections.pop())
        if layer is not None:
            signals = layer.dataChanged, layer.layerModified, layer.afterCommitChanges, layer.afterRollBack
            self._edit_connections = [signal.connect(self._doubt_ids) for signal in signals]

    def _doubt_ids(self) -> None:
        self._followed = ()

    def _follow_samples(self) -> bool:
        """Mark the samples that are newly listed, and give the others their present ids. Says if any has changed."""
        memory = self._memory
        values = memory.values
        layer = self.project.mapLayer(values.get("INPUT", ""))
        has_verdicts = memory.verdicts or values.keys() & VERDICT_KEYS
        if not (has_verdicts and self._signals and isinstance(layer, QgsVectorLayer) and layer.isValid()):
            return False
        subject = _stamp(layer), field_of(values)
        if self._followed == (subject, *map(values.get, VERDICT_KEYS)):
            return False
        self._watch_edits(layer)
        verdicts = marked(memory.verdicts, values, layer, field_of(values))
        memory.verdicts[:], changes, notice = followed(verdicts, values, layer)
        self.lost_samples = notice or ("" if changes else self.lost_samples)
        self._set(changes)
        self._followed = (subject, *map(memory.values.get, VERDICT_KEYS))
        return bool(changes)

    def _mark_stored_ids(self) -> None:
        """An older project has only ids. Their samples must be known before any layer is read anew."""
        for identifier, own in self._memory.layers.items():
            layer = self.project.mapLayer(identifier)
            if isinstance(layer, QgsVectorLayer) and layer.isValid():
                for field, record in own.fields.items():
                    record.verdicts = marked(record.verdicts, record.values, layer, field)

    def _differing(self, changes: Values) -> set[str]:
        values = self._memory.values

        def differs(key: str, value: Any) -> bool:
            if is_empty(value):
                return key in values
            return value != values.get(key, _default(key))

        return {key for key, value in changes.items() if differs(key, value)}

    def _set(self, changes: Values) -> None:
        merged = {**self._memory.values, **changes}
        self._memory.keep({key: value for key, value in merged.items() if not is_empty(value)})

    def _change(self, given: Values, continues: bool = False) -> None:
        before = self._memory.values
        keys = self._differing(given)
        changes = {key: given[key] for key in keys}
        stale = [dependant for key in keys for dependant in _DEPENDANTS.get(key, ())]
        causes = [key for key in UNDER_THE_MODEL if key in keys]
        if causes and "MODEL" not in given:
            stale += ["MODEL", "locks"]
            if "MODEL" in before:
                self.lost_model = tr(
                    'Changing "{setting}" calls for a new model, so yours was set aside. Undo brings it back.',
                    setting=OPTIONS[causes[0]].label,
                )
        changes.update({key: None for key in stale if key not in given})
        if keys.intersection(UNDO_KEYS) and not continues:
            history = self._memory.history
            history.append({key: before[key] for key in UNDO_KEYS if key in before})
            del history[:-_MOST_UNDO_STEPS]
        self._set(changes)

    def _choose_layer(self, identifier: str) -> None:
        memory = self._memory
        if identifier == memory.shared.get("INPUT", ""):
            return
        layer = self.project.mapLayer(identifier)
        if layer is not None and identifier not in memory.layers:
            source = fingerprint(layer)
            removed = [old for old in memory.layers if self.project.mapLayer(old) is None]
            earlier = [old for old in removed if memory.sources.get(old) == source]
            if earlier:
                memory.layers[identifier] = memory.layers.pop(earlier[-1])
        memory.choose_layer(identifier)

    def _present(self, identifier: str, leaving: Collection[str]) -> str | None:
        """The id of a layer, or of the one that has come back in its place."""
        layers = {key: layer for key, layer in self.project.mapLayers().items() if key not in leaving}
        if identifier in layers:
            return identifier
        source = self._memory.sources.get(identifier)
        return next((key for key, layer in layers.items() if fingerprint(layer) == source), None)

    def _without_lost_layers(self, leaving: Collection[str] = ()) -> Values:
        """Follow the layers that have come back, and give the changes that drop those that have not."""
        values = self._memory.values
        changes: Values = {}
        for key in LAYER_KEYS:
            if key == "INPUT" or key not in values:
                continue
            found = [self._present(item, leaving) for item in listed(values[key])]
            is_list = isinstance(values[key], list)
            if all(found):
                self._set({key: list(dict.fromkeys(found)) if is_list else found[0]})
            else:
                changes[key] = list(filter(None, found)) if is_list else None
        if changes:
            self.lost_layers = tr(
                "A layer has left the project, and is no longer used for: {settings}.",
                settings=", ".join(OPTIONS[key].label for key in changes),
            )
        if "SECONDARY_INPUT" in changes:
            changes.update(dict.fromkeys(_DEPENDANTS["SECONDARY_INPUT"]))
        return changes

    def restore(self, *details: object) -> None:
        with self._changing(store=False):
            self._memory = self._storage.read()
            self._doubt_ids()
            self._mark_stored_ids()
            chosen = self._memory.shared.get("INPUT")
            if chosen and self.project.mapLayer(chosen) is None:
                self._choose_layer("")
            self._change(self._without_lost_layers())
            self.project_replaced.emit()

    def _announce_layers(self) -> None:
        self.changed.emit({"layers"})

    def _forget_layers(self, identifiers: list[str]) -> None:
        known = [identifier for identifier in identifiers if self._memory.mentions(identifier)]
        if not known:
            return
        # Closing a project also removes its layers, but its entries go first.
        with self._changing(store=self._storage.has_entry):
            for identifier in known:
                self._memory.sources[identifier] = fingerprint(self.project.mapLayer(identifier))
            if self["INPUT"] in identifiers:
                self._choose_layer("")
            self._change(self._without_lost_layers(identifiers))

    def _rename_field(self, identifier: str, old: str, new: str) -> None:
        if self._memory.mentions(identifier):
            with self._changing():
                self._memory.rename_field(identifier, old, new)

    def parameters(self, names: Iterable[str]) -> Values:
        """Some of the settings as Processing takes them. A selection becomes the ids that it leaves out."""
        if self._follow_samples():
            self.values = self._memory.values
            self._storage.write(self._memory)
            self._renumbered.start()  # the caller is in the middle of starting some work
        found = {name: self.values.get(STORED_AS.get(name, name), OPTIONS[name].gui_default) for name in names}
        found.update({name: self[name] for name in _REMEMBERED & found.keys()})
        layer = self.layer()
        if "INPUT_RASTER" in found:
            found["INPUT_RASTER"] = self["INPUT"]
        if "COLOURS" in found and (ramp := self["ramp"] and QgsSymbolLayerUtils.loadColorRamp(self["ramp"])):
            found["COLOURS"] = ",".join(ramp_of(ramp))
        if self["USE_Z"] and found.get("INPUT"):
            found["FIELD"] = Z_FIELD
        if self["selected_only"] and found.get("INPUT") and isinstance(layer, QgsVectorLayer):
            others = sorted(set(layer.allFeatureIds()) - set(layer.selectedFeatureIds()))
            found["EXCLUDE"] = ",".join(filter(None, [self["EXCLUDE"], *map(str, others)]))
        return {name: value for name, value in found.items() if not is_empty(value)}
