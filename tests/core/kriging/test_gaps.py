"""Gaps among dense points: the neighbourhood, the model and the error bars."""

import numpy as np
import pytest
from fields import kriging, scatter, textbook, wavy
from kriging_studio import core
from kriging_studio.core.kriging.covariance import Covariance
from kriging_studio.core.kriging.gaps import GapTrials
from kriging_studio.core.kriging.sets import Sets, solve_sets
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose
from rasters_with_holes import centres, clouds, disc, field_on, rmse, terrain
from scipy import ndimage


@pytest.mark.parametrize(
    "text", ["nugget(0.1) + spherical(sill=1, range=400, azimuth=30, ratio=0.5)", "linear(sill=1, scale=300)"]
)
def test_padded_sets_give_the_textbook_s_answer(text):
    samples = wavy(30)
    rows = np.arange(30).reshape(2, 15)
    is_real = np.arange(15) < [[15], [9]]
    targets = scatter(6, 5).reshape(2, 3, 2)
    sets = Sets(samples.points.T[:, rows], samples.values[rows], np.zeros(rows.shape), is_real)
    found = solve_sets(Covariance(parse_model(text), 1, 0.0), sets, targets.transpose(2, 0, 1), Monitor())
    for job, target in np.ndindex(2, 3):
        expected = textbook(samples, parse_model(text), targets[job, target], rows[job, is_real[job]])
        assert_allclose([found.prediction[job, target], found.variance[job, target]], expected, rtol=1e-6)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_neighbourhood_reaches_across_a_hole_and_is_unchanged_among_the_samples(smooth):
    truth = terrain((50, 50))
    holes = disc(truth.shape, 25, 25, 12)
    places = centres(truth.shape)
    samples = Samples.of(places[~holes], truth[~holes])
    targets = np.vstack([places[holes], places[2, 2:-2] + 0.4])
    model = "nugget(0.1) + matern(sill=900, scale=8, smoothness=1.5)"
    searches = {}, {"count": 24, "smooth": smooth}, {"count": 24, "smooth": smooth, "bridges": True}
    predictors = [kriging(samples, model, **search).predictor() for search in searches]
    whole, plain, bridged = (item.at_points(targets, None, Monitor()).prediction for item in predictors)
    assert rmse(bridged - whole) < 0.5 * rmse(plain - whole)
    assert_allclose(bridged[holes.sum() :], plain[holes.sum() :])
    for row in (0, 12, 30, 200):
        assert predictors[2].explain(targets[row]).prediction == pytest.approx(bridged[row])


def test_even_samples_have_no_trials_and_those_of_lines_look_across_them():
    assert GapTrials.of(wavy(3000)) is None
    points = centres((20, 400), (1, 20)).reshape(-1, 2)
    trials = GapTrials.of(Samples.of(points, np.zeros(len(points))))
    assert np.mean(points[trials.around[:, 0], 1] != points[trials.rows, 1]) > 0.6
    assert not (trials.around == trials.rows[:, np.newaxis]).any()


@pytest.mark.slow
def test_a_blurred_image_gets_a_better_model_for_its_gaps_and_error_bars_that_hold_there():
    shape = 130, 170
    truth = ndimage.gaussian_filter(field_on(shape, lambda lag: np.exp(-((lag / 60) ** 0.4))), 0.8)
    holes = clouds(shape, 0.25, 12)
    places = centres(shape)
    fitted = core.fit(places[~holes], truth[~holes])
    assert any("across the gaps" in line for line in fitted.log)
    plain = core.fit(places[~holes], truth[~holes], fitted.model.rpartition(" + ")[0])
    errors = [item.predict(places[holes][::5]).prediction - truth[holes][::5] for item in (fitted, plain)]
    assert rmse(errors[0]) < 0.98 * rmse(errors[1])
    found = fitted.predict(places[holes][::5])
    assert 0.84 < np.mean(np.abs(errors[0]) < 1.645 * np.sqrt(found.variance)) < 0.96
