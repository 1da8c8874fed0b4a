"""Threads with a stack of our own choosing.

QGIS's workers have 512 KB of stack on macOS, and OpenBLAS ends the process when it needs more. So all numerical work
runs on threads that are started here, while the thread that asked waits, and makes the calls that are bound to it.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import replace
from functools import partial, wraps
from queue import Empty, SimpleQueue
from typing import Any, Callable, TypeVar, cast

from .monitor import Monitor

Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

_STACK_BYTES = 16 * 2**20  # Python's own choice on macOS; it is only reserved, not filled
_POLL_SECONDS = 0.2  # Windows hears Ctrl+C only between waits
_size_lock = threading.Lock()
_idle: SimpleQueue[_Worker] = SimpleQueue()
_thread = threading.local()


@contextmanager
def large_stacks() -> Iterator[None]:
    """For the threads that start meanwhile. The size is the whole process's setting, so it is put back."""
    with _size_lock:
        usual = threading.stack_size(_STACK_BYTES)
        try:
            yield
        finally:
            threading.stack_size(usual)


def settle(future: Future[Result], work: Callable[[], Result]) -> None:
    """Give a future the work's result, or what it raised."""
    try:
        future.set_result(work())
    except BaseException as error:
        future.set_exception(error)


class _Caller:
    """A waiting thread. Threads that a cancel leaves behind may outlive its objects, so they then reach nothing."""

    def __init__(self) -> None:
        self._errands: SimpleQueue[tuple[Future, Callable[[], Any]] | None] = SimpleQueue()
        self._lock = threading.RLock()
        self._has_left = False

    def ask(self, function: Callable[..., Any], *arguments: Any) -> Any:
        answer: Future = Future()
        with self._lock:
            if self._has_left:
                return None
            self._errands.put((answer, partial(function, *arguments)))
        return answer.result()

    def has_left_or(self, is_cancelled: Callable[[], bool]) -> bool:
        with self._lock:
            return self._has_left or is_cancelled()

    def serve_until(self, outcome: Future) -> None:
        outcome.add_done_callback(lambda _: self._errands.put(None))
        try:
            while not outcome.done():
                try:
                    errand = self._errands.get(timeout=_POLL_SECONDS)
                except Empty:
                    continue
                if errand:
                    settle(*errand)
        finally:
            with self._lock:
                self._has_left = True
            while not self._errands.empty():
                if errand := self._errands.get():
                    errand[0].set_result(None)


class _Worker(threading.Thread):
    """It is kept for the next work, since QGIS destroys the PROJ objects of a thread that ends."""

    def __init__(self) -> None:
        super().__init__(name="Kriging Studio", daemon=True)
        self.orders: SimpleQueue[tuple[_Caller, Future, Callable[[], Any]]] = SimpleQueue()

    def run(self) -> None:
        while True:
            self._obey(*self.orders.get())

    def _obey(self, caller: _Caller, outcome: Future, work: Callable[[], Any]) -> None:
        def work_and_rest() -> Any:
            _thread.caller = caller
            try:
                return work()
            finally:
                _idle.put(self)

        settle(outcome, work_and_rest)


def _free_worker() -> _Worker:
    try:
        while not (worker := _idle.get_nowait()).is_alive():  # none is after a fork
            continue
    except Empty:
        worker = _Worker()
        with large_stacks():
            worker.start()
    return worker


def on_own_thread(work: Callable[[Monitor], Result], monitor: Monitor) -> Result:
    """Wait for work that runs on a large stack. Its progress and messages still arrive on this thread."""
    if isinstance(threading.current_thread(), _Worker):
        return work(monitor)
    caller = _Caller()
    relayed = replace(
        monitor,
        on_progress=partial(caller.ask, monitor.on_progress),
        on_message=partial(caller.ask, monitor.on_message),
        is_cancelled=partial(caller.has_left_or, monitor.is_cancelled),
    )
    outcome: Future[Result] = Future()
    _free_worker().orders.put((caller, outcome, partial(work, relayed)))
    caller.serve_until(outcome)
    return outcome.result()


def on_waiting_thread(work: Callable[[], Result]) -> Result:
    """From within `on_own_thread`: work with objects that belong to the thread which called that."""
    caller: _Caller | None = getattr(_thread, "caller", None)
    return caller.ask(work) if caller else work()


def with_large_stack(function: Function) -> Function:
    """For a function with no monitor that any thread may call. The main thread's stack is large enough."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        if threading.current_thread() is threading.main_thread():  # where Ctrl+C then stops the work
            return function(*arguments, **options)
        return on_own_thread(lambda _: function(*arguments, **options), Monitor())

    return cast(Function, call)
