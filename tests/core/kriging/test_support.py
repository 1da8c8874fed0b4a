"""Blocks, drifts and measurement errors."""

import numpy as np
import pytest
from fields import kriging, lattice, predict, scatter, simulate, textbook, wavy
from kriging_studio.core.kriging.covariance import Estimand
from kriging_studio.core.methods.dispersion import domain_gamma, group_samples, mean_gamma, regularised_variogram
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose

MODEL, TARGETS = "nugget(0.1) + spherical(sill=0.9, range=400)", scatter(8, 99)


@pytest.mark.parametrize("size", [10, 150, 600])
def test_a_block_is_the_mean_of_its_points_with_less_variance(size):
    fitted = kriging(wavy(80), MODEL, degree=2)
    blocks = fitted.predictor(block=size).at_points(TARGETS, None, Monitor())
    for target, prediction, variance in zip(TARGETS, *blocks):
        nodes = lattice(40, 40, size / 40, target[0] - size / 2, target[1] + size / 2).reshape(2, -1).T
        points = fitted.predictor().at_points(nodes, None, Monitor())
        assert prediction == pytest.approx(points.prediction.mean(), abs=1e-3)
        assert 0 < variance < points.variance.mean() - 0.1


def test_the_mean_distance_in_a_square_and_far_blocks():
    mean_distance = (2 + 2**0.5 + 5 * np.arcsinh(1)) / 15
    assert mean_gamma(parse_model("nugget(2) + linear(1, scale=1)"), 7) == pytest.approx(2 + 7 * mean_distance)
    far = kriging(wavy(10), MODEL, means=(0,)).predictor(block=100).at_points(np.array([[9e3, 9e3]]), None, Monitor())
    plateau = regularised_variogram(parse_model(MODEL), 100, np.array([0, 900]), 0)
    assert_allclose(plateau, [0, far.variance[0]], atol=1e-12)


def test_krige_s_additivity_holds_for_blocks_that_tile():
    """D2(v|V) here is independent: the mean of the block variogram over all pairs of the blocks in V."""
    model = parse_model("nugget(0.1) + exponential(1, range=300, azimuth=30, ratio=0.5)")

    def dispersion(small, count):
        steps = [(i, j) for i in range(1 - count, count) for j in range(1 - count, count)]
        return sum(
            (count - abs(i)) * (count - abs(j)) / count**4
            * regularised_variogram(model, small, [small * np.hypot(i, j)], np.degrees(np.arctan2(i, j)))[0]
            for i, j in steps
        )  # fmt: skip

    assert dispersion(50, 6) == pytest.approx(dispersion(50, 2) + dispersion(100, 3), rel=1e-4)
    corners = Samples.of([(0, 0), (300, 0), (0, 300), (300, 300)], np.zeros(4))
    assert domain_gamma(model, corners) - mean_gamma(model, 50) == pytest.approx(dispersion(50, 6), rel=0.01)


def test_observed_dispersions_add_up_and_match_the_model():
    points = lattice(32, 32, 10).reshape(2, -1).T
    samples = Samples.of(points, simulate("spherical(1, range=60)", points))
    grouping = group_samples(samples, 80)
    assert grouping.within + grouping.between == pytest.approx(samples.values.var())
    assert grouping.within == pytest.approx(mean_gamma(parse_model("spherical(1, range=60)"), 80), rel=0.15)


@pytest.mark.parametrize("count", [0, 20])
def test_covariates_and_errors_against_the_textbook(count):
    generator = np.random.default_rng(1)
    samples = wavy(70, covariates=generator.normal(5e3, 100, (70, 2)), errors=generator.uniform(0, 0.3, 70))
    wanted = generator.normal(5e3, 100, (8, 2))
    nearest = [np.argsort(np.hypot(*(samples.points - target).T))[: count or None] for target in TARGETS]
    expected = [textbook(samples, parse_model(MODEL), *given) for given in zip(TARGETS, nearest, [0] * 8, wanted)]
    assert_allclose(predict(samples, MODEL, TARGETS, wanted, count=count), np.transpose(expected), rtol=1e-7)


def test_the_nugget_as_error_is_the_same_as_known_errors():
    samples, model = wavy(50), parse_model(MODEL)
    smooth = kriging(samples, MODEL).predictor(Estimand.value(model, 1, with_nugget=False))
    expected = predict(wavy(50, errors=np.full(50, 0.1)), "spherical(sill=0.9, range=400)", samples.points)
    assert_allclose(smooth.at_points(samples.points, None, Monitor()), expected)
    assert np.abs(expected.prediction - samples.values).min() > 0


@pytest.mark.parametrize("wobble", [0, 1e-4])
def test_a_drift_that_is_constant_nearby_leaves_no_holes_or_wild_values(wobble):
    samples = wavy(300)
    east = (samples.points[:, 0] > 800) + wobble * np.random.default_rng(0).normal(size=300)
    samples, cells = Samples.of(samples.points, samples.values + 10 * east, covariates=east), lattice(30, 30, 10)
    predictor = kriging(samples, MODEL, count=12).predictor()
    without, inside = (
        predictor.at_cells(cells, np.full((1, 30, 30), value), cells[0] > 0, Monitor()) for value in (0.0, 1.0)
    )
    assert_allclose(inside.prediction - without.prediction, 10, atol=0.7)
    assert inside.variance.max() < 2


def test_collinear_covariates_are_named():
    first, second = np.random.default_rng(0).normal(size=(2, 30))
    samples = wavy(30, covariates=np.column_stack([first, second, 3 - 2 * first]), covariate_names=("a", "b", "c"))
    with pytest.raises(KrigingError, match=r"collinear at the samples: a, c\."):
        kriging(samples, MODEL)
