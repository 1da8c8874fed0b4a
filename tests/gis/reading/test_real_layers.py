"""Layers as people bring them give the clean data's result, or a message that names the cause."""

import csv
import resource
from pathlib import Path

import numpy as np
import pytest
from fields import scatter, wavy
from kriging_studio.tools.catalogue import TOOLS
from layers import MODEL, Log, box, cell_centres, cells, column, coordinates, make_layer, reprojected, run, save
from numpy.testing import assert_allclose
from qgis.core import QgsField, QgsProcessingException, QgsRasterLayer, QgsVectorLayer, QgsVectorLayerJoinInfo

POINTS = scatter(30) + np.array([180_000, 330_000])
VALUES = np.round(wavy(30).values * 700 - 2700, 2)
TARGETS = POINTS[:6] + 17


def predictions(layer, log=None, field="z", **parameters):
    given = {"MODEL": "nugget(9000) + spherical(sill=90000, range=400)", "TARGETS": make_layer(TARGETS), **parameters}
    return column(run("predict", log, INPUT=layer, FIELD=field, **given)["OUTPUT"], "prediction")


@pytest.fixture(scope="module")
def clean():
    return predictions(make_layer(POINTS, z=VALUES))


def with_extras(extras, shapes=None):
    """The clean samples and some more."""
    own = VALUES.tolist() if not any(isinstance(value, str) for value in extras) else [str(value) for value in VALUES]
    return make_layer([*POINTS, *(shapes or POINTS[: len(extras)] + 5)], z=[*own, *extras])


@pytest.mark.parametrize(
    ("thousands", "decimal"),
    [("", ","), (",", "."), (".", ","), (" ", ","), ("\N{NARROW NO-BREAK SPACE}", ","), ("'", ".")],
)
def test_numbers_as_text(clean, thousands, decimal):
    texts = [f" {value:,.2f}\t".translate({ord(","): thousands, ord("."): decimal}) for value in VALUES]
    assert VALUES.max() > 1000
    assert_allclose(predictions(make_layer(POINTS, z=texts)), clean)


@pytest.mark.parametrize("extras", [["NA", "n/a", "-", "", " ", None, "NaN"], [None, float("nan"), float("inf")]])
def test_no_value_is_never_zero(clean, extras):
    log = Log()
    assert_allclose(predictions(with_extras(extras), log), clean)
    assert f"{len(extras)} without a value" in log.text


@pytest.mark.parametrize(
    ("texts", "advice"),
    [
        (["1,234", "12"], "decimal mark"),
        (["1,5", "2.5", "1.250"], "decimal mark"),
        (["3", "12 mg"], '"12 mg", which is not'),
        (["1,23,4"], "not a number"),
        (["1_000"], "not a number"),
    ],
)
def test_what_is_ambiguous_or_no_number_is_named(texts, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        predictions(make_layer(POINTS[: len(texts)], z=texts))


@pytest.mark.parametrize(("mark", "value"), [(1, 1234), (2, 1.234)])
def test_the_decimal_mark_settles_it(mark, value):
    assert_allclose(predictions(make_layer(POINTS[:1], z=["1,234"]), DECIMAL_MARK=mark), value)


def test_detection_limits_are_counted_and_follow_a_rule():
    layer = with_extras(["<0.5", "< 8", ">2000"])
    with pytest.raises(QgsProcessingException, match=r'3 values.*"<0.5".*Choose a rule'):
        predictions(layer)
    for rule, values in enumerate(([0.25, 4, 2000], [0.5, 8, 2000], [0, 0, 2000], [None] * 3), 1):
        log = Log()
        assert_allclose(predictions(layer, log, CENSORED=rule), predictions(with_extras(values)))
        assert "3 results" in log.text


def test_a_nodata_code_is_warned_of_and_can_be_named(clean):
    log = Log()
    predictions(with_extras([-9999.0, -9999.0]), log)
    assert "-9999 in 2 places" in log.text
    assert_allclose(predictions(with_extras([-9999.0]), NODATA=-9999), clean)


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ","), ("windows-1252", ";"), ("utf-16", "\t")])
def test_csv_files_with_accents_and_spaces(clean, tmp_path, encoding, separator):
    path, mark = tmp_path / "relevés d'été.csv", "." if separator == "," else ","
    with open(path, "w", encoding=encoding, newline="") as file:
        rows = [[*point, str(value).replace(".", mark)] for point, value in zip(POINTS.tolist(), VALUES.tolist())]
        csv.writer(file, delimiter=separator).writerows([["x", "y", "Teneur élevée"], *rows])
    options = f"encoding={encoding.removesuffix('-sig')}&delimiter={separator}&xField=x&yField=y".replace("\t", "%5Ct")
    layer = QgsVectorLayer(f"{path.as_uri()}?{options}&crs=EPSG:28992", "relevés", "delimitedtext")
    assert_allclose(predictions(layer, field="Teneur élevée"), clean)
    assert cells(
        run("krige", INPUT=layer, FIELD="Teneur élevée", CELL_SIZE=99, OUTPUT=str(tmp_path / "é é" / "carte é.tif"))[
            "OUTPUT"
        ]
    ).size


