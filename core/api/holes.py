"""Filling the holes of an array."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..fitting.plan import Plan
from ..holes.filling import Filling
from ..holes.inventory import Inventory
from ..holes.lattice import Lattice
from ..kriging.drift import HIGHEST_DEGREE, Trend
from ..model.text import parse_model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.threads import with_large_stack
from ..runtime.translation import tr
from . import checks
from .frame import Frame


class FilledRaster(NamedTuple):
    values: np.ndarray
    variance: np.ndarray  # 0 where the value was known
    model: str
    rmse: float  # with the holes moved onto known cells; NaN if that could not be done
    log: list[str]


def _pair(name: str, given: Any) -> Array:
    found = checks.finite(name, checks.numbers(name, given))
    return checks.shaped(name, found if found.ndim else np.full(2, found), (2,))


@with_large_stack
def fill(
    values: Any,
    model: str = "",
    *,
    cell_size: Any = 1.0,
    corner: Any = (0.0, 0.0),
    unit: str | None = None,
    trend: int = 0,
    covariates: Mapping[str, Any] | None = None,
    mask: Any = None,
    only_enclosed: bool = False,
) -> FilledRaster:
    """Fill the cells of a north-up array (rows, columns) that are NaN or masked.

    `cell_size` is a number or (width, height). `corner` is the top left one, which matters with `unit="degrees"`.
    `covariates` map names to arrays of the same shape, and `mask` is true where cells may be filled.
    """
    grid = checks.numbers("values", values)
    if grid.ndim != 2 or not grid.size:
        raise checks.bad("values.shape", grid.shape, "(rows, columns)")
    checks.require("values", grid, ~np.isinf(grid), tr("a number"))
    shape = len(grid), grid.shape[1]
    size = _pair("cell_size", cell_size)
    checks.require("cell_size", size, size > 0, "> 0")
    start, step = _pair("corner", corner), size * [1, -1]
    allowed = None if mask is None else checks.shaped("mask", checks.numbers("mask", mask), shape) > 0
    columns = {
        name: checks.shaped(f"covariates[{name!r}]", checks.numbers(f"covariates[{name!r}]", given), shape)
        for name, given in checks.named("covariates", covariates).items()
    }
    degree = checks.whole_number("trend", trend, -1, HIGHEST_DEGREE)
    plan = Plan(parse_model(checks.text("model", model)), trend=Trend(degree))
    monitor = Monitor()

    def centres(rows: Array, across: Array) -> Array:
        return start + step * (np.column_stack([across, rows]) + 0.5)

    def covariates_at(rows: Array, across: Array) -> Array:
        return np.column_stack([column[rows, across] for column in columns.values()])

    frame = Frame.of(centres(*Lattice.probes(shape)), unit, monitor)
    lattice = Lattice(
        shape,
        lambda window: grid[window].copy(),
        lambda rows, across: frame.locate(centres(rows, across)),
        "z1",
        frame.space(None),
        frame.unit,
        None if allowed is None else allowed.__getitem__,
        covariates_at if columns else None,
        tuple(columns),
    )
    filling = Filling.of(Inventory.of(lattice, bool(only_enclosed), monitor), lambda samples: plan, monitor)
    filled, variance = np.empty((2, *shape))
    for box in filling.boxes(monitor):
        filled[box.window], variance[box.window] = box.values, box.variance
    rmse = filling.check.rmse if filling.check else math.nan
    return FilledRaster(filled, variance, str(filling.fit.model), rmse, [item.text for item in monitor.messages])
