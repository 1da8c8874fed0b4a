"""The window's message bar."""

from __future__ import annotations

from html import escape
from typing import Any, Callable

from qgis.core import Qgis
from qgis.gui import QgsMessageBar
from qgis.PyQt import QtWidgets

_SECONDS = 5  # that a success stays in view
_SECONDS_WITH_BUTTON = 15


class Messages(QgsMessageBar):
    """Shows the one message that matters most now. Each topic has one, until its cause has gone."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Minimum, QtWidgets.QSizePolicy.Policy.Fixed)
        self.current: dict[str, tuple[str, bool]] = {}
        self.remedies: dict[str, Callable[[], Any]] = {}  # by topic, what makes the button beside its message

    def notice(self, topic: str, text: str, is_error: bool) -> None:
        """An empty text clears its topic, and an empty topic clears all."""
        before = dict(self.current)
        self.current = {key: value for key, value in before.items() if topic and key != topic}
        if text:
            self.current[topic] = text, is_error
        if self.current != before or (text and is_error and self.currentItem() is None):
            self._show()

    def _show(self) -> None:
        self.clearWidgets()
        topics = {message: topic for topic, message in self.current.items()}  # each message once
        for (text, is_error), topic in sorted(topics.items(), key=self._importance):
            item = self.createMessage(escape(text))
            if topic in self.remedies:
                item.layout().addWidget(self.remedies[topic]())
            self.pushWidget(item, Qgis.MessageLevel.Critical if is_error else Qgis.MessageLevel.Warning, 0)

    def _importance(self, entry: tuple[tuple[str, bool], str]) -> tuple[bool, bool]:
        (_, is_error), topic = entry
        return is_error, topic in self.remedies

    def succeed(self, text: str, extra: Any = None) -> None:
        self._show()  # takes the last success away
        item = self.createMessage(escape(text))
        if extra:
            item.layout().addWidget(extra)
        self.pushWidget(item, Qgis.MessageLevel.Success, _SECONDS_WITH_BUTTON if extra else _SECONDS)
