"""What the window has to tell. Each topic keeps its notices until their cause has gone."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from enum import IntEnum
from typing import Callable, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.runtime.errors import CancelledError, KrigingError
from ...core.runtime.monitor import Message, Topic

_BARRING = ("data", "model", "map")  # with an error in one of these topics there can be no map


class Severity(IntEnum):
    """The worst first."""

    ERROR = 0
    DONE = 1
    WARNING = 2
    NOTE = 3


class Action(NamedTuple):
    """A button that only the window has."""

    name: str
    label: str
    run: Callable[[], object]


class Notice(NamedTuple):
    message: Message
    severity: Severity = Severity.WARNING
    actions: tuple[Action, ...] = ()

    @classmethod
    def of(cls, text: str, severity: Severity = Severity.WARNING, *actions: Action) -> Notice:
        return cls(Message(text, severity <= Severity.WARNING), severity, actions)

    @property
    def has_buttons(self) -> bool:
        return bool(self.message.remedies or self.actions)

    @property
    def looks(self) -> tuple:
        """Actions are made anew each time, and never equal."""
        return self.message, self.severity, [action.label for action in self.actions]


class Notices(QObject):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._topics: dict[str, list[Notice]] = {}

    def put(self, topic: str, *notices: Notice) -> None:
        """In place of the topic's earlier ones."""
        old = self._topics.get(topic, [])
        self._topics[topic] = [notice for notice in notices if notice.message.text]
        if [notice.looks for notice in old] != [notice.looks for notice in self._topics[topic]]:
            self.changed.emit()

    def warn(self, topic: str, text: str, *actions: Action) -> None:
        self.put(topic, Notice.of(text, Severity.WARNING, *actions))

    def fail(self, topic: str, error: KrigingError) -> None:
        severity = Severity.NOTE if isinstance(error, CancelledError) else Severity.ERROR
        self.put(topic, Notice(Message(str(error), True, error.remedies), severity))

    def report(self, topic: str, messages: Iterable[Message]) -> None:
        """The warnings among a log."""
        self.put(topic, *(Notice(item) for item in messages if item.is_warning and item.topic != Topic.OUTLIERS))

    def clear(self, but: Collection[str] = ()) -> None:
        self._topics = {topic: own for topic, own in self._topics.items() if topic in but}
        self.changed.emit()

    @property
    def listed(self) -> list[Notice]:
        """The worst first, and each once. A preview and its map may give one finding in other figures."""
        kept: list[Notice] = []
        everything = [notice for own in self._topics.values() for notice in own]
        for notice in sorted(
            everything, key=lambda item: (item.severity, not item.has_buttons, -len(item.message.remedies))
        ):
            text, _, remedies, *_ = notice.message
            offered = [remedy for item in kept for remedy in item.message.remedies]
            is_known = remedies and all(remedy in offered for remedy in remedies)
            if not (is_known or any(text == item.message.text for item in kept)):
                kept.append(notice)
        return kept

    @property
    def errors(self) -> list[str]:
        return [notice.message.text for notice in self.listed if notice.severity == Severity.ERROR]

    @property
    def bar_the_map(self) -> bool:
        return any(notice.severity == Severity.ERROR for topic in _BARRING for notice in self._topics.get(topic, ()))
