"""The automatic mode beyond plain ordinary kriging."""

import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core import KrigingError, fit
from numpy.testing import assert_allclose

PLACES = scatter(320, 6)
TRUTH = 20 + 2 * simulate("nugget(0.03) + matern(1, range=500, smoothness=1.5)", PLACES, 6)
NOISE = np.random.default_rng(6).normal(size=320)
POINTS = PLACES[:120]
VALUES = TRUTH[:120]
ERRORS = np.where(np.arange(120) % 2, 0.01, 1.0)


def in_degrees(points):
    return points / 1000 + [179.5, 60] - [360, 0] * (points[:, :1] > 500)


def worldwide(points):
    return (points - 500) * [0.3, 0.12]


VARIANTS = {
    "error variances": (POINTS, VALUES + NOISE[:120] * ERRORS**0.5, {"error_variances": ERRORS}),
    "error variances under a log": (
        POINTS,
        VALUES + NOISE[:120] * ERRORS**0.5,
        {"error_variances": ERRORS, "transform": "log"},
    ),
    "known mean": (POINTS, VALUES, {"mean": 20}),
    "secondary": (POINTS, VALUES, {"secondary": {"other": (PLACES[60:], 3 * TRUTH[60:] + 3 * NOISE[60:])}}),
    "normal scores": (POINTS, VALUES, {"transform": "normal_score"}),
    "fitted lambda": (POINTS, VALUES, {"transform": "box_cox"}),
    "chosen trend": (POINTS, VALUES, {"trend": -1}),
    "least squares": (POINTS, VALUES, {"method": "wls"}),
    "degrees": (in_degrees(POINTS), VALUES, {"unit": "degrees"}),
    "worldwide": (worldwide(POINTS), VALUES, {"unit": "degrees"}),
}


@pytest.mark.slow_after_first
@pytest.mark.parametrize("outliers", ["none", "automatic", "leave_out"])
@pytest.mark.parametrize("case", VARIANTS)
def test_new_values_are_predicted_with_honest_intervals_despite_a_slip(case, outliers):
    points, values, options = VARIANTS[case]
    row = int(np.argsort(VALUES)[15])
    if outliers != "none":
        values = np.where(np.arange(120) == row, 10 * values, values)
        options = {**options, "outliers": outliers}
    fitted = fit(points, values, **options)
    assert (f"id {row}, value" in " ".join(fitted.log)) == (outliers != "none")

    is_far = (np.arange(320) >= 120) & (np.linalg.norm(PLACES - PLACES[row], axis=1) > 150)
    place = {"degrees": in_degrees, "worldwide": worldwide}.get(case, np.array)
    found = fitted.predict(place(PLACES[is_far]))
    assert np.sqrt(np.mean((found.prediction - TRUTH[is_far]) ** 2)) < 0.6 * TRUTH.std()
    lower, upper = found.interval(0.9)
    assert 0.78 < np.mean((lower < TRUTH[is_far]) & (TRUTH[is_far] < upper)) < 1
    assert np.nanmedian(np.abs(fitted.cross_validate().prediction - values)) < 0.5 * TRUTH.std()


@pytest.mark.parametrize("count", [3, 4])
def test_too_few_samples_are_refused_with_advice(count):
    with pytest.raises(KrigingError, match="Add samples, or give a complete model"):
        fit(POINTS[:count], VALUES[:count])


@pytest.mark.parametrize("trend", [0, 1])
@pytest.mark.parametrize("count", [5, 6, 9, 10])
def test_a_handful_of_samples_give_a_sober_map_and_a_warning(count, trend):
    values = np.exp(VALUES[:count] / 2 - 8)
    fitted = fit(POINTS[:count], values, trend=trend)
    found = fitted.predict(PLACES)
    assert_allclose(found.prediction[:count], values)
    assert 0 <= found.prediction.min() < found.prediction.max() < 1.21 * values.max()
    assert (found.variance[count:] > 0).all()
    assert np.isfinite(fitted.cross_validate()).all()
    assert "little more than a guess" in " ".join(fitted.log)


@pytest.mark.parametrize("direction", [(1, 0), (0, 1), (0.6, 0.8)])
def test_samples_on_one_line_give_a_map_that_is_alike_on_both_sides(direction):
    along = np.linspace(0, 1000, 60)
    points = along[:, None] * direction
    values = np.sin(along / 90) + 0.1 * NOISE[:60]
    fitted = fit(points, values)
    aside = 50 * np.array([direction[1], -direction[0]])
    assert_allclose(fitted.predict(points).prediction, values, atol=1e-6)
    assert_allclose(fitted.predict(points + aside), fitted.predict(points - aside), atol=0.02)
