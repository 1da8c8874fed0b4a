"""A year of daily maps: the time beside gstat's, and the accuracy with and without a pooled model.

    benchmarks/run series FILE [speed] [accuracy] [--alone]

FILE has the columns x, y, date, value and fold, as the PM10 readings of docs/performance.md do.
"""

from __future__ import annotations

import csv
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from common import harness, header, row, timed

LEFT, BOTTOM, SIZE, COLUMNS, ROWS = 300_000, 5_280_000, 3200, 200, 250
DAY_STEP = 4  # of the days whose accuracy is measured
FEW_STATIONS = 15
MISS_PENALTY = 40  # of the interval score: 2 / 5%


def speed(path: str) -> None:
    extent = f"{LEFT},{LEFT + COLUMNS * SIZE},{BOTTOM},{BOTTOM + ROWS * SIZE}"
    given = {"INPUT": path, "FIELD": "value", "GROUP_FIELD": "date", "EXTENT": extent, "CELL_SIZE": SIZE}
    header("Run", "Seconds")
    row("Pooled", timed("series", given, 1)[0])
    if "--alone" not in sys.argv:
        row("A model a day", timed("series", {**given, "POOLED": False}, 1)[0])
        command = ["Rscript", Path(__file__).with_suffix(".R"), path, *map(str, (LEFT, BOTTOM, SIZE, COLUMNS, ROWS))]
        row("gstat", float(subprocess.check_output(command).split()[-1]))


def accuracy(path: str) -> None:
    """Each day's readings of fold 0 are predicted from the others, or from a few of them."""
    from kriging_studio.core.fitting.plan import Plan
    from kriging_studio.core.fitting.pooling import pool_of
    from kriging_studio.core.runtime.monitor import Monitor
    from kriging_studio.core.samples.samples import Samples
    from kriging_studio.core.study import Choices, Study

    with open(path) as file:
        records = list(csv.DictReader(file))
    dates = np.array([record["date"] for record in records])
    table = np.array([[float(record[name]) for name in ("x", "y", "value", "fold")] for record in records])
    days = [table[dates == date] for date in np.unique(dates)[::DAY_STEP]]
    header("Stations", "Model", "RMSE", "Interval score", "Inside the 95% interval", "Seconds")
    for most in (None, FEW_STATIONS):
        known = [
            np.random.default_rng(number).permutation(day[day[:, 3] > 0])[:most] for number, day in enumerate(days)
        ]
        groups = [Samples.of(day[:, :2], day[:, 2]) for day in known]
        for is_pooled in (True, False):
            start = time.perf_counter()
            pool = pool_of(groups, Plan(), Monitor()) if is_pooled else None
            parts = []
            for day, samples in zip(days, groups):
                monitor = Monitor(threads=1)
                plan = pool.plan_for(samples, monitor) if pool else Plan()
                hidden = day[day[:, 3] == 0]
                found = (
                    Study.of(samples, Choices(plan), monitor).estimator(monitor).at_points(hidden[:, :2], None, monitor)
                )
                parts.append([hidden[:, 2], found.moments()[0], *found.interval(95)])
            truth, prediction, lower, upper = np.hstack(parts)
            missed_by = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
            rmse = np.sqrt(np.mean((prediction - truth) ** 2))
            scores = rmse, np.mean(upper - lower + MISS_PENALTY * missed_by), np.mean(missed_by == 0)
            row(most or "All", "Pooled" if is_pooled else "Its own", *scores, time.perf_counter() - start)


if __name__ == "__main__":
    harness.start_qgis()
    for part in [item for item in (speed, accuracy) if item.__name__ in sys.argv] or (speed, accuracy):
        part(sys.argv[1])
    harness.leave(0)
