import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.plan import Method, Plan
from kriging_studio.core.fitting.refit import shape_held
from kriging_studio.core.fitting.whitening import Vecchia
from kriging_studio.core.kriging.choice import choose_neighbourhood
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.kriging.search import Neighbourhood
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.values.transforms import TransformKind
from numpy.testing import assert_allclose

POINTS = scatter(200, 7)
ROUGH = simulate("nugget(0.1) + exponential(1, range=400)", POINTS, 7)
STRETCHED = simulate("nugget(0.05) + exponential(1, range=900, azimuth=60, ratio=0.25)", POINTS, 1)
LAGS = np.array([[20.0], [80.0], [250.0]])
AZIMUTHS = np.array([0.0, 60, 100, 150])


def choose(values, points=POINTS, monitor=None, covariates=None, **details):
    samples = Samples.of(points, values)
    if covariates:
        table = np.column_stack(list(covariates.values()))
        samples = Samples.of(points, values, covariates=table, covariate_names=tuple(covariates))
    return fit_model(samples, Plan(**details), monitor or Monitor())


def gamma(fit, scale=1.0, turn=0.0):
    return fit.model.gamma(*np.broadcast_arrays(LAGS * scale, AZIMUTHS + turn))


def test_a_plain_field_gets_a_plain_model_and_the_same_one_with_any_threads():
    monitor = Monitor(threads=1)
    first = choose(ROUGH + 4, monitor=monitor)
    assert first.model == choose(ROUGH + 4, monitor=Monitor(threads=3)).model
    assert first.transform.kind == TransformKind.NONE
    assert (first.model.longest.ratio or 1) > 0.7
    assert sum(item.is_chosen for item in first.candidates) == 1 < len(first.candidates)
    assert first.explanation in [message.text for message in monitor.messages]


def test_anisotropy_and_skew_are_noticed():
    fit = choose(np.exp(STRETCHED))
    assert fit.transform.kind == TransformKind.LOG
    assert fit.model.longest.azimuth == pytest.approx(60, abs=12)
    assert fit.model.longest.ratio < 0.5
    assert "times as long along the azimuth" in fit.explanation
    assert choose(np.exp(STRETCHED), transform=TransformKind.NONE).transform.kind == TransformKind.NONE


@pytest.mark.slow
def test_a_known_variogram_is_recovered_in_every_direction_from_blocks():
    text = "nugget(0.1) + exponential(1, range=300, azimuth=120, ratio=0.4)"
    points = scatter(900, 3)
    fits = [choose(simulate(text, points, seed), points) for seed in range(3)]
    truth = parse_model(text).gamma(*np.broadcast_arrays(LAGS, AZIMUTHS))
    assert_allclose(np.mean([gamma(fit) for fit in fits], axis=0), truth, rtol=0.15)
    assert_allclose([fit.model.longest.azimuth for fit in fits], 120, atol=10)
    assert_allclose([fit.model.longest.ratio for fit in fits], 0.4, atol=0.12)


def test_the_choice_does_not_depend_on_units_or_offsets():
    plain = choose(STRETCHED)
    moved = choose(1e-4 * STRETCHED - 50, POINTS / 0.3048 + [5e5, 6e6])
    assert_allclose(gamma(moved, scale=1 / 0.3048), 1e-8 * gamma(plain), rtol=2e-3)


@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_the_transform_does_not_depend_on_the_unit_of_amounts(factor):
    plain = choose(np.exp(STRETCHED))
    scaled = choose(factor * np.exp(STRETCHED))
    assert scaled.transform.kind == plain.transform.kind
    assert_allclose([item.score for item in scaled.candidates], [item.score for item in plain.candidates], atol=0.01)


def test_the_model_turns_with_the_samples():
    angle = np.radians(35)
    clockwise = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    # The priors and the dots' lags go by the bounding box, which a turn changes. The sill is about 0.75.
    assert_allclose(gamma(choose(STRETCHED, POINTS @ clockwise), turn=35), gamma(choose(STRETCHED)), atol=0.025)


@pytest.mark.parametrize(("count", "tolerance"), [(200, 0.01), pytest.param(700, 0.08, marks=pytest.mark.slow)])
def test_the_order_of_the_rows_hardly_matters(count, tolerance):
    points = scatter(count, 2)
    values = simulate("nugget(0.1) + exponential(1, range=400, azimuth=30, ratio=0.4)", points, 2)
    order = np.argsort(points[:, 0])
    assert_allclose(gamma(choose(values[order], points[order])), gamma(choose(values, points)), rtol=tolerance)


