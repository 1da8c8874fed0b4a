import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core import fit
from kriging_studio.core.safeguards.levelling import Levelling
from kriging_studio.core.values.transforms import Transform
from numpy.testing import assert_allclose

ALL_POINTS = scatter(170, 3)
POINTS = ALL_POINTS[ALL_POINTS.sum(axis=1) < 1200]  # the north-east corner is empty
FIELD = simulate("nugget(0.05) + exponential(1, range=500)", POINTS, 3)
SLOPE = POINTS.sum(axis=1) / 400
AMOUNTS = {
    "skewed": np.exp(1.2 * FIELD + SLOPE),
    "steep": 1 + 10 * SLOPE + 0.1 * FIELD,
    "steep and skewed": np.exp(2 * SLOPE + 0.03 * FIELD),
    "mostly zero": (FIELD - np.quantile(FIELD, 0.7)).clip(0) ** 2,
}
LARGE = (-4000, 5000, -4000, 5000)


def test_limits_change_nothing_within_and_have_no_step_or_flat_top():
    values = np.linspace(-6, 16, 2201)
    held = Levelling.of(np.array([0.0, 10.0]), Transform()).centre(values, np.ones(len(values)))
    is_within = (values >= 0) & (values <= 10)
    assert (held[is_within] == values[is_within]).all()
    assert -2 < held.min() < held.max() < 12
    assert 0 < np.diff(held).min() < np.diff(held).max() < 0.01 + 1e-9


@pytest.mark.parametrize("trend", [0, 1, 2])
@pytest.mark.parametrize("case", AMOUNTS)
def test_the_map_stays_near_the_samples_and_within_its_bounds(case, trend):
    values = AMOUNTS[case]
    fitted = fit(POINTS, values, trend=trend)
    assert_allclose(fitted.predict(POINTS).prediction, values, atol=1e-6 * values.max())
    for found in (fitted.predict_grid((0, 1000, 0, 1000), 40), fitted.predict_grid(LARGE, 300)):
        lower, upper = found.interval()
        assert np.isfinite(found.variance).all()
        assert lower.min() >= 0 or case == "steep"  # which gives no sign of a floor
        assert found.prediction.max() <= values.max() + 0.3 * np.ptp(values)
        assert (lower <= found.prediction + 1e-9).all()
        assert (found.prediction <= upper + 0.025 * values.max()).all()  # a slight chance of rain lifts the mean


def test_the_mean_of_mostly_zero_data_is_that_of_its_own_distribution():
    found = fit(POINTS, AMOUNTS["mostly zero"], transform="box_cox", box_cox_lambda=0.5).predict(POINTS + 15)
    quantiles = [found.interval(confidence) for confidence in (np.arange(1000) + 0.5) / 1000]
    assert_allclose(found.prediction, np.mean(quantiles, axis=(0, 1)), rtol=0.02, atol=0.003 * found.prediction.max())


def test_adjacent_extents_join():
    fitted = fit(POINTS, AMOUNTS["skewed"], trend=1)
    halves = [fitted.predict_grid(extent, 100) for extent in ((0, 1000, 0, 3000), (1000, 3000, 0, 3000))]
    assert_allclose(np.concatenate(halves, axis=2), fitted.predict_grid((0, 3000, 0, 3000), 100), rtol=1e-6)


def test_a_given_model_follows_its_trend_unless_it_is_asked_to_level_off():
    values = AMOUNTS["steep"]
    model = "nugget(0.001) + exponential(0.01, range=500)"
    assert fit(POINTS, values, model, trend=1).predict([[4000, 4000]]).prediction == pytest.approx(201, rel=0.03)
    levelled = fit(POINTS, values, model, trend=1, extrapolation="level").predict([[4000, 4000]]).prediction
    assert values.max() < levelled < 1.21 * values.max()
    assert fit(POINTS, values, trend=1, extrapolation="model").predict([[4000, 4000]]).prediction > 150


@pytest.mark.parametrize("trend", [0, 2])
def test_realisations_scatter_as_the_levelled_map_says(trend):
    fitted = fit(POINTS, AMOUNTS["skewed"], trend=trend)
    lower, upper = fitted.predict_grid(LARGE, 600).interval(0.8)
    draws = fitted.simulate(LARGE, 600, 300)
    assert draws.min() >= 0
    assert np.mean((lower <= draws) & (draws <= upper)) == pytest.approx(0.8, abs=0.06)


def test_depths_that_change_sign_are_told():
    fitted = fit(POINTS, AMOUNTS["steep"] - AMOUNTS["steep"].max() - 0.1, trend=1)
    assert fitted.predict([[1000, 1000]]).prediction > 0
    assert "above zero" in " ".join(fitted.log)
