import numpy as np
import pytest
from fields import gammas, scatter
from kriging_studio.core.fitting import expectation
from kriging_studio.core.fitting.expectation import Expectation
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.variogram.empirical import empirical_variogram
from kriging_studio.core.variogram.lags import Lags
from numpy.testing import assert_allclose

ROUND = "nugget(0.2) + spherical(1, range=300)"
LONG = "nugget(0.05) + exponential(1, range=900, azimuth=0, ratio=0.2)"
LAGS = Lags(480, 80)


def simulated_lags(points, model, lags, degree, errors, count=600):
    """The lags (draws, lags) of fields from the model, with the pairs counted here."""
    covariance = model.nugget + model.sill - gammas(model, points, points) + np.diag(errors)
    draws = np.linalg.cholesky(covariance) @ np.random.default_rng(0).normal(size=(len(points), count))
    if degree:
        terms = np.column_stack([np.ones(len(points)), points])
        draws -= terms @ np.linalg.lstsq(terms, draws, rcond=None)[0]
    first, second = np.triu_indices(len(points), 1)
    east, north = (points[first] - points[second]).T
    numbers = np.ceil(np.hypot(east, north) / lags.width)
    columns = []
    for azimuth in lags.azimuths or [0]:
        turn = np.abs((np.degrees(np.arctan2(east, north)) - azimuth + 90) % 180 - 90)
        for number in range(1, lags.count + 1):
            own = (numbers == number) & (turn <= (lags.tolerance or 90))
            if own.any():
                columns.append(((draws[first[own]] - draws[second[own]]) ** 2).mean(axis=0) / 2)
    return np.transpose(columns)


def expected_of(points, model, lags, degree=0, errors=None):
    samples = Samples.of(points, np.zeros(len(points)), errors=errors)
    variogram = empirical_variogram(samples, lags, Monitor())
    return Expectation.of(samples, variogram, Trend(degree), Monitor()).with_band(model, Monitor())


@pytest.mark.parametrize(
    ("text", "layout", "lags", "degree", "error"),
    [
        (ROUND, "uniform", LAGS, 0, 0),
        (ROUND, "clustered", LAGS, 0, 0.8),
        (LONG, "lines", LAGS, 0, 0),
        (LONG, "uniform", Lags(480, 120, (0, 90), 30), 0, 0),
        ("nugget(0.05) + exponential(1, range=2000)", "uniform", LAGS, 1, 0),
    ],
)
def test_lags_scatter_about_the_expected_ones_and_95_in_100_are_in_the_band(text, layout, lags, degree, error):
    points = scatter(150, 1, layout)
    model = parse_model(text)
    errors = np.linspace(0, error, 150)
    found = simulated_lags(points, model, lags, degree, errors)
    expected = expected_of(points, model, lags, degree, errors)
    assert_allclose(expected.gamma(model), found.mean(axis=0), rtol=0.05)
    low, high = expected.band(model)
    assert 0.93 < np.mean((low < found) & (found < high)) < 0.98
    assert 0.01 < np.mean(found > high) < 0.045


@pytest.mark.parametrize("text", [ROUND, "nugget(1) + spherical(0.3, range=150)"])
def test_a_subset_gives_the_band_of_all_the_samples(text, monkeypatch):
    points = scatter(600)
    model = parse_model(text)
    whole = expected_of(points, model, LAGS)
    monkeypatch.setattr(expectation, "_MOST_SAMPLES", 150)
    part = expected_of(points, model, LAGS)
    assert_allclose(part.gamma(model), whole.gamma(model), rtol=0.03)
    assert_allclose(np.ptp(part.band(model), axis=0), np.ptp(whole.band(model), axis=0), rtol=0.15)


def test_lags_that_a_subset_misses_have_the_model_s_value_and_no_band(monkeypatch):
    monkeypatch.setattr(expectation, "_MOST_SAMPLES", 50)
    model = parse_model(ROUND)
    found = expected_of(scatter(1000), model, Lags(20, 5))
    assert_allclose(found.gamma(model), model.gamma(found.variogram.distance))
    assert np.isnan(found.band(model)).all()
