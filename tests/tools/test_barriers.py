"""Barriers, regions and values at the edge, from Processing."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from layers import Log, box, cell_centres, cells, column, coordinates, make_layer, reprojected, run
from qgis.core import QgsProcessingException

EAST, NORTH = 150_000, 400_000
MODEL = "nugget(0.01) + exponential(sill=4, range=900)"
TURN = np.linspace(0, 2 * np.pi, 61) % (2 * np.pi)
RING = 500 + 500 * np.column_stack([np.cos(TURN), np.sin(TURN)])


def text(points):
    return ",".join(f"{x + EAST} {y + NORTH}" for x, y in points)


def lines(*vertices):
    return make_layer([f"LineString({text(item)})" for item in vertices], kind="LineString")


def boxes(*corners):
    return make_layer([box(*np.add(item, [EAST, NORTH] * 2)) for item in corners], kind="Polygon")


def lake():
    return make_layer([f"Polygon(({text(RING)}))"], kind="Polygon")


def samples(points, **columns):
    return make_layer(np.add(points, [EAST, NORTH]), **columns)


def scattered(count=80):
    return np.random.default_rng(0).uniform(0, 1000, (count, 2))


@pytest.fixture
def faulted():
    """A step of 10 along x = 500, and a fault there that ends beyond the samples."""
    points = scattered()
    values = 10.0 * (points[:, 0] > 500) + np.sin(points[:, 1] / 200)
    layer = samples(points, z=values, other=values / 2 + np.cos(points[:, 1] / 300), day=np.arange(80) % 2)
    return {"INPUT": layer, "FIELD": "z", "BARRIERS": lines([(500, -900), (500, 1900)])}


BESIDE = [(499, 500), (501, 500)]
GRID = {"EXTENT": f"{EAST},{EAST + 1000},{NORTH},{NORTH + 1000}", "CELL_SIZE": 50}


@pytest.mark.parametrize(
    "settings",
    [
        {"MODEL": ""},
        {"MODEL": "nugget + spherical"},
        {"MODEL": "nugget(0.01) + cubic(sill=4, range=900, azimuth=30, ratio=0.5)"},
        {"MODEL": "linear(1, scale=100)", "NEIGHBOURS": 12},
        {"TREND": 1},
        {"BLOCK_SIZE": 1},
        {"SECONDARY_FIELDS": ["other"], "MODEL": "nugget + exponential"},
    ],
    ids=str,
)
def test_a_thin_line_is_tight(faulted, settings):
    found = run("predict", **faulted, TARGETS=samples(BESIDE), **{"MODEL": MODEL, **settings})["OUTPUT"]
    assert column(found, "prediction") == pytest.approx(np.sin(2.5) + np.array([0, 10]), abs=1.2)


def test_barriers_in_another_crs_than_samples_in_degrees(faulted):
    settings = faulted | {"INPUT": reprojected(faulted["INPUT"], "EPSG:4326"), "MODEL": MODEL}
    found = run("predict", **settings, TARGETS=samples(BESIDE))["OUTPUT"]
    expected = run("predict", **faulted, MODEL=MODEL, TARGETS=samples(BESIDE))["OUTPUT"]
    assert column(found, "prediction") == pytest.approx(column(expected, "prediction"), abs=0.15)


@pytest.mark.parametrize(
    ("tool", "settings", "output", "step"),
    [
        ("krige", {"MODEL": MODEL}, "OUTPUT", 10),
        ("simulate", {"MODEL": MODEL, "REALISATIONS": 20}, "OUTPUT_MEAN", 10),
        ("indicator", {"THRESHOLDS": "5", "MODEL": "exponential(0.25, range=900)"}, "OUTPUT", 1),
        ("series", {"GROUP_FIELD": "day"}, "OUTPUT", 10),
    ],
)
def test_maps_keep_the_step(faulted, tool, settings, output, step):
    values = cells(run(tool, **faulted, **GRID, **settings, **{output: "TEMPORARY_OUTPUT"})[output])
    assert abs((values[..., 10] - values[..., 9]).mean()) == pytest.approx(step, rel=0.12)


def test_validation_and_model_files_tell_of_barriers(faulted, tmp_path):
    log = Log()
    assert run("crossvalidate", log, **faulted)["BARRIER_GAIN"] > 0.5
    assert "The barriers help" in log.text
    path = run("fit", **faulted, MODEL="nugget + exponential", OUTPUT_MODEL=str(tmp_path / "a.json"))["OUTPUT_MODEL"]
    assert json.loads(Path(path).read_text())["barriers"] is True
    run("predict", log, **faulted | {"BARRIERS": None}, MODEL_FILE=path, TARGETS=samples(BESIDE))
    assert "was fitted with barriers" in log.text


def test_a_narrow_channel_stays_open_and_a_cut_off_part_has_no_value():
    points = scattered() * [0.45, 1]
    values = np.sin(points[:, 1] / 150) * 2
    basins = (0, 0, 450, 1000), (500, 0, 1000, 1000)
    given = {"INPUT": samples(points, z=values), "FIELD": "z", "MODEL": MODEL, "TARGETS": samples([(505, 235)])}
    log = Log()
    joined = run("predict", log, **given, REGION=boxes(*basins, (450, 234.5, 500, 235.5)))["OUTPUT"]
    assert "cut off" not in log.text
    assert column(joined, "prediction") > 1
    apart = run("predict", log, **given, REGION=boxes(*basins))["OUTPUT"]
    assert "1 part is cut off from all the samples" in log.text
    assert "It has no value" in log.text
    assert np.isnan([column(apart, "prediction"), column(apart, "variance")]).all()


@pytest.fixture(params=["lake", "remote lake", "ring dike"])
def unsampled(request):
    """The settings, with a part 1,000 wide that has no sample; and where that part begins."""
    points = scattered(40)
    left = 30_000 if request.param == "remote lake" else 1200
    given = {"INPUT": samples(points, z=5 + np.sin(points[:, 1] / 200), day=np.arange(40) % 2), "FIELD": "z"}
    if request.param == "ring dike":
        given["BARRIERS"] = lines([(left, 0), (left + 1000, 0), (left + 1000, 1000), (left, 1000), (left, 0)])
    else:
        given["REGION"] = boxes((0, 0, 1000, 1000), (left, 0, left + 1000, 1000))
    return {**given, "MODEL": MODEL}, left


@pytest.mark.parametrize(
    ("tool", "settings"),
    [
        ("krige", {"EDGE_VALUE": 0}),
        ("krige", {"TRANSFORM": 2, "NEIGHBOURS": 8}),
        ("simulate", {"REALISATIONS": 3, "EDGE_VALUE": 0}),
        ("indicator", {"THRESHOLDS": "5"}),
        ("series", {"GROUP_FIELD": "day"}),
    ],
)
def test_no_raster_has_a_value_where_no_sample_can_reach(unsampled, tool, settings):
    given, left = unsampled
    log = Log()
    extent = f"{EAST},{EAST + left + 1000},{NORTH},{NORTH + 1000}"
    values = cells(run(tool, log, **given, **settings, EXTENT=extent, CELL_SIZE=100)["OUTPUT"])
    assert np.isfinite(values[..., :10]).all() and np.isnan(values[..., -10:]).all()
    assert "1 part is cut off" in log.text


def test_polygons_and_profiles_have_none_there_either(unsampled):
    given, left = unsampled
    parcels = boxes((100, 100, 900, 900), (left + 100, 100, left + 900, 900))
    for transform in (1, 2):
        totals = column(run("predict", **given, TRANSFORM=transform, TARGETS=parcels)["OUTPUT"], "total")
        assert np.isnan(totals).tolist() == [False, True]
    drawn = run(
        "simulate", **given, REALISATIONS=3, CELL_SIZE=100, POLYGONS=parcels, OUTPUT_POLYGONS="TEMPORARY_OUTPUT"
    )
    assert column(drawn["OUTPUT_POLYGONS"], "covered").tolist() == [1, 0]
    assert np.isnan(column(drawn["OUTPUT_POLYGONS"], "total_mean")[1])
    profile = run("profile", **given, LINES=lines([(500, 500), (left + 500, 500)]))["OUTPUT"]
    assert np.isnan(column(profile, "prediction")[[0, -1]]).tolist() == [False, True]


def test_an_unsampled_lake_and_its_edge_leave_the_sampled_one_alone():
    points = scattered(40)
    given = {"INPUT": samples(points, z=5 + points[:, 0] / 500), "FIELD": "z", "MODEL": MODEL, "EDGE_VALUE": 0}
    logs = Log(), Log()
    for log, others in zip(logs, ([], [(1200, 0, 9000, 1000)])):
        run("predict", log, **given, TARGETS=samples(BESIDE), REGION=boxes((0, 0, 1000, 1000), *others))
    alone, beside = (int(re.search(r"by (\d+) made-up", log.text)[1]) for log in logs)
    assert alone / 2 < beside <= alone  # the other shore is four times as long


def test_each_map_of_a_series_has_its_own_unsampled_parts():
    points = np.vstack([scattered(30), scattered(30), np.add(scattered(10), [1200, 0])])
    layer = samples(points, z=points[:, 1] / 300, day=np.repeat([1, 2], [30, 40]))
    given = {"INPUT": layer, "FIELD": "z", "MODEL": MODEL, "GROUP_FIELD": "day", "CELL_SIZE": 100}
    values = cells(run("series", **given, REGION=boxes((0, 0, 1000, 1000), (1200, 0, 2200, 1000)))["OUTPUT"])
    assert np.isnan(values[0, :, -10:]).all() and np.isfinite(values[1, 1:-1, -10:-1]).all()


def test_a_lake_given_as_a_barrier_gets_the_hint():
    given = {"FIELD": "z", "MODEL": MODEL, "TARGETS": samples(BESIDE)}
    points, log = scattered(), Log()
    run("predict", log, **given, INPUT=samples(points, z=points[:, 0]), BARRIERS=boxes((400, 400, 600, 600)))
    assert "REGION" not in log.text
    run("predict", log, **given, INPUT=samples(points, z=points[:, 0]), BARRIERS=lake())
    assert 'Use as the region: move "Barriers" to "Region" (REGION)' in log.text
    for shrunk in (points / 2 + 250, points / 10 + 450):
        with pytest.raises(QgsProcessingException, match=r'move "Barriers" to "Region" \(REGION\)'):
            run("predict", **given, INPUT=samples(shrunk, z=points[:, 0]), BARRIERS=lake())


@pytest.mark.parametrize("far", [30_000, 4_000_000])
def test_a_far_station_counts_among_barriers_and_does_not_blur_them(far):
    points = np.vstack([scattered(), (far, 500)])
    layer = samples(points, z=np.r_[10.0 * (points[:-1, 0] > 500), 3])
    given = {"INPUT": layer, "FIELD": "z", "MODEL": MODEL, "BARRIERS": lines([(500, -900), (500, 1900)])}
    found = run("predict", **given, TARGETS=samples([*BESIDE, (far, 500)]))["OUTPUT"]
    assert column(found, "prediction") == pytest.approx([0, 10, 3], abs=1)


def test_samples_on_land_are_moved_in_or_named_and_land_is_masked():
    points = scattered()
    points = np.vstack([[(403, 500), (500, 500)], points[np.abs(points - 500).max(axis=1) > 100]])
    given = {"INPUT": samples(points, z=points[:, 0] / 300), "FIELD": "z", "MODEL": MODEL}
    log = Log()
    values = cells(run("krige", log, **given, **GRID, BARRIERS=boxes((400, 400, 600, 600)))["OUTPUT"])
    assert "1 sample lay just on the wrong side of a shore, and was moved in by 3 m." in log.text
    assert "is left out: id 2." in log.text
    assert np.isnan(values[8:12, 8:12]).all()
    assert np.isnan(values).sum() == 16


def soundings(depth):
    points = scattered(120)
    radii = np.hypot(*(points - 500).T) / 500
    return {"INPUT": samples(points[radii < 0.9], z=depth(radii, points)[radii < 0.9]), "FIELD": "z", "REGION": lake()}


def test_the_volume_of_a_bowl_and_what_the_edge_stays_out_of():
    given = soundings(lambda radii, points: 12 * (1 - radii**2))
    found = run("predict", **given, EDGE_VALUE=0, TARGETS=lake())["OUTPUT"]
    assert column(found, "total") == pytest.approx(np.pi * 500**2 * 6, rel=0.02)
    assert 0 < column(found, "variance") < 0.2
    scores = [run("crossvalidate", **given, TRANSFORM=1, EDGE_VALUE=value) for value in (0, None)]
    assert scores[0]["OUTPUT"].featureCount() == given["INPUT"].featureCount()
    assert (scores[0]["MODEL_TEXT"], scores[0]["RMSE"]) == (scores[1]["MODEL_TEXT"], pytest.approx(scores[1]["RMSE"]))


def test_a_steep_bank_does_not_make_the_floor_swing():
    given = soundings(lambda radii, points: 8 + np.sin(points[:, 0] / 200))
    log = Log()
    path = run("krige", log, **given, EDGE_VALUE=0, CELL_SIZE=20, EXTRAPOLATION=1)["OUTPUT"]
    assert "steeper than the model allows" in log.text
    values = cells(path).ravel()
    assert np.nanmax(values) < 10.5
    centres = cell_centres(path).reshape(-1, 2) - [EAST, NORTH]
    is_inner = np.hypot(*(centres - 500).T) < 300
    assert values[is_inner] == pytest.approx(8 + np.sin(centres[is_inner, 0] / 200), abs=0.8)


def test_a_design_samples_the_side_that_is_unknown():
    points = scattered() * [0.49, 1]
    given = {"INPUT": samples(points, z=points[:, 1]), "FIELD": "z", "MODEL": MODEL, "COUNT": 1, "CELL_SIZE": 20}
    found = run("design", **given, REGION=boxes((0, 0, 495, 1000), (500, 0, 560, 1000)))["OUTPUT"]
    assert coordinates(found)[0, 0] > EAST + 500


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"BARRIERS": None, "EDGE_VALUE": 0}, "needs a region or barriers"),
        ({"EDGE_VALUE": -50, "TRANSFORM": 2}, "no place under this transform"),
        ({"REGION": (90_000, 0, 91_000, 100)}, "Check their CRS"),
    ],
)
def test_refusals(faulted, settings, advice):
    if "REGION" in settings:
        settings = {"REGION": boxes(settings["REGION"])}
    with pytest.raises(QgsProcessingException, match=advice):
        run("krige", **faulted | settings, MODEL=MODEL)
