"""Means over squares and domains against plain sums over fine meshes, for any size beside the range."""

import numpy as np
import pytest
from fields import kriging, lattice, wavy
from kriging_studio.core.kriging.covariance import Covariance, Estimand
from kriging_studio.core.kriging.support import Support
from kriging_studio.core.methods.dispersion import domain_gamma, group_samples, mean_gamma, regularised_variogram
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose

MODELS = [
    "spherical(1, range=1)",
    "circular(1, range=1, azimuth=70, ratio=0.5)",
    "exponential(1, range=1, azimuth=35, ratio=0.1)",
    "gaussian(1, range=1)",
    "matern(1, range=1, smoothness=0.3)",
    "rational_quadratic(1, range=1)",
    "power(1, scale=1, exponent=1.5, azimuth=120, ratio=0.3)",
]
SIZES = [0.01, 0.3, 3, 100]


def mesh(centre, half):
    """Midpoints and widths from centre - half to centre + half, finest about the zero lag."""
    fine = min(half, 1) / 10
    edges = fine * np.sinh(np.linspace(*np.arcsinh(np.array([centre - half, centre + half]) / fine), 700))
    edges = np.union1d(edges, [centre])
    return (edges[1:] + edges[:-1]) / 2, np.diff(edges)


def covariances(model, x, y):
    return model.is_bounded - model.gamma(np.hypot(x[:, None], y), np.degrees(np.arctan2(x[:, None], y)))


def between_squares(model, size, shift):
    (x, east), (y, north) = (mesh(centre, size) for centre in shift)
    east *= (size - abs(x - shift[0])) / size**2
    north *= (size - abs(y - shift[1])) / size**2
    return east @ covariances(model, x, y) @ north


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("text", [*MODELS, "cardinal_sine(1, range=20)"])
@pytest.mark.slow_after_first
def test_the_variogram_of_blocks(text, size):
    model = parse_model(text)
    distances = size * np.array([0.1, 0.9, 1.3, 5])
    own = between_squares(model, size, (0, 0))
    expected = [own - between_squares(model, size, (0.6 * distance, 0.8 * distance)) for distance in distances]
    assert_allclose(regularised_variogram(model, size, distances, np.degrees(np.arctan2(3, 4))), expected, rtol=3e-3)
    assert model.is_bounded - mean_gamma(model, size) == pytest.approx(own, rel=1e-3)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("text", MODELS)
@pytest.mark.slow_after_first
def test_the_covariances_of_block_kriging(text, size):
    model = parse_model(text)
    support = Support(Covariance(model, 1, 1e-12), size, None)
    estimand = Estimand.value(model, 1)
    points = size * np.array([(0, 0), (0.21, -0.37), (0.5, 0.1), (0.5, 0.5), (0.499, 0), (0.51, 0.3), (0.7, 1.0)])
    expected = []
    for point in points:
        (x, east), (y, north) = (mesh(-centre, size / 2) for centre in point)
        expected.append(east @ covariances(model, x, y) @ north / size**2)
    found = support.towards(points.T, np.zeros((2, 1)), np.zeros(len(points), int), np.ones(1), estimand)
    assert_allclose(found, expected, atol=1e-3 * abs(expected[0]))
    assert support.variance(estimand) == pytest.approx(between_squares(model, size, (0, 0)), rel=1e-3)


@pytest.mark.parametrize("neighbours", [0, 30])
def test_a_block_far_wider_than_the_range_is_the_mean_of_its_quarters(neighbours):
    fitted = kriging(wavy(30), "spherical(sill=1, range=40)", count=neighbours)
    whole = fitted.predictor(block=900).at_points(np.array([[500.0, 500.0]]), None, Monitor())
    quarters = fitted.predictor(block=450).at_points(lattice(2, 2, 450, 50, 950).reshape(2, -1).T, None, Monitor())
    assert whole.prediction[0] == pytest.approx(quarters.prediction.mean(), abs=1e-6)


def test_a_large_block_on_the_globe_is_as_on_the_plane():
    model = parse_model("exponential(1, range=3000)")
    covariance = Covariance(model, 1, 1e-9)
    rest = np.zeros(1, int), np.ones(1), Estimand.value(model, 1)
    flat = Support(covariance, 2e4, None).towards(np.array([[9e3], [4e3]]), np.zeros((2, 1)), *rest)
    curved = Support(covariance, 2e4, np.array([6.4e6, 0, 0])).towards(
        np.array([[-7.6], [9e3], [4e3]]), np.zeros((3, 1)), *rest
    )
    assert_allclose(curved, flat, rtol=1e-4)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("text", MODELS)
def test_a_square_domain_is_a_block(text, size):
    model = parse_model(text)
    corners = Samples.of(size * np.array([(0, 0), (1, 0), (0, 1), (1, 1), (0.3, 0.4)]), np.zeros(5))
    found = domain_gamma(model, corners)
    assert found == pytest.approx(mean_gamma(model, size), rel=1e-3)
    assert 1 - found == pytest.approx(1 - mean_gamma(model, size), rel=2e-3)


@pytest.mark.parametrize("width", [0, 1e-3])
def test_a_thin_domain_is_a_line(width):
    points = np.array([(0, 0), (300, 400), (width, 0), (300 + width, 400)])
    found = domain_gamma(parse_model("nugget(1) + linear(1, scale=1)"), Samples.of(points, np.zeros(4)))
    assert found == pytest.approx(1 + 500 / 3, rel=1e-3)


@pytest.mark.parametrize("side", [2, 3, 4])
@pytest.mark.parametrize(("step", "origin"), [(1, 0), (0.1, 0.7), (0.3, 5e6 + 0.15), (30.48, 5e5), (10 / 3, 1000.1)])
@pytest.mark.parametrize("decimals", [2, 12])
def test_a_lattice_is_grouped_alike_wherever_it_lies(side, step, origin, decimals):
    values = np.random.default_rng(0).gamma(2, 100, (12, 12))
    points = (np.indices((12, 12)).reshape(2, -1).T * step + origin).round(decimals)
    grouping = group_samples(Samples.of(points, values.ravel()), side * step)
    squares = values.reshape(12 // side, side, 12 // side, side)
    assert grouping.between == pytest.approx(squares.mean(axis=(1, 3)).var())
    assert grouping.within == pytest.approx(squares.var(axis=(1, 3)).mean())
