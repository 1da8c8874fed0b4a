"""A fit is one random field: each closed form is held to its realisations."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from kriging_studio.core import fit
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.methods.ensemble import Ensemble, Totals
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.prediction.estimator import Estimate, Targets
from kriging_studio.core.prediction.polygons import over_areas
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.study import Choices, Study
from numpy.testing import assert_allclose
from sites import CELLS, CENTRES, SIDE, SITES, at_random, square, study_of

NODES = 20
REALISATIONS = 1000
CASES = {
    "spills": ("Spills", 0, {}),
    "zeros": ("70% zeros", 0, {}),
    "lognormal": ("Lognormal", 0, {}),
    "two soils": ("Two soils", 0, {}),
    "zeros as normal scores": ("70% zeros", 1, {"transform": 4}),
}


def realised(study, area):
    ensemble = Ensemble(study, study.kriging(Monitor()), REALISATIONS, 0, CENTRES, SIDE / NODES, Monitor())
    block = Targets(area.nodes.T.reshape(2, NODES, NODES).transpose(0, 2, 1), None, np.ones((NODES, NODES), bool))
    return ensemble, ensemble.draw(block, (0,), Monitor()).transpose(0, 2, 1).reshape(REALISATIONS, -1)


@cache
def surveyed(case):
    """The study, a limit, the whole site as an area, and realisations at that area's nodes."""
    site, seed, details = CASES[case]
    generator = np.random.default_rng(seed)
    values = SITES[site](generator)
    study = study_of(values, at_random(generator, 120), **details)
    area = square(0, CELLS, NODES)
    return study, np.quantile(values, 0.8), area, *realised(study, area)


def test_the_cases_use_every_part_of_the_field():
    assert surveyed("spills")[0].fit.allowance
    assert surveyed("zeros")[0].fit.anamorphosis.bias
    assert surveyed("two soils")[0].fit.anamorphosis


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow_after_first
def test_points_are_what_the_realisations_show(case):
    study, limit, area, _, draws = surveyed(case)
    found = study.estimator(Monitor()).at_points(area.nodes, None, Monitor())
    mean, variance = found.moments()
    assert draws.mean() == pytest.approx(mean.mean(), rel=0.02)
    assert np.median(np.abs(draws.mean(axis=0) - mean) / np.sqrt(variance + 1e-12)) < 0.05
    assert np.median(draws.std(axis=0)) == pytest.approx(np.median(np.sqrt(variance)), rel=0.08)
    assert np.abs((draws > limit).mean(axis=0) - found.exceedance(limit)).mean() < 0.02
    assert np.mean(draws > found.quantile(0.95) + 1e-9) == pytest.approx(0.05, abs=0.015)


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow_after_first
def test_a_total_and_an_area_above_a_limit_are_what_the_realisations_show(case):
    study, limit, area, ensemble, draws = surveyed(case)
    totals = Totals(1, ensemble, limit)
    totals.add(0, draws, area.weights * area.size, lambda: area.nodes)
    means, shares = (totals.sums[name][0] / area.size for name in ("total", "above"))
    found = over_areas(study.estimator(Monitor()), [square(0, CELLS, 2 * NODES)], 1, Monitor(), limit)
    (mean,), (variance,) = found.means.moments()
    assert mean == pytest.approx(means.mean(), rel=0.03)
    assert found.above.mean[0] == pytest.approx(shares.mean(), abs=0.01)
    # The realisations' few cells add some noise of their own.
    assert 0.75 < variance**0.5 / means.std() < 1.1
    assert 0.75 < found.above.variance[0] ** 0.5 / shares.std() < 1.1


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow_after_first
def test_an_area_its_squares_and_its_points_have_one_mean_but_for_the_allowance(case):
    study = surveyed(case)[0]
    found = over_areas(study.estimator(Monitor()), [square(0, CELLS, 2 * NODES)], 1, Monitor())
    points = study.estimator(Monitor()).at_points(square(0, CELLS, 70).nodes, None, Monitor())
    squares = study.estimator(Monitor(), block=SIDE / 10).at_points(square(0, CELLS, 10).nodes, None, Monitor())
    on_the_map = found.means.moments()[0][0] - found.allowances[0]
    assert_allclose([points.moments()[0].mean(), squares.moments()[0].mean()], on_the_map, rtol=0.02)


def test_a_covariate_is_carried_on_beyond_its_samples_with_wider_bounds():
    generator = np.random.default_rng(0)
    points = generator.uniform(0, 1000, (90, 2))
    rain = generator.uniform(400, 800, 90)
    fitted = fit(points, 0.02 * rain - 7 + generator.normal(0, 0.4, 90), covariates={"rain": rain})
    wanted = np.array([-200.0, 600.0, 1000.0, 1600.0])
    found = fitted.predict(np.full((4, 2), 500.0), covariates={"rain": wanted})
    lower, upper = found.interval()
    assert_allclose(found.prediction, 0.02 * wanted - 7, atol=1.5)
    assert ((lower < 0.02 * wanted - 7) & (0.02 * wanted - 7 < upper)).all()
    assert found.variance[1] < found.variance[2] < found.variance[3]
    assert "75% of the results are extrapolations" in " ".join(fitted.log)


def test_bounds_keep_the_map_and_its_realisations_together():
    generator = np.random.default_rng(0)
    values = SITES["70% zeros"](generator).clip(0, 4)
    rows = at_random(generator, 120)
    free = Study.of(
        Samples.of(CENTRES[rows], values[rows]), Choices(Plan(parse_model("nugget + spherical"))), Monitor()
    )
    bounded = replace(free, estimate=Estimate(lowest=0, highest=3))
    area = square(0, CELLS, NODES)
    unbounded, mean = (
        item.estimator(Monitor()).at_points(area.nodes, None, Monitor()).moments()[0] for item in (free, bounded)
    )
    assert_allclose(mean, unbounded.clip(0, 3), atol=1e-3)
    draws = realised(bounded, area)[1]
    assert 0 <= draws.min() < draws.max() <= 3
    assert_allclose(draws.mean(axis=0), mean, atol=0.13)
