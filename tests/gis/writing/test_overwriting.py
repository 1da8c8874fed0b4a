"""Writing over what is there: a failure or a cancel loses nothing, and a success leaves nothing stale."""

import os
import resource
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from destinations import KINDS, MAPPING, POINTS, VALUES, appending, contents, old_layers, ours, table
from layers import MODEL, Log, box, cells, make_layer, run, save
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsRectangle,
    QgsVectorLayer,
)


@pytest.fixture
def samples():
    return make_layer(POINTS, z=VALUES, place=["Liège"] * 12, a_rather_long_name=VALUES)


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
