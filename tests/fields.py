"""Random fields, and kriging written straight from the textbook, sharing no code with the engine."""

import itertools

import numpy as np
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.kriging.predictor import Kriging
from kriging_studio.core.kriging.search import Neighbourhood
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples


def scatter(count, seed=0, layout="uniform", side=1000):
    generator = np.random.default_rng(seed)
    points = generator.uniform(0, side, (count, 2))
    if layout == "clustered":
        centres = generator.uniform(0, side, (6, 2))
        points[count // 5 :] = centres[generator.integers(6, size=count - count // 5)]
        points[count // 5 :] += generator.normal(0, side / 40, (count - count // 5, 2))
    elif layout == "lines":
        points[:, 0] = (generator.integers(8, size=count) + 0.5) * side / 8 + generator.normal(0, side / 2000, count)
    elif layout == "grid":
        steps = np.arange(int(count**0.5)) * 40.0
        points = np.reshape(np.meshgrid(steps, steps), (2, -1)).T
    return points


def wavy(count, seed=0, layout="uniform", **details):
    points = scatter(count, seed, layout)
    noise = np.random.default_rng(seed + 1).normal(0, 0.2, len(points))
    return Samples.of(points, 5 + np.sin(points[:, 0] / 130) * np.cos(points[:, 1] / 170) + noise, **details)


def gammas(model, first, second, pair=(0, 0)):
    lag = first[:, None] - second[None]
    return model.gamma(np.hypot(lag[..., 0], lag[..., 1]), np.degrees(np.arctan2(lag[..., 0], lag[..., 1])), pair)


def simulate(text, points, seed=0):
    """A draw of a bounded model, as (points,) or (points, variables)."""
    model, generator = parse_model(text), np.random.default_rng(seed)
    total = 0
    for structure in model.structures:
        lag = points[:, None] - points[None]
        angle = np.degrees(np.arctan2(lag[..., 0], lag[..., 1]))
        correlation = 1 - structure.unit_gamma(np.hypot(lag[..., 0], lag[..., 1]), angle)
        values, vectors = np.linalg.eigh(structure.matrix)
        factor = np.linalg.cholesky(correlation + 1e-9 * np.eye(len(points)))
        total = total + factor @ generator.normal(size=(len(points), len(values))) @ (vectors * values.clip(0) ** 0.5).T
    return total.squeeze()


def textbook(samples, model, target, rows=None, degree=0, covariates=()):
    """Universal kriging in its variogram form: the prediction and the variance at one target."""
    part = samples if rows is None else samples.take(rows)
    powers = [pair for pair in itertools.product(range(degree + 1), repeat=2) if sum(pair) <= degree]
    local = (part.points - target) / 100
    drift = np.column_stack([local[:, 0] ** i * local[:, 1] ** j for i, j in powers] + list(part.covariates.T))
    right = np.r_[gammas(model, part.points, target[None])[:, 0], 1, np.zeros(len(powers) - 1), covariates]
    among = gammas(model, part.points, part.points) - np.diag(part.errors)
    solution = np.linalg.solve(np.block([[among, drift], [drift.T, np.zeros((drift.shape[1],) * 2)]]), right)
    return solution[: len(part)] @ part.values, solution @ right


def kriging(samples, text, degree=0, means=None, monitor=None, **search):
    return Kriging(samples, parse_model(text), Trend(degree, means), Neighbourhood(**search), monitor or Monitor())


def predict(samples, text, targets, covariates=None, **details):
    return kriging(samples, text, **details).predictor().at_points(np.array(targets, float), covariates, Monitor())


def lattice(height, width, size, left=0.0, top=1000.0):
    return np.array(np.meshgrid(left + (np.arange(width) + 0.5) * size, top - (np.arange(height) + 0.5) * size))
