"""Applying a remedy to the settings, and taking it back."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...core.runtime.remedies import Moved, Remedy
from .scopes import Values
from .state import State
from .verdicts import ids_in


class Applied(NamedTuple):
    label: str
    subject: tuple[str, str]  # the layer and the field
    before: Values  # of the settings that changed
    after: Values  # of those that the remedy names

    def holds(self, state: State) -> bool:
        """Until another field is chosen, or one of its settings is changed by hand."""
        is_same = all(state.values.get(key) == value for key, value in self.after.items())
        return is_same and self.subject == (state["INPUT"], state.field)


def _new_value(name: str, value: Any, state: State) -> Any:
    if isinstance(value, Moved):
        return state.values.get(value.setting)
    if isinstance(value, tuple):
        return ",".join(map(str, sorted(ids_in(state[name]) | set(value))))
    return value


def apply(remedy: Remedy, state: State) -> Applied:
    before = state.values
    changes: Values = {value.setting: None for value in remedy.settings.values() if isinstance(value, Moved)}
    changes.update({name: _new_value(name, value, state) for name, value in remedy.settings.items()})
    state.update(changes)
    after = state.values
    changed = {key: before.get(key) for key in {*before, *after} if before.get(key) != after.get(key)}
    return Applied(remedy.label, (state["INPUT"], state.field), changed, {key: after.get(key) for key in changes})
