"""threadpoolctl, which finds the libraries in another way, is the witness of their thread counts."""

import ctypes
import ctypes.util
import threading

import pytest
from kriging_studio.core.runtime import blas
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.runtime.parallel import map_in_order
from threadpoolctl import threadpool_info, threadpool_limits

THREADS = 3


def blas_threads(_=None):
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture
def threaded_blas():
    with threadpool_limits(2, "blas"):
        if blas_threads() != {2}:
            pytest.skip("this BLAS has no threads to limit")
        yield


@pytest.mark.parametrize(
    "paths",
    [blas._library_paths(), [], [ctypes.util.find_library("m")], ["no such library"]],
    ids=["this BLAS", "no library", "a library without controls", "a library that fails to open"],
)
def test_the_pool_uses_all_its_threads_whatever_the_blas(monkeypatch, paths):
    monkeypatch.setattr(blas, "_library_paths", lambda: paths)
    monkeypatch.setattr(blas, "thread_controls", blas.thread_controls.__wrapped__)
    meeting = threading.Barrier(THREADS)

    def meet(item):
        meeting.wait(timeout=60)  # nobody passes until all the threads are here at once
        return item, threading.get_ident()

    items, threads = zip(*map_in_order(meet, range(2 * THREADS), Monitor(threads=THREADS)))
    assert items == tuple(range(2 * THREADS))
    assert len(set(threads)) == THREADS


def test_every_blas_has_one_thread_in_a_pool_and_its_own_count_after(threaded_blas):
    assert list(map_in_order(blas_threads, [0], Monitor())) == [{1}]
    assert blas_threads() == {2}


def test_the_last_of_overlapping_pools_restores_the_count(threaded_blas):
    first = map_in_order(abs, range(2), Monitor())
    second = map_in_order(abs, range(2), Monitor())
    next(first)
    next(second)
    first.close()
    assert blas_threads() == {1}
    second.close()
    assert blas_threads() == {2}


def test_an_error_in_the_pool_restores_the_count(threaded_blas):
    with pytest.raises(ZeroDivisionError):
        list(map_in_order(lambda item: 1 / item, [1, 0], Monitor()))
    assert blas_threads() == {2}


class Kernel:
    """The two functions of Windows's kernel32 that list libraries, as Microsoft documents them."""

    def __init__(self, paths):
        self.paths = {0x7FF800000000 + index: path for index, path in enumerate(paths)}

    def K32EnumProcessModules(self, process, handles, size, bytes_needed):
        handles[: len(self.paths)] = list(self.paths)
        bytes_needed._obj.value = len(self.paths) * ctypes.sizeof(ctypes.c_void_p)
        return 1

    def GetModuleFileNameW(self, handle, path, size):
        path.value = self.paths[handle.value]
        return len(path.value)


def test_blas_is_picked_from_the_libraries_of_a_windows_process():
    wanted = ["C:/QGIS/numpy.libs/libscipy_openblas64_-43e1.dll", "C:/Zoé/OpenBLAS.DLL", "C:/conda/mkl_rt.2.dll"]
    unloaded_meanwhile = ""
    kernel = Kernel(["C:/Blas/qgis_core.dll", *wanted, unloaded_meanwhile])
    assert list(filter(blas._is_blas, blas._loaded_dlls(kernel))) == wanted
