"""Keys that act only while the focus is in the workbench."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QKeySequence


def _number(flags: Any) -> int:
    return int(getattr(flags, "value", flags))  # Qt 6's flags are no integers


def _sequence_of(event: Any) -> QKeySequence:
    ignored = _number(Qt.KeyboardModifier.KeypadModifier)
    if ord("0") <= event.key() <= ord("9"):  # some keyboards need Shift for a digit
        ignored |= _number(Qt.KeyboardModifier.ShiftModifier)
    return QKeySequence(event.key() | (_number(event.modifiers()) & ~ignored))


class Shortcuts(QObject):
    """In a dock, a QShortcut would clash with QGIS's own for the same key, and neither would act.

    So a key is claimed when Qt asks whether to override a shortcut, which a text box may do first.
    """

    def __init__(self, panel: QtWidgets.QWidget) -> None:
        super().__init__(panel)
        self._actions: dict[str, Callable[[], object]] = {}
        self._claimed = ""
        panel.installEventFilter(self)

    def add(self, keys: Any, action: Callable[[], object]) -> None:
        if text := QKeySequence(keys).toString():
            self._actions[text] = action

    def add_mnemonic(self, title: str, action: Callable[[], object]) -> str:
        """Gives the title without its ampersand, which would take the key from QGIS's menus."""
        self.add(QKeySequence.mnemonic(title), action)
        return title.replace("&", "")

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind = event.type()
        if kind == QEvent.Type.ShortcutOverride and watched is self.parent():
            keys = _sequence_of(event).toString()
            if keys in self._actions:
                self._claimed = keys
                if (focused := watched.focusWidget()) is not None:
                    focused.installEventFilter(self)  # it would take the key press for itself
                event.accept()
                return True
        elif kind == QEvent.Type.KeyPress and self._claimed:
            keys = self._claimed
            self._claimed = ""
            if keys == _sequence_of(event).toString():
                self._actions[keys]()
                return True
        return False
