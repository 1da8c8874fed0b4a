"""The automatic mode's likelihood against plain linear algebra."""

import numpy as np
import pytest
from fields import gammas, scatter, simulate
from kriging_studio.core.fitting.automatic import form
from kriging_studio.core.fitting.automatic.blocks import make_blocks
from kriging_studio.core.fitting.automatic.scoring import BlockLikelihood
from kriging_studio.core.runtime.monitor import Monitor
from numpy.testing import assert_allclose

PARAMETERS = np.r_[np.log([0.1, 0.5, 0.2, 0.4, 0.35]), 0.3, -0.5]


def case(count):
    points = scatter(count, 1, side=0.7)
    values = simulate("nugget(0.15) + exponential(0.9, range=0.3)", points, 1)
    errors = np.random.default_rng(2).uniform(0, 0.1, count)
    basis = np.column_stack([np.ones(count), points])
    return points, BlockLikelihood(points, make_blocks(points, Monitor())), (errors, values, basis)


def covariance(points, parameters):
    """From the rotated and stretched lags."""
    noise, rough_sill, rough_range, smooth_sill, smooth_range = np.exp(parameters[:5])
    azimuth = np.arctan2(parameters[6], parameters[5]) / 2
    stretch = np.exp(np.hypot(*parameters[5:]) / 2)
    lags = points[:, None] - points
    along = lags @ [np.sin(azimuth), np.cos(azimuth)]
    across = lags @ [np.cos(azimuth), -np.sin(azimuth)]
    distance = np.hypot(along / stretch, across * stretch)
    smooth = 4.749 * distance / smooth_range
    structured = rough_sill * np.exp(-3 * distance / rough_range) + smooth_sill * (1 + smooth) * np.exp(-smooth)
    return structured + noise * np.eye(len(points))


def dense_reml(points, parameters, errors, values, basis):
    matrix = covariance(points, parameters) + np.diag(errors)
    inverse = np.linalg.inv(matrix)
    normal = basis.T @ inverse @ basis
    residuals = values - basis @ np.linalg.solve(normal, basis.T @ inverse @ values)
    return -(residuals @ inverse @ residuals + np.linalg.slogdet(matrix)[1] + np.linalg.slogdet(normal)[1]) / 2


@pytest.mark.parametrize(("count", "tolerance"), [(12, 1e-6), (150, 1e-6), (600, 4.0)])
def test_the_likelihood_is_reml_exactly_for_few_samples_and_nearly_in_blocks(count, tolerance):
    points, likelihood, data = case(count)
    expected = dense_reml(points, PARAMETERS, *data)
    assert likelihood.score(PARAMETERS, *data).log_likelihood == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("count", [60, 400])
@pytest.mark.parametrize("axes", [(0.3, -0.5), (0.0, 0.0)])
def test_the_gradient_is_that_of_finite_differences(count, axes):
    _, likelihood, data = case(count)
    parameters = np.r_[PARAMETERS[:5], axes]
    differences = [
        likelihood.score(parameters + step, *data).log_likelihood
        - likelihood.score(parameters - step, *data).log_likelihood
        for step in 1e-5 * np.eye(7)
    ]
    assert_allclose(likelihood.score(parameters, *data).gradient, np.array(differences) / 2e-5, rtol=1e-4, atol=1e-5)


def test_the_model_that_is_written_is_the_one_that_was_scored():
    points = scatter(40, side=0.7)
    model = form.to_model(PARAMETERS, 9.0, 2000.0, np.zeros(3, bool))
    matrix = covariance(points, PARAMETERS)
    assert_allclose(gammas(model, 2000 * points, 2000 * points), 9 * (matrix[0, 0] - matrix), rtol=2e-3, atol=1e-9)


@pytest.mark.parametrize("layout", ["uniform", "clustered", "lines"])
def test_each_sample_is_in_one_block_and_never_given_itself(layout):
    rows, given = make_blocks(scatter(1000, 0, layout), Monitor())
    own = rows[:, given:]
    assert sorted(own[own >= 0]) == list(range(1000))
    for block in rows:
        assert len(set(block[block >= 0])) == np.count_nonzero(block >= 0)
