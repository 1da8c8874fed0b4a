"""What the tools do about doubtful samples, and what "Check the samples" says of them."""

from pathlib import Path

import numpy as np
import pytest
from fields import scatter, wavy
from layers import Log, cells, column, make_layer, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException, QgsRasterLayer

POINTS = scatter(80) + np.array([180_000, 430_000])
VALUES = wavy(80).values.round(3)
MODEL = "nugget(0.05) + spherical(sill=0.5, range=400)"


def with_more(places, values, **others):
    return make_layer([*POINTS, *places], z=np.r_[VALUES, values], **others)


def mapped(layer, log=None, **parameters):
    return cells(run("krige", log, INPUT=layer, FIELD="z", MODEL=MODEL, CELL_SIZE=100, **parameters)["OUTPUT"])


def test_a_code_is_left_out_unless_it_is_wanted():
    layer, log = with_more([POINTS[0] + 40], [-999.25]), Log()
    assert_allclose(mapped(layer, log), mapped(with_more([], [])))
    assert "-999.25 in 1 place" in log.text and "1 with a code for no data" in log.text
    assert mapped(layer, KEEP_CODES=True).min() < -100
    assert_allclose(mapped(layer, INCLUDE="81"), mapped(layer, KEEP_CODES=True))


def test_a_code_in_a_covariate_or_a_secondary_field_is_no_value():
    other = np.r_[-9999, VALUES[1:] + np.sin(np.arange(79))]
    given = {"FIELD": "z", "TARGETS": make_layer(POINTS[:3] + 9, c=[4, 5, 6])}
    for option in ({"DRIFT_FIELDS": ["c"], "MODEL": MODEL}, {"SECONDARY_FIELDS": ["c"]}):
        coded, named = (
            run("predict", INPUT=make_layer(POINTS, z=VALUES, c=other), **given, **option, NODATA=code)["OUTPUT"]
            for code in (None, -9999)
        )
        assert_allclose(column(coded, "prediction"), column(named, "prediction"))


def test_a_stray_shapes_neither_the_extent_nor_the_fit():
    layer, log = with_more([POINTS[0, ::-1]], [VALUES[0]]), Log()
    found, clean = (run("krige", log, INPUT=item, FIELD="z") for item in (layer, with_more([], [])))
    assert found["MODEL_TEXT"] == clean["MODEL_TEXT"]
    assert_allclose(cells(found["OUTPUT"]), cells(clean["OUTPUT"]))
    assert "id 81 at x 430" in log.text and "swapped" in log.text
    kept = run("krige", INPUT=layer, FIELD="z", MODEL=MODEL, KEEP_STRAYS=True)["OUTPUT"]
    assert QgsRasterLayer(kept).extent().width() > 200_000


@pytest.mark.parametrize("clip", [0, 1, 2, 3])
@pytest.mark.parametrize("count", [1, 12])
def test_far_samples_are_used_but_set_neither_the_extent_nor_the_cells_nor_the_clip(count, clip):
    layer, log = with_more(np.add(POINTS[:count], [40_000, 9000]), VALUES[:count] + 1), Log()
    given = {"FIELD": "z", "MODEL": MODEL, "CLIP": clip}
    found, clean = (run("krige", log, INPUT=item, **given)["OUTPUT"] for item in (layer, with_more([], [])))
    assert QgsRasterLayer(found).extent() == QgsRasterLayer(clean).extent()
    assert np.array_equal(np.isnan(cells(found)), np.isnan(cells(clean)))
    assert "not set the map's extent: id 81" in log.text
    there = run("predict", INPUT=layer, **given, TARGETS=make_layer([POINTS[0] + [40_000, 9000]]))["OUTPUT"]
    assert column(there, "prediction") == pytest.approx(VALUES[0] + 1)


@pytest.mark.parametrize("wish", [{"KEEP_STRAYS": True}, {"INCLUDE": "81"}, {"EXTENT": "180000,221000,430000,431000"}])
def test_a_far_sample_is_mapped_on_request(wish):
    values = mapped(with_more([(220_050, 430_550)], [9.0]), **wish, CLIP=1)
    assert values.shape[1] > 400 and np.nanmax(values[:, 300:]) > 7


def test_a_far_station_does_not_stretch_a_series():
    layer = with_more([(220_050, 430_550)], [5.0], day=np.arange(81) % 2)
    found = run("series", INPUT=layer, FIELD="z", GROUP_FIELD="day", MODEL=MODEL, CELL_SIZE=100, CLIP=2)["OUTPUT"]
    assert QgsRasterLayer(found).extent().width() < 1500


