"""Times one GPBoost fit: a Matern of 1.5 and a constant, with Vecchia's approximation above 500 samples."""

import sys
import time

import gpboost
import numpy as np

table = np.load(sys.argv[1])
points = (table[:, :2] - table[:, :2].mean(axis=0)) / np.ptp(table[:, :2], axis=0).max()
approximation = {"gp_approx": "vecchia", "num_neighbors": 20} if len(table) > 500 else {}
seconds = []
for _ in range(3 if len(table) < 5000 else 1):
    start = time.perf_counter()
    model = gpboost.GPModel(gp_coords=points, cov_function="matern", cov_fct_shape=1.5, **approximation)
    model.fit(table[:, 2], X=np.ones((len(table), 1)))
    seconds.append(time.perf_counter() - start)
print(np.median(seconds))
