"""A student who solves the copied system gets what kriging got."""

import numpy as np
import pytest
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.choice import SearchChoice
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.kriging.equations import MOST_SAMPLES
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.prediction.estimator import Estimate
from kriging_studio.core.prediction.worksheet import Worksheet
from kriging_studio.core.runtime import numerals
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.safeguards.rules import ErrorBars, Extrapolation
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.values.transforms import TransformKind

MODEL = "nugget(0.2) + exponential(sill=1, scale=30)"
POWER = "nugget(0.1) + power(sill=1, scale=30, exponent=1.5)"
PAIR = "nugget([[0.2,0.1],[0.1,0.4]]) + spherical(sill=[[1,0.8],[0.8,2]], range=60)"
TARGET = np.array([41.0, 57.0])
RANDOM = np.random.default_rng(3)
POINTS = RANDOM.uniform(0, 100, (30, 2))
VALUES = RANDOM.lognormal(size=30)
PLAIN = Samples.of(POINTS, VALUES)
NOISY = Samples.of(POINTS, VALUES, errors=RANDOM.uniform(0, 0.5, 30))
DRIFTING = Samples.of(POINTS, VALUES, covariates=RANDOM.normal(size=30))
TWO = Samples.of(np.vstack([POINTS[:18], POINTS[10:22]]), VALUES, variables=np.arange(30) >= 18)
FAR_CLASS = Samples.of(POINTS, VALUES, covariates=np.linalg.norm(POINTS - TARGET, axis=1) > 50)
MANY = Samples.of(RANDOM.uniform(0, 100, (600, 2)), RANDOM.normal(size=600))


def estimator_of(samples=PLAIN, model=MODEL, search=None, estimate=None, block=0.0, **plan):
    choices = Choices(Plan(parse_model(model), **plan), search or SearchChoice(0), estimate or Estimate())
    return Study.of(samples, choices, Monitor()).estimator(Monitor(), block=block)


def copied(estimator, covariates=None, name="z"):
    equations = estimator.equations(TARGET, covariates)
    return Worksheet(equations, estimator, [name] * len(equations.rows)).text(Monitor())


def read(text):
    """The matrix, the right-hand side, the solution, the values and the results."""
    table, results, _ = text.split("\n\n")
    lines = [[float(cell) for cell in line.split("\t")[1:]] for line in table.splitlines()[1:]]
    size = len(lines)
    numbers = np.array([line[: size + 2] for line in lines])
    values = np.array([line[-1] for line in lines if len(line) > size + 2])
    named = {name: float(value) for name, value in (line.split("\t") for line in results.splitlines())}
    return numbers[:, :size], numbers[:, size], numbers[:, size + 1], values, named


CASES = {
    "simple": ({"trend": Trend(means=(2.0,))}, 0),
    "ordinary": ({}, 1),
    "nearest": ({"search": SearchChoice(8)}, 1),
    "universal": ({"trend": Trend(2)}, 6),
    "unbounded": ({"model": POWER, "trend": Trend(1)}, 3),
    "unbounded block": ({"model": POWER, "block": 15.0}, 1),
    "external drift": ({"samples": DRIFTING}, 2),
    "class out of reach": ({"samples": FAR_CLASS, "search": SearchChoice(6)}, 1),
    "few for the trend": ({"trend": Trend(2), "search": SearchChoice(4)}, 4),
    "nearest with drift": ({"samples": DRIFTING, "trend": Trend(1), "search": SearchChoice(12), "block": 9.0}, 4),
    "nearest cokriging": ({"samples": TWO, "model": PAIR, "search": SearchChoice(5)}, 2),
    "block": ({"block": 20.0, "trend": Trend(2)}, 6),
    "simple block": ({"block": 20.0, "trend": Trend(means=(2.0,))}, 0),
    "errors": ({"samples": NOISY}, 1),
    "simple errors": ({"samples": NOISY, "trend": Trend(means=(2.0,))}, 0),
    "filtered nugget": ({"estimate": Estimate(nugget_as_error=True)}, 1),
    "beside": ({"estimate": Estimate(is_exact=False)}, 1),
    "simple beside": ({"estimate": Estimate(is_exact=False), "trend": Trend(means=(2.0,))}, 0),
    "cokriging": ({"samples": TWO, "model": PAIR}, 2),
    "universal cokriging": ({"samples": TWO, "model": PAIR, "trend": Trend(1), "block": 10.0}, 6),
    "simple cokriging": ({"samples": TWO, "model": PAIR, "trend": Trend(means=(2.0, 1.0))}, 0),
}


