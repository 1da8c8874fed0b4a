"""Cholesky routines that let other Python threads run.

`scipy.linalg` holds the interpreter lock through these calls, which freezes QGIS for seconds on a large system and
stops thread pools from scaling. The same routines called through SciPy's Cython table release it.
"""

from __future__ import annotations

import ctypes
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import cython_blas, cython_lapack

from .arrays import Array, slices

_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_STRIP = 128  # rows that are mirrored at once


@cache
def _routine(name: str, arguments: int) -> Any:
    capsule = {**cython_blas.__pyx_capi__, **cython_lapack.__pyx_capi__}[name]
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * arguments)
    return signature(_capsule_pointer(capsule, _capsule_name(capsule)))


def _address(array: Array) -> int:
    return array.__array_interface__["data"][0]  # `ctypes` imports a module each time, which QGIS makes slow


def _call(name: str, *arguments: Array | bytes | int | float) -> None:
    """Fortran takes everything by address. It reads a C-ordered lower triangle as an upper one."""
    held = [np.array([value]) if isinstance(value, (bytes, int, float)) else value for value in arguments]
    _routine(name, len(held))(*map(_address, held))


def _square(matrix: Array) -> int:
    if matrix.dtype != np.float64 or not matrix.flags.c_contiguous or matrix.shape != (len(matrix),) * 2:
        raise ValueError("expected a square C-ordered float64 matrix")
    return len(matrix)


def factorise(matrix: Array) -> bool:
    """Overwrite the lower triangle with its Cholesky factor L. False if it is not positive definite."""
    size = _square(matrix)
    status = np.zeros(1, np.int64)
    _call("dpotrf", b"U", size, matrix, size, status)
    return not status[0] and bool(np.isfinite(matrix[-1, -1]))


def reciprocal_condition(factor: Array, norm: float) -> float:
    """An estimate of 1 / condition number, given the factor and the 1-norm of the matrix that it came from."""
    size = _square(factor)
    result = np.zeros(1)
    work = np.empty(3 * size)
    integers = np.empty(size, np.int64)
    status = np.zeros(1, np.int64)
    _call("dpocon", b"U", size, factor, size, float(norm), result, work, integers, status)
    return float(result[0])


def solve_rows(factor: Array, rows: Array, transposed: bool = False) -> Array:
    """Solve L x = b (or L' x = b) for each row b."""
    size = _square(factor)
    result = np.array(rows, dtype=np.float64, order="C", ndmin=2)
    if result.shape[1] != size:
        raise ValueError("the rows do not match the factor")
    if len(result):
        operation = b"N" if transposed else b"T"
        _call("dtrsm", b"L", b"U", operation, b"N", size, len(result), 1.0, factor, size, result, size)
    return result


def invert_factors(matrices: Array) -> bool:
    """Overwrite each of (matrices, n, n) with the inverse of its Cholesky factor. False if one has none."""
    size = _square(matrices[0])
    if not matrices.flags.c_contiguous:
        raise ValueError("expected C-ordered matrices")
    numbers = np.array([size, 0], np.int64)
    letters = np.array([b"U", b"N"])
    count, status = _address(numbers), _address(numbers[1:])
    upper, not_unit = _address(letters), _address(letters[1:])
    for address in range(_address(matrices), _address(matrices) + matrices.nbytes, matrices[0].nbytes):
        _routine("dpotrf", 5)(upper, count, address, count, status)
        if numbers[1]:
            return False
        _routine("dtrtri", 6)(upper, not_unit, count, address, count, status)
    matrices *= np.tri(size)
    return bool(np.isfinite(matrices[:, -1, -1]).all())


def multiply(lower: Array, vectors: Array, axis: int) -> None:
    """Overwrite each vector b with L b, for a lower triangle L. The vectors run along this axis of a matrix."""
    size = _square(lower)
    if vectors.dtype != np.float64 or not vectors.flags.c_contiguous or vectors.shape[axis] != size:
        raise ValueError("the vectors do not match the triangle")
    side, operation = (b"L", b"T") if axis else (b"R", b"N")
    rows, columns = vectors.shape
    if vectors.size:
        _call("dtrmm", side, b"U", operation, b"N", columns, rows, 1.0, lower, size, vectors, columns)


def inverse(factor: Array, room: int = 0) -> Array:
    """The inverse of L L', in the top left of a matrix with `room` rows if that is more."""
    size = _square(factor)
    status = np.zeros(1, np.int64)
    result = np.empty((max(size, room),) * 2)
    result[:size, :size] = factor
    _call("dpotri", b"U", size, result, len(result), status)
    for part in slices(size, _STRIP):
        corner = np.tril(result[part, part])
        result[part, part] = corner + np.tril(corner, -1).T
        result[: part.start, part] = result[part, : part.start].T
    return result
