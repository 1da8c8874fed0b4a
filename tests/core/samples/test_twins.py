import numpy as np
import pytest
from fields import scatter, wavy
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.folds import Folds, assign_folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.samples.twins import station_labels
from kriging_studio.core.study import Choices, Study


def labels_of(points):
    return station_labels(Samples.of(points, np.zeros(len(points))))


def moved(points, distance, generator):
    angles = generator.uniform(0, 2 * np.pi, len(points))
    lengths = distance * generator.uniform(0.3, 1, len(points))
    return points + lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def repeated(stations, count, copies, distance, seed=0):
    """The points, and the station of each."""
    generator = np.random.default_rng(seed)
    twins = [moved(stations[:count], distance, generator) for _ in range(copies)]
    return np.vstack([stations, *twins]), np.r_[np.arange(len(stations)), np.tile(np.arange(count), copies)]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("count", "copies", "distance"),
    [(200, 1, 0.003), (200, 2, 0.05), (200, 1, 4), (200, 11, 2), (20, 1, 1), (60, 2, 3), (1, 1, 0.002)],
)
def test_twins_are_one_station_and_other_stations_stay_apart(count, copies, distance, seed):
    points, truth = repeated(scatter(200, seed, side=5000), count, copies, distance, seed)
    labels = labels_of(points + np.array([500_000, 5_000_000]))
    assert (labels == labels[truth]).all()
    assert len(set(labels)) >= 196  # a few stations are themselves metres apart


def test_many_twins_do_not_draw_in_the_stations_that_chance_puts_close():
    points, truth = repeated(scatter(20_000), 20_000, 1, 0.001)
    labels = labels_of(points)
    assert (labels == labels[truth]).all()
    assert len(set(labels)) >= 19_995


def nested(step, stages, seed):
    generator = np.random.default_rng(seed)
    points = scatter(16, layout="grid") * 25
    for stage in range(1, stages + 1):
        angles = generator.uniform(0, 2 * np.pi, len(points))
        points = np.vstack([points, points + 1000 / step**stage * np.column_stack([np.cos(angles), np.sin(angles)])])
    return points


LAYOUTS = {
    "random": lambda seed: scatter(3000, seed),
    "few": lambda seed: scatter(12, seed),
    "clusters": lambda seed: scatter(600, seed, "clustered"),
    "lines": lambda seed: scatter(3000, seed, "lines"),
    "exact lines at random steps": lambda seed: np.round(scatter(2000, seed) / [250, 1e-3]) * [250, 1e-3],
    "dense lines": lambda seed: np.reshape(np.meshgrid(np.arange(4) * 1000.0, np.arange(2000) / 2), (2, -1)).T,
    "nested by three": lambda seed: nested(3, 5, seed),
    "nested by ten": lambda seed: nested(10, 3, seed),
    "two far fields": lambda seed: np.vstack([scatter(25, seed, side=100), scatter(25, 9, side=100) + 50_000]),
    "a stray point": lambda seed: np.vstack([scatter(30, seed) + 5e6, [0, 0]]),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_designs_with_close_samples_have_no_twins(name):
    for seed in range(3):
        points = LAYOUTS[name](seed)
        assert len(set(labels_of(points))) >= 0.995 * len(points)


def test_twins_are_found_on_the_globe():
    directions = np.random.default_rng(0).normal(size=(300, 3))
    stations = 6.371e6 * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    labels = labels_of(np.vstack([stations, stations + 300]))
    assert (labels[:300] == labels[300:]).all()
    assert len(set(labels)) == 300


@pytest.mark.parametrize("folds", [(0, False), (5, False), (5, True)])
def test_twins_share_every_kind_of_fold(folds):
    points, truth = repeated(scatter(100), 60, 2, 0.02)
    found = assign_folds(Samples.of(points, np.zeros(len(points))), *folds)
    assert (found == found[truth]).all()


def test_copies_flatter_neither_kriging_nor_inverse_distance_and_are_logged():
    once = wavy(120)
    points, truth = repeated(once.points, 120, 1, 0.05)
    choices = Choices(Plan(parse_model("nugget(0.001) + exponential(0.3, range=500)")))
    monitor = Monitor()
    plain = Study.of(once, choices, monitor).cross_validate(Folds(), monitor)
    assert not any("twin" in message.text for message in monitor.messages)
    twice = Study.of(Samples.of(points, once.values[truth]), choices, monitor).cross_validate(Folds(), monitor)
    assert twice.scores.rmse == pytest.approx(plain.scores.rmse, rel=0.02)
    assert twice.baseline.rmse == pytest.approx(plain.baseline.rmse, rel=0.1)
    assert twice.distant is None
    log = " ".join(message.text for message in monitor.messages)
    assert "120 stations are recorded more than once, at places up to 0.05 apart" in log
