import pickle
import re

import numpy as np
import pytest
from fields import lattice, scatter, simulate
from kriging_studio.core import fit
from numpy.testing import assert_allclose

POINTS = scatter(150, 4)
FIELD = simulate("nugget(0.03) + matern(1, range=500, smoothness=1.5)", POINTS, 4)
PLAIN = 20 + 2 * FIELD
SKEWED = 50 * np.exp(0.7 * FIELD)
SLOPING = PLAIN + POINTS[:, 0] / 50
CELLS = lattice(25, 25, 40).reshape(2, -1).T
MODEL = "nugget(0.12) + matern(4, range=500, smoothness=1.5)"
CORNER = int(POINTS.sum(axis=1).argmin())


def named(fitted):
    return {int(row) for row in re.findall(r"id (\d+), value", " ".join(fitted.log))}


def slipped(values, slips):
    values = values.copy()
    values[list(slips)] *= list(slips.values())
    return values


def far_from(places, distance=200):
    return CELLS[np.linalg.norm(CELLS[:, None] - places, axis=2).min(axis=1) > distance]


SLIPS = {
    "up": (PLAIN, {10: 10}, {}),
    "down": (PLAIN, {10: 0.1}, {}),
    "by a thousand": (PLAIN, {10: 1000}, {}),
    "two": (PLAIN, {10: 10, 20: 0.1}, {}),
    "three": (PLAIN, {10: 10, 20: 10, 30: 100}, {}),
    "in a corner": (PLAIN, {CORNER: 10}, {}),
    "up in skewed data": (SKEWED, {10: 10}, {}),
    "down in skewed data": (SKEWED, {10: 0.1}, {}),
    "on a slope": (SLOPING, {10: 10}, {}),
    "with a trend": (SLOPING, {10: 10, CORNER: 0.1}, {"trend": 1}),
    "of few": (PLAIN[:30], {10: 10}, {}),
    "down of few": (PLAIN[:30], {10: 0.1}, {}),
    "two of few": (PLAIN[:30], {10: 10, 15: 10}, {}),
}


@pytest.mark.parametrize("case", SLIPS)
def test_a_slipped_decimal_is_named_and_stays_local(case):
    clean, slips, options = SLIPS[case]
    points = POINTS[: len(clean)]
    values = slipped(clean, slips)
    rows = list(slips)
    fitted = fit(points, values, **options)
    assert named(fitted) == set(slips)
    assert_allclose(fitted.predict(points).prediction, values, rtol=1e-6)

    far = far_from(points[rows], 200 if len(points) > 30 else 350)
    expected = fit(points, clean, **options).predict(far)
    found = fitted.predict(far)
    errors = (found.prediction - expected.prediction) / np.sqrt(expected.variance)
    assert np.sqrt(np.mean(errors**2)) < 0.25
    assert np.median(found.variance / expected.variance) == pytest.approx(1, abs=0.35 if len(points) > 30 else 0.6)

    beside = fitted.predict(points[rows] + 0.1).prediction
    assert (np.abs(beside - values[rows]) < 0.3 * np.abs(values - clean)[rows]).all()


def test_two_slips_with_samples_between_them_do_not_hide_each_other():
    grid = scatter(100, layout="grid")
    values = 20 + np.sin(grid[:, 0] / 100) + np.random.default_rng(0).normal(0, 0.2, 100)
    assert named(fit(grid, slipped(values, {3: 10, 5: 10}))) == {3, 5}
    assert not named(fit(grid, slipped(values, {3: 10, 4: 10})))


def test_among_showers_only_a_missing_value_code_is_an_outlier():
    showers = (FIELD - np.quantile(FIELD, 0.7)).clip(0) ** 2
    showers[np.argmin(FIELD)] = 3
    assert not named(fit(POINTS, showers))
    assert named(fit(POINTS, np.r_[-999, showers[1:]])) == {0}


@pytest.mark.slow
def test_slips_are_found_among_twenty_thousand():
    points = scatter(20_000, 1)
    clean = 20 + 3 * np.sin(points[:, 0] / 90) * np.cos(points[:, 1] / 70)
    clean += np.random.default_rng(5).normal(0, 0.4, len(points))
    values = slipped(clean, {5: 10, 15_000: 0.1, 19_999: 10})
    fitted = fit(points, values)
    assert named(fitted) == {5, 15_000, 19_999}
    assert_allclose(fitted.predict(points[[5, 15_000]]).prediction, values[[5, 15_000]], rtol=1e-6)
    far = far_from(points[[5, 15_000, 19_999]], 30)
    assert_allclose(fitted.predict(far).prediction, fit(points, clean).predict(far).prediction, atol=0.2)


def test_a_hot_spot_of_several_samples_is_untouched():
    distances = np.linalg.norm(POINTS - POINTS[10], axis=1)
    values = PLAIN + 40 * np.exp(-((distances / np.sort(distances)[5]) ** 2))
    fitted = fit(POINTS, values)
    assert not named(fitted)
    assert_allclose(fitted.predict(CELLS), fit(POINTS, values, outliers="keep").predict(CELLS))


