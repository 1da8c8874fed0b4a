"""Polygons and counts as samples, through every tool that takes them, and as real layers are."""

import numpy as np
import pytest
from kriging_studio.tools.catalogue import TOOLS
from layers import Log, box, cell_centres, cells, column, make_layer, make_raster, reprojected, run
from mosaics import area_of, exponential_field, means_over, mosaic, wkt
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

ORIGIN = np.array([155_000, 463_000])
RINGS, CENTRES = mosaic(40)
AREAS = np.array([area_of(ring) for ring in RINGS])
MEANS = 10 + means_over(CENTRES, exponential_field(0))
PEOPLE = (np.exp(MEANS - 10) * AREAS / 20).round()
TOTALS = {"FIELD": "people", "AREA_VALUES": 1}


def polygons(rings, **columns):
    return make_layer([wkt(ring + ORIGIN) for ring in rings], kind="Polygon", **columns)


def zones(**columns):
    return polygons(RINGS, mean=MEANS, people=PEOPLE, **columns)


def boxes(*sides, **columns):
    return make_layer([box(*(np.tile(ORIGIN, 2) + own).tolist()) for own in sides], kind="Polygon", **columns)


QUARTERS = [(0, 0, 500, 500), (500, 0, 1000, 500), (0, 500, 500, 1000), (500, 500, 1000, 1000)]


def test_polygons_cells_and_points_give_one_answer():
    given = {"INPUT": zones(), "FIELD": "mean"}
    path = run("krige", **given, CELL_SIZE=10, CLIP=1)["OUTPUT"]
    values, centres = cells(path), cell_centres(path) - ORIGIN
    is_inside = ((centres > 0) & (centres < 1000)).all(axis=2)
    assert np.array_equal(np.isfinite(values), is_inside)
    means = column(run("predict", **given, TARGETS=boxes(*QUARTERS))["OUTPUT"], "prediction")
    by_cells = [values[((centres > side[:2]) & (centres < side[2:])).all(axis=2)].mean() for side in QUARTERS]
    assert_allclose(means, by_cells, atol=0.01)
    assert values[is_inside].mean() == pytest.approx(MEANS @ AREAS / 1e6, abs=1e-5)
    at_points = run("predict", **given, TARGETS=make_layer(centres[is_inside][::97] + ORIGIN))["OUTPUT"]
    assert np.median(np.abs(column(at_points, "prediction") - values[is_inside][::97])) < 0.005


def test_the_cells_of_each_zone_add_up_across_blocks():
    sides = [(x, y, x + 200, y + 300) for x in range(0, 1000, 200) for y in (0, 300, 600)]
    totals = np.random.default_rng(0).lognormal(5, 1.5, 15).round()
    path = run("krige", INPUT=boxes(*sides, people=totals), **TOTALS, CELL_SIZE=2.5)["OUTPUT"]
    values, centres = cells(path), cell_centres(path) - ORIGIN
    assert_allclose(
        [values[((centres > own[:2]) & (centres < own[2:])).all(axis=2)].sum() for own in sides], totals, 1e-5
    )


@pytest.mark.parametrize("source, grid", [("EPSG:4326", None), ("EPSG:28992", "EPSG:4326"), ("EPSG:4326", "EPSG:3035")])
def test_other_crss_lose_nothing_and_change_little(source, grid):
    layer = reprojected(zones(), source)
    log = Log()
    assert np.nansum(
        cells(run("krige", log, INPUT=layer, **TOTALS, OUTPUT_CRS=grid, CELL_SIZE_METRES=40)["OUTPUT"])
    ) == (pytest.approx(PEOPLE.sum(), rel=1e-5))
    assert "is shared out" in log.text
    plain, other = (
        column(run("predict", INPUT=own, **TOTALS, TARGETS=boxes(*QUARTERS))["OUTPUT"], "total")
        for own in (zones(), layer)
    )
    assert_allclose(other, plain, rtol=0.01)


def test_zones_on_both_sides_of_the_antimeridian():
    sides = [(x, y, x + 1, y + 1) for x in (178, 179, -180, -179) for y in (-18, -17, -16)]
    layer = make_layer([box(*own) for own in sides], "EPSG:4326", "Polygon", people=np.arange(12.0) + 1)
    values = cells(run("krige", INPUT=layer, **TOTALS, CELL_SIZE=0.25)["OUTPUT"])
    assert np.nansum(values) == pytest.approx(78) and np.isfinite(values).sum() == 12 * 16


