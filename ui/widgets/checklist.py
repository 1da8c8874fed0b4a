"""A drop-down list of ticks whose text is always what is ticked."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.gui import QgsCheckableComboBox
from qgis.PyQt.QtCore import Qt, pyqtSignal

from ...core.runtime.translation import tr

_OPENING_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Down, Qt.Key.Key_Up, Qt.Key.Key_F4)
_MOST_IN_VIEW = 20


class Checklist(QgsCheckableComboBox):
    """QGIS's box tells of ticks by mouse only, and shows whichever item the wheel or an arrow key last passed."""

    edited = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._items: dict[str, str] = {}
        self._chosen: list[str] = []
        self._is_reporting = False
        self.setDefaultText(tr("none"))
        self.setMaxVisibleItems(_MOST_IN_VIEW)
        self.model().dataChanged.connect(self._report)
        self.checkedItemsChanged.connect(self._report)  # "Select All" blocks the box's signals until it is done
        self.editTextChanged.connect(self._summarise)

    def chosen(self) -> list[str]:
        """The ticked keys. Their order matters to a model, so it stays while they do."""
        ticked = [key for index, key in enumerate(self._items) if self.itemCheckState(index) == Qt.CheckState.Checked]
        return self._chosen if set(ticked) == set(self._chosen) else ticked

    def show_items(self, items: dict[str, str], chosen: Sequence[str]) -> None:
        """`items` are texts by key."""
        is_new = list(items.items()) != list(self._items.items())
        if is_new and not self._is_reporting:  # Qt is still using the item that was just ticked
            self.clear()
            self._items = items
            self.addItems(list(items.values()))
        self._chosen = list(chosen)
        for index, key in enumerate(self._items):
            self.setItemCheckState(index, Qt.CheckState.Checked if key in chosen else Qt.CheckState.Unchecked)
        self._summarise()

    def _report(self, *details: object) -> None:
        if not (self._is_reporting or self.signalsBlocked()):
            self._is_reporting = True
            self.edited.emit()
            self._is_reporting = False

    def _summarise(self, *details: object) -> None:
        text = ", ".join(self._items.get(key, key) for key in self._chosen) or self.defaultText()
        if self.lineEdit().text() != text:
            self.lineEdit().setText(text)
        self.lineEdit().setCursorPosition(0)

    def showPopup(self) -> None:
        # The box is set up as a menu, which has no scroll bar, before QGIS makes it editable and so a list.
        self.view().setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        super().showPopup()

    def wheelEvent(self, event: Any) -> None:
        event.ignore()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in _OPENING_KEYS:
            self.showPopup()
        else:
            event.ignore()
