"""Progress, cancellation and the log of a piece of work."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Callable, NamedTuple

from .errors import CancelledError
from .remedies import Remedy
from .translation import tr


class Topic(Enum):
    """Of the few messages that a front end picks out."""

    OUTLIERS = auto()  # the window counts them among its doubtful samples
    NON_DETECTS = auto()  # a sheet says what was done with them


class Message(NamedTuple):
    text: str
    is_warning: bool
    remedies: tuple[Remedy, ...] = ()
    ids: tuple[int, ...] = ()  # of the samples that it is about
    topic: Topic | None = None


@dataclass(frozen=True)
class Monitor:
    """What long work reports to. The default one only collects the messages."""

    on_progress: Callable[[float], None] = lambda fraction: None
    on_message: Callable[[Message], None] = lambda message: None
    is_cancelled: Callable[[], bool] = lambda: False
    threads: int = os.cpu_count() or 1
    messages: list[Message] = field(default_factory=list)

    def inform(self, text: str, *remedies: Remedy) -> None:
        self.record(Message(text, False, remedies))

    def warn(self, text: str, *remedies: Remedy, ids: Iterable[int] = ()) -> None:
        self.record(Message(text, True, remedies, tuple(map(int, ids))))

    def record(self, message: Message) -> None:
        if message not in self.messages:
            self.messages.append(message)
            self.on_message(message)

    def check(self) -> None:
        if self.is_cancelled():
            raise CancelledError(tr("Cancelled."))

    def progress(self, fraction: float) -> None:
        self.check()
        self.on_progress(fraction)

    def part(self, start: float, stop: float) -> Monitor:
        """A monitor whose whole progress is the stretch from start to stop of this one."""
        return replace(self, on_progress=lambda fraction: self.on_progress(start + fraction * (stop - start)))

    def quiet(self) -> Monitor:
        """A monitor for trial work: it can be cancelled, but its progress and messages go nowhere."""
        return Monitor(is_cancelled=self.is_cancelled, threads=self.threads)
