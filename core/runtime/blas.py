"""Holding the linear algebra libraries to one thread each while our own threads use them."""

from __future__ import annotations

import ctypes
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, Callable, NamedTuple

# The names of the functions that get and set the number of threads. NumPy's and SciPy's wheels add affixes to
# OpenBLAS's. Accelerate and the reference BLAS have no such functions.
_FUNCTION_NAMES = (
    *(
        (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
        for prefix in ("", "scipy_")
        for suffix in ("", "64_", "_64")
    ),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("bli_thread_get_num_threads", "bli_thread_set_num_threads"),
)
_MODULES_LINKED_TO_BLAS = ("numpy.linalg._umath_linalg", "scipy.linalg.cython_blas")
_DLL_NAME_PARTS = ("blas", "blis", "mkl_rt")
_MOST_DLLS = 8192  # QGIS loads several hundred
_LONGEST_WINDOWS_PATH = 32768


class ThreadControl(NamedTuple):
    get_count: Callable[[], int]
    set_count: Callable[[int], object]


def _loaded_dlls(kernel: Any) -> Iterator[str]:
    """The path of every library in this Windows process."""
    this_process = ctypes.c_void_p(-1)  # what GetCurrentProcess gives
    handles = (ctypes.c_void_p * _MOST_DLLS)()
    bytes_needed = ctypes.c_uint32()
    if not kernel.K32EnumProcessModules(this_process, handles, ctypes.sizeof(handles), ctypes.byref(bytes_needed)):
        return
    count = bytes_needed.value // ctypes.sizeof(ctypes.c_void_p)
    path = ctypes.create_unicode_buffer(_LONGEST_WINDOWS_PATH)
    for handle in handles[:count]:
        if kernel.GetModuleFileNameW(ctypes.c_void_p(handle), path, len(path)):
            yield path.value


def _is_blas(path: str) -> bool:
    name = os.path.basename(path).lower()
    return any(part in name for part in _DLL_NAME_PARTS)


def _library_paths() -> list[str]:
    """The loaded libraries through which NumPy's and SciPy's BLAS can be reached. Each may have its own."""
    modules = [importlib.import_module(name) for name in _MODULES_LINKED_TO_BLAS]  # which loads their libraries
    if sys.platform == "win32":
        return [path for path in _loaded_dlls(ctypes.WinDLL("kernel32")) if _is_blas(path)]
    # Linux and macOS also look for a function in whatever a library is linked to.
    return [module.__file__ for module in modules if module.__file__]


def _controls_of(path: str) -> list[ThreadControl]:
    try:
        library = ctypes.CDLL(path)
    except OSError:
        return []  # this costs some speed and changes no result
    controls = []
    for getter, setter in _FUNCTION_NAMES:
        if hasattr(library, getter) and hasattr(library, setter):
            set_count = library[setter]
            set_count.argtypes = [ctypes.c_ssize_t]  # BLIS reads a whole register, and the others its lower half
            set_count.restype = None
            controls.append(ThreadControl(library[getter], set_count))
    return controls


@cache
def thread_controls() -> tuple[ThreadControl, ...]:
    """One library can appear several times."""
    return tuple(control for path in _library_paths() for control in _controls_of(path))


class _Limit:
    """Shared by pools that overlap: the first sets it, and the last puts back the counts that the first found."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._original_counts: list[tuple[ThreadControl, int]] = []

    def hold(self) -> None:
        with self._lock:
            if not self._holders:
                self._original_counts = [(control, control.get_count()) for control in thread_controls()]
                for control, _ in self._original_counts:
                    control.set_count(1)
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                for control, count in self._original_counts:
                    control.set_count(count)


_limit = _Limit()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads under a pool make small solves several times slower."""
    _limit.hold()
    try:
        yield
    finally:
        _limit.release()