@pytest.mark.parametrize("case", CASES)
def test_solving_the_copy_gives_the_weights_the_multipliers_and_the_map(case):
    settings, multipliers = CASES[case]
    estimator = estimator_of(**settings)
    covariates = np.ones(1) if estimator.fit.original.covariate_names else None
    matrix, right, shown, values, results = read(copied(estimator, covariates))
    solved = np.linalg.solve(matrix, right)
    weights = solved[: len(values)]
    assert len(solved) - len(values) == multipliers
    assert solved == pytest.approx(shown, abs=1e-9)
    assert weights == pytest.approx(estimator.explain(TARGET, covariates).weights, abs=1e-9)

    variance = solved @ right - results["γ₀₀"] if "γ₀₀" in results else results["C₀₀"] - solved @ right
    prediction = weights @ values + results.get("Mean at the target", 0)
    mapped = estimator.at_points(TARGET[None], None if covariates is None else covariates[None], Monitor())
    assert (prediction, variance) == pytest.approx(np.ravel(mapped.moments()), rel=1e-7)
    assert (prediction, variance) == pytest.approx((results["Prediction"], results["Variance"]))


@pytest.mark.parametrize("is_exact", [True, False])
def test_ordinary_kriging_is_written_as_in_the_textbooks(is_exact):
    matrix, right, _, values, results = read(copied(estimator_of(estimate=Estimate(is_exact=is_exact))))
    distances = np.linalg.norm(POINTS[:, None] - np.vstack([POINTS, TARGET]), axis=2)
    gamma = np.where(distances > 0, 1.2 - np.exp(-distances / 30), 0)
    assert matrix == pytest.approx(np.block([[gamma[:, :30], np.ones((30, 1))], [np.ones(30), 0]]))
    assert right == pytest.approx([*gamma[:, 30], 1])
    assert (values == VALUES).all() and results["γ₀₀"] == 0


def test_the_copy_has_the_locales_mark_and_no_formula(monkeypatch):
    plain = copied(estimator_of())
    monkeypatch.setattr(numerals, "_current", numerals.Numerals(",", "."))
    text = copied(estimator_of(), name='\t=1+1\n"\t=2')
    assert not any(cell.startswith(("=", '"')) for line in text.splitlines() for cell in line.split("\t"))
    assert "." not in text.split("\n\n")[0]
    assert (read(text.replace(",", "."))[0] == read(plain)[0]).all()


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"transform": TransformKind.LOG}, "transformed units"),
        ({"error_bars": ErrorBars.LOCAL}, "local error bars"),
        ({"extrapolation": Extrapolation.LEVEL}, "levels off"),
    ],
)
def test_it_says_why_the_map_differs(settings, words):
    assert words in copied(estimator_of(**settings))
    assert words not in copied(estimator_of())


@pytest.mark.parametrize("search", [SearchChoice(3), SearchChoice(7), SearchChoice(4, smooth=True)])
def test_the_weights_shown_are_the_maps_where_terms_are_left_out(search):
    samples = Samples.of(MANY.points, MANY.values, covariates=np.sin(MANY.points[:, 0] / 30))
    predictor = estimator_of(samples, search=search, trend=Trend(2)).kriging.predictor()
    random = np.random.default_rng(5)
    targets = random.uniform(-20, 120, (25, 2))
    covariates = random.normal(size=(25, 1))
    found = [predictor.explain(*place)[2:] for place in zip(targets, covariates)]
    assert np.transpose(found) == pytest.approx(np.array(predictor.at_points(targets, covariates, Monitor())), rel=1e-5)


def test_it_says_where_the_smooth_neighbourhood_blends_systems():
    estimator = estimator_of(MANY, search=SearchChoice(4, smooth=True))
    said = []
    for target in POINTS:
        equations = estimator.equations(target)
        said.append(any("smooth" in note for note in Worksheet(equations, estimator, []).notes))
        assert said[-1] or equations.prediction == pytest.approx(estimator.explain(target).prediction)
    assert any(said)


def test_a_huge_system_is_not_written_out():
    points = np.random.default_rng(0).uniform(0, 100, (MOST_SAMPLES + 1, 2))
    assert estimator_of(Samples.of(points, points[:, 0])).equations(TARGET) is None
