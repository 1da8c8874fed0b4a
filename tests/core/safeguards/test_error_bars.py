import numpy as np
import pytest
from fields import scatter, simulate, textbook
from kriging_studio.core import fit
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.safeguards.coupling import without_first
from kriging_studio.core.safeguards.error_bars import LocalScale, Scored, Smoothing
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose

MODEL = "nugget(0.2) + exponential(0.8, range=200)"
PLACES = scatter(700, 5)
EVEN = simulate(MODEL, PLACES, 5)
UNEVEN = EVEN * np.where(PLACES[:, 0] < 500, 0.7, 2.0)
POINTS = PLACES[:250]
TARGETS = PLACES[250:]


@pytest.mark.parametrize("options", [{}, {"model": MODEL, "error_bars": "local"}])
def test_intervals_cover_new_values_in_calm_and_in_rough_country(options):
    lower, upper = fit(POINTS, UNEVEN[:250], **options).predict(TARGETS).interval(0.8)
    is_covered = (lower < UNEVEN[250:]) & (UNEVEN[250:] < upper)
    for side in (TARGETS[:, 0] < 350, TARGETS[:, 0] > 650):
        assert is_covered[side].mean() == pytest.approx(0.8, abs=0.12)


def test_a_given_model_has_the_textbook_variance_and_local_bars_leave_the_prediction():
    samples = Samples.of(POINTS, UNEVEN[:250])
    expected = np.array([textbook(samples, parse_model(MODEL), target) for target in TARGETS[:5]]).T
    assert_allclose(fit(POINTS, UNEVEN[:250], MODEL).predict(TARGETS[:5]), expected)
    assert_allclose(fit(POINTS, UNEVEN[:250], MODEL, error_bars="local").predict(TARGETS[:5]).prediction, expected[0])


def test_an_even_field_keeps_about_its_model_s_variance():
    local = fit(POINTS, EVEN[:250], MODEL, error_bars="local").predict(TARGETS).variance
    factors = local / fit(POINTS, EVEN[:250], MODEL).predict(TARGETS).variance
    assert 0.5 < factors.min() < factors.max() < 2


def test_local_bars_mend_a_sill_that_is_too_large():
    right = fit(POINTS, UNEVEN[:250], "nugget(2) + exponential(8, range=200)", error_bars="local")
    wrong = fit(POINTS, UNEVEN[:250], "nugget(200) + exponential(800, range=200)", error_bars="local")
    assert_allclose(wrong.predict(TARGETS), right.predict(TARGETS))


def left_out_scores(points, values, model=MODEL):
    prediction, variance = fit(points, values, model).cross_validate()
    return (values - prediction) / np.sqrt(variance)


@pytest.mark.parametrize(
    "model", [MODEL, "nugget(0.1) + linear(sill=1, scale=300, azimuth=30, ratio=0.5)", "nugget(1)"]
)
def test_uncoupled_scores_are_those_of_the_samples_without_the_first(model):
    points = POINTS[:20]
    scores = left_out_scores(points, EVEN[:20], model)
    found = without_first(parse_model(model), points[np.newaxis], np.zeros((1, 20)), scores[np.newaxis])
    assert_allclose(found[0, 1:], left_out_scores(points[1:], EVEN[1:20], model), atol=1e-6)


@pytest.mark.parametrize("row", [3, 4, 5])
def test_a_wild_sample_widens_its_neighbours_error_bars_but_not_its_own(row):
    rows = np.arange(250)

    def factors(values):
        scored = Scored(POINTS, np.zeros(250), rows, left_out_scores(POINTS, values), parse_model(MODEL))
        return LocalScale(scored, Smoothing()).without_own(POINTS, rows, rows)

    changes = factors(EVEN[:250] + 4.0 * (rows == row)) / factors(EVEN[:250])
    assert changes[row] == pytest.approx(1, abs=0.02)
    assert changes.max() > 1.5
