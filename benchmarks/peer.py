"""Times PyKrige or gstlearn on one workload, in memory. Prints the seconds and the mean of the result."""

import sys
import time

import numpy as np
from workloads import SIDE, WORKLOADS, Workload, make_samples


def pykrige(workload: Workload, points: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    from pykrige.ok import OrdinaryKriging

    start = time.perf_counter()
    parameters = {"psill": 0.9, "range": 2000, "nugget": 0.1}
    kriging = OrdinaryKriging(*points.T, values, variogram_model=workload.family, variogram_parameters=parameters)
    axis = (np.arange(workload.cells) + 0.5) * SIDE / workload.cells
    rows = int(1e8 / len(values) / workload.cells)  # strips of 1e8 cell-sample pairs, to fit in memory
    strips = [kriging.execute("grid", axis, axis[row : row + rows])[1] for row in range(0, len(axis), rows)]
    return time.perf_counter() - start, float(np.concatenate(strips).mean())


def gstlearn(workload: Workload, points: np.ndarray, values: np.ndarray) -> tuple[float, float]:
    import gstlearn as gl

    table = gl.Db.create()
    table["x"], table["y"], table["z"] = points[:, 0].copy(), points[:, 1].copy(), values
    table.setLocators(["x", "y"], gl.ELoc.X)
    table.setLocator("z", gl.ELoc.Z)
    model = gl.Model.createFromParam(gl.ECov.SPHERICAL, 2000, 0.9)
    model.addCovFromParam(gl.ECov.NUGGET, 0, 0.1)
    model.setDriftIRF(0)
    start = time.perf_counter()
    gl.xvalid(table, model, gl.NeighUnique.create(), flag_xvalid_est=-1, flag_xvalid_std=-1)
    return time.perf_counter() - start, float(np.mean(table["Xvalid.z.stdev"] ** 2))


if __name__ == "__main__":
    chosen = WORKLOADS[sys.argv[1]]
    print(*{"PyKrige": pykrige, "gstlearn": gstlearn}[chosen.peer](chosen, *make_samples(chosen.points)))
