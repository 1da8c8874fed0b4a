"""What the Explore page tells of covariates, secondary fields and the distribution."""

import numpy as np
import pytest
from kriging_studio.core.validation.change import change_between
from kriging_studio.core.values.statistics import summary_statistics
from kriging_studio.plots.explore import draw_cumulative
from layers import MODEL, run
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde, ttest_rel


@pytest.mark.slow
def test_the_notes_give_the_change_that_validation_finds_and_are_never_stale(zinc_bench, meuse):
    bench = zinc_bench
    given = {"MODEL": MODEL, "TRANSFORM": 1}
    bench.page("Explore")
    bench.set(**given, DRIFT_FIELDS=["elev"])
    common = {"INPUT": meuse, "FIELD": "log_zinc", "OUTPUT": "memory:", **given}
    change = run("crossvalidate", **common, DRIFT_FIELDS=["elev"])["RMSE"] / run("crossvalidate", **common)["RMSE"] - 1
    assert bench["covariate_note"].toPlainText() == f'"elev" helps: RMSE {change:+.1%}, more than chance.'
    both = "nugget(sill=[[0.05,1.5],[1.5,60]]) + spherical(sill=[[0.59,16],[16,500]], range=897)"
    bench.window.state.update({"DRIFT_FIELDS": None, "SECONDARY_FIELDS": ["copper"]})
    assert "elev" not in bench["covariate_note"].toPlainText()
    bench.set(MODEL=both, TRANSFORM=1)
    assert "only where it is measured" in bench["secondary_note"].toPlainText()


@pytest.mark.parametrize("seed", range(12))
def test_chance_is_judged_as_by_a_paired_t_test(seed):
    ours, theirs = np.random.default_rng(seed).normal(0, [[1], [1.3]], (2, 50))
    found = change_between(ours, theirs, np.arange(50))
    assert found.is_beyond_chance == (ttest_rel(ours**2, theirs**2).pvalue < 0.05)


def test_the_mode_is_counted_among_repeats_and_else_is_the_peak_of_the_density():
    assert summary_statistics(np.array([1.0, 2, 7, 7, 7, 3, 3]))["Mode (most frequent)"] == 7
    values = np.random.default_rng(0).normal(5, 1, 400)
    grid = np.linspace(3, 7, 2001)
    peak = grid[gaussian_kde(values, 0.9 * 400**-0.2)(grid).argmax()]
    assert summary_statistics(np.r_[values, 1e9])["Mode (density peak)"] == pytest.approx(peak, abs=0.05)


def test_each_sample_is_on_the_cumulative_curve_at_its_percentage():
    marks = draw_cumulative(Figure().subplots(), np.array([5.0, 1, 3, 3]), "z")
    assert marks.positions[np.argsort(marks.rows)].tolist() == [[5, 100], [1, 25], [3, 75], [3, 75]]
