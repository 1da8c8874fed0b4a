"""Mistakes are found by their kind, and honest data raise no alarm."""

import numpy as np
import pytest
from fields import scatter, simulate
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.screening.codes import find_codes
from kriging_studio.core.screening.conflicts import find_conflicts
from kriging_studio.core.screening.spikes import find_spikes
from kriging_studio.core.screening.strays import Stray, find_strays
from kriging_studio.core.values.scale import Circular

ORIGIN = np.array([512_000, 5_231_000])
MEASURED = {
    "normal": lambda generator, count: generator.normal(15, 4, count).round(2),
    "skewed": lambda generator, count: generator.lognormal(3, 0.8, count).round(1),
    "rain": lambda generator, count: generator.normal(0, 9, count).clip(0).round(1),
    "counts": lambda generator, count: generator.poisson(3, count).astype(float),
    "depths": lambda generator, count: -generator.uniform(1, 60, count).round(1),
}


def sure_codes(values):
    return {code.value for code in find_codes(values) if code.is_sure}


@pytest.mark.parametrize("kind", MEASURED)
@pytest.mark.parametrize(
    "code", [-999.9999, -999.25, -8888, -9998, -777, 9999, 88888, -32768, 65535, 1.70141e38, np.float32(-9999.9)]
)
def test_a_typed_code_is_found_even_once(kind, code):
    values = MEASURED[kind](np.random.default_rng(0), 60)
    assert sure_codes(np.r_[values, code]) == {float(code)}


def test_codes_do_not_hide_each_other():
    values = MEASURED["normal"](np.random.default_rng(0), 40)
    assert sure_codes(np.r_[values, -9999, -8888, -8888, -99, 999.9]) == {-9999, -8888, -99, 999.9}


def test_a_converted_code_is_known_by_its_repeats():
    values = MEASURED["normal"](np.random.default_rng(0), 40)
    assert sure_codes(np.r_[values, [-3047.6952] * 3]) == {-3047.6952}  # -9999 feet
    assert not find_codes(np.r_[values, -3047.6952])


@pytest.mark.parametrize(
    ("rest", "suspect"),
    [
        (np.linspace(5.5, 7.5, 30), [0] * 4),  # pH, or a true zero
        (np.linspace(1, 900, 30), [10_000] * 4),  # the top of a scale
        (np.linspace(0, 20, 30), [99]),  # per cent
    ],
)
def test_what_may_be_real_is_only_named(rest, suspect):
    assert [(code.value, code.is_sure) for code in find_codes(np.r_[rest, suspect])] == [(suspect[0], False)]


@pytest.mark.parametrize("kind", MEASURED)
def test_measurements_are_never_left_out_as_codes(kind):
    generator = np.random.default_rng(1)
    found = [find_codes(MEASURED[kind](generator, count)) for count in generator.integers(5, 400, 300)]
    assert not any(code.is_sure for codes in found for code in codes)
    assert np.mean(list(map(bool, found))) < 0.01


@pytest.mark.parametrize("extreme", [999.4, 999.87, 9993, 990, 444, 111.1, 2222.2, -11.1, -3.33, -9.9, -22.22])
def test_an_extreme_with_ordinary_digits_is_no_code(extreme):
    assert not sure_codes(np.r_[MEASURED["normal"](np.random.default_rng(0), 60), extreme])


@pytest.mark.parametrize(
    ("low", "high", "value", "is_sure"),
    [
        (0, 400, 999, False),
        (0, 40, 999, True),
        (0, 500, 1111, False),
        (-40, -1, -99, False),
        (-40, -1, -111, False),
        (0, 60, -99, True),
        (0, 900, -999, True),
        (0, 4000, 9999, True),
    ],
)
def test_a_short_code_needs_more_evidence_than_a_long_one(low, high, value, is_sure):
    assert find_codes(np.r_[np.linspace(low, high, 50), value]) == [(value, 1, is_sure)]


SLIPS = {
    Stray.SWAPPED: lambda places: places[0, ::-1],
    Stray.SIGN: lambda places: places[0] * [1, -1],
    Stray.TOTAL: lambda places: places.sum(axis=0),
    Stray.APART: lambda places: places[0] + [90_000, 40_000],
}


@pytest.mark.parametrize("count", [3, 8, 19, 500, 60_000])
@pytest.mark.parametrize("kind", SLIPS)
def test_a_stray_is_found_at_any_count_and_is_sure_if_it_is_explained(kind, count):
    places = scatter(count) + ORIGIN
    kinds, is_sure = find_strays(np.vstack([places, SLIPS[kind](places)]))
    assert kinds.tolist() == [Stray.NONE] * count + [kind]
    assert is_sure.tolist() == [False] * count + [kind != Stray.APART]


def test_a_batch_of_swapped_rows_and_other_slips_are_all_named():
    places = scatter(100) + ORIGIN
    places[:30] = places[:30, ::-1].copy()
    places[30, 1] //= 10
    kinds, is_sure = find_strays(places)
    assert (kinds[:30] == Stray.SWAPPED).all() and kinds[30] and not kinds[31:].any() and not is_sure.any()


