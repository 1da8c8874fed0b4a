import math

import numpy as np
import pytest
from kriging_studio.core.model.families import FAMILIES
from kriging_studio.core.model.file import SavedModel, parse_model_file
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import ModelError
from scipy.special import gamma, kv

R = np.array([0, 1e-7, 0.01, 0.3, 0.999, 1, 1.7, 12])
C = np.minimum(R, 1)
FORMULAS = {
    "spherical(": 1.5 * C - 0.5 * C**3,
    "circular(": 2 / np.pi * (C * np.sqrt(1 - C**2) + np.arcsin(C)),
    "pentaspherical(": 15 * C / 8 - 5 * C**3 / 4 + 3 * C**5 / 8,
    "cubic(": 7 * C**2 - 35 * C**3 / 4 + 7 * C**5 / 2 - 3 * C**7 / 4,
    "exponential(": 1 - np.exp(-R),
    "gaussian(": 1 - np.exp(-(R**2)),
    "stable(exponent=0.7,": 1 - np.exp(-(R**0.7)),
    "rational_quadratic(": R**2 / (1 + R**2),
    "cardinal_sine(": np.r_[0, 1 - np.sin(R[1:]) / R[1:]],
    "linear(": R,
    "power(exponent=1.6,": R**1.6,
    **{
        f"matern(smoothness={v},": np.r_[0, 1 - R[1:] ** v * kv(v, R[1:]) / (2 ** (v - 1) * gamma(v))]
        for v in (0.1, 0.5, 1, 1.3, 1.5, 2.5, 4, 15)
    },
}


@pytest.mark.parametrize("start", FORMULAS)
def test_each_family_follows_its_formula(start):
    assert parse_model(f"{start} sill=2, scale=50)").gamma(50 * R) == pytest.approx(2 * FORMULAS[start], abs=1e-9)


@pytest.mark.parametrize(
    "start", ["exponential(", "gaussian(", "stable(exponent=0.7,", "rational_quadratic(", "matern(smoothness=1.3,"]
)
def test_the_range_is_where_correlation_falls_to_exp_minus_three(start):
    assert parse_model(f"{start} sill=1, range=80)").gamma(80)[0] == pytest.approx(1 - math.exp(-3))


def test_azimuth_is_the_long_axis_clockwise_from_north():
    model, plain = (
        parse_model("spherical(1, range=100, azimuth=30, ratio=0.25)"),
        parse_model("spherical(1, range=100)"),
    )
    assert model.gamma(60, 30) == pytest.approx(plain.gamma(60))
    assert model.gamma(15, 120) == pytest.approx(plain.gamma(60))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "nugget(0.05) + spherical(sill=0.59, range=897, azimuth=40, ratio=0.5)",
        "nugget + matern(smoothness=1)",
        "nugget(0) + exponential(azimuth=auto, ratio=auto)",
        "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)",
        "power(sill=1e-12, scale=0.1234567890123, exponent=1.5)",
    ],
)
def test_text_goes_both_ways_whatever_the_case_and_spaces(text):
    assert str(parse_model(text)) == text
    assert parse_model(" " + text.upper().replace(" ", "").replace("=", " =\n")) == parse_model(text)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("nugget + sperical", 'character 10.*mean "spherical"'),
        ("spherical(sill=1", "ends too early"),
        ("spherical(sill=0,5)", "decimals with a point"),
        ("spherical(sill=-1)", "sill is -1"),
        ("spherical(sill=1e999)", "sill is inf"),
        ("spherical(range=1, scale=2)", "not both"),
        ("spherical(range=1, range=2)", "twice"),
        ("spherical(azimuth=3, ratio=2)", "ratio is 2"),
        ("linear(range=5)", "no range"),
        ("power(exponent=2)", "exponent is 2"),
        ("nugget + nugget", "two nuggets"),
        ("nugget(1) + cubic(sill=[[1,2],[2,1]])", "cubic.*semi-definite"),
        ("cubic(sill=[[1,2],[2]])", "square"),
        ("__import__('os')", "character 1"),
        ("nugget(" + "[" * 5000, "number"),
        ("nugget+" * 9000, "longer than"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_name_the_place_and_the_fix(text, advice):
    with pytest.raises(ModelError, match=advice):
        parse_model(text)


VERSION_1 = """{"format": "kriging-studio-model", "version": 1,
"model": "nugget(0.05) + spherical(sill=0.59, range=897)",
"variables": ["zinc"], "transform": {"name": "box_cox", "lambda": 0.5, "shift": 2},
"trend": {"degree": 1, "covariates": ["dist"]}, "distance_unit": {"name": "ft", "metres": 0.3048}}"""


def test_a_version_1_file_opens_whole_and_survives_being_saved_again():
    model = parse_model("nugget(0.05) + spherical(sill=0.59, range=897)")
    saved = parse_model_file(VERSION_1.encode("utf-8-sig"))
    assert saved == SavedModel(model, "box_cox", 0.5, 2, 1, ("dist",), ("zinc",), "ft", 0.3048)
    assert parse_model_file(saved.to_json().encode()) == saved


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (VERSION_1.replace('"version": 1', '"version": 99'), "newer"),
        (VERSION_1[:90], "damaged"),
        (VERSION_1.replace("0.3048", "NaN"), "distance_unit.metres"),
        (VERSION_1.replace("box_cox", "sqrt"), "transform.name"),
        ("[" * 100_000, "not a Kriging Studio model"),
    ],
    ids=range(5),
)
def test_bad_files_are_refused(data, advice):
    with pytest.raises(ModelError, match=advice):
        parse_model_file(data.encode())


def test_every_family_has_a_formula_here():
    assert {start.split("(")[0] for start in FORMULAS} == set(FAMILIES)
