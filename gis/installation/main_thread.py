"""Work that Qt allows only on the main thread, asked for by a job on any thread."""

from __future__ import annotations

from concurrent.futures import Future, wait
from typing import Any, Callable, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...core.runtime.monitor import Monitor
from ...core.runtime.threads import on_waiting_thread, settle

Result = TypeVar("Result")
_POLL_SECONDS = 0.05


class _Errand(QObject):
    asked = pyqtSignal()
    waiting: set[_Errand] = set()  # noqa: RUF012  (it must outlive a job that stops waiting)

    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__()
        self._work = work
        self.future: Future = Future()
        self.waiting.add(self)
        self.moveToThread(QCoreApplication.instance().thread())
        self.asked.connect(self._run, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot()
    def _run(self) -> None:
        self.waiting.discard(self)
        if self.future.set_running_or_notify_cancel():
            settle(self.future, self._work)


def on_main_thread(work: Callable[[], Result], monitor: Monitor) -> Result:
    return on_waiting_thread(lambda: _hand_over(work, monitor))  # which may be the main thread itself


def _hand_over(work: Callable[[], Result], monitor: Monitor) -> Result:
    """A cancel takes back work that has not begun, since the main thread may itself be waiting for this one."""
    monitor.check()
    if QThread.currentThread() == QCoreApplication.instance().thread():
        return work()
    errand = _Errand(work)
    errand.asked.emit()
    while not wait([errand.future], _POLL_SECONDS).done:
        if monitor.is_cancelled() and errand.future.cancel():
            monitor.check()
    return errand.future.result()