def test_lines_that_qgis_drops_are_counted(tmp_path):
    path, log = tmp_path / "samples.csv", Log()
    path.write_text('x,y,z,note\n0,0,1,"two\nlines"\n\n5,east,2,\n9,9,\N{FULLWIDTH DIGIT THREE},\n', encoding="utf-8")
    layer = QgsVectorLayer(f"{path.as_uri()}?xField=x&yField=y&crs=EPSG:28992", "samples", "delimitedtext")
    assert_allclose(predictions(layer, log), 2)
    assert "1 line of the file" in log.text


def test_a_spreadsheet_works_as_it_is_and_as_points(clean, tmp_path):
    import processing

    table = save(make_layer(POINTS, x=POINTS[:, 0], y=POINTS[:, 1], z=VALUES), tmp_path / "sheet.xlsx")
    assert_allclose(predictions(table), clean)
    given = {"INPUT": table, "XFIELD": "x", "YFIELD": "y", "TARGET_CRS": "EPSG:28992", "OUTPUT": "memory:"}
    assert_allclose(predictions(processing.run("native:createpointslayerfromtable", given)["OUTPUT"]), clean)


@pytest.mark.parametrize("ending", ["shp", "gpkg"])
def test_files_filters_and_unsaved_edits(clean, tmp_path, ending, monkeypatch):
    monkeypatch.setattr("kriging_studio.gis.reading.points.BULK_FROM", 0)
    layer = QgsVectorLayer(save(with_extras([1e6]), tmp_path / f"samples.{ending}"))
    layer.setSubsetString("z < 100000")
    assert_allclose(predictions(layer), clean)
    layer.setSubsetString("")
    layer.startEditing()
    layer.changeAttributeValue(max(layer.allFeatureIds()), layer.fields().lookupField("z"), None)
    assert_allclose(predictions(layer), clean)
    layer.rollBack()


def test_joined_and_virtual_fields(clean, project):
    layer, table = (
        make_layer(POINTS, key=np.arange(30.0)),
        make_layer(POINTS, key=np.arange(30.0)[::-1], z=VALUES[::-1]),
    )
    project.addMapLayers([layer, table])
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(table)
    join.setJoinFieldName("key")
    join.setTargetFieldName("key")
    join.setUsingMemoryCache(True)
    layer.addJoin(join)
    doubled = QgsField(layer.fields().at(0))
    doubled.setName("doubled")
    layer.addExpressionField("2 * layer_z", doubled)
    assert_allclose(predictions(layer, field="layer_z"), clean)
    assert_allclose(predictions(layer, field="doubled"), 2 * clean)


def test_z_and_m_and_multipoints(clean, tmp_path):
    parts = [f"({x!r} {y!r} {z!r} 7)" for (x, y), z in zip(POINTS.tolist(), VALUES.tolist())]
    single = make_layer([f"PointZM{part}" for part in parts], kind="PointZM", z=VALUES, other=np.zeros(30))
    several = make_layer(
        [f"MultiPointZM({','.join(parts[start::3])})" for start in range(3)], kind="MultiPointZM", other=[0] * 3
    )
    assert_allclose(
        [predictions(single), predictions(single, field="other", USE_Z=True), predictions(several, field="$z")],
        [clean] * 3,
    )
    found = run(
        "crossvalidate",
        INPUT=save(several, tmp_path / "in.gpkg"),
        FIELD="$z",
        MODEL=MODEL,
        OUTPUT=str(tmp_path / "out.gpkg"),
    )
    assert np.isfinite(column(found["OUTPUT"], "residual")).sum() == 30


