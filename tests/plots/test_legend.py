"""The classes of a map, and the previews that use them."""

from dataclasses import replace

import numpy as np
import pytest
from kriging_studio.plots import maps
from kriging_studio.plots.colours import Palette, Stretch
from kriging_studio.plots.legend import Colouring
from kriging_studio.plots.preview import Preview
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

NORMAL = np.random.default_rng(0).normal(size=(60, 60))
# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
EYES = {
    "usual": np.eye(3),
    "protan": np.array([[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]]),
    "deutan": np.array([[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]),
}


def lightness(colours, eye):
    linear = np.array([to_rgb(colour) for colour in colours]) ** 2.2
    return 116 * np.cbrt((linear @ EYES[eye].T).clip(0, 1) @ [0.2126, 0.7152, 0.0722]) - 16


@pytest.mark.parametrize("seed", range(20))
def test_classes_share_out_a_skewed_map(seed):
    random = np.random.default_rng(seed)
    size = random.choice([-1, 1]) * 10 ** random.uniform(-9, 9)
    values = size * (random.choice([0, -2, 50]) + random.lognormal(0, random.uniform(0.8, 2), 5000))
    legend = Colouring().legend(values)
    assert (np.diff(legend.breaks) > 0).all()
    assert np.bincount(np.searchsorted(legend.breaks, values)).max() < 0.35 * len(values)
    assert all(float(f"{value:.5g}") == value for value in legend.breaks)


@pytest.mark.parametrize("stretch", Stretch)
def test_a_few_cells_do_not_bend_the_classes(stretch):
    values = 40 + 6 * NORMAL
    spoilt = values.copy()
    spoilt[0, :8] = np.linspace(500, 2000, 8)
    legend = Colouring(stretch).legend(spoilt)
    assert len(legend.breaks) >= 4 and max(legend.breaks) < 60
    assert legend.labels[-1] == f"over {legend.breaks[-1]:g}"


def test_even_flat_and_empty_maps():
    assert Colouring().legend(40 + 6 * NORMAL).labels[:3] == ["up to 30", "30 to 35", "35 to 40"]
    flat = Colouring().legend(np.full(9, 3.0))
    assert flat.breaks[0] < 3 < flat.breaks[1]
    assert Colouring().legend(np.full(9, np.nan)).labels == ["up to 0", "over 0"]


def test_the_noise_on_a_plateau_gets_no_colours():
    values = np.r_[100 + 1e-4 * NORMAL.ravel(), np.linspace(20, 2000, 300)]
    assert np.diff(Colouring().legend(values).breaks).min() > 5


def test_logarithmic_breaks_grow_by_ratios():
    ratios = np.diff(np.log10(Colouring(Stretch.LOGARITHMIC).legend(np.logspace(0, 8, 999)).breaks))
    assert ratios == pytest.approx(1)


def test_given_breaks_and_a_limit_are_kept():
    legend = Colouring(breaks=(400, 50, 150), limit=140).legend(NORMAL)
    assert legend.labels == ["up to 50", "50 to 140", "140 to 150", "150 to 400", "over 400"]
    assert np.searchsorted(legend.breaks, np.array([50, 140, 140.1])).tolist() == [0, 1, 2]


@pytest.mark.parametrize("eye", EYES)
@pytest.mark.parametrize("limit", [None, 0, 31, 40, 52, 900])
def test_classes_darken_as_they_rise_and_jump_at_a_limit(limit, eye):
    legend = Colouring(limit=limit).legend(40 + 6 * NORMAL)
    steps = -np.diff(lightness(legend.colours, eye))
    assert steps.min() > 1
    if limit is not None:
        assert steps[legend.breaks.index(limit)] > 12


def test_the_other_palettes_darken_too():
    for palette in (Palette.UNCERTAINTY, Palette.PROBABILITY):
        assert np.diff(lightness(Colouring().legend(NORMAL, palette).colours, "usual")).max() < 0


def test_a_preview_follows_its_values_but_not_other_samples():
    skewed = Preview((0, 2, 59, 60), np.exp(NORMAL), NORMAL + 9, np.ones((3, 2)), "z", aspect=2.0)
    figure = Figure()
    axes = maps.draw_preview(figure, skewed)[0].axes
    assert axes.get_aspect() == 2
    for shown in (skewed, replace(skewed, colouring=Colouring(Stretch.EVEN))):
        assert maps.update_preview(figure, shown)
        values = np.r_[shown.legend.breaks, np.exp(NORMAL[0])]
        drawn = [to_hex(colour) for colour in axes.images[0].to_rgba(values)]
        assert drawn == [shown.legend.colours[index] for index in np.searchsorted(shown.legend.breaks, values)]
    assert not maps.update_preview(figure, replace(skewed, samples=np.ones((2, 2))))
