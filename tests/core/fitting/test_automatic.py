import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core.data.samples import Samples
from kriging_studio.core.data.transforms import TransformKind
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.plan import Method, Plan
from kriging_studio.core.fitting.refit import shape_held
from kriging_studio.core.fitting.whitening import Vecchia
from kriging_studio.core.kriging.choice import choose_neighbourhood
from kriging_studio.core.kriging.drift import Trend
from kriging_studio.core.kriging.search import Neighbourhood
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor

POINTS = scatter(200, 7)
ROUGH = simulate("nugget(0.1) + exponential(1, range=400)", POINTS, 7)


def choose(values, points=POINTS, monitor=None, **details):
    return fit_model(Samples.of(points, values), Plan(**details), monitor or Monitor())


def test_a_plain_field_gets_a_plain_model_and_the_same_one_with_any_threads():
    monitor = Monitor(threads=1)
    first, second = choose(ROUGH, monitor=monitor), choose(ROUGH, monitor=Monitor(threads=3))
    assert first.model == second.model and first.model.is_isotropic and len(first.model.spatial) == 1
    assert sum(item.is_chosen for item in first.candidates) == 1 < len(first.candidates)
    assert first.explanation in [message.text for message in monitor.messages]


def test_anisotropy_and_skew_are_noticed():
    field = simulate("nugget(0.05) + exponential(1, range=900, azimuth=60, ratio=0.25)", POINTS, 1)
    fit = choose(np.exp(field))
    assert fit.transform.kind == TransformKind.LOG
    assert fit.model.longest.azimuth == pytest.approx(60, abs=12) and fit.model.longest.ratio < 0.5
    assert choose(np.exp(field), transform=TransformKind.NONE).transform.kind == TransformKind.NONE


def test_a_very_smooth_field_never_gets_a_gaussian_without_a_nugget():
    model = choose(np.sin(POINTS[:, 0] / 300) + np.cos(POINTS[:, 1] / 200)).model
    assert model.nugget > 0 and (model.longest.name, model.longest.shape) == ("matern", 2.5)


@pytest.mark.parametrize("count", [40, 200])
def test_noise_is_called_noise(count):
    assert "no spatial structure" in choose(np.random.default_rng(0).normal(size=count), POINTS[:count]).explanation


def test_another_method_fits_every_candidate_that_it_reports():
    fit = choose(ROUGH, method=Method.WLS)
    assert fit.model == choose(ROUGH, model=shape_held(fit.model), method=Method.WLS).model
    assert [item.model for item in fit.candidates if item.is_chosen] == [fit.model] and "WLS" in fit.explanation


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


@pytest.mark.parametrize(("share", "tries_log"), [(0.01, True), (0.3, False)])
def test_a_log_is_not_tried_on_values_piled_at_a_detection_limit(share, tries_log):
    values = np.exp(ROUGH)
    fit = choose(values.clip(np.quantile(values, share)))
    kinds = {item.transform.kind for item in fit.candidates}
    assert (TransformKind.LOG in kinds) == tries_log and TransformKind.BOX_COX in kinds
