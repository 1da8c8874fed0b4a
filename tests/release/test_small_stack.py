"""Qt's pool threads have 512 KB of stack on macOS. An overflow ends the process, so these runs get one of their own."""

import os
import subprocess
import sys

import harness

SCRIPT = """
import ctypes, os, threading
import numpy as np
import harness

harness.start_qgis()
from kriging_studio.core import fit
from kriging_studio.ui.running.workers import Task
from layers import open_csv

# How much stack a BLAS takes depends on its build, so each inverse here takes a megabyte, as an argument by value.
class Megabyte(ctypes.Structure):
    _fields_ = [("bytes", ctypes.c_char * 2**20)]

def greedy_inverse(matrix, inverse=np.linalg.inv):
    ctypes.CDLL(None).getpid(Megabyte())
    return inverse(matrix)

np.linalg.inv = greedy_inverse

def work():
    for tool in ("crossvalidate", "design", "krige"):
        harness.run(tool, INPUT=open_csv("meuse.csv"), FIELD="zinc")
    points = np.random.default_rng(0).random((200, 2))
    fit(points, points.sum(axis=1) ** 2).cross_validate()
    if Task("", lambda monitor: np.linalg.inv(np.eye(300)), print).run():
        print("done", flush=True)

threading.stack_size(512 * 1024)
thread = threading.Thread(target=WORK)
thread.start()
thread.join()
os._exit(0)
"""


def on_small_stack(work):
    script = SCRIPT.replace("WORK", work)
    paths = os.pathsep.join(str(harness.ROOT / name) for name in ("scripts", "tests"))
    environment = {**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "2"}
    return subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=300)


def test_no_numerical_work_uses_the_stack_of_its_caller():
    finished = on_small_stack("work")
    assert "done" in finished.stdout, finished.stderr


def test_the_same_solve_overflows_that_stack():
    assert on_small_stack("lambda: np.linalg.inv(np.eye(300))").returncode < 0
