"""The engine against the textbook equations and against kriging's laws."""

from dataclasses import replace

import numpy as np
import pytest
from fields import kriging, predict, scatter, textbook, wavy
from kriging_studio.core.kriging.leave_out import cross_validate
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.folds import assign_folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.validation.scores import score
from kriging_studio.core.values.predictive import Predictive
from kriging_studio.core.values.transforms import Transform
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

MODEL = "nugget(0.1) + spherical(sill=0.9, range=400)"
MODELS = [
    MODEL,
    "nugget(1)",
    "nugget(0.02) + cubic(0.3, range=150) + matern(1, range=700, smoothness=1.2, azimuth=60, ratio=0.3)",
    "power(1, scale=300, exponent=1.9)",
    "nugget(0.1) + linear(1, scale=300, azimuth=10, ratio=0.5)",
]
TARGETS = scatter(12, 99) * 1.1 - 50
SEARCHES = [{}, {"count": 12}]


def test_the_three_point_example():
    samples = Samples.of([(1, 0), (0, 0), (3, 0)], [9, 3, 4])
    predictor = kriging(samples, "nugget(1) + spherical(sill=10, range=3)").predictor()
    assert_allclose(predictor.explain(np.array([0.0, 1.0])).weights, [0.2339, 0.5794, 0.1867], atol=5e-5)
    assert_allclose(predictor.at_points(np.array([[0.0, 1.0]]), None, Monitor()), [[4.5899], [9.5890]], atol=5e-5)


def search_distances(samples, model, target):
    longest = model.longest
    lag = (samples.points - target).T
    return np.hypot(*(replace(longest, range=None, scale=1.0).stretch(lag) if longest else lag))


@pytest.mark.parametrize("text", MODELS)
@pytest.mark.parametrize("count", [0, 14, 110])
@pytest.mark.parametrize("degree", [0, 1])
def test_the_textbook_agrees(text, count, degree):
    samples, model = wavy(130), parse_model(text)
    nearest = [np.argsort(search_distances(samples, model, target))[: count or None] for target in TARGETS]
    expected = [textbook(samples, model, target, rows, degree) for target, rows in zip(TARGETS, nearest)]
    assert_allclose(predict(samples, text, TARGETS, count=count, degree=degree), np.transpose(expected), rtol=1e-6)


def test_radius_and_minimum_follow_the_ellipse():
    samples, text = wavy(150), "nugget(0.1) + spherical(1, range=400, azimuth=30, ratio=0.5)"
    found = predict(samples, text, TARGETS, radius=150, minimum=4)
    within = [np.flatnonzero(search_distances(samples, parse_model(text), target) <= 150) for target in TARGETS]
    expected = [
        textbook(samples, parse_model(text), target, rows) if len(rows) >= 4 else (np.nan,) * 2
        for target, rows in zip(TARGETS, within)
    ]
    assert 0 < np.isnan(found.prediction).sum() < len(TARGETS)
    assert_allclose(found, np.transpose(expected))


def test_sectors_reach_past_a_cluster():
    points = np.vstack([scatter(20, side=5) + 10, [(-60, 50), (-60, -50), (60, -50)]])
    predictor = kriging(Samples.of(points, np.arange(23)), MODEL, count=4, sectors=4).predictor()
    assert set(predictor.explain(np.zeros(2)).rows) == {np.hypot(*points.T).argmin(), 20, 21, 22}


