"""The window's messages: a strip of fixed height, and a sheet that shows them whole."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

from qgis.core import QgsApplication
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QTimer

from ...core.runtime.translation import tr
from ..widgets.blocks import button, column, label, row
from ..widgets.elided import Elided, keeping_room

_SECONDS = 5  # that a success stays in view
_SECONDS_WITH_BUTTON = 15
_MARGIN = 6  # pixels


class _Look(NamedTuple):
    icon: str
    tint: str  # translucent, so that the theme's own text colour can be read on it


_ERROR = _Look("/mIconCritical.svg", "rgba(220, 50, 50, 70)")
_WARNING = _Look("/mIconWarning.svg", "rgba(255, 190, 0, 60)")
_SUCCESS = _Look("/mIconSuccess.svg", "rgba(60, 170, 80, 60)")


class _Entry(NamedTuple):
    text: str
    look: _Look
    remedy: Callable[[], Any] | None  # makes the button beside it


def _show_icon(holder: QtWidgets.QLabel, look: _Look) -> None:
    holder.setPixmap(QgsApplication.getThemeIcon(look.icon).pixmap(holder.fontMetrics().height()))


class Messages(QtWidgets.QFrame):
    """Shows the one message that matters most now. Each topic has one, until its cause has gone."""

    def __init__(self, window: QtWidgets.QWidget) -> None:
        super().__init__(window, objectName="notices")
        self.current: dict[str, tuple[str, bool]] = {}
        self.remedies: dict[str, Callable[[], Any]] = {}  # by topic, what makes the button beside its message
        self._success: _Entry | None = None
        self._is_success_newest = False
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._end_success)
        self._icon = QtWidgets.QLabel()
        self._text = Elided("notice", lines=2)
        self._remedy: Any = None
        self._all = keeping_room(button("read_all", "", tr("Show every message in full."), self._show_sheet))
        self._all.setCheckable(True)
        self._all.setText(tr("Read all ({count})", count=10))
        self._all.setMinimumWidth(self._all.sizeHint().width())
        self._sheet = QtWidgets.QScrollArea(window, objectName="all_notices", widgetResizable=True)
        self._sheet.setAutoFillBackground(True)
        self.setLayout(row(self._icon, (self._text, 1), self._all))
        self.layout().setContentsMargins(_MARGIN, 1, _MARGIN, 1)
        self.setFixedHeight(max(self._text.sizeHint().height(), self._all.sizeHint().height()) + _MARGIN)
        self._show()

    def notice(self, topic: str, text: str, is_error: bool) -> None:
        """An empty text clears its topic, and an empty topic clears all."""
        before = dict(self.current)
        if text and before.get(topic) == (text, is_error) and not (is_error and self._is_success_newest):
            return
        self.current = {key: value for key, value in before.items() if topic and key != topic}
        if text:
            self.current[topic] = text, is_error
            self._is_success_newest = False
        if text or self.current != before:
            self._show()

    def succeed(self, text: str, remedy: Callable[[], Any] | None = None) -> None:
        self._success = _Entry(text, _SUCCESS, remedy)
        self._is_success_newest = True
        self._timer.start(1000 * (_SECONDS_WITH_BUTTON if remedy else _SECONDS))
        self._show()

    def _end_success(self) -> None:
        self._success = None
        self._is_success_newest = False
        self._show()

    def _entries(self) -> list[_Entry]:
        """Errors first, then what has a button, then the newest."""
        topics = {message: topic for topic, message in self.current.items()}  # each message once
        entries = [
            _Entry(text, _ERROR if is_error else _WARNING, self.remedies.get(topic))
            for (text, is_error), topic in reversed(topics.items())
        ]
        entries.sort(key=lambda entry: (entry.look != _ERROR, entry.remedy is None))
        if self._success:
            entries.insert(0 if self._is_success_newest else len(entries), self._success)
        return entries

    def _show(self) -> None:
        entries = self._entries()
        if self._remedy is not None:
            self._remedy.hide()
            self._remedy.deleteLater()
            self._remedy = None
        tint = "transparent"
        if entries:
            text, look, remedy = entries[0]
            tint = look.tint
            self._text.setText(text)
            _show_icon(self._icon, look)
            if remedy:
                self._remedy = remedy()
                self.layout().insertWidget(self.layout().indexOf(self._all), self._remedy)
        else:
            self._text.setText("")
            self._icon.clear()
            self._all.setChecked(False)
        self.setStyleSheet(
            f"#notices {{ background: {tint}; border-radius: 3px }} QLabel {{ background: transparent }}"
        )
        self._all.setText(tr("Read all ({count})", count=len(entries)))
        self._all.setVisible(bool(entries))
        self._show_sheet()

    def _show_sheet(self) -> None:
        if not self._all.isChecked():
            self._sheet.hide()
            return
        if (old := self._sheet.takeWidget()) is not None:
            old.setParent(self._sheet)  # one of its buttons may be in the middle of its click
            old.deleteLater()
        content = QtWidgets.QWidget()
        content.setLayout(column(*map(self._whole, self._entries()), None))
        content.layout().setContentsMargins(_MARGIN, _MARGIN, _MARGIN, _MARGIN)
        self._sheet.setWidget(content)
        self._place_sheet()
        self._sheet.show()
        self._sheet.raise_()

    def _whole(self, entry: _Entry) -> Any:
        icon = QtWidgets.QLabel()
        _show_icon(icon, entry.look)
        text = label(entry.text)
        text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        return row(icon, (text, 1), *([entry.remedy()] if entry.remedy else []))

    def _place_sheet(self) -> None:
        """Over the page, just above the strip."""
        if (content := self._sheet.widget()) is not None:
            width = self.width() - self._sheet.verticalScrollBar().sizeHint().width()
            height = min(content.heightForWidth(width) + _MARGIN, self.y() - _MARGIN)
            self._sheet.setGeometry(self.x(), self.y() - height, self.width(), height)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._place_sheet()

    def moveEvent(self, event: Any) -> None:
        super().moveEvent(event)
        self._place_sheet()