def test_empty_geometries_and_a_stray_point_at_the_origin(clean):
    log = Log()
    assert_allclose(predictions(with_extras([1.0] * 4, [None, "Point EMPTY", "Point(nan 5)", (0, 0)]), log), clean)
    assert "3 without a location, 1 at (0, 0)" in log.text


def test_near_duplicates_with_no_nugget_stay_tame_or_are_warned_of():
    log, layer = Log(), with_extras([float(VALUES[0] + 50)], [POINTS[0] + 1e-4])
    assert abs(predictions(layer, MODEL="exponential(90000, range=400)")).max() < 2000
    predictions(layer, log, MODEL="gaussian(90000, range=900)")
    assert "ill-conditioned" in log.text


def test_a_trend_that_runs_wild_is_warned_of():
    log = Log()
    predictions(make_layer(POINTS, z=VALUES), log, TREND=3, TARGETS=make_layer([(185_000, 335_000)]))
    assert "far beyond the samples" in log.text


@pytest.mark.parametrize(
    ("points", "values", "advice"),
    [
        ([POINTS[0]] * 9, VALUES[:9], "one location"),
        (POINTS[:4], VALUES[:4], "only 4 location"),
    ],
)
def test_samples_that_cannot_be_modelled(points, values, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("krige", INPUT=make_layer(points, z=values), FIELD="z")


@pytest.mark.slow_after_first
@pytest.mark.parametrize("count", [1, 2, 3, 5, 10])
def test_very_few_samples(count, tmp_path):
    layer, log = make_layer(POINTS[:count], z=VALUES[:count]), Log()
    given = {"MODEL": MODEL if count < 5 else "", "EXTENT": "180000,181000,330000,331000", "CELL_SIZE": 50}
    values = cells(run("krige", log, INPUT=layer, FIELD="z", **given, REPORT=str(tmp_path / "report.html"))["OUTPUT"])
    assert VALUES[:count].min() - 200 <= values.min() <= values.max() <= VALUES[:count].max() + 200
    assert ("little more than a guess" in log.text) == (count >= 5)


def test_samples_on_one_line():
    layer = make_layer(POINTS * [1, 0] + [0, 330_000], z=np.sin(POINTS[:, 0] / 150))
    assert abs(cells(run("krige", INPUT=layer, FIELD="z")["OUTPUT"])).max() < 1.3
    with pytest.raises(QgsProcessingException, match="collinear"):
        run("krige", INPUT=layer, FIELD="z", TREND=1)


@pytest.mark.parametrize(("factor", "northing"), [(1e-15, 0), (1e9, 0), (1, 9.6e6)])
def test_the_automatic_map_does_not_depend_on_magnitudes(factor, northing):
    plain, odd = (
        run("krige", INPUT=make_layer(POINTS + np.array([0, shift]), z=VALUES * scale), FIELD="z", CELL_SIZE=50)
        for scale, shift in ((1, 0), (factor, northing))
    )
    assert_allclose(cells(odd["OUTPUT"]) / factor, cells(plain["OUTPUT"]), rtol=2e-3)
    assert_allclose(cells(odd["OUTPUT_VARIANCE"]) / factor**2, cells(plain["OUTPUT_VARIANCE"]), rtol=2e-2)


@pytest.mark.parametrize(
    ("longitudes", "latitudes", "method"),
    [
        ((10, 50), (80, 85), "equidistant"),
        ((-180, 180), (87, 90), "equidistant"),
        ((0, 16), (44, 50), "equidistant"),
        ((177, 184), (-20, -15), "equidistant"),
        ((-180, 180), (-80, 80), "chords"),
    ],
    ids=["arctic", "pole", "three zones", "antimeridian", "globe"],
)
def test_longitude_and_latitude_against_distances_through_the_globe(longitudes, latitudes, method):
    generator, log = np.random.default_rng(0), Log()
    points = np.column_stack(
        [(generator.uniform(*longitudes, 40) + 180) % 360 - 180, generator.uniform(*latitudes, 40)]
    )
    layer, values = make_layer(points, "EPSG:4326", z=VALUES.tolist() + [0.0] * 10), np.r_[VALUES, np.zeros(10)]
    path = run("krige", log, INPUT=layer, FIELD="z", MODEL="linear(1, scale=1)", CELL_SIZE=np.ptp(latitudes) / 40)[
        "OUTPUT"
    ]
    centres = cell_centres(path)
    assert method in log.text and np.ptp(centres[..., 0]) < 1.1 * np.ptp(longitudes)

    def in_space(degrees):
        east, north = np.radians(degrees).T
        radius = 1 / np.sqrt(1 - 0.00669438 * np.sin(north) ** 2)
        return (
            np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), 0.99330562 * np.sin(north)])
            * radius[:, None]
        )

    from scipy.spatial.distance import cdist

    samples, targets = in_space(points), in_space(centres[::7, ::7].reshape(-1, 2))
    matrix = np.block([[cdist(samples, samples), np.ones((40, 1))], [np.ones(40), 0]])
    expected = values @ np.linalg.solve(matrix, np.vstack([cdist(samples, targets), np.ones(len(targets))]))[:40]
    assert_allclose(cells(path)[::7, ::7].ravel(), expected, atol=0.005 * np.ptp(values))