def test_a_mirror_image_near_by_may_be_chance():
    plot = scatter(40) / 12 + [10, 410]
    kinds, is_sure = find_strays(np.vstack([plot, plot[0, ::-1]]))
    assert kinds[-1] == Stray.SWAPPED and not is_sure.any()
    assert not find_strays(np.vstack([plot, plot[:35, ::-1]])).kinds.any()


def test_no_part_of_a_second_plot_is_left_out_wherever_it_lies():
    generator = np.random.default_rng(0)
    for mirror in generator.choice([-1, 1], (400, 2)):
        first = generator.uniform(-3000, 3000, 2)
        second = generator.permutation(first * mirror) + generator.uniform(-100, 100, 2)
        plots = [generator.uniform(-40, 40, (count, 2)) for count in (45, generator.integers(3, 45))]
        assert not find_strays(np.vstack([plots[0] + first, plots[1] + second])).is_sure.any()


def test_a_second_site_and_a_sparser_survey_stay():
    site = scatter(90) + ORIGIN
    assert find_strays(np.vstack([site, site[:10] + 80_000])).kinds.max() == Stray.APART
    assert not find_strays(np.vstack([site, site[:60] + 80_000])).kinds.any()
    assert not find_strays(np.vstack([site, 300 * (scatter(25, 1) - 500) + ORIGIN])).is_sure.any()


def test_many_readings_at_two_wells_make_no_strays_of_the_others():
    wells = np.vstack([np.repeat([(500, 500), (501, 500)], 500, axis=0), scatter(12)])
    assert not find_strays(wells + ORIGIN).kinds.any()


def test_degrees_wrap_around_and_have_limits():
    places = scatter(40) / 500 + [179, -17]
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    places[np.flatnonzero(places[:, 0] < 0)[2:], 0] = 179.5  # two are left beyond the antimeridian
    assert not find_strays(places, 360, True).kinds.any()
    world = np.vstack([scatter(40) * [0.36, 0.17] - [180, 85], (12, 120)])
    kinds, is_sure = find_strays(world, 360, True)
    assert kinds.tolist() == [Stray.NONE] * 40 + [Stray.OFF_THE_GLOBE] and is_sure[-1]


@pytest.mark.parametrize("layout", ["uniform", "clustered", "lines"])
def test_honest_layouts_lose_no_sample(layout):
    for seed, count in enumerate(np.random.default_rng(0).integers(6, 300, 100)):
        assert not find_strays(scatter(count, seed, layout) + ORIGIN).is_sure.any()


def test_duplicates_conflict_only_beyond_the_spread_between_neighbours():
    places = scatter(60)
    values = simulate("nugget(0.1) + exponential(1, range=400)", places).ravel()
    sites = np.r_[np.arange(60), 0, 1, 2]
    found = find_conflicts(places[sites], np.r_[values, values[0], values[1] + 0.05, values[2] + 6], sites)
    assert found.rows.tolist() == [2, 62] and found.counts.tolist() == [2]
    assert found.highest - found.lowest == pytest.approx([6])


def test_directions_either_side_of_north_agree():
    places = scatter(40)
    values = (np.random.default_rng(0).normal(0, 10, 40) + 360) % 360
    values[:3] = 359, 358, 180
    sites = np.r_[np.arange(40), 0]
    assert not len(find_conflicts(places[sites], np.r_[values, 1], sites, Circular(360)).rows)
    assert find_spikes(places, values, Monitor(), Circular(360)).rows.tolist() == [2]


def harvest(seed):
    """A yield monitor's passes, with spikes, and runs of low readings where the header was raised."""
    generator = np.random.default_rng(seed)
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 400, 3.0), np.arange(0, 240, 8.0)))
    clean = 9 + 1.5 * np.sin(x / 60) * np.cos(y / 45) + 2 * (x > 250) + generator.normal(0, 0.35, len(x))
    values = clean.copy()
    starts = generator.choice(len(x) - 3, 120, replace=False)
    values[starts[:80]] *= generator.uniform(1.5, 4, 80)
    values[starts[80:, np.newaxis] + np.arange(3)] *= generator.uniform(0, 0.4, (40, 3))
    return np.column_stack([x, y]), clean, values


@pytest.mark.parametrize("seed", range(3))
def test_a_yield_monitors_spikes_are_found_and_a_real_edge_is_not(seed):
    places, clean, values = harvest(seed)
    rows = find_spikes(places, values, Monitor()).rows
    is_bad = values != clean
    assert (
        is_bad[rows].mean() > 0.98 and is_bad[rows].sum() > 0.85 * is_bad.sum()
    )  # beside the edge, only gross ones show
    assert len(find_spikes(places, clean, Monitor()).rows) <= 0.001 * len(clean)


def test_skewness_and_showers_are_not_spikes_and_units_do_not_matter():
    places = scatter(600)
    field = simulate("nugget(0.2) + exponential(1, range=300)", places).ravel()
    assert len(find_spikes(places, np.exp(field), Monitor()).rows) <= 3
    assert not len(find_spikes(places, (field - 1).clip(0), Monitor()).rows)
    values = np.exp(field)
    values[7] *= 1000
    rows = find_spikes(places, values, Monitor()).rows
    assert rows[0] == 7 and np.array_equal(rows, find_spikes(places * 3.28, values / 1e6, Monitor()).rows)
