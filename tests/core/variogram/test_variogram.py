import numpy as np
import pytest
from fields import scatter, simulate, wavy
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.duplicates import Duplicates, merge_duplicates
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.variogram.cloud import smoothed_variogram, variogram_cloud, variogram_map
from kriging_studio.core.variogram.empirical import empirical_covariance, empirical_variogram
from kriging_studio.core.variogram.lags import Estimator, Lags


@pytest.mark.parametrize("step", [1, 0.1])
def test_the_three_by_three_example(step):
    values = np.array([[3, 6, 5], [7, 2, 2], [4, np.nan, 0]])
    rows, columns = np.nonzero(np.isfinite(values))
    samples = Samples.of(np.column_stack([columns, -rows]) * step, values[rows, columns])
    found = empirical_variogram(samples, Lags(3 * step, step, (90, 0, 45), 10), Monitor())
    assert found.azimuth.tolist() == [0, 0, 45, 45, 90, 90]
    assert found.gamma == pytest.approx([5.4, 6.5, 7 / 3, 0.5, 4.375, 7.5])
    assert found.pairs.tolist() == [5, 2, 3, 1, 4, 3]


@pytest.mark.parametrize("lags", [Lags(333, 50), Lags(400, 40, (30,), 20, 60), Lags(300, 50, estimator=Estimator(1))])
def test_blocks_give_what_all_pairs_do(lags):
    samples = wavy(900, 3, "clustered")
    first, second = np.triu_indices(len(samples), 1)
    lag, change = samples.points[first] - samples.points[second], samples.values[first] - samples.values[second]
    distance = np.hypot(*lag.T)
    inside = distance <= lags.cutoff
    if lags.azimuths:
        off = np.abs((np.degrees(np.arctan2(*lag.T)) - 30 + 90) % 180 - 90)
        inside &= (off <= 20) & (distance * np.sin(np.radians(off)) <= 60)
    found = empirical_variogram(samples, lags, Monitor())
    for index, (mean, gamma, pairs) in enumerate(zip(found.distance, found.gamma, found.pairs)):
        own = inside & (np.ceil(distance / lags.width) == index + 1)
        robust = np.mean(np.abs(change[own]) ** 0.5) ** 4 / (0.457 + 0.494 / own.sum())
        assert (pairs, mean) == (own.sum(), pytest.approx(distance[own].mean()))
        assert gamma == pytest.approx((robust if lags.estimator else np.mean(change[own] ** 2)) / 2)
    assert found.pairs.sum() == inside.sum()


def test_sampled_pairs_keep_short_lags_filled_and_say_so():
    samples, monitor = wavy(4000), Monitor()
    whole = empirical_variogram(samples, Lags(450, 10), Monitor())
    part = empirical_variogram(samples, Lags(450, 10), monitor, all_up_to=3000)
    assert part.gamma == pytest.approx(whole.gamma, rel=0.2)
    assert part.pairs[0] == whole.pairs[0]
    assert part.pairs[-1] < whole.pairs[-1] / 10
    assert "seeded share of the pairs" in monitor.messages[0].text


def test_covariance_and_correlogram_mirror_the_variogram():
    samples, lags = wavy(400), Lags(400, 50)
    gamma = empirical_variogram(samples, lags, Monitor()).gamma
    covariance = empirical_covariance(samples, lags, Monitor()).gamma
    correlation = empirical_covariance(samples, lags, Monitor(), as_correlation=True).gamma
    assert gamma == pytest.approx(covariance / correlation - covariance)


def test_cloud_map_and_smoothed_views_agree_with_the_lags():
    points = scatter(500)
    samples = Samples.of(points, simulate("gaussian(1, range=900, azimuth=90, ratio=0.15)", points))
    cloud, lags = variogram_cloud(samples, 300), empirical_variogram(samples, Lags(300, 30), Monitor())
    assert cloud.gamma.mean() == pytest.approx(np.average(lags.gamma, weights=lags.pairs))
    assert cloud.thinned(500).gamma.max() == cloud.gamma.max()
    assert np.interp(lags.distance, *smoothed_variogram(cloud, 10))[1:] == pytest.approx(lags.gamma[1:], rel=0.1)
    surface = variogram_map(cloud)
    assert surface[10, 14] < surface[14, 10] / 4  # smooth towards the east, rough towards the north


def test_a_cutoff_below_every_distance_is_explained():
    with pytest.raises(KrigingError, match="Raise the cutoff"):
        empirical_variogram(wavy(30), Lags(0.01), Monitor())


@pytest.mark.parametrize(("rule", "expected"), [(0, 4.5), (1, 3.5), (2, 1), (3, 10), (4, 4)])
def test_duplicate_rules(rule, expected):
    samples = Samples.of([(5, 5), (0, 0), (5, 5), (5, 5 + 1e-13), (9, 1), (5, 5)], [4, 7, 1, 10, 8, 3])
    merged, rows = merge_duplicates(samples, Duplicates(rule))
    assert merged.values.tolist() == [expected, 7, 8]
    assert rows.tolist() == [0, 1, 0, 0, 2, 0]
