"""The alternatives to kriging against independent answers, and the test of chance against simulation."""

import itertools

import numpy as np
import pytest
from kriging_studio.core.comparison import interpolators
from kriging_studio.core.comparison.chance import LEVEL, chances, patches_of
from kriging_studio.core.comparison.interpolators import ThinPlateSpline, Triangulation
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.values.scale import Scale
from numpy.testing import assert_allclose
from scipy.interpolate import griddata
from scipy.spatial.distance import cdist


def scattered(count, seed=0):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 1000, (count, 2))
    return Samples.of(points + 4e6, np.sin(points[:, 0] / 200) + random.normal(0, 0.2, count))


def textbook_spline(points, values, target):
    nearest = np.argsort(np.linalg.norm(points - target, axis=1))[:32]
    places = (points[nearest] - target) / 100

    def kernel(distances):
        return distances**2 * np.log(distances + (distances == 0))

    plane = np.column_stack([np.ones(len(places)), places])
    system = np.block([[kernel(cdist(places, places)), plane], [plane.T, np.zeros((3, 3))]])
    found = np.linalg.solve(system, np.r_[values[nearest], 0, 0, 0])
    return kernel(np.linalg.norm(places, axis=1)) @ found[:-3] + found[-3]


def whole_triangulation(points, values, target):
    inside = griddata(points - target, values, [(0, 0)])[0]
    return inside if np.isfinite(inside) else griddata(points - target, values, [(0, 0)], "nearest")[0]


@pytest.mark.parametrize("kind, answer", [(ThinPlateSpline, textbook_spline), (Triangulation, whole_triangulation)])
@pytest.mark.parametrize("count, folds", [(20, 20), (90, 90), (90, 4), (450, 2)])
def test_left_out_samples_and_maps_match_a_fresh_interpolation(kind, answer, count, folds):
    samples = scattered(count)
    labels = np.argsort(np.argsort(samples.points[:, 0])) * folds // count
    rows = np.arange(count)[:: count // 45 + 1]
    others = [samples.take(labels != labels[row]) for row in rows]
    expected = [answer(rest.points, rest.values, samples.points[row]) for rest, row in zip(others, rows)]
    assert_allclose(kind(samples).left_out(labels, rows, Monitor()), expected, rtol=1e-4, atol=1e-4)
    targets = scattered(15, seed=1).points
    expected = [answer(samples.points, samples.values, target) for target in targets]
    assert_allclose(kind(samples).at(targets, Monitor()), expected, atol=1e-5)


def test_triangles_among_the_nearest_of_many_samples_are_nearly_all_the_same(monkeypatch):
    samples = scattered(2000)
    rows = np.arange(0, 2000, 20)
    targets = scattered(100, seed=1).points
    whole = Triangulation(samples)
    monkeypatch.setattr(interpolators, "_TRIANGULATED_WHOLE", 100)
    local = Triangulation(samples)
    assert np.isclose(whole.at(targets, Monitor()), local.at(targets, Monitor())).mean() > 0.95
    found = [item.left_out(np.arange(2000), rows, Monitor()) for item in (whole, local)]
    assert np.isclose(*found).mean() > 0.95


@pytest.mark.parametrize("kind", [ThinPlateSpline, Triangulation])
def test_a_transect_repeats_directions_and_the_globe(kind):
    along = np.r_[np.arange(20.0), 5]
    transect = Samples.of(np.column_stack([along, 2 * along]), along)
    assert np.abs(kind(transect).left_out(along.astype(int), np.arange(21), Monitor()) - along).max() < 1.001

    flat = scattered(60)
    northerly = Samples(**{**vars(Samples.of(flat.points, flat.values % 360)), "scale": Scale.of(360.0)})
    found = kind(northerly).left_out(np.arange(60), np.arange(60), Monitor())
    assert np.minimum(found, 360 - found).max() < 10

    around = np.random.default_rng(0).normal(size=(800, 3))
    around /= np.linalg.norm(around, axis=1, keepdims=True)
    found = kind(Samples.of(6.4e6 * around, around[:, 2])).left_out(np.arange(800), np.arange(100), Monitor())
    assert np.median(np.abs(found - around[:100, 2])) < 0.01


def test_two_methods_get_the_exact_sign_flip_chance():
    errors = np.random.default_rng(0).normal(size=(2, 10)) * [[1], [1.8]]
    gaps = errors[0] ** 2 - errors[1] ** 2
    flipped = np.abs(np.array(list(itertools.product([-1, 1], repeat=10))) @ gaps)
    exact = np.mean(flipped >= abs(gaps.sum()) - 1e-9)
    assert chances(errors, np.zeros((2, 10)), np.arange(10))[0, 1] == pytest.approx(exact, abs=0.01)
    assert chances(errors[[0, 0]], np.zeros((2, 10)), np.arange(10))[0, 1] == 1


@pytest.mark.slow
def test_false_alarms_are_rare_among_correlated_errors_and_a_real_gap_is_found():
    random = np.random.default_rng(0)
    points = random.uniform(size=(300, 2))
    root = np.linalg.cholesky(np.exp(-cdist(points, points) / 0.06))
    patches = patches_of(points)

    def alarms(labels, scale):
        count = 0
        for _ in range(200):
            fields = random.normal(size=(6, 300)) @ root.T
            errors = fields[0] + 0.5 * fields[1:]
            errors[-1] *= scale
            found = chances(errors, np.zeros(errors.shape), labels)[np.argmin((errors**2).sum(axis=1))]
            count += (found if scale == 1 else found[-1]).min() <= LEVEL
        return count / 200

    assert alarms(patches, 1) < 0.1
    assert alarms(np.arange(300), 1) > 0.2  # as if the errors were independent
    assert alarms(patches, 1.5) > 0.9


@pytest.mark.slow
def test_among_skewed_values_false_alarms_stay_rare_and_a_real_gap_is_found():
    """The truth is a known mean times lognormal noise. Each method's prediction is off by a smooth factor."""
    random = np.random.default_rng(0)
    points = random.uniform(size=(300, 2))
    root = np.linalg.cholesky(np.exp(-cdist(points, points) / 0.06))
    patches = patches_of(points)

    def alarms(second_error, is_weighted=True):
        count = 0
        for _ in range(300):
            level, first, second = random.normal(size=(3, 300)) @ root.T
            truth = np.exp(1.3 * level + 0.5 * random.normal(size=300) - 0.125)
            predictions = np.exp(1.3 * level + [0.15 * first, second_error * second])
            count += chances(predictions - truth, predictions * is_weighted, patches)[0, 1] <= LEVEL
        return count / 300

    assert alarms(0.15) <= 0.07
    assert alarms(0.4) > 0.7 > alarms(0.4, is_weighted=False)
