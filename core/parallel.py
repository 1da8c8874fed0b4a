"""Threads. Processes are no option: inside QGIS they open new windows on Windows and macOS."""

from __future__ import annotations

import importlib
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, Callable, TypeVar

from .monitor import Monitor

Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 0.05
_lock = threading.Lock()
_limits: list[Any] = []  # one entry a running pool; the first restores BLAS when the last pool ends


@cache
def _blas_controller() -> Any:
    """threadpoolctl's controller, from the copy in the zip or from the system, or None."""
    importlib.import_module("scipy.linalg")  # SciPy may bring a BLAS of its own, which must be loaded to be found
    for name in ("..bundled.threadpoolctl", "threadpoolctl"):
        try:
            return importlib.import_module(name, __package__).ThreadpoolController()
        except (ImportError, AttributeError, OSError):
            continue
    return None


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads under a pool make small solves several times slower."""
    controller = _blas_controller()
    with _lock:
        _limits.append(controller.limit(limits=1, user_api="blas") if controller and not _limits else None)
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if limit is not None:
                limit.restore_original_limits()


def _result(future: Future[Result], monitor: Monitor) -> Result:
    monitor.check()
    while not wait([future], _POLL_SECONDS).done:
        monitor.check()
    return future.result()


def map_in_order(
    function: Callable[[Item], Result], items: Iterable[Item], monitor: Monitor, count: int = 0
) -> Iterator[Result]:
    """Apply a function on a thread pool, holding only a few items and results at a time.

    The items are drawn, and the results handed back, on the calling thread. `count` turns progress on.
    """
    threads = monitor.threads if _blas_controller() else 1
    pending: deque[Future[Result]] = deque()
    done = 0

    def finish() -> Result:
        nonlocal done
        result = _result(pending.popleft(), monitor)
        done += 1
        if count:
            monitor.progress(done / count)
        return result

    pool = ThreadPoolExecutor(threads)
    with _single_threaded_blas():
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > threads + 1:
                    yield finish()
            while pending:
                yield finish()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def interruptibly(function: Callable[[], Result], monitor: Monitor) -> Result:
    """Run one long library call so that a cancel returns at once; the call then ends unobserved."""
    pool = ThreadPoolExecutor(1)
    try:
        return _result(pool.submit(function), monitor)
    finally:
        pool.shutdown(wait=False)
