"""Every figure is drawn and exported without QGIS, so that scripts/test-oldest tries it on the oldest Matplotlib."""

import io
import re

import numpy as np
import pytest
from fields import wavy
from kriging_studio.core.fitting.degree import Degree
from kriging_studio.core.methods.factors import decompose
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.runtime.numerals import Numerals, numerals, set_numerals
from kriging_studio.core.values.predictive import Predictive
from kriging_studio.core.values.transforms import Transform
from kriging_studio.core.variogram.cloud import smoothed_variogram, variogram_cloud, variogram_map
from kriging_studio.core.variogram.cross import all_variograms
from kriging_studio.core.variogram.empirical import empirical_covariance, empirical_variogram
from kriging_studio.core.variogram.lags import Lags
from kriging_studio.plots import design, explore, maps, multivariate, support, validation, variogram
from kriging_studio.plots.export import new_figure, numbers, picture
from kriging_studio.plots.preview import Preview
from kriging_studio.plots.style import Theme, finish
from matplotlib.image import imread
from matplotlib.text import Text

SAMPLES = wavy(80)
POINTS = SAMPLES.points
VALUES = SAMPLES.values
MODEL = parse_model("nugget(0.04) + spherical(0.3, range=400, azimuth=30, ratio=0.5)")
LAGS = Lags(500, 50)
VARIOGRAM = empirical_variogram(SAMPLES, LAGS, Monitor())
CLOUD = variogram_cloud(SAMPLES, 500)
BOUNDS = (0, 1000, 0, 1000)
SURFACE = np.where(np.eye(12), np.nan, np.arange(144.0).reshape(12, 12))  # with nodata
PREVIEW = Preview(BOUNDS, SURFACE, SURFACE / 10, POINTS, "zinc")
HAND_PLACED = {"preview", "perspective"}


def directions(figure):
    found = empirical_variogram(SAMPLES, Lags(500, 100, (0, 90), 45), Monitor())
    variogram.draw_directions(figure, found, MODEL, "m")


def covariance(figure):
    variogram.draw_covariance(figure, empirical_covariance(SAMPLES, LAGS, Monitor()), MODEL, "m", False)


def matrix(figure):
    both = SAMPLES.of(np.vstack([POINTS, POINTS]), np.r_[VALUES, VALUES**2], np.repeat([0, 1], len(POINTS)))
    model = parse_model("spherical([[0.3, 2], [2, 30]], range=400)")
    multivariate.draw_variogram_matrix(figure, all_variograms(both, LAGS, Monitor()), both.names, model, "m")


def circles(figure):
    factors = decompose(np.array([[1, 0.5], [0.5, 2]]), np.ones(2))
    multivariate.draw_circles(figure, {"short": factors}, ["zinc", "lead"])


def validated(figure):
    predictive = Predictive(VALUES + np.sin(VALUES * 50), np.full(len(VALUES), 0.5), Transform())
    validation.draw_validation(figure, VALUES, predictive, np.arange(len(VALUES)))


def preview(figure):
    marks = maps.draw_preview(figure, PREVIEW)
    maps.draw_weights(marks[0].axes, (500, 500), POINTS[:3], np.array([0.7, 0.4, -0.1]))
    assert maps.update_preview(figure, PREVIEW)


def designed(figure):
    curves = {name: np.arange(3.0) for name in ("added", "proposed", "regular", "random")}
    design.draw_design(figure, POINTS, POINTS[:20], POINTS[20:23], curves, "Mean variance")


def regularisation(figure):
    distances = np.linspace(1, 500, 20)
    curves = {0.0: MODEL.gamma(distances), 50.0: MODEL.gamma(distances) / 2}
    support.draw_regularisation(figure, distances, curves, {50.0: VARIOGRAM}, "m")


DRAWINGS = {
    "exploration": lambda figure: explore.draw_exploration(figure, POINTS, VALUES, "zinc", (np.log(VALUES), "log")),
    "degrees": lambda figure: explore.draw_degrees(figure, [Degree(0, 0.1, 90), Degree(1, 0.3, 80)]),
    "variogram": lambda figure: variogram.draw_variogram(figure.add_subplot(), VARIOGRAM, MODEL, "m"),
    "cloud": lambda figure: variogram.draw_cloud(figure, CLOUD, 50, "m"),
    "smoothed": lambda figure: variogram.draw_smoothed(figure, VARIOGRAM, smoothed_variogram(CLOUD, 25), MODEL, "m"),
    "variogram map": lambda figure: variogram.draw_variogram_map(figure, variogram_map(CLOUD), 500, MODEL, "m"),
    "silhouettes": lambda figure: multivariate.draw_silhouettes(figure, {2: 0.4, 3: 0.6}, 3),
    "classes": lambda figure: maps.draw_classes(figure, np.arange(36).reshape(6, 6) % 3, BOUNDS, ["sand", "clay"]),
    "realisations": lambda figure: maps.draw_realisations(figure, np.array([SURFACE, SURFACE.T]), BOUNDS),
    "perspective": lambda figure: maps.draw_perspective(figure, PREVIEW),
    "directions": directions,
    "covariance": covariance,
    "matrix": matrix,
    "circles": circles,
    "validation": validated,
    "preview": preview,
    "design": designed,
    "regularisation": regularisation,
}


# Matplotlib 3.3 warns of nodata in a perspective view, and then draws it as later versions do.
@pytest.mark.filterwarnings("ignore:Z contains NaN values")
@pytest.mark.parametrize("name", DRAWINGS)
@pytest.mark.slow_after_first
def test_a_figure_shows_its_data_in_colour_and_exports(name):
    figure = new_figure(9, 5, laid_out=name not in HAND_PLACED)
    DRAWINGS[name](figure)
    finish(figure, Theme())
    pixels = imread(io.BytesIO(picture(figure, dpi=50)))
    is_coloured = np.ptp(pixels[..., :3], axis=2) > 0.2  # axes and lettering are grey
    assert is_coloured.sum() > 50
    assert b"<svg" in picture(figure, "svg")
    assert numbers(figure).decode("utf-8-sig").startswith("plot,series,x,y,value")


@pytest.fixture
def decimal_comma():
    before = numerals()
    set_numerals(Numerals(",", "\N{NARROW NO-BREAK SPACE}"))
    yield
    set_numerals(before)


def lettering(figure):
    finish(figure, Theme())
    picture(figure, dpi=30)
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


def test_ticks_and_their_offset_follow_the_locale_and_the_csv_does_not(decimal_comma):
    figure = new_figure(9, 5)
    figure.add_subplot().plot([0, 20_000], [1500.0001, 1500.0009], label="line")
    texts = lettering(figure)
    assert "10\N{NARROW NO-BREAK SPACE}000" in texts
    assert {"0,0005", "+1,5e3"} <= set(texts)
    assert b"line,20000.0,1500.0009," in numbers(figure)


@pytest.mark.parametrize("name", ["exploration", "variogram map", "circles"])
def test_no_decimal_point_is_left_in_ticks_colour_bars_or_legends(name, decimal_comma):
    figure = new_figure(9, 5)
    DRAWINGS[name](figure)
    text = " ".join(lettering(figure))
    assert re.search(r"\d,\d", text)
    assert not re.search(r"\d\.\d", text)


def test_a_preview_s_colour_bars_keep_the_locale_when_it_is_updated(decimal_comma):
    figure = new_figure(9, 5, laid_out=False)
    maps.draw_preview(figure, PREVIEW)
    maps.update_preview(figure, Preview(BOUNDS, SURFACE / 143, SURFACE / 143, POINTS, "zinc"))
    assert "0,4" in lettering(figure)