def test_the_log_gives_what_falls_outside_the_targets():
    log = Log()
    found = run("predict", log, INPUT=zones(), **TOTALS, TARGETS=boxes(QUARTERS[0], (5000, 0, 6000, 900)))["OUTPUT"]
    near, far = column(found, "total")
    assert far == 0 and f"{float(f'{PEOPLE.sum() - near:.4g}'):,.0f} falls outside the targets" in log.text


def west_only(kind, folder):
    """Weights that lie evenly in the western half."""
    if kind == "points":
        places = np.mgrid[5:500:10, 5:1000:10].reshape(2, -1).T + ORIGIN
        return {"WEIGHTS": make_layer(places, homes=np.full(len(places), 3.0)), "WEIGHT_FIELD": "homes"}
    if kind == "lines":
        ends = [np.add(np.tile(ORIGIN, 2), [x, 0, x, 1000]).tolist() for x in range(5, 500, 10)]
        return {"WEIGHTS": make_layer(["LineString({} {},{} {})".format(*own) for own in ends], kind="LineString")}
    if kind == "polygons":
        return {
            "WEIGHTS": reprojected(boxes(QUARTERS[0], QUARTERS[2], homes=[7.0, 7.0]), "EPSG:4326"),
            "WEIGHT_FIELD": "homes",
        }
    values = np.tile(np.arange(50) < 25, (50, 1)) * 2.0
    return {"WEIGHT_RASTER": make_raster(folder / "weights.tif", values, ORIGIN[0], ORIGIN[1] + 1000, 20)}


@pytest.mark.parametrize("kind", ["points", "lines", "polygons", "raster"])
def test_each_kind_of_weights_puts_people_where_it_is(kind, tmp_path):
    log = Log()
    given = {"INPUT": zones(), **TOTALS, **west_only(kind, tmp_path)}
    is_empty = np.array([ring[:, 0].min() > (495 if kind in ("points", "lines") else 500) for ring in RINGS])
    totals = column(run("predict", log, **given, TARGETS=boxes(*QUARTERS))["OUTPUT"], "total")
    assert totals.sum() == pytest.approx(PEOPLE.sum(), rel=1e-4)
    assert totals[1::2].sum() == pytest.approx(PEOPLE[is_empty].sum(), rel=0.06)
    assert "hold no weight, so their values are spread by area" in log.text
    path = run("krige", **given, CELL_SIZE=50)["OUTPUT"]
    is_east = cell_centres(path)[..., 0] > ORIGIN[0] + 500
    assert np.nansum(cells(path)) == pytest.approx(PEOPLE.sum(), rel=1e-5)
    assert np.nansum(cells(path)[is_east]) == pytest.approx(totals[1::2].sum(), rel=0.01)


def test_a_covariate_raster_shows_within_the_zones(tmp_path):
    covariate = exponential_field(3, 150)
    truth = 3 * covariate + 0.3 * exponential_field(4)
    raster = make_raster(tmp_path / "c.tif", covariate.reshape(200, 200)[::-1], ORIGIN[0], ORIGIN[1] + 1000, 5)
    rings, centres = mosaic(200, 1)
    given = {"INPUT": polygons(RINGS, z=means_over(CENTRES, truth)), "FIELD": "z", "TRUTH_FIELD": "z"}
    given["TARGETS"] = polygons(rings, z=means_over(centres, truth))
    assert run("predict", **given, DRIFT_RASTERS=[raster])["RMSE"] < 0.3 * run("predict", **given)["RMSE"]