def test_mislabelled_coordinates_are_named():
    log, degrees = Log(), coordinates(reprojected(make_layer(POINTS), "EPSG:4326"))
    run("fit", log, INPUT=make_layer(degrees, "EPSG:32631", z=VALUES), FIELD="z", MODEL=MODEL)
    assert "could be degrees" in log.text
    with pytest.raises(QgsProcessingException, match="CRS is in degrees, but"):
        run("fit", INPUT=make_layer(POINTS, "EPSG:4326", z=VALUES), FIELD="z")


def test_extents_elsewhere_and_invalid_masks():
    common, log = {"INPUT": make_layer(POINTS, z=VALUES), "FIELD": "z", "MODEL": MODEL, "CELL_SIZE": 100}, Log()
    (west, south), (east, north) = coordinates(
        reprojected(make_layer([(180000, 330000), (181000, 331000)]), "EPSG:4326")
    )
    centres = cell_centres(run("krige", **common, EXTENT=f"{west},{east},{south},{north} [EPSG:4326]")["OUTPUT"])
    assert_allclose(centres.mean(axis=(0, 1)), [180500, 330500], atol=60)
    run("krige", log, **common, EXTENT="0,500,0,500")
    bow_tie = make_layer(
        ["Polygon((180010 330010,180990 330990,180990 330010,180010 330990,180010 330010))"], kind="Polygon"
    )
    values = cells(run("krige", log, **common, MASK=bow_tie)["OUTPUT"])
    assert np.isfinite(values[5, [0, 9]]).all() and np.isnan(values[[0, 9], 5]).all()
    assert "far from the samples" in log.text and "1 invalid polygon" in log.text
    with pytest.raises(QgsProcessingException, match="No cell got a value"):
        run("krige", **common, EXTENT="180000,181000,330000,331000", MASK=make_layer([box(0, 0, 9, 9)], kind="Polygon"))


def test_negative_results_are_explained_and_can_be_bounded():
    common, log = (
        {
            "INPUT": make_layer(POINTS, z=(VALUES - 900).clip(0)),
            "FIELD": "z",
            "MODEL": "nugget(9) + gaussian(9000, range=300)",
            "CELL_SIZE": 50,
        },
        Log(),
    )
    free = cells(run("krige", log, **common)["OUTPUT"])
    assert free.min() < 0 and "log transform" in log.text
    assert_allclose(cells(run("krige", **common, MINIMUM=0, MAXIMUM=300)["OUTPUT"]), free.clip(0, 300), atol=0.05)


def test_a_model_of_logs_on_plain_values_is_noticed(meuse):
    log = Log()
    run("fit", log, INPUT=meuse, FIELD="zinc", MODEL=MODEL)
    assert "another transform" in log.text


