"""Polygons and counts as samples, against known truths and independent solutions."""

import copy

import numpy as np
import pytest
from kriging_studio import core
from mosaics import area_of, exponential_field, means_over, mosaic, pixels
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.special import expit

RINGS, CENTRES = mosaic(40)
MEANS = means_over(CENTRES, exponential_field(0))
AREAS = np.array([area_of(ring) for ring in RINGS])
WHOLE = (0, 1000, 0, 1000)


def averaging(centres, points):
    labels = cKDTree(centres).query(points)[1]
    matrix = labels == np.arange(len(centres))[:, np.newaxis]
    return matrix / matrix.sum(axis=1, keepdims=True)


def test_a_given_model_gives_what_a_dense_solution_does():
    points = pixels(60)
    rings, centres = mosaic(9, 5)
    zones, targets = averaging(CENTRES, points), averaging(centres, points)
    covariance = np.exp(-cdist(points, points) / 200)
    matrix = np.block([[zones @ covariance @ zones.T, np.ones((40, 1))], [np.ones(40), 0]])
    right = np.vstack([zones @ covariance @ targets.T, np.ones(9)])
    weights = np.linalg.solve(matrix, right)
    variance = np.diag(targets @ covariance @ targets.T) - (weights * right).sum(axis=0)
    found = core.fit_zones(RINGS, MEANS, "exponential(sill=1, scale=200)").predict_polygons(rings, neighbours=0)
    assert_allclose(found.prediction, MEANS @ weights[:40], atol=0.03)
    assert found.variance.sum() == pytest.approx(variance.sum(), rel=0.2)


@pytest.mark.parametrize("transform", ["none", "log", "normal_score"])
def test_a_zone_gets_its_own_value_back(transform):
    values = np.exp(MEANS)
    found = core.fit_zones(RINGS, values, transform=transform).predict_polygons(RINGS)
    assert_allclose(found.prediction, values, rtol=1e-6)
    assert np.sqrt(found.variance).max() < 0.15 * values.std()


@pytest.mark.parametrize("model", ["", "spherical(sill=1, range=300)", "nugget + linear"])
def test_totals_add_up_and_are_never_negative(model):
    totals = np.maximum(MEANS, 0) ** 2 * AREAS  # a third are zero
    fitted = core.fit_zones(RINGS, totals, model, totals=True)
    for found in (fitted.predict_grid(WHOLE, 37), fitted.predict_polygons(mosaic(90, 1)[0])):
        assert np.nansum(found.prediction) == pytest.approx(totals.sum(), rel=2e-3)
        assert np.nanmin(found.interval()[0]) >= 0


def test_totals_of_either_sign_add_up_too():
    found = core.fit_zones(RINGS, MEANS * AREAS, totals=True).predict_grid(WHOLE, 50).prediction
    assert found.sum() == pytest.approx(MEANS @ AREAS) and found.min() < 0


def test_totals_go_where_the_weights_are():
    homes = np.random.default_rng(0).uniform([0, 0], [500, 1000], (900, 2))
    fitted = core.fit_zones(RINGS, AREAS, totals=True, weights=(homes, np.ones(900)))
    found = fitted.predict_grid(WHOLE, 20).prediction[::-1].ravel()
    zone = cKDTree(CENTRES).query(pixels(50))[1]
    is_settled = np.isin(zone, cKDTree(CENTRES).query(homes)[1])
    assert found.sum() == pytest.approx(1e6)
    assert np.median(found[is_settled & (pixels(50)[:, 0] > 500)]) == 0 and found[~is_settled].min() > 0
    assert any("hold no weight" in line for line in fitted.log)


