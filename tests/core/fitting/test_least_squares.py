import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.least_squares import cressie_weights, equal_weights, expected_gamma, fit_variogram
from kriging_studio.core.fitting.plan import Method, Plan
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.variogram.empirical import Variogram
from kriging_studio.core.variogram.lags import Lags


def exact_variogram(model):
    azimuths = (0, 45, 90, 135)
    distance = np.tile(np.arange(1, 21) * 30.0, 4)
    frame = Variogram(Lags(600, 30, azimuths, 22.5), np.repeat(azimuths, 20), distance, distance, np.full(80, 100))
    return Variogram(frame.lags, frame.azimuth, distance, expected_gamma(frame, model), frame.pairs)


@pytest.mark.parametrize("weighting", [equal_weights, cressie_weights])
@pytest.mark.parametrize(
    ("truth", "template"),
    [
        ("nugget(0.2) + spherical(1.5, range=410)", "nugget + spherical"),
        ("nugget(0.2) + matern(1.5, range=410, smoothness=1.7)", "nugget + matern"),
        ("spherical(1, range=100) + spherical(2, range=500)", "spherical + spherical"),
        ("exponential(3, range=500, azimuth=160, ratio=0.4)", "exponential(azimuth=auto, ratio=auto)"),
        ("cubic(3, range=500, azimuth=70, ratio=0.4)", "cubic(azimuth=auto, ratio=0.4)"),
        ("nugget(1) + cardinal_sine(2, scale=35)", "nugget + cardinal_sine"),
        ("nugget(1) + power(2, scale=70, exponent=1.3)", "nugget + power(sill=2)"),
    ],
)
def test_an_exact_variogram_gives_its_model_back(truth, template, weighting):
    variogram = exact_variogram(parse_model(truth))
    fitted = fit_variogram(variogram, parse_model(template), weighting, Monitor())
    assert expected_gamma(variogram, fitted) == pytest.approx(variogram.gamma, rel=1e-3)


def test_written_values_are_held_to_the_last_digit():
    variogram = exact_variogram(parse_model("nugget(0.2) + spherical(1.5, range=410)"))
    fitted = fit_variogram(
        variogram, parse_model("nugget(0.123456789) + stable(range=300)"), cressie_weights, Monitor()
    )
    assert (fitted.nugget, fitted.range, fitted.is_complete) == (0.123456789, 300, True)


@pytest.mark.parametrize("method", list(Method))
@pytest.mark.parametrize(("distance", "value"), [(1e-4, 1e9), (1e3, 1e-9)])
@pytest.mark.slow_after_first
def test_a_fit_does_not_depend_on_the_units(method, distance, value):
    points = scatter(120)
    values, plan = (
        simulate("nugget(0.2) + exponential(1, range=300)", points),
        Plan(parse_model("nugget + exponential"), method),
    )
    plain = fit_model(Samples.of(points, values), plan, Monitor()).model
    scaled = fit_model(Samples.of(points * distance, values * value), plan, Monitor()).model
    assert [scaled.nugget / value**2, scaled.sill / value**2, scaled.range / distance] == pytest.approx(
        [plain.nugget, plain.sill, plain.range], rel=2e-3
    )