def test_untidy_polygons_keep_their_totals_and_are_named():
    def ring(*sides):
        return box(*(np.tile(ORIGIN, 2) + sides).tolist())[8:-1]

    x, y = ORIGIN.tolist()
    odd = [
        f"MultiPolygon(({ring(1100, 0, 1400, 300)},{ring(1200, 100, 1300, 200)}),({ring(1100, 900, 1150, 950)}))",
        f"MultiPolygon(({ring(1200, 100, 1300, 200)}))",  # in that hole, with the same middle
        f"MultiPolygon(({ring(1500, 0, 1500.01, 1000)}))",  # a sliver
        f"MultiPolygon(({ring(1200, 500, 1201, 501)}))",  # far smaller than a cell
        f"MultiPolygon(({ring(100, 100, 400, 400)}))",  # on top of others
        f"MultiPolygon((({x} {y + 1100},{x + 200} {y + 1300},{x + 200} {y + 1100},{x} {y + 1300},{x} {y + 1100})))",
        None,
    ]
    shapes = [f"MultiPolygon({wkt(own + ORIGIN)[7:]})" for own in RINGS] + odd
    people = np.append(PEOPLE, [900, 50, 3, 20, 700, 0, 5])
    log = Log()
    given = {"INPUT": make_layer(shapes, kind="MultiPolygon", people=people), **TOTALS}
    found = run("krige", log, **given, CELL_SIZE=60)
    assert np.nansum(cells(found["OUTPUT"])) == pytest.approx(people[:-1].sum(), rel=1e-5)
    assert np.nanmin(cells(found["OUTPUT"])) >= 0 and np.isfinite(np.nanmax(cells(found["OUTPUT_VARIANCE"])))
    assert "was repaired: id 46" in log.text and "left out: id 47" in log.text and "45. Where they do" in log.text
    own = column(run("predict", **given, TARGETS=given["INPUT"])["OUTPUT"], "total")
    assert_allclose(own[[40, 41, 42, 43, 45]], people[[40, 41, 42, 43, 45]], rtol=1e-6)


def test_filled_contours_get_their_advice():
    angles = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    circles = [
        wkt(ORIGIN + radius * np.column_stack([np.cos(angles), np.sin(angles)]))[8:-1] for radius in range(50, 400, 50)
    ]
    bands = [f"Polygon({outer},{inner})" for inner, outer in zip(circles, circles[1:])]
    with pytest.raises(QgsProcessingException, match=r"filled contours.*Polygons to lines"):
        run("krige", INPUT=make_layer(bands, kind="Polygon", z=np.arange(6) * 10.0), FIELD="z")


def test_rates_come_with_intervals_and_name_what_has_no_denominator():
    cases = np.random.default_rng(0).poisson(PEOPLE * 0.002 * np.exp(MEANS - 10)).astype(float)
    people = [0.0, None, *PEOPLE[2:].tolist()]
    log = Log()
    layer = zones(cases=cases, among=people)
    found = run("predict", log, INPUT=layer, FIELD="cases", DENOMINATOR_FIELD="among", TARGETS=layer)["OUTPUT"]
    rate, lower, upper, chance = (column(found, name) for name in ("prediction", "lower", "upper", "probability"))
    overall = cases[2:].sum() / PEOPLE[2:].sum()
    assert (cases == 0).any() and (lower > 0).all() and (lower < rate).all() and (rate < upper).all()
    assert (chance[lower > overall] > 0.97).all() and (chance[upper < overall] < 0.03).all() and (lower > overall).any()
    assert "no rate and are left out: ids 1, 2" in log.text
    with pytest.raises(QgsProcessingException, match="cannot be negative: ids 3"):
        run(
            "fit",
            INPUT=zones(cases=np.where(np.arange(40) == 2, -1.0, cases)),
            FIELD="cases",
            DENOMINATOR_FIELD="people",
        )


def test_validation_leaves_out_whole_zones_and_compares_with_area_weighting():
    rings, centres = mosaic(200)
    smooth = np.sin(centres / 200).sum(axis=1)
    noise = np.random.default_rng(0).normal(size=200)
    for values, words in ((smooth, "% better than sharing out"), (noise, "no clear gain")):
        log = Log()
        found = run("crossvalidate", log, INPUT=polygons(rings, z=values), FIELD="z")
        assert words in log.text and (found["AREA_GAIN"] > 0.2) == (values is smooth)
    found = run("crossvalidate", INPUT=zones(), **TOTALS, FOLDS=4, SPATIAL_FOLDS=True)
    assert_allclose(column(found["OUTPUT"], "prediction") + column(found["OUTPUT"], "residual"), PEOPLE)
    assert found["RMSE"] == pytest.approx(np.sqrt(np.mean(column(found["OUTPUT"], "residual") ** 2)))