@pytest.mark.slow
@pytest.mark.parametrize("shape", [np.positive, np.exp])
def test_clean_fields_have_almost_none(shape):
    count = 0
    for seed in range(12):
        points = scatter((30, 80, 200)[seed % 3], seed, ("uniform", "clustered")[seed % 2])
        count += len(named(fit(points, shape(simulate("nugget(0.1) + exponential(1, range=400)", points, seed)))))
    assert count <= 1


@pytest.mark.parametrize("odd", [0.75, 75])
def test_one_value_among_equal_ones_is_mapped(odd):
    values = np.r_[odd, np.full(59, 7.5)]
    assert_allclose(fit(POINTS[:60], values).predict(POINTS[:60]).prediction, values, rtol=1e-6)


def test_a_given_model_uses_every_sample_unless_it_is_asked_not_to():
    values = slipped(PLAIN, {10: 10})
    given = fit(POINTS, values, MODEL)
    assert not named(given)
    assert_allclose(given.predict(CELLS), fit(POINTS, values, MODEL, outliers="keep").predict(CELLS))
    held = fit(POINTS, values, MODEL, outliers="hold")
    far = far_from(POINTS[[10]])
    assert named(held) == {10}
    assert_allclose(held.predict(far).prediction, fit(POINTS, PLAIN, MODEL).predict(far).prediction, atol=0.1)
    assert not named(fit(POINTS, values, outliers="keep"))


LEFT_OUT = {
    "plain": {"model": MODEL},
    "trend": {"model": MODEL, "trend": 2},
    "known mean": {"model": MODEL, "mean": 20},
    "log": {"model": "nugget(0.0003) + matern(0.01, range=500, smoothness=1.5)", "transform": "log"},
    "normal score": {"model": "nugget(0.03) + matern(1, range=500, smoothness=1.5)", "transform": "normal_score"},
    "safeguards": {"model": MODEL, "error_bars": "local", "extrapolation": "level"},
    "automatic": {},
}


@pytest.mark.parametrize("neighbours", [None, 8])
@pytest.mark.parametrize("case", LEFT_OUT)
def test_leaving_out_is_deleting_the_row(case, neighbours):
    row = int(np.argsort(PLAIN)[20])
    values = slipped(PLAIN, {row: 10})
    fitted = fit(POINTS, values, outliers="leave_out", **LEFT_OUT[case])
    deleted = fit(np.delete(POINTS, row, 0), np.delete(values, row), outliers="keep", **LEFT_OUT[case])
    assert named(fitted) == {row}
    targets = np.vstack([CELLS, POINTS[row]])
    assert_allclose(fitted.predict(targets, neighbours=neighbours), deleted.predict(targets, neighbours=neighbours))
    validated = np.array(fitted.cross_validate(neighbours=neighbours))
    assert np.isnan(validated[:, row]).all()
    assert_allclose(np.delete(validated, row, 1), deleted.cross_validate(neighbours=neighbours))


SAVED = {
    "slip": (slipped(SKEWED, {10: 100}), {}),
    "left out": (slipped(SKEWED, {10: 100}), {"outliers": "leave_out"}),
    "missing-value code": (np.r_[-999, SKEWED[1:]], {}),
    "zero under a log": (np.r_[0, SKEWED[1:]], {}),
    "code among zeros": (np.r_[-999, (SKEWED[1:] - np.sort(SKEWED)[3]).clip(0)], {"transform": "log"}),
    "normal score": (slipped(PLAIN, {int(PLAIN.argsort()[20]): 10}), {"transform": "normal_score"}),
    "covariates": (slipped(PLAIN + np.sin(np.arange(150)) ** 2 * 4, {10: 10}), {"trend": 1}),
}


@pytest.mark.parametrize("case", SAVED)
def test_a_saved_or_pickled_automatic_fit_gives_the_same_map(case, tmp_path):
    values, options = SAVED[case]
    own = {"height": np.sin(np.arange(150)), "noise": np.cos(np.arange(150) ** 2)} if case == "covariates" else None
    fitted = fit(POINTS, values, covariates=own, **options)
    expected = fitted.predict(POINTS + 7, covariates=own)
    fitted.save(tmp_path / "model.json")
    again = fit(POINTS, values, covariates=own, model_file=tmp_path / "model.json")
    assert named(again) == named(fitted) != set()
    assert "made anew" not in " ".join(again.log)
    for copy in (again, pickle.loads(pickle.dumps(fitted))):
        assert_allclose(copy.predict(POINTS + 7, covariates=own), expected)


@pytest.mark.parametrize(("lows", "expected"), [([100, 200], {100, 200, 7}), ([100, 200, 300, 400, 500], {7})])
def test_a_crowd_just_beyond_the_limit_is_a_population_but_a_gross_slip_is_still_named(lows, expected):
    points = scatter(900, 8)
    values = 100 + np.random.default_rng(8).normal(size=900)
    values[lows] = 90.5
    values[7] = 1000
    assert named(fit(points, values, "nugget(1)", outliers="hold")) == expected
