"""Filling an array's holes."""

import numpy as np
import pytest
from kriging_studio import core
from kriging_studio.core.holes.inventory import Inventory
from kriging_studio.core.holes.lattice import BOX, Lattice, Window
from kriging_studio.core.runtime.monitor import Monitor
from numpy.testing import assert_allclose, assert_array_equal
from rasters_with_holes import centres, clouds, disc, field_on, holed, rmse, terrain
from scipy import ndimage

TRUE_MODEL = "matern(sill=900, scale=8, smoothness=1.5)"


@pytest.mark.parametrize(
    "model", [TRUE_MODEL, "nugget(4) + exponential(sill=900, range=60)", "power(sill=9, scale=1, exponent=1.5)"]
)
@pytest.mark.parametrize("size", [(1, 1), (1, 1.6)])
def test_a_hole_is_kriged_as_from_all_the_known_cells(model, size):
    truth = terrain((40, 44))
    holes = disc(truth.shape, 18, 20, 7) | disc(truth.shape, 3, 40, 1)
    found = core.fill(holed(truth, holes), model, cell_size=size)
    places = centres(truth.shape, size)
    mean, variance = core.fit(places[~holes], truth[~holes], model).predict(places[holes])
    assert rmse(found.values[holes] - mean) < 0.2 * rmse(truth[holes] - mean)
    assert_allclose(found.variance[holes], variance, rtol=0.06)
    assert_array_equal(found.values[~holes], truth[~holes])
    assert not found.variance[~holes].any()


@pytest.mark.slow
def test_the_error_bars_hold_on_rough_and_on_calm_ground_and_the_check_is_true():
    shape = 220, 300
    is_rough = np.indices(shape)[1] > 150
    truth = (terrain(shape) - 500) * ndimage.gaussian_filter(np.where(is_rough, 3.0, 1.0), 8)
    holes = clouds(shape, size=4)
    found = core.fill(holed(truth, holes))
    is_held = np.abs(found.values - truth) < 1.96 * np.sqrt(found.variance)
    for part in (is_rough, ~is_rough):
        assert 0.9 < is_held[holes & part].mean() < 0.985
    assert found.rmse == pytest.approx(rmse((found.values - truth)[holes]), rel=0.3)


@pytest.mark.slow
def test_a_large_hole_over_the_corner_of_four_boxes_has_no_seam():
    shape = BOX + 130, BOX + 130
    truth = terrain(shape)
    holes = disc(shape, BOX + 10, BOX + 5, 70)
    found = core.fill(holed(truth, holes), TRUE_MODEL)
    bends = np.abs(ndimage.laplace(found.values))
    usual = rmse(bends[~holes])
    assert bends[ndimage.binary_erosion(holes, iterations=10)].max() < 0.25 * usual
    assert rmse(bends[ndimage.binary_dilation(holes) & ~ndimage.binary_erosion(holes)]) < usual


@pytest.mark.parametrize("seed", range(3))
def test_enclosed_holes_are_found_across_the_boxes(seed):
    shape = 2 * BOX + 40, 2 * BOX + 7
    missing = clouds(shape, 0.48, 25, seed)
    values = holed(np.ones(shape), missing)
    inventory = Inventory.of(Lattice(shape, values.__getitem__, None, "z"), True, Monitor())
    enclosed = ndimage.binary_fill_holes(~missing) & missing
    assert 0 < enclosed.sum() == inventory.missing < missing.sum()
    assert_array_equal(inventory.wanted(Window(slice(3, shape[0]), slice(0, shape[1] - 2))), enclosed[3:, :-2])


def test_a_covariate_shows_through_and_a_cell_without_it_is_counted():
    shape = 50, 60
    other = terrain(shape, 3)
    truth = 2 * other + field_on(shape, lambda lag: np.exp(-lag / 5))
    holes = disc(shape, 25, 30, 10)
    found = core.fill(holed(truth, holes), covariates={"other": holed(other, disc(shape, 25, 30, 1))})
    assert np.isnan(found.values).sum() == 5 and any("5 cells stay empty" in line for line in found.log)
    assert np.nanmax(np.abs(found.values - truth)) < 4


def test_degrees_are_measured_on_the_ground():
    truth = terrain((30, 30))
    values = holed(truth, disc(truth.shape, 15, 15, 5))
    model = "exponential(sill=900, range=3000)"
    in_degrees = core.fill(values, model, cell_size=0.001, corner=(10, 60.015), unit="degrees")
    assert_allclose(in_degrees.values, core.fill(values, model, cell_size=(55.8, 111.4)).values, atol=0.05)


@pytest.mark.parametrize("shape", [(1, 40), (40, 1), (4, 4), (20, 20)])
@pytest.mark.parametrize("is_flat", [False, True])
def test_small_and_flat_rasters(shape, is_flat):
    truth = np.full(shape, 7.0) if is_flat else terrain(shape)
    values = truth.copy()
    values.flat[5] = np.nan
    found = core.fill(values)
    assert abs(found.values.flat[5] - truth.flat[5]) <= 4 * found.variance.flat[5] ** 0.5 + 1e-12


def test_an_amount_with_zeros_stays_above_zero_and_the_mask_is_kept_to():
    truth = (terrain((60, 60)) - 500).clip(0)
    holes = clouds(truth.shape, 0.2)
    mask = np.indices(truth.shape)[0] < 40
    found = core.fill(np.ma.array(truth, mask=holes), mask=mask)
    assert_array_equal(np.isnan(found.values), holes & ~mask)
    assert np.nanmin(found.values) >= 0


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"values": np.full((3, 3), np.nan)}, "no value at all"),
        ({"values": np.ones(5)}, "rows, columns"),
        ({"values": np.ones((3, 3)), "cell_size": 0}, "cell_size"),
        ({"values": np.ones((3, 3)), "mask": np.ones((2, 2))}, "mask"),
        ({"values": np.ones((3, 3)), "covariates": {"a": np.full((3, 3), np.nan)}}, "covariates have no values"),
    ],
)
def test_bad_input_is_named(arguments, text):
    with pytest.raises(core.KrigingError, match=text):
        core.fill(**arguments)
