"""Areas' means and their error bars, against exact answers and against sites that are known everywhere."""

import numpy as np
import pytest
from fields import kriging, scatter, simulate
from kriging_studio.core.kriging.areas import AreaKriging
from kriging_studio.core.kriging.covariance import Estimand
from kriging_studio.core.prediction.review import review_totals
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from sites import CELLS, SITES, at_random, averaged, in_clusters, square, study_of


@pytest.mark.parametrize("text", ["nugget(0.2) + exponential(1, range=150)", "nugget(0.5) + linear(1, scale=200)"])
@pytest.mark.parametrize("layout", ["uniform", "clustered"])
@pytest.mark.slow_after_first
def test_an_area_in_pieces_has_about_the_variance_that_all_samples_give(text, layout):
    points = scatter(500, 1, layout, side=800)
    samples = Samples.of(points, simulate("exponential(1, range=150)", points))
    area = square(0, CELLS, 62)

    def variance(count):
        system = kriging(samples, text, count=count)
        predictor = system.predictor(Estimand.value(system.system.model, 1, with_nugget=False))
        return AreaKriging(predictor, Monitor()).variance(area, area.weights, Monitor())

    assert variance(24) ** 0.5 == pytest.approx(variance(0) ** 0.5, rel=0.15)


@pytest.mark.parametrize("design", [at_random, in_clusters])
@pytest.mark.parametrize("site", SITES)
@pytest.mark.slow_after_first
def test_intervals_hold_the_truth(site, design):
    """A quick part of benchmarks/calibration.py. Ten surveys tell only gross faults in a whole site's figures."""
    found = averaged(site, design, range(10))
    assert found.mean == pytest.approx(found.true_mean, rel=0.2)
    assert found.above == pytest.approx(found.true_above, abs=0.04)
    assert (found.mean_held + found.above_held) / 2 >= 0.65
    assert found.parcels_held >= (0.6 if site == "70% zeros" else 0.75)  # see docs/accuracy.md
    assert found.points_held >= 0.84


@pytest.mark.parametrize("preference, told", [(1, "too high"), (-1, "too low"), (0, "")])
def test_samples_that_crowd_by_the_values_are_told(preference, told):
    generator = np.random.default_rng(0)
    values = SITES["Normal"](generator)
    chances = np.exp(1.5 * preference * values / values.std())
    monitor = Monitor()
    review_totals(
        study_of(values, generator.choice(len(values), 200, False, chances / chances.sum())).fit, False, monitor
    )
    assert [told in message.text for message in monitor.messages] == [True] * bool(told)
