"""The settings of every layer and field that the window has worked on."""

from __future__ import annotations

from dataclasses import dataclass, field

from .scopes import FIELD_KEYS, Scope, Values, field_of, handed_on, layer_with, layers_in, part_of, pins_in
from .verdicts import Verdict


@dataclass
class FieldRecord:
    values: Values = field(default_factory=dict)
    history: list[Values] = field(default_factory=list)  # what each undo restores, the latest last
    verdicts: list[Verdict] = field(default_factory=list)  # which samples the ids among the values stand for


@dataclass
class LayerRecord:
    values: Values = field(default_factory=dict)
    fields: dict[str, FieldRecord] = field(default_factory=dict)


@dataclass
class Memory:
    """Layers are known by id, and "" stands for no layer or no field."""

    shared: Values = field(default_factory=dict)
    layers: dict[str, LayerRecord] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)  # of removed layers, to know them when they come back

    @property
    def _layer(self) -> LayerRecord:
        return self.layers.setdefault(self.shared.get("INPUT", ""), LayerRecord())

    @property
    def _field(self) -> FieldRecord:
        return self._layer.fields.setdefault(field_of(self._layer.values), FieldRecord())

    @property
    def values(self) -> Values:
        """The settings of the chosen layer and field."""
        return {**self.shared, **self._layer.values, **self._field.values}

    @property
    def history(self) -> list[Values]:
        return self._field.history

    @property
    def verdicts(self) -> list[Verdict]:
        return self._field.verdicts

    @property
    def field_names(self) -> set[str]:
        return {name for layer in self.layers.values() for name in layer.fields if name}

    def mentions(self, identifier: str) -> bool:
        """Whether a layer has settings of its own, or is named in any."""
        groups = []
        for layer in self.layers.values():
            groups.append(layer.values)
            for record in layer.fields.values():
                groups += [record.values, *record.history, *pins_in(record.values)]
        return identifier in self.layers or any(identifier in layers_in(values) for values in groups)

    def keep(self, values: Values) -> None:
        """Make these the settings of the layer and the field that they name."""
        self.shared = part_of(values, Scope.PROJECT)
        self._layer.values = part_of(values, Scope.LAYER)
        self._field.values = part_of(values, Scope.FIELD)

    def choose_layer(self, identifier: str) -> None:
        ahead = self.layers.pop("", None)  # what was set while no layer was chosen
        self.shared.pop("INPUT", None)
        if identifier:
            self.shared["INPUT"] = identifier
        if ahead:
            self.layers.setdefault(identifier, ahead)

    def choose_field(self, name: str, use_z: bool) -> None:
        before = self.values
        verdicts = list(self.verdicts)
        layer = self._layer
        for key, value in (("FIELD", name), ("USE_Z", use_z)):
            layer.values.pop(key, None)
            if value:
                layer.values[key] = value
        chosen = field_of(layer.values)
        if chosen != field_of(before):
            layer.fields.pop("", None)
            layer.fields.setdefault(chosen, FieldRecord(handed_on(before, chosen), verdicts=verdicts))

    def rename_field(self, identifier: str, old: str, new: str) -> None:
        """Follow a field of any layer to its new name, wherever it is used."""

        def rename(values: Values, around: Values) -> None:
            for key in values.keys() & FIELD_KEYS:
                if layer_with(key, {**around, **values}) != identifier:
                    continue
                if isinstance(values[key], list):
                    values[key] = [new if name == old else name for name in values[key]]
                elif values[key] == old:
                    values[key] = new

        for own, layer in self.layers.items():
            around = {**layer.values, "INPUT": own}
            rename(layer.values, around)
            for record in layer.fields.values():
                for values in (record.values, *record.history, *pins_in(record.values)):
                    rename(values, around)
                for number, item in enumerate(record.verdicts):
                    if own == identifier and item.mark.field == old:
                        record.verdicts[number] = item._replace(mark=item.mark._replace(field=new))
            if own == identifier and old in layer.fields:
                layer.fields[new] = layer.fields.pop(old)
