"""Small building blocks of the pages."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsScrollArea
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QFontMetrics

from ...core.runtime.formatting import short, typeable
from ...core.runtime.translation import tr
from ...gis.options.group import Kind
from ...tools.catalogue import OPTIONS
from ..state.scopes import FIELD_KEYS
from ..state.state import State
from .cell_size import CellSizeBox
from .controls import commit_typing, control, shrinkable, tooltip

_LEAST_BOX_WIDTH = 8  # in heights of a line of text
_TITLE_WIDTH = 17
_LONG_TITLE = 30  # characters
_FEW_ROWS = 6  # taller tables stand in a side panel
_ROW_PADDING = 5  # pixels
_FRAME = 4  # pixels


def button(name: str, text: str, advice: str, action: Callable[[], object] | None = None, icon: str = "") -> Any:
    widget = QtWidgets.QPushButton(text, objectName=name, toolTip=tooltip(advice), autoDefault=False)
    if icon:
        widget.setIcon(QgsApplication.getThemeIcon(icon))
    widget.clicked.connect(lambda *details: commit_typing(widget))
    if action:
        widget.clicked.connect(lambda *details: action())
    return widget


def chooser(name: str, items: Sequence[str], advice: str, action: Callable[[], object]) -> Any:
    widget = QtWidgets.QComboBox(objectName=name, toolTip=tooltip(advice))
    widget.addItems(items)
    widget.currentIndexChanged.connect(lambda index: action())
    return widget


def label(text: str = "", name: str = "") -> Any:
    """Wrapped plain text: a field's name must never be read as HTML."""
    widget = QtWidgets.QLabel(objectName=name, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
    widget.setText(text)
    return widget


def _filled(layout: Any, items: Sequence[Any]) -> Any:
    """None is a stretch, and (item, number) an item that takes that share of the spare room."""
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        item, share = item if isinstance(item, tuple) else (item, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QtWidgets.QLayout):
            layout.addLayout(item, share)
        else:
            layout.addWidget(item, share)
    return layout


def row(*items: Any) -> Any:
    return _filled(QtWidgets.QHBoxLayout(), items)


def column(*items: Any) -> Any:
    return _filled(QtWidgets.QVBoxLayout(), items)


def form(state: State, names: Sequence[str], least_width: int = _LEAST_BOX_WIDTH) -> Any:
    layout = QtWidgets.QFormLayout()
    layout.setRowWrapPolicy(QtWidgets.QFormLayout.RowWrapPolicy.WrapLongRows)
    layout.setFieldGrowthPolicy(QtWidgets.QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name in names:
        if name == "CELL_SIZE_METRES":  # it shares the cell size's row
            continue
        widget = CellSizeBox(state) if name == "CELL_SIZE" else control(name, state)
        if OPTIONS[name].kind == Kind.FLAG:
            layout.addRow(widget)
        else:
            widget.setMinimumWidth(least_width * widget.fontMetrics().height())
            layout.addRow(OPTIONS[name].label, shrinkable(widget))
            layout.labelForField(widget).setToolTip(widget.toolTip())
    return layout


def group(title: str, layout: Any) -> Any:
    box = QgsCollapsibleGroupBoxBasic(title)
    layout.setContentsMargins(6, 6, 6, 6)
    box.setLayout(layout)
    box.setScrollOnExpand(False)
    return box


def _changed_settings(state: State, names: Iterable[str]) -> str:
    def told(name: str) -> str:
        item = OPTIONS[name]
        value = state[name]
        if item.choices:
            return f"{item.label} {item.choices[value].lower()}"
        if item.kind in (Kind.NUMBER, Kind.INTEGER, Kind.FIELD):
            return f"{item.label} {typeable(value) if isinstance(value, float) else value}"
        return item.label

    return ", ".join(
        told(name).lower() if name not in FIELD_KEYS else told(name) for name in names if state.is_set(name)
    )


class Folded(QgsCollapsibleGroupBoxBasic):
    """Settings that start folded, with a summary in their title."""

    def __init__(self, title: str, layout: Any, state: State, usual: str = "") -> None:
        """`usual` stands for settings that are all at their defaults."""
        super().__init__(title)
        self._heading = title
        self._state = state
        self._usual = usual or tr("automatic")
        self._summary = ""
        content = QtWidgets.QWidget()  # or a table that is filled would show itself while folded
        content.setLayout(layout)
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(column(content))
        self.setScrollOnExpand(False)
        self.setCollapsed(True)
        self._names = [
            item.objectName() for item in self.findChildren(QtWidgets.QWidget) if item.objectName() in OPTIONS
        ]
        self.collapsedStateChanged.connect(self._show_title)
        state.changed.connect(self._show_title)
        self._show_title()

    def summarise(self, text: str) -> None:
        """In place of the list of changed settings."""
        self._summary = text
        self._show_title()

    def _show_title(self, *details: object) -> None:
        summary = self._summary or _changed_settings(self._state, self._names) or self._usual
        whole = tr("{topic}: {label}", topic=self._heading, label=summary) if self.isCollapsed() else self._heading
        font = self.font()
        font.setBold(True)
        shown = QFontMetrics(font).elidedText(
            whole, Qt.TextElideMode.ElideRight, _TITLE_WIDTH * self.fontMetrics().height()
        )
        self.setTitle(shown.replace("&", "&&"))
        self.setToolTip(tooltip(whole) if shown != whole else "")


def side_panel(*items: Any, width: int = 20) -> Any:
    """A scrolling column of controls. The width is in lines of text, so that it follows the font and the screen."""
    inner = QtWidgets.QWidget()
    area = QgsScrollArea()
    inner.setLayout(column(*items, None))
    inner.layout().setContentsMargins(0, 0, 4, 0)
    area.setWidget(inner)
    area.setWidgetResizable(True)
    area.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
    area.setMinimumWidth(width * inner.fontMetrics().height())
    return area


class Table(QtWidgets.QTableWidget):
    """Read-only, and as tall as its rows up to a limit."""

    def __init__(self, name: str, advice: str, most_rows: int = 12) -> None:
        super().__init__(objectName=name, toolTip=tooltip(advice), showGrid=False, tabKeyNavigation=False)
        self._most_rows = most_rows
        self.setEditTriggers(QtWidgets.QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.SingleSelection)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + _ROW_PADDING)
        self.fill([])

    def fill(self, rows: Sequence[Sequence[Any]]) -> None:
        """The first row is the header; with no rows the table hides."""
        self.setHidden(not rows)
        self.setRowCount(max(len(rows) - 1, 0))
        if not rows:
            return
        self.setColumnCount(len(rows[0]))
        self.setHorizontalHeaderLabels(list(rows[0]))
        for number, cells in enumerate(rows[1:]):
            for place, cell in enumerate(cells):
                item = QtWidgets.QTableWidgetItem(short(cell))
                item.setToolTip(tooltip(short(cell)))
                self.setItem(number, place, item)
        header = self.horizontalHeader()
        modes = QtWidgets.QHeaderView.ResizeMode
        has_long_titles = any(len(str(cells[0])) > _LONG_TITLE for cells in rows)
        is_narrow = self._most_rows > _FEW_ROWS or has_long_titles  # the first column needs the room
        header.setSectionResizeMode(modes.ResizeToContents if is_narrow else modes.Stretch)
        header.setSectionResizeMode(0, modes.Stretch)
        shown = min(len(rows) - 1, self._most_rows)
        self.setFixedHeight(header.sizeHint().height() + shown * self.verticalHeader().defaultSectionSize() + _FRAME)