@pytest.mark.parametrize("seed", range(6))
def test_few_samples_give_a_cautious_model(seed):
    points = scatter(14, seed)
    values = simulate("nugget(0.3) + exponential(0.7, range=400)", points, seed)
    model = choose(values, points).model
    assert 0.02 < model.nugget / (model.nugget + model.sill) < 0.8
    assert (model.longest.ratio or 1) > 0.5
    assert 0.4 < (model.nugget + model.sill) / values.var() < 4


@pytest.mark.slow
def test_heavy_tails_do_not_pass_for_anisotropy():
    ratios = []
    for seed in range(10):
        field = simulate("nugget(0.1) + exponential(1, range=300)", POINTS, seed)
        ratios.append(choose(np.exp(1.5 * field), transform=TransformKind.NONE).model.longest.ratio or 1)
    assert np.median(ratios) > 0.85
    assert min(ratios) > 0.5


def test_a_very_smooth_field_keeps_a_small_nugget():
    model = choose(np.sin(POINTS[:, 0] / 300) + np.cos(POINTS[:, 1] / 200)).model
    assert 0 < model.nugget < 1e-3 * model.sill
    assert model.longest.name == "matern"


@pytest.mark.parametrize("count", [40, 200])
def test_noise_is_called_noise(count):
    assert "no spatial structure" in choose(np.random.default_rng(0).normal(size=count), POINTS[:count]).explanation


def test_another_method_fits_every_candidate_that_it_reports():
    fit = choose(ROUGH, method=Method.WLS)
    assert fit.model == choose(ROUGH, model=shape_held(fit.model), method=Method.WLS).model
    assert [item.model for item in fit.candidates if item.is_chosen] == [fit.model] and "WLS" in fit.explanation


def effect(fit, name, places):
    curve = next(curve for curve in fit.trend.effects if curve.column == name)
    heights = np.interp(places, curve.knots, curve.heights)
    return heights - heights.mean()


def test_useless_covariates_are_dropped_or_shrunk_and_each_is_told():
    generator = np.random.default_rng(0)
    covariates = {name: generator.normal(size=200) for name in ("useful", "a", "b", "c", "d", "e")}
    fit = choose(ROUGH + 2 * covariates["useful"], covariates=covariates)
    assert_allclose(effect(fit, "useful", [-1, 1]), [-2, 2], atol=0.15)
    assert '"useful" changes the RMSE by -' in fit.explanation
    kept = {curve.column for curve in fit.trend.effects} - {"useful"}
    assert len(kept) <= 2
    for name in "abcde":
        assert (f'"{name}" adds nothing' in fit.explanation) == (name not in kept)
    for name in kept:
        assert np.abs(effect(fit, name, [-1, 0, 1])).max() < 0.1


def test_a_curved_effect_is_learnt_and_told_but_not_under_a_given_model():
    height = np.random.default_rng(1).uniform(-2, 2, 200)
    fit = choose(ROUGH + height**2, covariates={"height": height})
    places = np.linspace(-1.7, 1.7, 9)
    assert_allclose(effect(fit, "height", places), places**2 - np.mean(places**2), atol=0.3)
    assert '"height" has a curved effect' in fit.explanation
    given = choose(ROUGH + height**2, covariates={"height": height}, model=parse_model("nugget + exponential"))
    assert given.trend.effects is None


def test_a_subsample_of_the_likelihood_keeps_close_pairs_and_far_ones():
    samples = Samples.of(scatter(50_000), np.zeros(50_000))
    whitener = Vecchia(samples, Monitor(), 10, 1500)
    used = samples.points[whitener.used]
    nearest = np.linalg.norm(used[whitener._sets[0]] - used[whitener._sets[-1]], axis=1)
    assert (
        np.mean(nearest < 5) > 0.25 and np.mean(nearest > 20) > 0.05
    )  # the spacing is 2; a plain subset's would be 13


def test_noisy_data_get_more_neighbours():
    samples = Samples.of(scatter(4000), np.random.default_rng(0).normal(size=4000))
    smooth, noisy = (
        choose_neighbourhood(
            samples,
            parse_model(f"nugget({nugget}) + exponential(1, range=2000)"),
            Trend(),
            Neighbourhood(radius=500),
            Monitor(),
        ).count
        for nugget in (0.01, 3)
    )
    assert 0 < smooth < noisy


@pytest.mark.parametrize(("limit", "tries_log"), [(1.0, True), (0.0, False)])
def test_a_log_is_tried_on_values_piled_at_a_detection_limit_but_not_at_zero(limit, tries_log):
    values = np.exp(ROUGH)
    least = np.quantile(values, 0.3)
    fit = choose(np.where(values < least, limit * least, values))
    kinds = {item.transform.kind for item in fit.candidates}
    assert (TransformKind.LOG in kinds) == tries_log and TransformKind.BOX_COX in kinds
