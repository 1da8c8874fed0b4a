"""Kriging of directions: its laws, a textbook answer, and its calibration."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from fields import scatter, simulate, textbook
from kriging_studio.core import api
from kriging_studio.core.comparison.families import compare_families
from kriging_studio.core.fitting.fit import likelihood_and_aic
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.choice import SearchChoice
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.duplicates import Duplicates, merge_duplicates
from kriging_studio.core.samples.folds import Folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.screening.periods import likely_period, review_period
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.values.directions import Circle, Directional
from kriging_studio.core.values.scale import Scale
from kriging_studio.core.values.statistics import direction_statistics
from scipy import stats

MODEL = "nugget(40) + exponential(sill=1500, range=600)"
POINTS = scatter(80)
TARGETS = scatter(30, 5)


def gap(first, second, period=360):
    return (first - second + period / 2) % period - period / 2


def winds(points=POINTS, spread=50, seed=0):
    return spread * simulate("nugget(0.03) + matern(sill=1, range=600, smoothness=1.5)", points, seed) % 360


def vortex(points):
    return np.degrees(np.arctan2(*(points - 500).T)) % 360


def directions(points, values, period=360, **details):
    return replace(Samples.of(points, values, **details), scale=Scale.of(period))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": MODEL},
        {"model": "nugget + exponential"},
        {"model": "nugget + spherical", "method": "wls"},
        {"method": "ols"},
        {"trend": 1, "error_variances": 9},
        pytest.param({"trend": -1}, marks=pytest.mark.slow),
    ],
)
def test_results_turn_with_the_data(options):
    values = winds()
    first, second = (api.fit(POINTS, (values + shift) % 360, period=360, **options) for shift in (0, 137.5))
    for neighbours in (0, 12):
        for ask in (lambda fit, **more: fit.predict(TARGETS, **more), lambda fit, **more: fit.cross_validate(**more)):
            before, after = ask(first, neighbours=neighbours), ask(second, neighbours=neighbours)
            assert gap(after.prediction, before.prediction) == pytest.approx(137.5, abs=0.02)
            assert after.variance == pytest.approx(before.variance, rel=2e-3)


@pytest.mark.parametrize("folds", [Folds(), Folds(2), Folds(4, True)])
@pytest.mark.parametrize("count", [0, 12])
def test_scores_do_not_change_when_the_data_turn(folds, count):
    points = scatter(150)
    results = []
    for shift in (0, 200):
        samples = directions(points, winds(points) + shift)
        study = Study.of(samples, Choices(search=SearchChoice(count)), Monitor())
        found = study.cross_validate(folds, Monitor())
        results.append([*found.scores, *found.baseline[:4], *likelihood_and_aic(study.fit, Monitor())])
    assert results[1] == pytest.approx(results[0], rel=1e-5)


@pytest.mark.parametrize("degree", [0, 1])
def test_the_direction_is_that_of_the_kriged_sine_and_cosine(degree):
    angles = np.radians(winds(spread=90))
    sines, cosines = (
        [textbook(Samples.of(POINTS, part), parse_model(MODEL), target, degree=degree)[0] for target in TARGETS]
        for part in (np.sin(angles), np.cos(angles))
    )
    found = api.fit(POINTS, np.degrees(angles), MODEL, period=360, trend=degree).predict(TARGETS)
    assert gap(found.prediction, np.degrees(np.arctan2(sines, cosines))) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("model", ["", "nugget + exponential"])
def test_directions_that_differ_little_are_kriged_as_numbers(model):
    values = simulate("nugget(0.1) + exponential(sill=1, range=500)", POINTS)
    plain = api.fit(POINTS, values, model, outliers="keep", extrapolation="model", error_bars="model").predict(TARGETS)
    found = api.fit(POINTS, values % 360, model, period=360, error_bars="model").predict(TARGETS)
    assert gap(found.prediction, plain.prediction) == pytest.approx(0, abs=0.01)
    assert found.variance == pytest.approx(plain.variance, rel=0.01)


@pytest.mark.parametrize("period", [360, 180, 24, 2 * math.pi])
def test_a_vortex_of_any_period(period):
    values = vortex(POINTS) * period / 360
    values[np.argmin(values)] = 0
    fitted = pickle.loads(pickle.dumps(api.fit(POINTS, values, period=period)))
    at_samples = fitted.predict(POINTS)
    assert at_samples.prediction == pytest.approx(values, abs=1e-6 * period)
    assert at_samples.variance == pytest.approx(0, abs=1e-9 * period**2)
    found = fitted.predict(TARGETS)
    assert np.median(np.abs(gap(found.prediction, vortex(TARGETS) * period / 360, period))) < period / 200
    cells = fitted.predict_grid((0, 1000, 0, 1000), 20)
    assert cells.prediction.min() >= 0 and float(cells.prediction.astype(np.float32).max()) < period
    assert cells.variance[24:26, 24:26].max() > 10 * np.median(cells.variance)  # in the eye


def test_rounding_never_reaches_the_period():
    found = Circle(360).backward(np.exp(-1j * np.geomspace(1e-18, 1e-4, 500)))
    assert found.astype(np.float32).max() < 360


@pytest.mark.parametrize("spread", [5, 28, 30, 70, 150, 1000])
def test_the_distribution_against_draws(spread):
    generator = np.random.default_rng(0)
    draws, others = gap(generator.normal(0, spread, (2, 200_000)), 0)
    found = Directional(np.array([350.0]), np.array([spread**2.0]), Circle(360))
    assert found.moments()[1] == pytest.approx(np.mean(draws**2), rel=0.015)
    assert found.moments()[1] <= 360**2 / 12
    assert found.quantile(0.95) - 350 == pytest.approx(np.quantile(draws, 0.95), rel=0.015)
    crps = np.abs(gap(350 + draws, 10)).mean() - np.abs(gap(draws, others)).mean() / 2
    assert found.ranked_probability_scores(np.array([10.0])) == pytest.approx(crps, rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("spread", [15, 60, 150, 10_000])
def test_intervals_hold_their_share(spread):
    inside = []
    squares = []
    for seed in range(8):
        points = scatter(400, seed)
        values = winds(points, spread, seed)
        found = api.fit(points[:150], values[:150], period=360).predict(points[150:])
        lower, upper = found.interval(0.95)
        inside.append((values[150:] - lower) % 360 <= (upper - lower) % 360)
        squares.append(gap(found.prediction, values[150:]) ** 2 / found.variance)
    assert 0.92 < np.mean(inside) < 0.975
    assert 0.75 < np.mean(squares) < 1.3


def test_the_variogram_is_of_chords():
    found = api.empirical_variogram([[0, 0], [1, 0]], [350, 50], cutoff=2, lag_width=2, period=360)
    assert found.gamma == pytest.approx([(180 / math.pi) ** 2 / 2])  # the chord of 60 degrees is the radius


def test_covariates_are_followed():
    height = np.random.default_rng(0).uniform(-1, 1, len(POINTS))
    fitted = api.fit(POINTS, (winds(spread=3) + 30 * height) % 360, period=360, covariates={"height": height})
    found = fitted.predict([[500, 500]] * 2, covariates={"height": [-0.5, 0.5]}).prediction
    assert gap(found[1], found[0]) == pytest.approx(30, abs=3)


@pytest.mark.slow
def test_many_samples_with_a_trend():
    points = scatter(3500)
    noise = np.random.default_rng(1).normal(0, 3, len(points))
    fitted = api.fit(points, vortex(points) + noise, period=360, trend=1)
    assert np.median(np.abs(gap(fitted.predict(TARGETS).prediction, vortex(TARGETS)))) < 2
    assert np.median(np.abs(gap(fitted.cross_validate().prediction, vortex(points)))) < 2


@pytest.mark.slow
def test_families_are_compared_by_angular_errors():
    ranked = compare_families(directions(POINTS, winds(spread=20)), Plan(), Monitor())
    assert len(ranked) > 8 and ranked[0].scores.rmse < 10


def test_one_direction_everywhere():
    found = api.fit(POINTS, np.resize([-10, 350], len(POINTS)), period=360).predict(TARGETS)
    assert found.prediction == pytest.approx(350) and found.variance == pytest.approx(0)


@pytest.mark.parametrize(
    "rule, values, expected",
    [
        (Duplicates.AVERAGE, [350, 20], 5),
        (Duplicates.AVERAGE, [90, 270], 90),
        (Duplicates.MEDIAN, [340, 355, 30], 355),
        (Duplicates.FIRST, [350, 20], 350),
    ],
)
def test_duplicates_merge_on_the_circle(rule, values, expected):
    merged, _ = merge_duplicates(directions(np.zeros((len(values), 2)), values), rule)
    assert merged.values == pytest.approx([expected])


def test_statistics_are_circular():
    values = winds()
    _, mean, _, deviation, _ = direction_statistics(values, 360).values()
    assert (mean, deviation) == pytest.approx((stats.circmean(values, 360), stats.circstd(values, 360)))


@pytest.mark.parametrize(
    "options",
    [{"transform": "log"}, {"mean": 10}, {"outliers": "leave_out"}, {"secondary": {"other": POINTS[:, 0]}}],
)
def test_what_has_no_meaning_is_refused(options):
    with pytest.raises(KrigingError, match="cannot be combined: directions"):
        api.fit(POINTS, winds(), period=360, **options)


def test_simulation_thresholds_and_extremes_are_refused():
    fitted = api.fit(POINTS, winds(), MODEL, period=360)
    with pytest.raises(KrigingError, match="simulation"):
        fitted.simulate((0, 10, 0, 10), 1, 1)
    with pytest.raises(KrigingError, match="threshold"):
        fitted.predict(TARGETS).exceedance(10)
    with pytest.raises(KrigingError, match="minimum or maximum"):
        merge_duplicates(directions(np.zeros((2, 2)), [1, 2]), Duplicates.MAXIMUM)


def test_a_model_file_is_for_its_own_period(tmp_path):
    fitted = api.fit(POINTS, winds(), period=360)
    fitted.save(tmp_path / "wind.json")
    api.fit(POINTS, winds(), MODEL).save(tmp_path / "plain.json")
    again = api.fit(POINTS, winds(), period=360, model_file=tmp_path / "wind.json")
    assert np.allclose(again.predict(TARGETS), fitted.predict(TARGETS))
    for name, period, text in (("wind", None, "period of 360"), ("wind", 180, "of 360"), ("plain", 360, "not for")):
        with pytest.raises(KrigingError, match=text):
            api.fit(POINTS, winds(), period=period, model_file=tmp_path / f"{name}.json")


def test_directions_are_recognised_and_amounts_are_not():
    points = scatter(200)
    field = simulate("nugget(0.1) + exponential(sill=1, range=400)", points)
    field -= field.mean()
    noise = np.random.default_rng(0).uniform(0, 360, 200)
    for values, name, period in [
        (20 * field % 360, "v", 360),
        (np.round(30 * field / 22.5) * 22.5 % 360, "v", 360),
        (15 * field % 180, "v", 180),
        (20 * field % 360 - 180, "v", 360),
        (vortex(points), "v", 360),
        (noise, "DirVent", 360),
        (noise, "exposition_pente", 360),
        (noise, "wind_speed", 0),
        (np.r_[359, 358, np.exp(field[2:])], "zinc", 0),
        (200 + 10 * field, "direction", 0),
        (np.clip(50 + 200 * field, 0, 100), "cover", 0),
        (np.interp(field, (field.min(), field.max()), (0, 359)), "elevation", 0),
        (np.where(points[:, 0] > 500, 320, 20) + 4 * field, "elevation", 0),
    ]:
        assert likely_period(Samples.of(points, values, names=(name,))) == period, name


def test_values_beyond_a_turn_are_pointed_out():
    monitor = Monitor()
    review_period(directions(POINTS, winds(), 180), monitor)
    assert not monitor.messages
    review_period(directions(POINTS, np.r_[990, winds()[1:]]), monitor)
    assert "1 value" in monitor.messages[0].text
