"""Work off the GUI thread."""

from __future__ import annotations

import threading
import traceback
from functools import partial
from typing import Any, Callable

from qgis.core import Qgis, QgsMessageLog, QgsTask
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.runtime.errors import CancelledError, KrigingError
from ...core.runtime.monitor import Message, Monitor
from ...core.runtime.threads import large_stacks, on_own_thread
from ...core.runtime.translation import tr
from ...gis.installation.about import NAME
from ...tools.common.run import plain_errors, thread_count

Work = Callable[[Monitor], Any]
USUAL_PAUSE = 20  # milliseconds before work starts, in which newer work can take its place
_LONGEST_WAIT = 5  # seconds for a cancelled thread to end


def log(message: Message) -> None:
    level = Qgis.MessageLevel.Warning if message.is_warning else Qgis.MessageLevel.Info
    QgsMessageLog.logMessage(message.text, NAME, level, False)


def attempt(work: Work, monitor: Monitor) -> Any:
    """The work's result, or the KrigingError that stopped it."""
    try:
        with plain_errors():
            return work(monitor)
    except KrigingError as error:
        return error
    except Exception as error:  # a fault of ours must not take a thread, or QGIS, down with it
        log(Message(traceback.format_exc(), True))
        return KrigingError(tr("An internal error occurred ({error}). Please report it, with QGIS's log.", error=error))


class Worker(QObject):
    """Runs the newest piece of work after a short pause. Older work is cancelled, and its result never shown."""

    finished = pyqtSignal(object, list)  # a result or a KrigingError, and the messages
    busy_changed = pyqtSignal()
    _arrived = pyqtSignal(object, object, list)

    def __init__(self, pause: int = USUAL_PAUSE) -> None:
        super().__init__()
        self._timer = QTimer(self, singleShot=True, interval=pause)
        self._timer.timeout.connect(self._start)
        self._arrived.connect(self._deliver)
        self._work: Work | None = None
        self._stop: threading.Event | None = None
        self._threads: list[threading.Thread] = []

    @property
    def is_busy(self) -> bool:
        return self._stop is not None

    def submit(self, work: Work) -> None:
        if self._stop:
            self._stop.set()
        self._work = work
        self._stop = threading.Event()
        self._timer.start()
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self._stop:
            self._stop.set()
            self._timer.stop()
            self._work = self._stop = None
            self.busy_changed.emit()

    def shut_down(self) -> None:
        self.cancel()
        for thread in self._threads:
            thread.join(_LONGEST_WAIT)

    def _start(self) -> None:
        work = self._work
        stop = self._stop
        if work and stop:
            monitor = Monitor(on_message=log, is_cancelled=stop.is_set, threads=thread_count())
            thread = threading.Thread(
                target=lambda: self._arrived.emit(stop, attempt(work, monitor), monitor.messages), daemon=True
            )
            self._threads = [other for other in self._threads if other.is_alive()] + [thread]
            with large_stacks():
                thread.start()

    def _deliver(self, stop: threading.Event, result: Any, messages: list[Message]) -> None:
        if stop is self._stop and not isinstance(result, CancelledError):
            self._work = self._stop = None
            self.finished.emit(result, messages)
            self.busy_changed.emit()


class Task(QgsTask):
    """A run in QGIS's task manager. `done` gets its result and its messages on the GUI thread."""

    running: set[Task] = set()  # noqa: RUF012  (QGIS does not keep the Python half alive)

    def __init__(self, title: str, work: Work, done: Callable[[Any, list[Message]], None]) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self._work = work
        self.done = done
        self._monitor = Monitor(lambda share: self.setProgress(100 * share), log, self.isCanceled, thread_count())
        self._result: Any = CancelledError(tr("Cancelled."))
        self.running.add(self)

    def run(self) -> bool:
        self._result = on_own_thread(partial(attempt, self._work), self._monitor)
        return not isinstance(self._result, KrigingError)

    def finished(self, succeeded: bool) -> None:
        self.running.discard(self)
        self.done(self._result, self._monitor.messages)

    def abandon(self) -> None:
        """Cancel, and tell nobody: the project or the window is going away."""
        self.done = lambda result, messages: None
        self.cancel()
