"""Every kind of destination, beside a native algorithm that is given the same features."""

import os
import resource
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from layers import MODEL, Log, box, cells, column, make_layer, run, save
from numpy.testing import assert_allclose
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRectangle,
    QgsRemappingSinkDefinition,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

POINTS = np.random.default_rng(0).uniform(0, 1000, (12, 2)) + np.array([180000, 331000])
VALUES = np.arange(12.0)


@pytest.fixture
def samples():
    return make_layer(POINTS, z=VALUES, place=["Liège"] * 12, a_rather_long_name=VALUES)


def ours(layer, output, feedback=None):
    return run("crossvalidate", feedback, INPUT=layer, FIELD="z", MODEL=MODEL, OUTPUT=output)["OUTPUT"]


def native(layer, output):
    import processing

    return processing.run("native:fixgeometries", {"INPUT": ours(layer, "memory:"), "OUTPUT": output})["OUTPUT"]


def table(path, name):
    return f"ogr:dbname='{path}' table=\"{name}\" (geom)"


def with_options(sink, **options):
    definition = QgsProcessingOutputLayerDefinition(sink)
    definition.createOptions = options
    return definition


def appending(sink, **expressions):
    remapping = QgsRemappingSinkDefinition()
    remapping.setSourceCrs(QgsCoordinateReferenceSystem("EPSG:28992"))
    for name, expression in expressions.items():
        remapping.addMappedField(name, QgsProperty.fromExpression(expression))
    definition = QgsProcessingOutputLayerDefinition(sink)
    definition.setRemappingDefinition(remapping)
    return definition


def contents(path):
    """Each table's fields, CRS and features, as GDAL reads them."""
    found = {}
    dataset = None if str(path).endswith(".sql") else ogr.Open(str(path))  # GDAL only writes SQL dumps
    for layer in dataset or []:
        rows = [(row.GetFID(), row.items(), row.geometry() and row.geometry().ExportToWkt()) for row in layer]
        crs = layer.GetSpatialRef()
        found[layer.GetName()] = ([(item.name, item.type) for item in layer.schema], crs and crs.GetName(), rows)
    return found


