import numpy as np
import pytest
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.space.globe import Globe, choose_globe
from numpy.testing import assert_allclose

HALF_MERIDIAN = 20_003_931.46  # metres on WGS 84: no two places are further apart


def test_a_region_gets_a_plane_even_across_the_date_line():
    assert choose_globe(np.array([[179.0, -17], [-178.0, -17]]), Monitor()).centre[0] == -179.5
    assert choose_globe(np.array([[0.0, 0], [40.0, 0]]), Monitor()).centre is None


@pytest.mark.parametrize("centre", [(12.5, 48.0), (-179.5, 0.0), None])
def test_restoring_undoes_locating_and_no_place_is_nan(centre):
    globe = Globe(centre)
    degrees = np.random.default_rng(0).uniform(-40, 40, (300, 2)) + (centre or 0)
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    assert_allclose(globe.restore(globe.locate(degrees)), degrees, rtol=0, atol=1e-9)
    assert np.isnan(globe.locate(np.array([[0, 91], [np.inf, 0], [0, np.nan]]))).all()


@pytest.mark.parametrize("latitude", [0.0, 48.0, 90.0])
def test_distances_grow_steadily_from_the_centre_to_its_antipode(latitude):
    globe = Globe((0.0, latitude))
    share = np.linspace(0, 1, 2001)
    distances = np.linalg.norm(globe.locate(np.c_[180 * share, latitude * (1 - 2 * share)]), axis=1)
    assert distances[0] < 1e-6
    assert_allclose(distances[-1], HALF_MERIDIAN, rtol=0.01)  # Vincenty's rounds do not settle at the antipode
    steps = np.diff(distances[:-20])  # at the antipode itself the projection has no one direction
    assert steps.min() > 0
    assert np.abs(np.diff(steps)).max() < 0.01 * steps.mean()
