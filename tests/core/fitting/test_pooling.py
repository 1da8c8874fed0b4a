"""One shape for many groups."""

import numpy as np
import pytest
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.fitting.pooling import pool_of
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.values.transforms import TransformKind
from scipy.spatial.distance import cdist

TRUE = parse_model("nugget(0.2) + exponential(sill=0.8, range=400)")
DISTANCES = np.array([60.0, 150, 300])


def make_groups(count, size):
    generator = np.random.default_rng(size)
    groups, spreads = [], np.exp(generator.normal(0, 1, count))
    for spread in spreads:
        points = generator.uniform(0, 1000, (size + generator.integers(10), 2))
        covariance = 0.8 * np.exp(-3 * cdist(points, points) / 400) + 0.2 * np.eye(len(points))
        field = np.linalg.cholesky(covariance) @ generator.normal(size=len(points))
        groups.append(Samples.of(points, generator.normal(0, 50) + spread * field))
    return groups, spreads


@pytest.mark.parametrize(("text", "count", "size"), [("", 40, 25), ("", 8, 130), ("nugget + exponential", 40, 40)])
def test_the_shape_and_each_group_s_scale_are_recovered(text, count, size):
    groups, spreads = make_groups(count, size)
    pool = pool_of(groups, Plan(parse_model(text)), Monitor())
    models = [pool.plan_for(group, Monitor()).model for group in groups]
    ratios = np.array([model.gamma(DISTANCES) / TRUE.gamma(DISTANCES) for model in models]) / spreads[:, None] ** 2
    assert np.abs(np.log(ratios).mean(axis=0)).max() < 0.2
    assert np.log(ratios[:, 1]).std() < 1.5 * (2 / size) ** 0.5


def test_lognormal_groups_get_the_log_and_a_held_sill_is_not_scaled():
    groups, spreads = make_groups(12, 40)
    skewed = [
        Samples.of(item.points, np.exp((item.values - item.values.mean()) / spread))
        for item, spread in zip(groups, spreads)
    ]
    assert pool_of(skewed, Plan(), Monitor()).plan.transform == TransformKind.LOG
    pool = pool_of(skewed, Plan(parse_model("nugget(0.2) + exponential"), transform=TransformKind.LOG), Monitor())
    assert {pool.plan_for(group, Monitor()).model.nugget for group in skewed} == {0.2}
    assert pool_of(skewed, Plan(TRUE), Monitor()) is None
