"""Samples in holes and at stations, on arrays."""

import numpy as np
import pytest
from fields import kriging
from kriging_studio.core import KrigingError, empirical_variogram, fit
from kriging_studio.core.methods.spectral import SpectralField
from kriging_studio.core.model.cuts import Cut
from kriging_studio.core.model.editing import set_value
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.space.columns import column_labels
from kriging_studio.core.space.space import Space
from scipy.spatial.distance import cdist

SUM_METRIC = (
    "nugget(0.1) + exponential(sill=1, range=600, level_range=12) + exponential(sill=0.5, range=inf, level_range=30)"
    " + exponential(sill=0.3, range=200, level_range=inf)"
)


def holes(count=20, each=12, lean=0.0, seed=0):
    generator = np.random.default_rng(seed)
    depth = np.tile(2.0 * np.arange(each), count)
    ground = np.repeat(generator.uniform(0, 1000, (count, 2)), each, axis=0) + lean * depth[:, np.newaxis]
    return np.column_stack([ground, depth])


def covariances(first, second):
    """Of SUM_METRIC, written out."""
    plane, rise = cdist(first[:, :2], second[:, :2]), cdist(first[:, 2:], second[:, 2:])
    joint = np.exp(-3 * np.hypot(plane / 600, rise / 12))
    return joint + 0.5 * np.exp(-rise / 10) + 0.3 * np.exp(-3 * plane / 200) + 0.1 * (plane + rise == 0)


def field(points, seed=0):
    return np.linalg.cholesky(covariances(points, points)) @ np.random.default_rng(seed).normal(size=len(points))


def textbook(points, values, target, terms=lambda points: np.ones((len(points), 1))):
    drift = terms(points)
    matrix = np.block([[covariances(points, points), drift], [drift.T, np.zeros((drift.shape[1],) * 2)]])
    right = np.append(covariances(points, target[np.newaxis]), terms(target[np.newaxis]))
    weights = np.linalg.solve(matrix, right)
    return weights[: len(points)] @ values, 1.9 - weights @ right


