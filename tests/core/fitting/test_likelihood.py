import numpy as np
import pytest
from fields import gammas, scatter, simulate
from kriging_studio.core.fitting.automatic.blocks import make_blocks
from kriging_studio.core.fitting.fit import likelihood_and_aic
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.lag_covariance import lag_covariance
from kriging_studio.core.fitting.likelihood import Likelihood
from kriging_studio.core.fitting.maximum import Objective
from kriging_studio.core.fitting.plan import Method, Plan
from kriging_studio.core.fitting.whitening import OfPoints, Vecchia, exact
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.methods.regression import morans_i
from kriging_studio.core.model.families import FAMILIES
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.values.transforms import BoxCox, Transform, TransformKind
from kriging_studio.core.variogram.empirical import empirical_variogram
from kriging_studio.core.variogram.lags import Lags
from scipy.linalg import null_space
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

TRUTH = "nugget(0.25) + exponential(sill=1, range=240)"


def field(count, seed=0, text=TRUTH):
    points = scatter(count, seed)
    return Samples.of(points, simulate(text, points, seed))


def fit(samples, text, method=Method.REML, monitor=None, **details):
    return fit_model(samples, Plan(parse_model(text), method, **details), monitor or Monitor())


def test_the_likelihood_is_the_normal_density_with_its_jacobian():
    samples, text = field(40), "nugget(0.2) + matern(1, range=300, smoothness=0.8, azimuth=30, ratio=0.5)"
    covariance = 1.2 - gammas(parse_model(text), samples.points, samples.points)
    found = fit(
        Samples.of(samples.points, np.exp(samples.values)), text, trend=Trend(0, (0.3,)), transform=TransformKind.LOG
    )
    expected = multivariate_normal(np.full(40, 0.3), covariance).logpdf(samples.values) - samples.values.sum()
    assert likelihood_and_aic(found, Monitor()) == pytest.approx((expected, -2 * expected))


def test_an_unbounded_model_has_the_likelihood_of_its_contrasts():
    samples, text = field(40), "nugget(0.2) + power(1, scale=300, exponent=1.4)"
    contrasts = null_space(np.column_stack([np.ones(40), samples.points]).T)
    covariance = -contrasts.T @ gammas(parse_model(text), samples.points, samples.points) @ contrasts
    expected = multivariate_normal(cov=covariance).logpdf(samples.values @ contrasts)
    assert likelihood_and_aic(fit(samples, text, trend=Trend(1)), Monitor())[0] == pytest.approx(expected)


@pytest.mark.parametrize(("count", "neighbours", "slack"), [(40, 39, 1e-8), (600, 30, 1.5)])
def test_vecchia_is_exact_with_every_predecessor_and_close_with_thirty(count, neighbours, slack):
    samples = field(count)
    whole, close = (
        Likelihood(samples, Trend(1), whitener).require(parse_model(TRUTH), Transform()).log_likelihood(True)
        for whitener in (exact(samples), Vecchia(samples, Monitor(), neighbours))
    )
    assert close == pytest.approx(whole, abs=slack)


@pytest.mark.parametrize("method", [Method.GLS, Method.ML, Method.REML])
@pytest.mark.slow
def test_known_parameters_are_recovered(method):
    """The margins are about 2.5 standard errors of a median of 11; benchmarks/recovery.py uses 60 fields."""
    models = [fit(field(300, seed), "nugget + exponential", method).model for seed in range(11)]
    nugget, sill, reach = np.median([(model.nugget, model.sill, model.range) for model in models], axis=0)
    assert (nugget, sill, reach) == (
        pytest.approx(0.25, abs=0.1),
        pytest.approx(1, abs=0.15),
        pytest.approx(240, rel=0.2),
    )


@pytest.mark.slow
def test_many_samples_use_vecchia_and_recover_anisotropy():
    monitor, samples = Monitor(), field(2600, 1, "nugget(0.1) + exponential(1, range=200, azimuth=120, ratio=0.4)")
    found = fit(samples, "nugget + exponential(azimuth=auto)", monitor=monitor).model.spatial[0]
    assert (found.azimuth, found.ratio) == (pytest.approx(120, abs=8), pytest.approx(0.4, abs=0.08))
    assert any("Vecchia" in message.text for message in monitor.messages)


@pytest.mark.parametrize("family", ["gaussian", "spherical", "exponential"])
def test_a_search_on_blocks_ends_at_the_top_of_the_exact_likelihood(family):
    samples = field(400, 2)
    likelihood = Likelihood(samples, Trend(), exact(samples))

    def loss(logarithms):
        noise, sill, reach = np.exp(logarithms)
        model = parse_model(f"nugget({noise}) + {family}(sill={sill}, range={reach})")
        return -likelihood.require(model, Transform()).log_likelihood(restricted=True)

    nugget, structure = fit(samples, f"nugget + {family}").model.structures
    fitted = np.log([nugget.sill, structure.sill, structure.range])
    assert loss(fitted) == pytest.approx(minimize(loss, fitted, method="L-BFGS-B", tol=1e-9).fun, abs=2e-3)


