"""The lags that are chosen for the user."""

import numpy as np
import pytest
from fields import scatter
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.variogram.lags import Lags


@pytest.mark.parametrize(("count", "far_count"), [(10, 1), (30, 1), (100, 20)])
def test_far_samples_do_not_set_the_lags(count, far_count):
    near = scatter(count)
    clean, stretched = (
        Lags().resolved(Samples.of(points, points[:, 1]), Monitor())
        for points in (near, np.vstack([near, near[:far_count] + 30_000]))
    )
    assert stretched == clean
