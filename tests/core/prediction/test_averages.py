import numpy as np
import pytest
from fields import gammas, scatter, simulate
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.areas import Area
from kriging_studio.core.kriging.predictor import Kriging
from kriging_studio.core.kriging.search import Neighbourhood
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.prediction.estimator import Estimate, Estimator
from kriging_studio.core.prediction.polygons import over_areas
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.values.transforms import TransformKind
from numpy.testing import assert_allclose

SPATIAL, NUGGET = "spherical(0.6, range=400)", 0.1
POINTS = scatter(80, 1)
VALUES = np.exp(1 + simulate(f"nugget({NUGGET}) + {SPATIAL}", POINTS, 1))
PLANS = {
    "log": {"transform": TransformKind.LOG},
    "shifted": {"transform": TransformKind.LOG, "shift": 2.0},
    "root": {"transform": TransformKind.BOX_COX, "exponent": 0.3},
    "scores": {"transform": TransformKind.NORMAL_SCORE},
}


def estimator(plan, text=SPATIAL, neighbours=0, **estimate):
    model = parse_model(f"nugget({NUGGET}) + {text}")
    fit = fit_model(Samples.of(POINTS, VALUES), Plan(model, **PLANS[plan]), Monitor())
    return Estimator(
        fit,
        Kriging(fit.evidence, model, fit.trend, Neighbourhood(neighbours), Monitor()),
        Estimate(**estimate),
        Monitor(),
    )


def square(centre, size, side=18):
    nodes = centre + ((np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 0.5) * size
    return Area(nodes, np.full(side**2, 1 / side**2), size**2)


def over(estimator, area):
    return over_areas(estimator, [area], 1, Monitor()).means


def simulated_means(transform, nodes, text):
    """Conditional draws by the textbook's ordinary kriging, with the nugget averaged out by quadrature."""
    model = parse_model(text)
    among = gammas(model, POINTS, POINTS) + NUGGET * (1 - np.eye(80))
    right = np.vstack([gammas(model, POINTS, nodes) + NUGGET / 2, np.ones(len(nodes))])
    solution = np.linalg.solve(np.block([[among, np.ones((80, 1))], [np.ones((1, 80)), 0]]), right)
    covariance = right.T @ solution - gammas(model, nodes, nodes)
    generator = np.random.default_rng(0)
    errors = generator.multivariate_normal(np.zeros(len(nodes)), covariance, 2000, method="eigh")
    draws = transform.forward(VALUES) @ solution[:80] + np.vstack([errors, -errors])
    offsets, weights = np.polynomial.hermite_e.hermegauss(7)
    return transform.backward(draws[..., np.newaxis] + NUGGET**0.5 * offsets).mean(axis=1) @ weights / weights.sum()


@pytest.mark.parametrize("plan", PLANS)
@pytest.mark.parametrize(("size", "text"), [(30, SPATIAL), (350, SPATIAL), (200, "linear(0.5, scale=300)")])
@pytest.mark.slow_after_first
def test_means_under_a_transform_match_simulation(plan, size, text):
    centre = np.array([480.0, 520.0])
    polygons, squares = estimator(plan, text), estimator(plan, text, block=size)
    draws = simulated_means(polygons.fit.transform, square(centre, size).nodes, text)
    for found, slack in (
        (over(polygons, square(centre, size)), 0.07),
        (squares.at_points(centre[None], None, Monitor()), 0.15),
    ):
        mean, variance = found.moments()
        assert mean[0] == pytest.approx(draws.mean(), rel=0.025)
        assert variance[0] ** 0.5 == pytest.approx(draws.std(), rel=slack)
        assert np.mean((found.quantile(0.05) < draws) & (draws < found.quantile(0.95))) == pytest.approx(0.9, abs=0.05)


def test_a_neighbourhood_that_holds_nearly_all_samples_gives_the_same():
    area = square(np.array([500.0, 500.0]), 300)
    assert_allclose(over(estimator("log", neighbours=75), area).moments(), over(estimator("log"), area).moments(), 0.01)


@pytest.mark.parametrize("plan", PLANS)
def test_a_tiny_square_has_the_point_s_mean(plan):
    targets = scatter(20, 5)
    points, squares = (estimator(plan, block=size).at_points(targets, None, Monitor()).moments() for size in (0, 0.01))
    assert_allclose(squares[0], points[0], rtol=1e-3)
    assert (squares[1] < points[1]).all()