def test_all_zones_and_the_nearest_validate_alike():
    given = {"INPUT": zones(), "FIELD": "mean", "MODEL": "nugget(0.01) + exponential(sill=1, range=400)"}
    whole, local = (
        column(run("crossvalidate", **given, NEIGHBOURS=count)["OUTPUT"], "prediction") for count in (0, 39)
    )
    assert_allclose(local, whole, rtol=1e-6)


def test_a_model_file_gives_the_same_map_and_only_to_its_own_kind(tmp_path):
    path = run("fit", INPUT=zones(), **TOTALS, OUTPUT_MODEL=str(tmp_path / "m.json"))["OUTPUT_MODEL"]
    first, second = (
        cells(run("krige", INPUT=zones(), **TOTALS, CELL_SIZE=100, MODEL_FILE=file)["OUTPUT"]) for file in ("", path)
    )
    assert_allclose(second, first, rtol=1e-6)
    with pytest.raises(QgsProcessingException, match="another kind of values"):
        run("krige", INPUT=zones(), FIELD="people", MODEL_FILE=path)


def test_a_series_keeps_each_year_s_total():
    layer = polygons([*RINGS, *RINGS[5:]], people=np.append(PEOPLE, 2 * PEOPLE[5:]), year=[2010.0] * 40 + [2020.0] * 35)
    found = cells(run("series", INPUT=layer, **TOTALS, GROUP_FIELD="year", CELL_SIZE=50, CLIP=1)["OUTPUT"])
    assert_allclose(np.nansum(found, axis=(1, 2)), [PEOPLE.sum(), 2 * PEOPLE[5:].sum()], rtol=1e-5)


KINDS = {"means": {"FIELD": "mean"}, "totals": TOTALS, "rates": {"FIELD": "cases", "DENOMINATOR_FIELD": "people"}}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("tool", [name for name, tool in TOOLS.items() if "FIELD" in tool.options])
@pytest.mark.slow_after_first
def test_every_tool_takes_polygons_or_refuses_at_once(tool, kind, tmp_path):
    given = {"INPUT": zones(cases=(PEOPLE / 99 * MEANS % 17).round()), **KINDS[kind], "CELL_SIZE": 25, "TREND": 1}
    given |= {
        "TARGETS": boxes(*QUARTERS),
        "SECONDARY_FIELDS": ["mean"] * (tool in ("cokrige", "factorial", "classify")),
    }
    given |= {"LINES": make_layer(["LineString(0 0,1 1)"], kind="LineString"), "RESOLUTION": 50}
    outputs = {output.name for output in TOOLS[tool].outputs}
    given |= {"REPORT": str(tmp_path / "report.html")} if "REPORT" in outputs else {}
    given |= {"OUTPUT": str(tmp_path / "sheet.png")} if tool == "sheet" else {}
    given |= dict.fromkeys(
        outputs & {"OUTPUT_TREND", "OUTPUT_AREA", "OUTPUT_UPPER", "OUTPUT_CONTOURS"}, "TEMPORARY_OUTPUT"
    )
    if "AREA_VALUES" in TOOLS[tool].options:
        run(tool, **given)
        assert any(tmp_path.iterdir())
    else:
        with pytest.raises(QgsProcessingException, match=r"cannot (work with|be combined)"):
            run(tool, **given)


def test_repeated_counts_at_a_point_pool_as_their_sum_would():
    cases = np.random.default_rng(0).poisson(20 * np.exp(MEANS - 10), (2, 40)).astype(float)
    given = {"FIELD": "n", "DENOMINATOR_FIELD": "effort", "MODEL": "nugget(1e-6) + exponential(sill=0.5, range=400)"}
    given["TARGETS"] = make_layer(CENTRES)
    apart = make_layer(np.tile(CENTRES, (2, 1)), n=cases.ravel(), effort=np.ones(80))
    summed = make_layer(CENTRES, n=cases.sum(axis=0), effort=np.full(40, 2.0))
    assert_allclose(
        *(column(run("predict", INPUT=own, **given)["OUTPUT"], "prediction") for own in (apart, summed)), 0.02
    )


def test_a_cancel_stops_it():
    log = Log(cancel_at=45)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("krige", log, INPUT=zones(), **TOTALS, CELL_SIZE=1)
    assert max(log.steps) < 70