@pytest.mark.parametrize(("options", "axes"), [({}, []), ({"level_trend": 1}, [2]), ({"trend": 1}, [0, 1, 2])])
def test_the_sum_metric_model_is_the_textbooks(options, axes):
    points = holes(lean=0.1)
    values = field(points)
    targets = np.array([[500, 500, 7], points[5], points[5] + [0, 0, 1]])
    fitted = fit(points[:, :2], values, SUM_METRIC, levels=points[:, 2], **options)
    found = np.transpose(tuple(fitted.predict(targets[:, :2], levels=targets[:, 2])))

    def terms(places):
        return np.column_stack([np.ones(len(places)), places[:, axes]])

    assert found == pytest.approx(np.array([textbook(points, values, item, terms) for item in targets]), abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_a_neighbourhood_takes_the_few_nearest_levels_of_several_holes(seed):
    points = holes(each=30, lean=0.05 * seed, seed=seed)
    values = field(points)
    engine = kriging(Samples.of(points, values, space=Space(has_level=True)), SUM_METRIC, count=16)
    targets = np.random.default_rng(seed).uniform((0, 0, -5), (1000, 1000, 65), (30, 3))
    found = engine.predictor().at_points(targets, None, Monitor())
    for target, *estimates in zip(targets, *found):
        rises = np.abs(points[:, 2] - target[2]).reshape(-1, 30)
        eligible = (np.argsort(rises)[:, :4] + 30 * np.arange(20)[:, np.newaxis]).ravel()
        rows = eligible[np.argsort(np.linalg.norm((points[eligible] - target) * [1, 1, 50], axis=1))[:16]]
        assert estimates == pytest.approx(textbook(points[rows], values[rows], target))


@pytest.mark.parametrize("neighbours", [0, 20])
def test_slices_equal_points(neighbours):
    points = holes(lean=0.3)
    fitted = fit(points[:, :2], field(points), SUM_METRIC, levels=points[:, 2])
    slices = fitted.predict_grid((0, 1000, 0, 1000), 20, levels=[9, 3], neighbours=neighbours)
    centres = np.stack(np.meshgrid(np.arange(10, 1000, 20), np.arange(990, 0, -20)), axis=-1).reshape(-1, 2)
    found = fitted.predict(np.tile(centres, (2, 1)), levels=np.repeat([9, 3], 2500), neighbours=neighbours)
    assert np.reshape(tuple(slices), (2, -1)) == pytest.approx(np.array(tuple(found)), abs=1e-5)


def test_leaning_holes_are_told_apart_and_scattered_samples_are_not_joined():
    points = holes(each=40, lean=0.5, seed=3)
    labels = column_labels(points[:, :2]).reshape(-1, 40)
    assert not np.ptp(labels, axis=1).any()
    assert len(np.unique(labels)) >= 18
    assert len(np.unique(column_labels(np.random.default_rng(0).random((500, 2))))) == 500


def test_validation_leaves_out_whole_holes_unless_asked():
    points = holes(8)
    values = field(points)
    fitted = fit(points[:, :2], values, SUM_METRIC, levels=points[:, 2])
    assert fitted.cross_validate().prediction[0] == pytest.approx(textbook(points[12:], values[12:], points[0])[0])
    single = fitted.cross_validate(single_readings=True).prediction[0]
    assert single == pytest.approx(textbook(points[1:], values[1:], points[0])[0])


def test_the_two_variograms_are_those_of_their_pairs():
    points = holes()
    values = field(points)
    table = values.reshape(20, 12)
    along = empirical_variogram(points[:, :2], values, levels=points[:, 2], along_level=True)
    assert along.distance[:2] == pytest.approx([2, 4])
    assert along.gamma[1] == pytest.approx(np.mean((table[:, 2:] - table[:, :-2]) ** 2) / 2)
    across = empirical_variogram(points[:, :2], values, levels=points[:, 2], cutoff=2000, lag_width=2000)
    assert across.gamma == pytest.approx([table.var(axis=0, ddof=1).mean()])


@pytest.mark.parametrize("options", [{}, {"model": "nugget + exponential"}, {"model": "exponential", "method": "wls"}])
def test_fits_find_both_scales(options):
    points = holes(30, 16) * [0.5, 0.5, 1]
    lengths = cdist(*[points / [300, 300, 10]] * 2)
    values = np.linalg.cholesky(np.exp(-3 * lengths)) @ np.random.default_rng(1).normal(size=len(points))
    model = parse_model(fit(points[:, :2], values, levels=points[:, 2], **options).model)
    assert Cut(model).model.gamma(60) == pytest.approx(1 - np.exp(-0.6), rel=0.3)
    assert Cut(model, is_along_level=True).model.gamma(2) == pytest.approx(1 - np.exp(-0.6), rel=0.3)


def test_the_automatic_model_follows_a_trend_in_time_and_a_file_keeps_it(tmp_path):
    points = holes(15)
    dates = np.datetime64("2020-01-01") + points[:, 2].astype(int)
    values = field(points) + 0.5 * points[:, 2]
    fitted = fit(points[:, :2], values, levels=dates)
    assert "straight trend along the level" in " ".join(fitted.log)
    later = {"targets": [[500, 500]], "levels": np.datetime64("2020-01-27")}
    assert fitted.predict(**later).prediction == pytest.approx(13, abs=2)
    fitted.save(tmp_path / "model.json")
    again = fit(points[:, :2], values, levels=dates, model_file=tmp_path / "model.json")
    assert again.predict(**later).prediction == pytest.approx(fitted.predict(**later).prediction)
    assert "straight trend" not in " ".join(fit(points[:, :2], field(points), levels=dates).log)


def test_simulated_fields_have_the_models_covariance():
    points = holes(5, 5) * [0.3, 0.3, 2]
    drawn = SpectralField(parse_model(SUM_METRIC), 3, 1000, 5, 1500, np.random.default_rng(0), (60, 0.5))
    found = np.cov(drawn.at(points)) + drawn.noise * np.eye(25)
    assert np.sqrt(np.mean((found - covariances(points, points)) ** 2)) < 0.1


def test_realisations_go_together_from_level_to_level():
    points = holes(5)
    fitted = fit(points[:, :2], field(points), SUM_METRIC, levels=points[:, 2])
    draws = fitted.simulate((3000, 3020, 0, 20), 20, 200, levels=[100, 101, 140]).reshape(200, 3)
    assert np.corrcoef(draws.T)[0, 1] > 0.7 > 0.45 > np.corrcoef(draws.T)[0, 2]


def test_an_edit_of_a_cut_carries_back():
    model = parse_model(SUM_METRIC)
    assert str(model) == SUM_METRIC
    cut = Cut(model, is_along_level=True)
    assert [item.reach for item in cut.model.structures] == [0, 12, 30]
    assert str(cut.put_back(set_value(cut.model, (2, "range"), 44))) == SUM_METRIC.replace("=30", "=44")
    assert Cut(model).locks({(3, "range"), (2, "sill")}) == {(2, "range")}


@pytest.mark.parametrize(
    ("text", "has_levels", "advice"),
    [
        ("circular", True, "not valid in the 3 dimensions"),
        ("exponential(range=inf, level_range=inf)", True, "constant every way"),
        ("exponential(level_range=0)", True, "above 0"),
        (SUM_METRIC, False, "Choose the level field"),
    ],
)
def test_refusals(text, has_levels, advice):
    points = holes()
    with pytest.raises(KrigingError, match=advice):
        fit(points[:, :2], field(points), text, levels=points[:, 2] if has_levels else None)