def test_no_range_on_a_fine_scan_beats_the_spherical_fit():
    samples = field(120, 4)
    best = likelihood_and_aic(fit(samples, "nugget + spherical"), Monitor())[0]
    scan = [fit(samples, f"nugget + spherical(range={reach})") for reach in np.geomspace(60, 1500, 16)]
    assert best >= max(likelihood_and_aic(item, Monitor())[0] for item in scan) - 1e-3


@pytest.mark.slow
def test_the_covariance_between_lags_is_that_of_simulations():
    points, model, lags = scatter(40), parse_model(TRUTH), Lags(450, 150)
    covariance = 1.25 - gammas(model, points, points)
    # The signs of singular vectors differ between processors, and the default method's draws with them.
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(40), covariance, 1200, method="cholesky")
    variograms = [empirical_variogram(Samples.of(points, draw), lags, Monitor(threads=1)) for draw in draws]
    expected = np.cov([variogram.gamma for variogram in variograms], rowvar=False)
    assert lag_covariance(Samples.of(points, draws[0]), variograms[0], model, Monitor()) == pytest.approx(
        expected, rel=0.2
    )


@pytest.mark.parametrize("exponent", [0, 0.5])
@pytest.mark.parametrize("method", [Method.WLS, Method.ML])
def test_lambda_is_recovered(exponent, method):
    samples = field(300, 2)
    values = np.exp(samples.values) if not exponent else (4 + samples.values) ** 2
    found = fit(Samples.of(samples.points, values), "nugget + exponential", method, transform=TransformKind.BOX_COX)
    assert found.transform.exponent == pytest.approx(exponent, abs=0.2)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_the_degree_is_found_and_a_missing_trend_is_warned_of(degree):
    samples, monitor = field(200, 3), Monitor()
    x, y = samples.points.T / 500 - 1
    samples = Samples.of(samples.points, samples.values + [0, 8 * x, 8 * x + 6 * x * y][degree])
    assert fit(samples, "nugget + exponential", trend=Trend(-1)).trend.degree == degree
    fit(samples, "nugget + exponential", monitor=monitor)
    if degree < 2:
        assert any("sign of a trend" in message.text for message in monitor.messages) == bool(degree)


@pytest.mark.parametrize("method", [Method.WLS, Method.REML])
def test_known_errors_are_not_counted_in_the_nugget(method):
    samples, errors = field(500, 5), np.tile([0.1, 1.5], 250)
    noisy = samples.values + np.random.default_rng(9).normal(0, errors**0.5)
    assert fit(Samples.of(samples.points, noisy, errors=errors), "nugget + exponential", method).model.nugget < 0.55


def test_morans_i_follows_its_definition_and_its_p_is_uniform_for_noise():
    samples = field(60)
    distances = np.linalg.norm(samples.points[:, None] - samples.points, axis=2)
    centred = samples.values - samples.values.mean()
    expected = centred @ centred[np.argsort(distances)[:, 1:9]].mean(axis=1) / (centred @ centred)
    assert morans_i(samples.points, samples.values)[0] == pytest.approx(expected)
    chances = [morans_i(samples.points, noise)[1] for noise in np.random.default_rng(0).normal(size=(400, 60))]
    assert np.mean(np.less(chances, 0.3)) == pytest.approx(0.3, abs=0.07)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("restricted", [False, True])
@pytest.mark.parametrize("nugget", ["nugget", "nugget(0.3)"])
def test_the_gradient_is_the_likelihood_s_slope(family, restricted, nugget):
    points = scatter(110, 3)
    samples = Samples.of(points, np.exp(simulate(TRUTH, points, 3) / 2))
    whitener = OfPoints(samples, make_blocks(points, Monitor(), exact_up_to=50))
    template = parse_model(f"{nugget} + {family}(azimuth=auto, ratio=auto)")
    objective = Objective(Likelihood(samples, Trend(1), whitener), template, 50, BoxCox(0.5, 0.0), restricted, True)
    vector = objective.starts(3, (0.5,))[-1]
    rises = [
        objective.at(vector + step).log_likelihood - objective.at(vector - step).log_likelihood
        for step in 1e-5 * np.eye(len(vector))
    ]
    assert objective.slopes(vector)[0] == pytest.approx(np.array(rises) / 2e-5, rel=2e-3, abs=2e-3)
