"""Every default map of a corpus beside its variogram, to look at:  benchmarks/run contact_sheet CORPUS FOLDER

CORPUS holds `index.json`, a list of {"name", "file", "field"}, and those CSV files, with the columns x and y.
"""

import csv
import json
import sys
from pathlib import Path

import numpy as np
from common import harness
from matplotlib.axes import Axes
from matplotlib.figure import Figure

SIDE = 120  # cells
COLUMNS, ROWS = 4, 6  # sets on a sheet


def read_set(path: Path, field: str) -> tuple[np.ndarray, np.ndarray]:
    with path.open(encoding="utf-8") as file:
        table = np.array([[row["x"], row["y"], row[field]] for row in csv.DictReader(file)], float)
    return table[:, :2], table[:, 2]


def draw_set(name: str, points: np.ndarray, values: np.ndarray, on_map: Axes, on_variogram: Axes) -> None:
    from kriging_studio.core.runtime.monitor import Monitor
    from kriging_studio.core.samples.duplicates import Duplicates, merge_duplicates
    from kriging_studio.core.samples.samples import Samples
    from kriging_studio.core.study import Choices, Study
    from kriging_studio.core.variogram.empirical import empirical_variogram
    from kriging_studio.core.variogram.lags import Lags

    monitor = Monitor()
    study = Study.of(merge_duplicates(Samples.of(points, values), Duplicates.AVERAGE)[0], Choices(), monitor)
    left, bottom = points.min(axis=0)
    right, top = points.max(axis=0)
    cells = np.array(np.meshgrid(np.linspace(left, right, SIDE), np.linspace(top, bottom, SIDE)))
    found = study.estimator(monitor).at_cells(cells, None, np.ones((SIDE, SIDE), bool), monitor).moments()[0]
    on_map.imshow(found, extent=(left, right, bottom, top))
    on_map.plot(*points.T, "k.", markersize=min(1.5, 30 / len(points) ** 0.5), markeredgewidth=0)
    ranges = f"{values.min():.3g} to {values.max():.3g}, map {found.min():.3g} to {found.max():.3g}"
    on_map.set_title(f"{name}\n{ranges}", fontsize=7)
    on_map.set_axis_off()

    dots = empirical_variogram(study.fit.residuals, Lags(), monitor)
    distances = np.linspace(1e-9, dots.distance.max(), 100)
    curve = np.mean([study.fit.model.gamma(distances, azimuth) for azimuth in range(0, 180, 15)], axis=0)
    on_variogram.plot(dots.distance, dots.gamma, "k.", distances, curve)
    on_variogram.set(ylim=0, xticks=[], yticks=[])
    on_variogram.set_title(study.fit.transform.title, fontsize=7)


def main(corpus: Path, folder: Path) -> None:
    harness.register_package()
    folder.mkdir(parents=True, exist_ok=True)
    entries = json.loads((corpus / "index.json").read_text(encoding="utf-8"))
    for number, start in enumerate(range(0, len(entries), COLUMNS * ROWS), 1):
        figure = Figure(figsize=(4.5 * COLUMNS, 2.2 * ROWS), constrained_layout=True)
        panels = figure.subplots(ROWS, 2 * COLUMNS).reshape(-1, 2)
        for entry, (on_map, on_variogram) in zip(entries[start:], panels):
            draw_set(entry["name"], *read_set(corpus / entry["file"], entry["field"]), on_map, on_variogram)
        for unused in panels[len(entries) - start :].ravel():
            unused.set_axis_off()
        figure.savefig(folder / f"sheet_{number}.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
