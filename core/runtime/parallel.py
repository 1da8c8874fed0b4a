"""Threads. Processes are no option: inside QGIS they open new windows on Windows and macOS."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any, Callable, TypeVar

from .blas import single_threaded_blas
from .monitor import Monitor
from .threads import large_stacks

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_thread = threading.local()


def _mark_as_worker() -> None:
    _thread.is_worker = True


def _is_worker() -> bool:
    """Then another thread waits for this one and hears a cancel, and handing work on would only cost time."""
    return getattr(_thread, "is_worker", False)


def _submit(pool: ThreadPoolExecutor, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    with large_stacks():  # a pool starts its threads as the work comes
        return pool.submit(function, *arguments)


def _result(future: Future[Result], monitor: Monitor) -> Result:
    monitor.check()
    while not wait([future], _POLL_SECONDS).done:
        monitor.check()
    return future.result()


def _map_here(
    function: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor, count: int
) -> Iterator[Result]:
    for done, item in enumerate(items, 1):
        monitor.check()
        result = function(item)
        if count:
            monitor.progress(done / count)
        yield result


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor, count: int = 0
) -> Iterator[Result]:
    """Apply a function on a thread pool, holding only a few items and results at a time.

    The items are drawn, and the results handed back, on the calling thread. `count` turns progress on.
    """
    if _is_worker() and monitor.threads == 1:
        yield from _map_here(function, items, monitor, count)
        return
    pending: deque[Future[Result]] = deque()
    done = 0

    def finish() -> Result:
        nonlocal done
        result = _result(pending.popleft(), monitor)
        done += 1
        if count:
            monitor.progress(done / count)
        return result

    pool = ThreadPoolExecutor(monitor.threads, initializer=_mark_as_worker)
    with single_threaded_blas():
        try:
            for item in items:
                pending.append(_submit(pool, function, item))
                if len(pending) > monitor.threads + 1:
                    yield finish()
            while pending:
                yield finish()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def interruptibly(function: Callable[[], Result], monitor: Monitor) -> Result:
    """Run one long library call so that a cancel returns at once; the call then ends unobserved."""
    if _is_worker():
        monitor.check()
        return function()
    pool = ThreadPoolExecutor(1, initializer=_mark_as_worker)
    try:
        return _result(_submit(pool, function), monitor)
    finally:
        pool.shutdown(wait=False)
