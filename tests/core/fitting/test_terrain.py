"""Terrains from contours, and the validation of samples along lines."""

from dataclasses import replace

import numpy as np
import pytest
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.choice import SearchChoice
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.contours import are_contours
from kriging_studio.core.samples.folds import Folds
from kriging_studio.core.samples.paths import Paths
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.values.transforms import TransformKind
from matplotlib.figure import Figure
from scipy.interpolate import LinearNDInterpolator


def hills(x, y):
    return 100 * np.exp(-((x - 300) ** 2 + (y - 300) ** 2) / 30_000) + 60 * np.exp(
        -((x - 700) ** 2 + (y - 650) ** 2) / 80_000
    )


def waves(x, y):
    return 100 + 40 * np.sin(x / 90) * np.cos(y / 110) + x / 20


def along(pieces, spacing):
    vertices = np.vstack(pieces)
    stops = Paths(vertices, np.array([len(piece) for piece in pieces]), Monitor()).every(spacing)
    return stops, stops.between(vertices)


def contours(height, interval, spacing):
    x, y = np.meshgrid(*[np.linspace(0, 1000, 200)] * 2)
    drawn = Figure().subplots().contour(x, y, height(x, y), np.arange(interval, height(x, y).max(), interval))
    found = [(level, piece) for level, pieces in zip(drawn.levels, drawn.allsegs) for piece in pieces if len(piece)]
    levels, pieces = zip(*found)
    stops, points = along(pieces, spacing)
    return replace(Samples.of(points, np.array(levels)[stops.pieces]), lines=stops.paths)


def tracks(count):
    stops, points = along([np.array([(0.0, y), (1000, y + 30)]) for y in np.linspace(0, 1000, count)], 20)
    return replace(Samples.of(points, waves(*points.T)), lines=stops.paths)


@pytest.mark.slow
@pytest.mark.parametrize(("height", "spacing", "is_large"), [(hills, 25, False), (waves, 6, True)])
def test_no_terraces(height, spacing, is_large):
    samples = contours(height, 10, spacing)
    monitor = Monitor()
    study = Study.of(samples, Choices(), monitor)
    targets = np.random.default_rng(0).uniform(0, 1000, (3000, 2))
    targets = targets[height(*targets.T) > 10]
    estimator = study.estimator(monitor)
    found, variance = study.estimate.best(estimator.at_points(targets, None, monitor))
    truth = height(*targets.T)
    triangulated = LinearNDInterpolator(samples.points, samples.values)(targets)

    def near_levels(values):
        return np.mean(np.abs((values + 5) % 10 - 5) < 1)

    assert estimator.kriging.neighbourhood.smooth == is_large
    assert np.mean((found - truth) ** 2) < np.nanmean((triangulated - truth) ** 2) / 4
    assert near_levels(found) < 1.1 * near_levels(truth)
    assert np.mean(np.abs(found - truth) < 2 * variance**0.5) > 0.85
    assert not [message for message in monitor.messages if message.is_warning]


def test_tracks_are_not_contours():
    assert are_contours(contours(hills, 10, 50))
    assert not are_contours(tracks(5))
    assert not are_contours(replace(contours(hills, 10, 50), lines=None))


@pytest.mark.parametrize("count", [0, 3])
def test_a_line_stays_in_one_fold(count):
    samples = tracks(6)
    labels = Folds(count).assign(samples)
    assert len(set(zip(samples.lines, labels))) == 6
    assert len(set(labels)) == (count or 6)


@pytest.mark.parametrize(("lines", "count"), [(1, 0), (2, 0), (4, 8)])
def test_few_lines_are_left_out_in_stretches(lines, count):
    monitor = Monitor()
    labels = Folds(count).assign(tracks(lines), monitor)
    assert len(set(labels)) == (count or 10)
    assert np.count_nonzero(np.diff(labels)) < 12
    assert "stretches" in monitor.messages[0].text


def test_choices_that_draw_terraces_are_named():
    monitor = Monitor()
    plan = Plan(parse_model("nugget(0.01) + exponential(sill=1, range=500)"), transform=TransformKind.NORMAL_SCORE)
    Study.of(contours(hills, 10, 100), Choices(plan, SearchChoice(8)), monitor).kriging(monitor)
    warnings = " ".join(message.text for message in monitor.messages if message.is_warning)
    assert "into terraces" in warnings
    assert "all on one line" in warnings


def test_the_verdict_says_that_lines_were_left_out():
    samples = tracks(12)
    study = Study.of(samples, Choices(Plan(parse_model("matern(sill=900, range=600, smoothness=1.5)"))), Monitor())
    validation = study.cross_validate(Folds(), Monitor())
    as_points = Study.of(replace(samples, lines=None), Choices(study.fit.settled(Plan())), Monitor())
    assert validation.scores.rmse > 10 * as_points.cross_validate(Folds(), Monitor()).scores.rmse
    assert "whole lines" in validation.verdict[-1]


@pytest.mark.slow
@pytest.mark.parametrize("decimals", [0, 6])
def test_transects_with_a_noisy_value_each_are_no_terrain(decimals):
    generator = np.random.default_rng(0)
    starts = generator.uniform(0, 1000, (60, 2))
    stops, points = along([np.array([start, start + generator.normal(0, 60, 2)]) for start in starts], 30)
    values = generator.normal(50, 5, 60).round(decimals)
    samples = replace(Samples.of(points, values[stops.pieces]), lines=stops.paths)
    assert "contours" not in Study.of(samples, Choices(), Monitor()).fit.explanation
