"""The longest that a cancel can wait: the longest time between two looks at it by the job's own thread."""

import threading
import time

import numpy as np
from barriers import at_sea, sea
from common import geopackage, harness, header, parameters_of, row
from qgis.core import QgsProcessingFeedback
from workloads import WORKLOADS, make_samples


class Watch(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.looks = [time.perf_counter()]
        self._job: threading.Thread | None = None

    def isCanceled(self) -> bool:
        self._job = self._job or threading.current_thread()  # it looks before it starts any other
        if threading.current_thread() is self._job:
            self.looks.append(time.perf_counter())
        return False


def main() -> None:
    harness.start_qgis()

    def samples(count: int) -> dict:
        points, values = make_samples(count)
        return {"INPUT": geopackage(f"uniform-{count}", points, z=values), "FIELD": "z"}

    plain = {**parameters_of(WORKLOADS["global-3000"], ""), "CELL_SIZE": 50}
    jobs = {
        "`krige`, 1 million samples, automatic": ("krige", samples(1_000_000)),
        "`krige`, all of 8,000 samples": ("krige", {**plain, **samples(8000)}),
        "`variogram`, 1 million samples": ("variogram", samples(1_000_000)),
        "`fit` by REML, 2,000 samples": ("fit", {**samples(2000), "MODEL": "nugget + exponential"}),
        "`crossvalidate`, 100,000 samples": ("crossvalidate", {**samples(100_000), "MODEL": plain["MODEL"]}),
        "`crossvalidate`, 2 folds of all 3,000 samples": (
            "crossvalidate",
            {**samples(3000), "MODEL": plain["MODEL"], "FOLDS": 2},
        ),
        "`krige` beside a coast of 50,000 vertices": ("krige", {**plain, **at_sea(), "REGION": sea()}),
        "`simulate`": ("simulate", {**plain, **samples(500)}),
        "`classify`": ("classify", {**plain, **samples(500), "CLUSTERING": 1}),
        "`design`": ("design", {**plain, **samples(3000)}),
    }
    header("Job", "Seconds", "Longest wait (s)")
    for title, (algorithm, parameters) in jobs.items():
        watch = Watch()
        harness.run(algorithm, watch, **parameters)
        row(title, watch.looks[-1] - watch.looks[0], float(np.diff(watch.looks).max()))
    harness.leave(0)


if __name__ == "__main__":
    main()
