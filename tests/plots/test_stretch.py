"""Colour breaks of skewed maps, and the previews that use them."""

from dataclasses import replace

import numpy as np
import pytest
from kriging_studio.plots import maps
from kriging_studio.plots.colours import Stretch
from kriging_studio.plots.preview import Preview
from kriging_studio.plots.stretch import colour_breaks
from matplotlib.figure import Figure

NORMAL = np.random.default_rng(0).normal(size=(60, 60))


@pytest.mark.parametrize("seed", range(20))
def test_breaks_hold_a_skewed_map_and_share_it_out(seed):
    random = np.random.default_rng(seed)
    size = random.choice([-1, 1]) * 10 ** random.uniform(-9, 9)
    values = size * (random.choice([0, -2, 50]) + random.lognormal(0, random.uniform(0.7, 2), 5000))
    breaks = colour_breaks(values, Stretch.AUTOMATIC)
    assert breaks[0] <= values.min() and breaks[-1] >= values.max() and (np.diff(breaks) > 0).all()
    assert np.histogram(values, breaks)[0].max() < 0.3 * len(values)
    assert all(float(f"{value:.5g}") == value for value in breaks)


def test_even_flat_and_empty_maps_are_not_stretched():
    for values in (NORMAL, np.full(9, 3.0), np.full(9, np.nan)):
        assert colour_breaks(values, Stretch.AUTOMATIC) == ()
    assert colour_breaks(np.exp(NORMAL), Stretch.EVEN) == ()


def test_the_noise_on_a_plateau_gets_no_colours():
    values = np.r_[100 + 1e-4 * NORMAL.ravel(), np.linspace(20, 2000, 300)]
    assert np.diff(colour_breaks(values, Stretch.AUTOMATIC)).min() > 5


def test_logarithmic_breaks_grow_by_ratios():
    assert colour_breaks(np.array([1, 7, 1e10]), Stretch.LOGARITHMIC)[1:] == tuple(10.0 ** np.arange(1, 11))


def test_a_preview_follows_its_values_but_not_other_samples():
    skewed = Preview((0, 2, 59, 60), np.exp(NORMAL), NORMAL + 9, np.ones((3, 2)), "z", aspect=2.0)
    figure = Figure()
    axes = maps.draw_preview(figure, skewed)[0].axes
    assert axes.get_aspect() == 2
    assert 0.3 < axes.images[0].norm(1.0) < 0.6
    assert maps.update_preview(figure, replace(skewed, stretch=Stretch.EVEN))
    assert axes.images[0].norm(1.0) < 0.15
    assert not maps.update_preview(figure, replace(skewed, samples=np.ones((2, 2))))