def test_intervals_cover_and_kriging_beats_area_weighting():
    rings, centres = mosaic(150, 1)
    overlaps = averaging(centres, pixels(100)) @ (averaging(CENTRES, pixels(100)) > 0).T
    inside, ratios = [], []
    for seed in range(6):
        field = exponential_field(seed)
        known, truth = means_over(CENTRES, field), means_over(centres, field)
        found = core.fit_zones(RINGS, known).predict_polygons(rings)
        lower, upper = found.interval(0.9)
        inside.append(np.mean((lower <= truth) & (truth <= upper)))
        ratios.append(np.linalg.norm(found.prediction - truth) / np.linalg.norm(overlaps @ known - truth))
    assert 0.87 < np.mean(inside) < 0.995 and np.mean(ratios) < 0.95


def test_the_result_does_not_depend_on_the_unit_or_the_order():
    order = np.random.default_rng(0).permutation(40)
    places = pixels(7)
    found = core.fit_zones(RINGS, MEANS).predict(places)
    other = core.fit_zones([RINGS[row][::-1] / 1000 for row in order], MEANS[order]).predict(places / 1000)
    assert_allclose(other, found, atol=0.01)


def counts(seed, rate=0.01):
    generator = np.random.default_rng(seed)
    people = np.exp(generator.normal(6, 1.5, 40)).round() + 1
    risk = expit(np.log(rate / (1 - rate)) + 0.6 * means_over(CENTRES, exponential_field(seed)))
    return generator.binomial(people.astype(int), risk), people, risk


@pytest.mark.parametrize("rate", [0.01, 0.9])
@pytest.mark.parametrize("are_zones", [True, False])
def test_rates_are_nearer_the_risk_than_raw_ones_and_their_intervals_cover(are_zones, rate):
    inside, errors = [], []
    for seed in range(4):
        cases, people, risk = counts(seed, rate)
        if are_zones:
            found = core.fit_zones(RINGS, cases, denominators=people).predict_polygons(RINGS)
        else:
            found = core.fit(CENTRES, cases, denominators=people).predict(CENTRES)
        lower, upper = found.interval(0.9)
        assert lower.min() >= 0 and upper.max() <= 1
        inside.append(np.mean((lower <= risk) & (risk <= upper)))
        errors.append([np.linalg.norm(rates - risk) for rates in (found.prediction, cases / people)])
    ours, raw = np.mean(errors, axis=0)
    assert 0.8 < np.mean(inside) < 0.98 and ours < 0.75 * raw


def test_a_large_population_keeps_its_rate_and_a_small_one_does_not():
    cases, people, _ = counts(0)
    cases[:2], people[:2] = (50_000, 1), (1e6, 20)
    found = core.fit(CENTRES, cases, denominators=people).predict(CENTRES).prediction
    assert found[0] == pytest.approx(0.05, rel=0.01) and found[1] < 0.03


def test_a_copy_predicts_the_same_and_validation_is_in_totals():
    fitted = core.fit_zones(RINGS, np.exp(MEANS) * AREAS, totals=True)
    assert_allclose(copy.deepcopy(fitted).predict_polygons(RINGS[:3]), fitted.predict_polygons(RINGS[:3]))
    assert np.corrcoef(fitted.cross_validate().prediction, np.exp(MEANS) * AREAS)[0, 1] > 0.5
    assert fitted.cross_validate().prediction.sum() == pytest.approx(np.exp(MEANS) @ AREAS, rel=0.3)


@pytest.mark.parametrize(
    "polygons, more, text",
    [
        ([], {}, "a list of polygons"),
        ([[[0, 0], [1, 1]]], {}, "a polygon with an area"),
        ([{"type": "Point", "coordinates": [0, 0]}], {}, "MultiPolygon"),
        (RINGS, {"denominators": np.zeros(40)}, "denominators"),
        (RINGS, {"weights": ([[-5, -5]], [1])}, "No weight lies within"),
    ],
)
def test_bad_input_is_named(polygons, more, text):
    with pytest.raises(core.KrigingError, match=text):
        core.fit_zones(polygons, np.abs(MEANS[: len(polygons)]), **more)