@pytest.mark.parametrize(
    ("name", "room"),
    [("map.tif", 100_000), ("table.gpkg", 80_000), ("table.gpkg", 9000), ("table.csv", 9000), ("table.shp", 9000)],
)
def test_a_full_disk_loses_nothing(meuse, tmp_path, name, room):
    algorithm = "krige" if name == "map.tif" else "crossvalidate"
    path, before = (
        tmp_path / name,
        resource.getrlimit(resource.RLIMIT_FSIZE),
    )
    path.write_text("old")
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))  # writes beyond this fail as on a full disk
    try:
        with pytest.raises(QgsProcessingException, match="could not be written"):
            run(algorithm, INPUT=meuse, FIELD="log_zinc", MODEL=MODEL, OUTPUT=str(path))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


def test_destinations_that_cannot_or_must_not_be_written(meuse, tmp_path):
    source = save(meuse, tmp_path / "samples.gpkg")
    for path, advice in ((f"{source}/inside.gpkg", "cannot be written"), (source, "also an input")):
        with pytest.raises(QgsProcessingException, match=advice):
            run("crossvalidate", INPUT=source, FIELD="zinc", OUTPUT=path)


def test_a_loaded_raster_is_overwritten_and_shows_the_new_values(meuse, project, tmp_path):
    common = {"INPUT": meuse, "MODEL": MODEL, "CELL_SIZE": 100, "OUTPUT": str(tmp_path / "map.tif")}
    layer = project.addMapLayer(QgsRasterLayer(run("krige", **common, FIELD="log_zinc")["OUTPUT"], "old"))
    assert layer.dataProvider().sample(layer.extent().center(), 1)[0] < 10
    run("krige", **common, FIELD="zinc")
    assert layer.dataProvider().sample(layer.extent().center(), 1)[0] > 100


@pytest.mark.slow
@pytest.mark.parametrize("name", ["<script>x</script>", "=1+1", "$\\bad{$"])
def test_a_field_s_name_stays_text(name, tmp_path, bench, project):
    layer = project.addMapLayer(make_layer(POINTS, z=VALUES, note=["=2+2"] * 30))
    layer.dataProvider().renameAttributes({0: name})
    layer.updateFields()
    found = run(
        "crossvalidate",
        INPUT=layer,
        FIELD=name,
        OUTPUT=str(tmp_path / "table.csv"),
        REPORT=str(tmp_path / "report.html"),
    )
    bench.set(INPUT=layer.id(), FIELD=name)
    bench.window.files.export_plot(str(tmp_path / "plot.csv"))
    assert "<script>" not in Path(found["REPORT"]).read_text() and not bench.errors
    for path in tmp_path.glob("*.csv"):
        assert not any(cell.startswith("=") for row in csv.reader(path.read_text().splitlines()) for cell in row)


@pytest.mark.slow
@pytest.mark.parametrize(
    "tool", [name for name in TOOLS if name not in ("predict", "cokrige", "series", "sheet", "fill")]
)
def test_every_tool_writes_all_its_outputs_for_degrees(tool, tmp_path):
    endings = {"RASTER": "tif", "LAYER": "gpkg", "TABLE": "csv", "MODEL": "json", "REPORT": "html"}
    outputs = {
        item.name: str(tmp_path / f"{item.name}.{endings[item.form.name]}")
        for item in TOOLS[tool].outputs
        if item.has_destination and item.name != "OUTPUT_ARROWS"  # those are of directions
    }
    area = make_layer([box(180100, 330100, 180900, 330900)], kind="Polygon")
    wanted = {
        "MODEL": "nugget + spherical",
        "METHOD": 2,
        "CELL_SIZE": 0.0004,
        "THRESHOLD": 900,
        "POLYGONS": area,
        "LINES": make_layer(["LineString(180100 330100, 180900 330900)"], kind="LineString"),
        "REALISATIONS": 5,
        "THRESHOLDS": "900",
    }
    given, log = {name: value for name, value in wanted.items() if name in TOOLS[tool].options}, Log()
    run(tool, log, INPUT=reprojected(make_layer(POINTS, z=VALUES), "EPSG:4326"), FIELD="z", **given, **outputs)
    assert sorted(map(str, tmp_path.iterdir())) == sorted(outputs.values())
    assert log.steps == sorted(log.steps)