@pytest.mark.parametrize("search", SEARCHES)
class TestLaws:
    def test_exact_at_the_samples(self, search):
        samples = wavy(60)
        assert_allclose(predict(samples, MODEL, samples.points, **search), [samples.values, np.zeros(60)], atol=1e-10)

    def test_moving_everything_changes_nothing(self, search):
        samples, shift = wavy(60), np.array([5e5, 9.9e6])
        moved = predict(Samples.of(samples.points + shift, samples.values), MODEL, TARGETS + shift, degree=2, **search)
        assert_allclose(moved, predict(samples, MODEL, TARGETS, degree=2, **search), rtol=1e-6)

    @pytest.mark.parametrize("factor", [1e-24, 1e24])
    def test_scaling_the_sill_scales_only_the_variance(self, search, factor):
        plain = predict(wavy(60), MODEL, TARGETS, **search)
        scaled = predict(wavy(60), str(parse_model(MODEL).scaled(factor)), TARGETS, **search)
        assert_allclose(scaled, [plain.prediction, plain.variance * factor])

    def test_a_known_mean_lowers_the_variance_and_rules_far_away(self, search):
        simple = predict(wavy(60), MODEL, [*TARGETS, (9e3, 9e3)], means=(7,), **search)
        assert (simple.variance[:-1] < predict(wavy(60), MODEL, TARGETS, **search).variance).all()
        assert_allclose(np.array(simple)[:, -1], [7, 1])

    @pytest.mark.parametrize("text", ["gaussian(1, range=2000)", "matern(1, range=900, smoothness=2.5)"])
    def test_an_ill_conditioned_system_is_regularised_and_says_so(self, search, text):
        points, monitor = np.vstack([scatter(80), scatter(3) + 1e-5]), Monitor()
        samples = Samples.of(points, np.sin(points[:, 0] / 900))
        found = predict(samples, text, TARGETS, monitor=monitor, **search)
        assert_allclose(found.prediction, np.sin(TARGETS[:, 0] / 900), atol=0.05)
        assert (found.variance >= 0).all()
        assert any(f"1e-{power:02} times the sill" in monitor.messages[0].text for power in (8, 9, 10))

    def test_a_sound_system_is_left_alone(self, search):
        monitor = Monitor()
        kriging(wavy(80), "exponential(1, range=300)", monitor=monitor, **search)
        assert monitor.messages == []

    @pytest.mark.parametrize("folds", [(0, False), (2, False), (5, True)])
    def test_cross_validation_is_kriging_without_the_fold(self, search, folds):
        samples = wavy(140)
        labels = assign_folds(samples, *folds)
        found = np.array(cross_validate(kriging(samples, MODEL, degree=1, **search), labels, Monitor()))
        assert len(set(labels)) == (folds[0] or 140)
        for fold in np.unique(labels)[:5]:
            expected = predict(samples.take(labels != fold), MODEL, samples.points[labels == fold], degree=1, **search)
            assert_allclose(found[:, labels == fold], expected)


def test_repeated_measurements_act_as_their_mean_with_less_nugget():
    points, values = scatter(20), np.arange(21.0)
    repeated = Samples.of(np.vstack([points, points[:1]]), values)
    averaged = Samples.of(points, np.r_[10, values[1:20]], errors=np.r_[-0.05, np.zeros(19)])
    assert_allclose(predict(repeated, MODEL, TARGETS), predict(averaged, MODEL, TARGETS))
    assert predict(repeated, MODEL, points[:1]).prediction == pytest.approx(10)


def test_an_unbounded_model_has_no_simple_kriging():
    with pytest.raises(KrigingError, match="no known mean"):
        kriging(wavy(10), "linear(1, scale=1)", means=(0,))


def test_scores_follow_their_definitions():
    observed, mean, variance = np.array([1.0, 2, 6, np.nan]), np.array([1.5, 2, 3, 1]), np.array([1.0, 4, 1, 1])
    scores = score(observed, Predictive(mean, variance, Transform()))
    crps = [
        quad(lambda x, m=m, v=v: norm.cdf(x, m, v**0.5) ** 2, -30, z)[0]
        + quad(lambda x, m=m, v=v: norm.sf(x, m, v**0.5) ** 2, z, 30)[0]
        for z, m, v in zip(observed[:3], mean, variance)
    ]
    assert_allclose(scores, [(9.25 / 3) ** 0.5, 3.5 / 3, -2.5 / 3, 1 - 9.25 / 14, 9.25 / 3, 2 / 3, np.mean(crps)])