def snapshot(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@contextmanager
def disk_full_at(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def side_by_side(samples, tmp_path, monkeypatch, output, prepare=lambda folder: None):
    """The result, the files and their tables from each algorithm, in a folder of its own. None if it refuses."""
    outcomes = []
    for algorithm in (ours, native):
        folder = tmp_path / algorithm.__name__
        folder.mkdir()
        monkeypatch.chdir(folder)
        prepare(folder)
        try:
            result = algorithm(samples, output(folder))
        except QgsProcessingException as error:
            assert "Traceback" not in str(error)
            outcomes.append(None)
            continue
        source = result if isinstance(result, str) else result.source()
        del result
        tables = contents(source.split("|")[0])
        names = sorted(name for name in os.listdir(folder) if not name.endswith((".cpg", "-wal", "-shm")))
        outcomes.append((source.replace(str(folder), ""), names, tables))
    return outcomes


@pytest.mark.parametrize(
    "name",
    [
        *(f"out.{extension}" for extension in QgsVectorFileWriter.supportedFormatExtensions()),
        *("out.dbf", "out.mif", "OUT.GPKG", "OUT.CSV", "out", "out.unknown", "out.v2.shp", "sortie d'été.gpkg"),
    ],
)
def test_every_file_name_gives_what_a_native_algorithm_gives(samples, tmp_path, monkeypatch, name):
    found, expected = side_by_side(samples, tmp_path, monkeypatch, lambda folder: str(folder / name))
    if name.endswith((".ili", ".itf")):  # INTERLIS numbers its rows on from the last file that was written
        found, expected = found[:2], expected[:2]
    if name.endswith(".sqlite"):  # where a native algorithm may lose the CRS
        fields, _, rows = expected[2]["out"]
        expected[2]["out"] = fields, samples.crs().description(), rows
    if name.lower().endswith((".csv", ".xlsx", ".ods")):  # where a native algorithm loses the points' places
        ((fields, _, rows),) = found[2].values()
        assert [fields.pop()[0], fields.pop()[0]] == ["y", "x"]
        assert_allclose([[float(row.pop(axis)) for axis in "xy"] for _, row, _ in rows], POINTS)
    assert found == expected
    assert found or not os.listdir(tmp_path / "ours")


def old_layers(folder):
    old = make_layer([(5.7, 50.9)], "EPSG:4326", value=[1.0], note=["old"])
    for name in ("old.gpkg", "old.shp", "old.csv", "old.geojson", "old.sqlite"):
        save(old, folder / name)
    for name in ("first", "second"):
        gdal.VectorTranslate(
            str(folder / "many.gpkg"),
            str(folder / "old.gpkg"),
            layerName=name,
            accessMode="update" if name == "second" else None,
        )


# QGIS 3.22's own append to a table gives NULL for a plain field name in an expression.
MAPPING = {"value": "attribute('prediction') * 2", "note": "'new'"}
KINDS = {
    "relative": lambda folder: "out.gpkg",
    "expression": lambda folder: QgsProperty.fromExpression(f"'{folder}/' || 'out.gpkg'"),
    "layer name": lambda folder: with_options(f"{folder}/out.gpkg", layerName="chosen"),
    "over many tables": lambda folder: f"{folder}/many.gpkg",
    "table in a new file": lambda folder: table(folder / "out.gpkg", "a b"),
    "new table": lambda folder: table(folder / "many.gpkg", "third"),
    "old table": lambda folder: table(folder / "many.gpkg", "first"),
    "table options": lambda folder: with_options(table(folder / "many.gpkg", "third"), layerOptions=["FID=key"]),
    "table in SQLite": lambda folder: table(folder / "old.sqlite", "third"),
    "append to a table": lambda folder: appending(table(folder / "many.gpkg", "second"), **MAPPING),
    "append with keys": lambda folder: appending(
        table(folder / "many.gpkg", "second"), fid="100 + attribute('z')", **MAPPING
    ),
    "append to a GeoPackage": lambda folder: appending(f"{folder}/old.gpkg", **MAPPING),
    "append to a shapefile": lambda folder: appending(f"{folder}/old.shp", **MAPPING),
    "append to CSV": lambda folder: appending(f"{folder}/old.csv", **MAPPING),
    "append to GeoJSON": lambda folder: appending(f"{folder}/old.geojson", **MAPPING),
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_destination_gives_what_a_native_algorithm_gives(samples, tmp_path, monkeypatch, kind):
    found, expected = side_by_side(samples, tmp_path, monkeypatch, KINDS[kind], old_layers)
    assert expected and found == expected


@pytest.mark.parametrize("output", ["memory:", "memory:named", "TEMPORARY_OUTPUT"])
def test_temporary_layers(samples, output):
    found, expected = ours(samples, output), native(samples, output)
    assert (found.providerType(), found.crs()) == (expected.providerType(), expected.crs())
    assert found.name() == expected.name().replace("Fixed geometries", "Cross-validation")
    assert_allclose(column(found, "z"), VALUES)


@pytest.mark.parametrize("name", ["out.csv", "out.shp"])
@pytest.mark.parametrize("encoding", ["ISO-8859-1", "UTF-8"])
def test_the_encoding_is_the_chosen_one(samples, tmp_path, name, encoding):
    for algorithm in (ours, native):
        path = Path(
            algorithm(samples, with_options(str(tmp_path / f"{algorithm.__name__}_{name}"), fileEncoding=encoding))
        )
        assert "Liège".encode(encoding) in path.with_suffix(path.suffix.replace("shp", "dbf")).read_bytes()


@pytest.mark.parametrize("name", ["OUT.SHP", "out.gpkg|layername=a", "new/folder/out.gpkg"])
def test_names_that_trip_a_native_algorithm_give_a_layer(samples, tmp_path, name):
    assert_allclose(column(ours(samples, str(tmp_path / name)), "z"), VALUES)


@pytest.mark.parametrize("name", ["out.dbf", "out.shp", "out.csv", "out.xlsx", "out.geojson", "out"])
def test_a_table_without_geometry_can_be_opened(meuse, tmp_path, name):
    common = {"INPUT": meuse, "FIELD": "zinc"}
    found = QgsVectorLayer(run("variogram", **common, OUTPUT=str(tmp_path / name))["OUTPUT"])
    expected = column(run("variogram", **common)["OUTPUT"], "gamma")
    assert_allclose([float(feature["gamma"]) for feature in found.getFeatures()], expected)


@pytest.mark.parametrize("name", ["o.gpkg", "o.shp", "o.csv", "o.geojsonl", "o.xlsx", "o.fgb", "o.kml", "o.sql"])
def test_a_layer_with_no_features_is_no_error(tmp_path, name):
    common = {"INPUT": make_layer(POINTS, z=VALUES + 50), "FIELD": "z", "MODEL": MODEL, "CELL_SIZE": 200}
    path = run("krige", **common, CONTOUR_INTERVAL=1000, OUTPUT_CONTOURS=str(tmp_path / name))["OUTPUT_CONTOURS"]
    assert os.path.exists(path) and not list(QgsVectorLayer(path).getFeatures())


def test_a_file_that_is_no_database_is_refused_before_the_computing(samples, tmp_path):
    (tmp_path / "notes.gpkg").write_text("notes")
    log = Log()
    with pytest.raises(QgsProcessingException, match="cannot be opened as a database"):
        ours(samples, table(tmp_path / "notes.gpkg", "a"), log)
    assert not log.steps and snapshot(tmp_path) == {"notes.gpkg": b"notes"}


def test_a_disk_that_fills_during_a_transaction_loses_nothing(tmp_path):
    path = tmp_path / "data.gpkg"
    save(make_layer(POINTS, z=VALUES, note=["n" * 250] * 12), path)
    for name in "abcd":
        ours(str(path), table(path, name))
    before = snapshot(tmp_path)
    with disk_full_at(path.stat().st_size), pytest.raises(QgsProcessingException, match="table could not be written"):
        ours(make_layer(POINTS, z=VALUES), table(path, "new"))
    assert snapshot(tmp_path) == before


def test_shortened_field_names_are_logged(samples, tmp_path):
    log = Log()
    ours(samples, str(tmp_path / "out.shp"), log)
    assert "a_rather_long_name → a_rather_l" in log.text


@pytest.mark.parametrize("output", ["{}/out.gpkg", table("{}/out.gpkg", "a"), table("{}/many.gpkg", "a")])
@pytest.mark.parametrize("keys", [[7.0] * 12, list("abcdefghijkl"), [None, *range(1, 12)], VALUES + 0.5])
def test_a_fid_field_that_cannot_be_a_key_is_kept_beside_one(tmp_path, output, keys):
    old_layers(tmp_path)
    log = Log()
    found = QgsVectorLayer(ours(make_layer(POINTS, z=VALUES, fid=keys), output.format(tmp_path), log))
    assert [feature["fid_1"] or None for feature in found.getFeatures()] == list(keys)
    assert 'kept as "fid_1"' in log.text


@pytest.mark.parametrize("output", ["{}/out.gpkg", table("{}/many.gpkg", "a")])
def test_keys_are_kept_unless_multipoints_repeat_them(tmp_path, output):
    old_layers(tmp_path)
    output = output.format(tmp_path)
    assert_allclose(column(ours(make_layer(POINTS, z=VALUES, fid=VALUES + 50), output), "fid"), VALUES + 50)
    shapes = [f"MultiPoint({x} {y},{x + 9} {y})" for x, y in POINTS]
    source = save(make_layer(shapes, kind="MultiPoint", z=VALUES), tmp_path / "in.gpkg")
    assert_allclose(column(ours(source, output), "fid_1"), np.repeat(VALUES + 1, 2))


@pytest.mark.parametrize("name", ["new.gpkg", "in.gpkg"])
def test_two_outputs_share_a_geopackage_even_the_loaded_input_s(meuse, project, tmp_path, name):
    source = project.addMapLayer(QgsVectorLayer(save(meuse, tmp_path / "in.gpkg")))
    for _ in range(2):
        found = run(
            "regression",
            INPUT=source,
            FIELD="log_zinc",
            MODEL=MODEL,
            OUTPUT=table(tmp_path / name, "terms"),
            OUTPUT_RESIDUALS=table(tmp_path / name, "residuals"),
        )
        assert [QgsVectorLayer(found[key]).featureCount() for key in ("OUTPUT", "OUTPUT_RESIDUALS")] == [1, 155]
    assert len(contents(tmp_path / "in.gpkg")["in"][2]) == 155


@pytest.mark.parametrize(
    ("source", "output"),
    [
        ("in.gpkg", table("{}/in.gpkg", "IN")),
        ("in.gpkg", "{}/in"),
        ("in.gpkg", "{}/./in.gpkg|layername=in"),
        ("in.shp", "{}/in.dbf"),
    ],
)
def test_an_input_is_never_replaced(meuse, tmp_path, source, output):
    source = save(meuse, tmp_path / source)
    with pytest.raises(QgsProcessingException, match="also an input"):
        run("variogram", INPUT=source, FIELD="zinc", OUTPUT=output.format(tmp_path))


def test_a_layer_can_be_appended_to_itself(samples, tmp_path):
    source = save(samples, tmp_path / "in.gpkg")
    assert_allclose(column(ours(source, appending(source, z="z + 12")), "z"), np.arange(24))


def test_appended_csv_cells_stay_inert(samples, tmp_path):
    old_layers(tmp_path)
    assert Path(ours(samples, appending(f"{tmp_path}/old.csv", note="'=1+1'"))).read_text().count("'=1+1") == 12


def test_a_format_that_drops_features_is_an_error(tmp_path):
    with pytest.raises(QgsProcessingException, match="could not be written"):
        ours(make_layer([*POINTS[1:], None], z=VALUES), str(tmp_path / "out.fgb"))
    assert not os.listdir(tmp_path)


def test_a_provider_that_refuses_features_is_an_error(tmp_path):
    path = tmp_path / "data.sqlite"
    gdal.GetDriverByName("SQLite").Create(str(path), 0, 0, 0, gdal.GDT_Unknown, ["SPATIALITE=YES", "INIT_WITH_EPSG=NO"])
    output = f"spatialite://dbname='{path}' key='id' table=\"{{}}\" (geom)"
    ours(make_layer(POINTS, "", z=VALUES), output.format("good"))
    assert len(contents(path)["good"][2]) == 12
    common = {"INPUT": make_layer(POINTS, "", z=VALUES), "FIELD": "z", "MODEL": MODEL}
    targets = make_layer(np.repeat(POINTS, 300, axis=0), "", note=["n" * 200] * 3600)
    with disk_full_at(path.stat().st_size + 200_000), pytest.raises(QgsProcessingException, match="not be written"):
        run("predict", **common, TARGETS=targets, OUTPUT=output.format("bad"))


@pytest.mark.parametrize(
    ("output", "advice"),
    [
        (lambda folder: appending(table(folder / "many.gpkg", "absent"), **MAPPING), "no layer"),
        (lambda folder: appending(f"{folder}/absent.shp", **MAPPING), "no layer"),
        (lambda folder: appending(table(folder / "many.gpkg", "second"), fid="12 - z"), "could not be written"),
        (lambda folder: f"{folder}/out.dxf", "this format"),
    ],
)
def test_an_output_that_fails_takes_the_others_with_it(samples, tmp_path, output, advice):
    old_layers(tmp_path)
    before = snapshot(tmp_path)
    for other in (table(tmp_path / "many.gpkg", "first"), table(tmp_path / "old.gpkg", "old"), f"{tmp_path}/old.csv"):
        with pytest.raises(QgsProcessingException, match=advice):
            run("regression", INPUT=samples, FIELD="z", MODEL=MODEL, OUTPUT=other, OUTPUT_RESIDUALS=output(tmp_path))
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("kind", ["old table", "append to a table", "append to a shapefile"])
def test_a_cancel_at_the_last_moment_changes_nothing(samples, tmp_path, kind):
    old_layers(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        ours(samples, KINDS[kind](tmp_path), Log(cancel_at=100))
    assert snapshot(tmp_path) == before


@pytest.mark.parametrize("locked", ["old.dbf", "old.shx"])
def test_a_file_that_is_locked_at_the_end_undoes_everything(samples, tmp_path, monkeypatch, locked):
    old_layers(tmp_path)
    before, replace = snapshot(tmp_path), os.replace

    def as_on_windows(source, target):
        if Path(source) == tmp_path / locked:
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    for other in (table(tmp_path / "many.gpkg", "first"), appending(f"{tmp_path}/old.csv", value="estimate")):
        with pytest.raises(QgsProcessingException, match="used by another process"):
            run(
                "regression",
                INPUT=samples,
                FIELD="z",
                MODEL=MODEL,
                OUTPUT=other,
                OUTPUT_RESIDUALS=f"{tmp_path}/old.shp",
            )
        assert snapshot(tmp_path) == before


@pytest.mark.parametrize("extension", ["shp", "csv", "geojson", "gpkg", "xlsx", "tab", "gml", "fgb"])
def test_files_are_closed_and_not_private_when_they_move(samples, tmp_path, monkeypatch, extension):
    replace, moved = os.replace, []
    (tmp_path / "usual").mkdir()

    def watch(source, target):
        assert str(source) not in [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        assert {folder.stat().st_mode for folder in tmp_path.iterdir() if folder.is_dir()} == {
            (tmp_path / "usual").stat().st_mode
        }
        moved.append(Path(target).name)
        replace(source, target)

    monkeypatch.setattr(os, "replace", watch)
    outputs = {"OUTPUT": str(tmp_path / "map.tif"), "OUTPUT_CONTOURS": str(tmp_path / f"lines.{extension}")}
    run("krige", INPUT=samples, FIELD="z", MODEL=MODEL, CELL_SIZE=50, **outputs)
    assert {"map.tif", f"lines.{extension}"} <= set(moved)


def test_an_overwritten_shapefile_keeps_only_its_style(samples, tmp_path):
    path = save(make_layer([(0, 0)], "EPSG:3857", v=[1]), tmp_path / "out.shp")
    old = QgsVectorLayer(path)
    assert old.dataProvider().createSpatialIndex()
    for name in ("out.qml", "out.sbn", "out.SBX", "out.csv", "out.other.prj"):
        (tmp_path / name).write_text("old")
    ours(make_layer(POINTS, "", z=VALUES), path)
    endings = {name.removeprefix("out.") for name in os.listdir(tmp_path)}
    assert endings == {"shp", "shx", "dbf", "cpg", "qml", "csv", "other.prj"}
    assert len(list(QgsVectorLayer(path).getFeatures(QgsRectangle(180000, 331000, 181000, 332000)))) == 12


@pytest.mark.parametrize(("name", "stale"), [("out.csv", "out.csvt"), ("out.gml", "out.gfs"), ("out.tab", "out.ind")])
def test_other_formats_lose_their_stale_sidecars(samples, tmp_path, name, stale):
    (tmp_path / stale).write_text("old")
    ours(samples, str(tmp_path / name))
    assert not (tmp_path / stale).exists()


@pytest.mark.parametrize("erdas", ["YES", "NO"])
def test_an_overwritten_raster_keeps_only_its_style(samples, tmp_path, erdas):
    common = {"INPUT": samples, "FIELD": "z", "MODEL": MODEL, "CELL_SIZE": 50, "OUTPUT": str(tmp_path / "map.TIF")}
    gdal.GetDriverByName("GTiff").Create(common["OUTPUT"], 8, 8)
    gdal.SetConfigOption("USE_RRD", erdas)
    gdal.Open(common["OUTPUT"]).BuildOverviews("NEAREST", [2])
    gdal.SetConfigOption("USE_RRD", None)
    for name in ("map.qml", "map.tfw", "map.TIF.aux.xml", "map.TIF.vat.dbf"):
        (tmp_path / name).write_text("<PAMDataset/>")
    run("krige", **common)
    assert sorted(os.listdir(tmp_path)) == ["map.TIF", "map.qml"]


@pytest.mark.parametrize("name", ["map", "map.asc", "map.gpkg"])
def test_a_raster_that_is_not_a_geotiff_is_refused_at_once(samples, tmp_path, name):
    with pytest.raises(QgsProcessingException, match=r"End the name .* with \.tif"):
        run("krige", INPUT=samples, FIELD="z", OUTPUT=str(tmp_path / name))


def test_other_files_get_exactly_their_names(samples, tmp_path):
    outputs = {"OUTPUT_MODEL": str(tmp_path / "model"), "REPORT": str(tmp_path / "report.txt")}
    found = run("fit", INPUT=samples, FIELD="z", MODEL=MODEL, **outputs)
    assert {name: found[name] for name in outputs} == outputs
    assert sorted(os.listdir(tmp_path)) == ["model", "report.txt"]


def test_virtual_files_are_written_and_survive_a_failure(samples):
    common = {"INPUT": samples, "FIELD": "z", "MODEL": MODEL, "CELL_SIZE": 50}
    outputs = {"OUTPUT": "/vsimem/kriging/map.tif", "OUTPUT_CONTOURS": "/vsimem/kriging/lines.shp"}
    found = run("krige", **common, **outputs)
    with pytest.raises(QgsProcessingException, match="No cell got a value"):
        run(
            "krige",
            **common,
            **outputs,
            EXTENT="0,500,0,500",
            MASK=make_layer([box(900, 900, 990, 990)], kind="Polygon"),
        )
    assert_allclose(cells(found["OUTPUT"]), cells(run("krige", **common)["OUTPUT"]))
    assert QgsVectorLayer(found["OUTPUT_CONTOURS"]).featureCount() > 0
    for name in ("a", "b"):
        ours(samples, table("/vsimem/kriging/data.gpkg", name))
    assert set(contents("/vsimem/kriging/data.gpkg")) == {"a", "b"}
    gdal.RmdirRecursive("/vsimem/kriging")


def test_qgis_3_and_4_are_offered_the_same_raster_formats(provider):
    pairs = provider.provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in pairs] == provider.provider.supportedOutputRasterLayerExtensions()
    assert all(
        extension in gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSIONS") for driver, extension in pairs
    )
