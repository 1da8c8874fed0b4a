"""The coordinates that stand for the way around."""

import numpy as np
import pytest
from fields import kriging
from kriging_studio.core.barriers.detours import Detours
from kriging_studio.core.methods.spectral import SpectralField
from kriging_studio.core.model.families import FAMILIES
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.space.space import Space

TIP = np.array([500.0, 300.0])


@pytest.fixture(scope="module")
def detours():
    """A square with a wall from its north side down to `TIP`."""
    ring = np.array([(500, 1000), (0, 1000), (0, 0), (1000, 0), (1000, 1000), (500, 1000), TIP], float)
    segments = np.stack([ring[:-1], ring[1:]], axis=1)
    box = np.zeros(2), np.full(2, 1000.0)
    return Detours(segments, box, lambda points: (np.abs(points - 500) < 500).all(axis=1), Monitor())


@pytest.mark.parametrize("north", [400, 600, 800])
def test_the_distance_across_a_wall_is_about_the_way_around_it(detours, north):
    pair = np.array([(480.0, north), (520.0, north)])
    found = np.linalg.norm(np.diff(detours.place(pair).points, axis=0))
    assert found == pytest.approx(np.linalg.norm(pair - TIP, axis=1).sum(), rel=0.4)


def test_distances_away_from_the_wall_stay_straight(detours):
    pair = np.array([(50.0, 800), (150.0, 900)])
    assert np.linalg.norm(np.diff(detours.place(pair).points, axis=0)) == pytest.approx(100 * 2**0.5, rel=0.15)


def placed(detours, count):
    points = detours.place(np.random.default_rng(0).uniform(0, 1000, (count, 2))).points
    return Samples.of(points, points[:, 0], space=Space(bends=detours.bends, has_barriers=True))


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_stays_valid(detours, name):
    shape = FAMILIES[name].shape
    text = f"{name}(1, scale=300, azimuth=20, ratio=0.6{f', {shape.name}=1.5' if shape else ''}) + nugget(1e-6)"
    system = kriging(placed(detours, 200), text).system
    assert np.linalg.eigvalsh(system.matrix(np.arange(200)))[0] > 0


@pytest.mark.parametrize("text", ["exponential(1, range=700)", "spherical(1, range=700)"])
def test_simulated_fields_have_the_covariance_that_kriging_uses(detours, text):
    system = kriging(placed(detours, 25), text).system
    generator = np.random.default_rng(0)
    field = SpectralField(parse_model(text), len(system.points), 3000, 5, 1500, generator)
    found = np.cov(field.at(system.points.T)) + field.noise * np.eye(25)
    assert np.sqrt(np.mean((found - system.matrix(np.arange(25))) ** 2)) < 0.06
