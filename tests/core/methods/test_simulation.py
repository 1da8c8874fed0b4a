import itertools

import numpy as np
import pytest
from fields import kriging, lattice, predict, scatter, wavy
from kriging_studio.core.kriging.covariance import Estimand
from kriging_studio.core.methods.design import Design, error_covariance
from kriging_studio.core.methods.indicators import class_probabilities, ordered_exceedances
from kriging_studio.core.methods.simulation import Simulator
from kriging_studio.core.methods.spectral import SpectralField
from kriging_studio.core.model.families import FAMILIES
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose
from scipy.stats import norm

MODEL = "nugget(0.1) + spherical(sill=0.9, range=400)"


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.slow_after_first
def test_realisations_reproduce_the_variogram(family, dimensions):
    shape, generator = FAMILIES[family].shape, np.random.default_rng(0)
    family = "cubic" if (family, dimensions) == ("circular", 3) else family
    turned = ", azimuth=40, ratio=0.5" if dimensions == 2 else ""
    model = parse_model(f"{family}(2, scale=120{f', {shape.name}=1.7' if shape else ''}{turned})")
    field, starts = (
        SpectralField(model, dimensions, 2000, 5, 200, generator),
        generator.uniform(-400, 400, (150, dimensions)),
    )
    for distance, azimuth in itertools.product((8, 60, 500), (40, 130)):
        step = distance * np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0])[:dimensions]
        gamma = np.mean((field.at(starts + step) - field.at(starts)) ** 2) / 2 + field.noise
        assert gamma == pytest.approx(model.gamma(distance, azimuth)[0], rel=0.2 if not model.is_bounded else 0.08)


@pytest.mark.parametrize("details", [{}, {"count": 16}, {"means": (4,)}, {"degree": 1}])
def test_realisations_honour_the_samples_and_average_to_kriging(details):
    cells = lattice(12, 12, 80)
    points = np.vstack([cells[:, 3, 3], scatter(40)])
    samples, active = Samples.of(points, wavy(41).values), np.ones((12, 12), bool)
    fitted = kriging(samples, MODEL, **details)
    simulator = Simulator(fitted, 1000, 0, 2000, 10, True, Monitor())
    kriged, errors = simulator.at_cells(cells, None, active, (0, 0), Monitor())
    draws = kriged.prediction + errors
    mean, variance = fitted.predictor().at_cells(cells, None, active, Monitor())
    assert_allclose(draws[:, 3, 3], samples.values[0])
    assert (np.abs(draws.mean(axis=0) - mean) <= 4.5 * np.sqrt(variance / 1000) + 1e-9).all()
    assert_allclose(draws.var(axis=0), variance, rtol=0.2, atol=1e-9)
    assert draws.var(axis=0).mean() == pytest.approx(variance.mean(), rel=0.03)


@pytest.mark.parametrize("text", ["exponential(2, range=9000)", "gaussian(1, range=300)", "linear(1, scale=500)"])
@pytest.mark.parametrize("jump", [0, 700])
def test_a_field_is_the_same_at_a_block_s_cells_as_at_those_points(text, jump):
    cells = lattice(90, 128, 4.0)
    cells[1] += 1e-4 * cells[0] ** 2  # as in another CRS
    cells[0, :, 70:] += jump  # as behind a barrier
    active = np.random.default_rng(0).random(cells.shape[1:]) < 0.7
    field = SpectralField(parse_model(text), 2, 3000, 4, 5, np.random.default_rng(1))
    expected = field.at(cells[:, active].T)
    assert_allclose(field.at_cells(cells, active, Monitor()), expected, atol=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize("count", [0, 16])
def test_a_mask_does_not_change_the_cells_that_it_keeps(count):
    cells = lattice(40, 50, 20)
    simulator = Simulator(kriging(wavy(60), MODEL, count=count), 3, 0, 2000, 10, True, Monitor())
    is_kept = cells[0] > cells[1]
    whole, masked = (
        simulator.at_cells(cells, None, active, (0, 0), Monitor())[1] for active in (is_kept | True, is_kept)
    )
    assert_allclose(masked[:, is_kept], whole[:, is_kept], atol=2e-5)
    assert np.isnan(masked[:, ~is_kept]).all()


def test_indicator_corrections():
    assert_allclose(ordered_exceedances(np.array([1.2, 0.4, 0.6, -0.1])), [1, 0.5, 0.5, 0])
    assert_allclose(class_probabilities(np.array([-0.2, 0.3, 0.9])), [0, 0.25, 0.75], atol=1e-9)


def make_design(text=MODEL, threshold=None):
    fitted, points = kriging(wavy(30, layout="clustered"), text), lattice(20, 20, 50).reshape(2, -1).T
    predictor = fitted.predictor(Estimand.value(fitted.system.model, 1, with_nugget=False))
    gaps = None if threshold is None else predictor.at_points(points, None, Monitor()).prediction - threshold
    return Design(points, error_covariance(predictor, fitted.solver, points, None, Monitor()), 0.1, gaps)


@pytest.mark.parametrize("text", [MODEL, "nugget(0.1) + linear(1, scale=500)"])
def test_the_design_curve_is_the_variance_after_really_adding_the_samples(text):
    design = make_design(text)
    chosen = design.propose(6, Monitor())
    grown = Samples.of(np.vstack([wavy(30, layout="clustered").points, design.points[chosen] + 1e-4]), np.zeros(36))
    assert design.curve(chosen)[-1] == pytest.approx(predict(grown, text, design.points).variance.mean(), rel=1e-5)


def test_the_doubt_about_a_threshold_is_its_mean_over_what_may_be_measured():
    design = make_design(threshold=5.3)
    link, spread = design.covariance[77], (design.covariance[77, 77] + 0.1) ** 0.5
    outcomes = norm.ppf((np.arange(2000) + 0.5) / 2000)[:, None]
    left = np.sqrt(design.covariance.diagonal() + 0.1 - (link / spread) ** 2)
    expected = norm.cdf(-np.abs(design.gaps + outcomes * link / spread) / left).mean()
    assert design.curve(np.array([77]))[1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("threshold", [None, 5.6])
@pytest.mark.parametrize("count", [4, 25])
def test_proposals_beat_regular_and_random_additions(threshold, count):
    design = make_design(threshold=threshold)
    curve = design.curve(design.propose(count, Monitor()))
    assert (np.diff(curve) < 0).all()
    assert curve[-1] < min(design.regular(count), design.at_random(count)[-1])
