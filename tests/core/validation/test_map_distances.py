from dataclasses import replace

import numpy as np
import pytest
from fields import kriging, scatter, textbook, wavy
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.buffered import Buffers, buffered_estimates
from kriging_studio.core.kriging.choice import SearchChoice
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import CancelledError
from kriging_studio.core.runtime.monitor import Message, Monitor
from kriging_studio.core.safeguards.rules import ErrorBars
from kriging_studio.core.samples.folds import Folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.space.space import Space
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.validation.distances import places_among
from kriging_studio.core.values.transforms import TransformKind
from numpy.testing import assert_allclose

MODEL = "nugget(0.01) + exponential(1, scale=100)"


def field(points, seed):
    """A draw of MODEL, as a sum of waves."""
    generator = np.random.default_rng(seed)
    frequencies = generator.normal(size=(2, 1000)) / np.abs(generator.normal(size=1000)) / 100
    waves = np.cos(points @ frequencies + generator.uniform(0, 2 * np.pi, 1000))
    return waves.sum(axis=1) * (2 / 1000) ** 0.5 + generator.normal(0, 0.1, len(points))


def lines(count=7, along=130):
    return np.reshape(np.meshgrid(np.linspace(0, 1000, count), np.linspace(0, 1000, along)), (2, -1)).T


def study_of(samples, model=MODEL, count=None, **plan):
    return Study.of(samples, Choices(Plan(parse_model(model), **plan), SearchChoice(count)), Monitor())


@pytest.mark.parametrize("count", [0, 20])
def test_a_buffered_estimate_is_kriging_from_the_samples_outside(count):
    generator = np.random.default_rng(0)
    samples = wavy(90, covariates=generator.normal(size=90), errors=generator.uniform(0, 0.1, 90))
    labels = np.arange(90) // 2
    finder = Buffers(samples, labels)
    buffers = [finder.around(row, np.array([30.0 * row])) for row in range(10)]
    found = list(buffered_estimates(kriging(samples, MODEL, degree=1, count=count), buffers, labels, Monitor()))
    assert len(found) == 10
    for buffer, *estimate in found:
        row = buffer.row
        distances = np.linalg.norm(samples.points - samples.points[row], axis=1)
        outside = [other for other in np.argsort(distances) if distances[other] > 30 * row and other // 2 != row // 2]
        rows = outside[: count or None]
        expected = textbook(samples, parse_model(MODEL), samples.points[row], rows, 1, samples.covariates[row])
        assert_allclose(estimate, expected, rtol=1e-6)


def test_a_sample_whose_category_is_all_in_its_buffer_is_not_scored():
    samples = wavy(60)
    is_near = np.linalg.norm(samples.points - samples.points[0], axis=1) < 200
    samples = Samples.of(samples.points, samples.values, covariates=is_near)
    finder = Buffers(samples, np.arange(60))
    buffers = [finder.around(0, np.array([radius])) for radius in (1.0, 250.0)]
    found = buffered_estimates(kriging(samples, MODEL), buffers, np.arange(60), Monitor())
    assert [buffer.radii[0] for buffer, _, _ in found] == [1]


@pytest.mark.parametrize("count", [None, 24])
def test_on_lines_the_map_score_is_near_the_real_error_and_the_plain_one_far_below(count):
    points = lines()
    cells = scatter(800, 5)
    results = []
    for seed in range(3):
        values = field(np.vstack([points, cells]), seed)
        study = study_of(Samples.of(points, values[: len(points)]), count=count)
        monitor = Monitor()
        found = study.cross_validate(Folds(), monitor)
        errors = study.estimator(monitor).at_points(cells, None, monitor).mean - values[len(points) :]
        results.append([np.sqrt(np.mean(errors**2)), found.map_scores.rmse, found.scores.rmse])
        assert Message(found.verdict[0], False) in monitor.messages
        assert any(is_warning and "only close to the samples" in text for text, is_warning, *_ in monitor.messages)
        assert found.verdict[0].startswith(f"Expect errors of about {found.map_scores.rmse:.4g}")
        assert found.map_scores.r2 == pytest.approx(1 - found.map_scores.rmse**2 / found.observed.var())
    real, at_map_distances, plain = np.mean(results, axis=0)
    assert at_map_distances == pytest.approx(real, rel=0.12)
    assert plain < 0.6 * real


EVEN = {
    "random": scatter(200),
    "grid": scatter(200, layout="grid"),
    "two parts": np.vstack([scatter(150), scatter(150, 1) + 5000]),
    "one straight line": np.outer(np.arange(50.0), [3, 4]),
    "five": scatter(5),
}


@pytest.mark.parametrize("name", EVEN)
def test_evenly_spread_samples_keep_their_plain_scores(name):
    found = study_of(Samples.of(EVEN[name], field(EVEN[name], 0))).cross_validate(Folds(), Monitor())
    assert found.distant is None
    assert found.map_scores is found.scores


def test_places_fill_a_ring_and_not_its_hole():
    points = scatter(3000) - 500
    radii = np.linalg.norm(points, axis=1)
    found = np.linalg.norm(places_among(points[(radii > 300) & (radii < 500)], Space()), axis=1)
    assert found.min() > 280
    assert np.median(found) == pytest.approx(np.sqrt((300**2 + 500**2) / 2), rel=0.02)


def test_the_globe_gives_what_a_plane_does():
    points = lines(6, 60)
    values = field(points, 0)
    across = points - 500
    on_globe = np.column_stack([across, np.sqrt(20_000**2 - (across**2).sum(axis=1))])
    flat, curved = (study_of(Samples.of(own, values)).cross_validate(Folds(), Monitor()) for own in (points, on_globe))
    assert curved.distant.cell_distance == pytest.approx(flat.distant.cell_distance, rel=0.1)
    assert curved.map_scores.rmse == pytest.approx(flat.map_scores.rmse, rel=0.15)


def test_the_map_score_does_not_depend_on_the_folds():
    points = lines(5, 50)
    study = study_of(
        Samples.of(points, np.exp(field(points, 0))), transform=TransformKind.LOG, error_bars=ErrorBars.LOCAL
    )
    found = [study.cross_validate(folds, Monitor()).map_scores for folds in (Folds(), Folds(5), Folds(5, True))]
    assert_allclose(found, [found[0]] * 3)


@pytest.mark.parametrize("count", [None, 16])
def test_a_secondary_variable_helps_the_map_only_if_it_was_measured_between_the_lines(count):
    points = lines(5, 60)
    model = "nugget([[0.01,0],[0,0.01]]) + exponential([[1,0.99],[0.99,1]], scale=100)"

    def map_rmse(others):
        both = np.vstack([points, others])
        samples = Samples.of(both, field(both, 0), np.repeat([0, 1], [len(points), len(others)]))
        found = study_of(samples, model, count).cross_validate(Folds(), Monitor())
        assert {len(row) for row in found.table} == {4}
        return found.map_scores.rmse

    alone = study_of(Samples.of(points, field(points, 0)), count=count).cross_validate(Folds(), Monitor())
    assert map_rmse(points) == pytest.approx(alone.map_scores.rmse, rel=0.1)
    assert map_rmse(scatter(700)) < 0.8 * alone.map_scores.rmse


def test_a_cancel_is_heard_between_samples():
    samples = wavy(30)
    finder = Buffers(samples, np.arange(30))
    done = []
    monitor = replace(Monitor(), is_cancelled=lambda: len(done) == 2)
    buffers = (finder.around(row, np.ones(1)) for row in range(30))
    with pytest.raises(CancelledError):
        done.extend(buffered_estimates(kriging(samples, MODEL), buffers, np.arange(30), monitor))