def test_a_row_of_totals_in_degrees_is_no_reason_to_refuse_the_layer():
    places, log = scatter(12) / 1000 + [5, 50], Log()
    layer = make_layer([*places, places.sum(axis=0)], "EPSG:4326", z=np.r_[VALUES[:12], VALUES[:12].sum()])
    found = run("krige", log, INPUT=layer, FIELD="z")["OUTPUT"]
    assert QgsRasterLayer(found).extent().width() < 2 and "total of the others" in log.text


def wells(**more):
    """Twelve years at twenty wells."""
    generator = np.random.default_rng(0)
    heads = np.repeat(VALUES[:20], 12) + generator.normal(0, 0.3, 240)
    names = [f"well {number}" for number in np.repeat(np.arange(20), 12)]
    others = {"key": np.arange(240), "well": names, "nitrate": generator.random(240), **more}
    return make_layer(np.repeat(POINTS[:20], 12, axis=0), z=heads, **others)


@pytest.mark.parametrize(
    "telling",
    [
        {"round": np.tile(np.arange(12), 20)},
        {"on": [str(np.datetime64("2001") + np.timedelta64(day, "D")) for day in range(240)]},
    ],
)
def test_repeats_that_differ_name_the_field_that_tells_them_apart(telling):
    log = Log()
    mapped(wells(**telling), log)
    assert "At 20 places" in log.text and f'"{next(iter(telling))}" seems to tell them apart' in log.text


def test_no_field_is_blamed_without_cause_and_agreeing_repeats_pass():
    logs = Log(), Log(), Log()
    mapped(wells(), logs[0])
    mapped(wells(), logs[1], DUPLICATES=5)
    mapped(with_more(POINTS[:9], VALUES[:9] + 0.01), logs[2])
    assert "differ too much" in logs[0].text and "seems to tell" not in logs[0].text
    assert "differ too much" not in logs[1].text + logs[2].text


def test_check_gives_a_reason_beside_each_doubtful_sample(tmp_path):
    places = [POINTS[0] + 40, POINTS[1] // [1, 10], POINTS[2], POINTS[3] + 30, POINTS[4] + 0.001, (0, 0)]
    values = [-8888, VALUES[1], VALUES[2] + 3, VALUES[3] + 14.3, VALUES[4], VALUES[5]]
    layer = with_more(places, values, note=["<b>x</b>"] * 86)
    found = run("check", INPUT=layer, FIELD="z", REPORT=str(tmp_path / "check.html"))
    features = list(found["OUTPUT"].getFeatures())
    doubtful = {number: item["doubt"] for number, item in enumerate(features) if item["doubt"]}
    assert doubtful == {2: "conflict", 80: "code", 81: "stray", 82: "conflict", 83: "outlier", 84: "twin", 85: "stray"}
    assert [bool(item["reason"]) for item in features] == [number in doubtful for number in range(86)]
    assert "a long way" in features[81]["reason"] and "from id 5" in features[84]["reason"]
    assert np.flatnonzero(column(found["OUTPUT"], "used") == 0).tolist() == [80, 85]
    assert (found["DOUBTFUL"], found["OUTLIER_IDS"]) == (7, "84")
    assert "Conflicting duplicate" in Path(found["REPORT"]).read_text()
    assert run("check", INPUT=layer, FIELD="z", EXCLUDE=found["OUTLIER_IDS"])["DOUBTFUL"] == 6


@pytest.mark.parametrize("count", [1, 3, 80])
def test_clean_samples_pass_however_few(count, tmp_path):
    layer = make_layer(POINTS[:count], z=VALUES[:count])
    found = run("check", INPUT=layer, FIELD="z", REPORT=str(tmp_path / "check.html"))
    assert (found["DOUBTFUL"], found["OUTPUT"].featureCount()) == (0, count)


def test_advice_fits_what_was_chosen():
    given = {"INPUT": make_layer(POINTS, z=(VALUES - np.median(VALUES)).clip(0)), "FIELD": "z", "CELL_SIZE": 50}
    log = Log()
    run("krige", log, **given, TRANSFORM=2, SHIFT=5, MODEL="nugget(1e-6) + gaussian(0.01, range=300)")
    assert "negative" in log.text and "Keep above 0" in log.text and "log transform" not in log.text
    with pytest.raises(QgsProcessingException, match="leave out fewer"):
        run("krige", **given, EXCLUDE=list(range(1, 81)))
