import numpy as np
import pytest
from fields import gammas, scatter, simulate
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.plan import Method, Plan
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.kriging.predictor import Kriging
from kriging_studio.core.kriging.search import Neighbourhood
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.prediction.estimator import Estimate, Estimator
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.folds import assign_folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.validation.scores import score
from kriging_studio.core.values.predictive import Predictive
from kriging_studio.core.values.transforms import NormalScore, TransformKind
from numpy.testing import assert_allclose
from scipy.stats import norm

MODEL = "nugget(0.05) + exponential(0.95, range=400)"
LOG, SCORES = TransformKind.LOG, TransformKind.NORMAL_SCORE
NOISES = {
    "constant": lambda truth, noise: (truth + noise, np.ones(len(truth))),
    "relative": lambda truth, noise: (truth * (1 + 0.25 * noise), (0.25 * truth * (1 + 0.25 * noise)) ** 2),
    "counting": lambda truth, noise: (truth + noise * truth**0.5 / 2, np.abs(truth + noise * truth**0.5 / 2) / 4),
}


def fitted(points, values, errors=None, text=MODEL, monitor=None, **plan):
    return fit_model(Samples.of(points, values, errors=errors), Plan(parse_model(text), **plan), monitor or Monitor())


def predicted(fit, targets):
    kriging = Kriging(fit.evidence, fit.model, fit.trend, Neighbourhood(), Monitor())
    return Estimator(fit, kriging, Estimate(), Monitor()).at_points(targets, None, Monitor())


def test_noisy_logs_match_the_posterior_by_importance_sampling():
    points, generator = scatter(7, side=300), np.random.default_rng(0)
    values = np.array([0.1, 0.4, 1.5, 2.0, 4.0, 0.8])
    factor = np.linalg.cholesky(1 - gammas(parse_model(MODEL), points, points))
    draws = np.exp(generator.normal(size=(1_000_000, 7)) @ factor.T)
    weights = np.exp(-((draws[:, :6] - values) ** 2).sum(axis=1) / 2)
    fit = fitted(points[:6], values, np.ones(6), transform=LOG, trend=Trend(means=(0.0,)))
    assert_allclose(predicted(fit, points).moments()[0], weights @ draws / weights.sum(), rtol=0.04)


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("count", [150, 600])
def test_errors_under_a_log_leave_no_bias_and_honest_validation(noise, count):
    found = []
    for seed in range(3):
        points = scatter(count, seed)
        truth = np.exp(1 + simulate(MODEL, points, seed))
        values, errors = NOISES[noise](truth, np.random.default_rng(seed + 9).normal(size=count))
        fit = fitted(points, values.clip(0.02), errors, transform=LOG)
        left_out = fit.cross_validate(None, assign_folds(fit.original), np.arange(count), Monitor())
        scores = score(fit.original.values, left_out)
        filtered = predicted(fit, points).moments()[0]
        found.append([filtered.mean() / truth.mean() - 1, scores.bias / truth.mean(), scores.coverage_95 - 0.95])
    assert (np.abs(np.mean(found, axis=0)) < [0.04, 0.06, 0.03]).all()


def test_tiny_errors_change_nothing():
    points = scatter(60)
    values = np.exp(simulate(MODEL, points[:50]))
    exact, noisy = (fitted(points[:50], values, errors, transform=LOG) for errors in (None, np.full(50, 1e-10)))
    assert_allclose(predicted(noisy, points[50:]).moments(), predicted(exact, points[50:]).moments(), rtol=1e-4)


def test_errors_leave_the_transform_automatic_and_their_bias_is_told_without_one():
    points = scatter(150)
    values = np.exp(1.3 * simulate(MODEL, points))
    errors, monitor = (0.5 * values) ** 2, Monitor()
    assert fitted(points, values, errors, "").transform.kind == LOG
    fitted(points, values, errors, "nugget + exponential", monitor)
    assert any("errors depend on the values" in message.text for message in monitor.messages)


@pytest.mark.parametrize("cut", [lambda y: np.maximum(y, 0.5), lambda y: np.clip(y, -1, 0.5), lambda y: np.round(y)])
def test_the_way_back_gives_every_pile_its_share(cut):
    values = cut(np.random.default_rng(0).normal(size=2000))
    transform = NormalScore.of(values)
    draws = transform.backward(norm.ppf((np.arange(100_000) + 0.5) / 100_000))
    levels, counts = np.unique(values, return_counts=True)
    assert counts.max() > 300
    for level in levels[counts > 100]:
        assert np.mean(draws == level) == pytest.approx(np.mean(values == level), abs=0.002)
        above = Predictive(np.zeros(1), np.ones(1), transform).exceedance(level)
        assert above == pytest.approx(np.mean(values > level), abs=0.002)
    assert_allclose(transform.backward(transform.forward(values)), values, atol=1e-9)


@pytest.mark.parametrize("method", [Method.REML, Method.WLS])
@pytest.mark.slow
def test_tied_zeros_keep_the_mean_and_the_map_stays_exact(method):
    found = []
    for seed in range(4):
        points = scatter(600, seed)
        truth = np.maximum(simulate("nugget(0.1) + exponential(0.9, range=150)", points, seed), 0) ** 2
        fit = fitted(points[:200], truth[:200], None, "nugget + exponential", transform=SCORES, method=method)
        mean = predicted(fit, points).moments()[0]
        assert_allclose(mean[:200], truth[:200], atol=1e-5)
        found.append([mean[200:].mean() / truth[:200].mean(), fit.model.nugget + fit.model.sill])
    assert_allclose(np.mean(found, axis=0), 1, atol=0.1)


@pytest.mark.parametrize("transform", [TransformKind.AUTOMATIC, TransformKind.NONE])
def test_the_automatic_map_has_no_bias_from_large_relative_errors(transform):
    ratios = []
    for seed in range(4):
        points = scatter(200, seed)
        truth = np.exp(0.5 * simulate(MODEL, points, seed))
        values = truth * (1 + 0.3 * np.random.default_rng(seed + 9).normal(size=200)).clip(0.05)
        fit = fitted(points, values, (0.3 * values) ** 2, "", transform=transform)
        ratios.append(predicted(fit, scatter(500, 99)).moments()[0].mean() / truth.mean())
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
