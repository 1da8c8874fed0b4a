"""Every kind of destination, beside a native algorithm that is given the same features."""

import os
from pathlib import Path

import numpy as np
import pytest
from destinations import KINDS, POINTS, VALUES, appending, contents, old_layers, ours, table, with_options
from layers import MODEL, Log, column, make_layer, run, save
from numpy.testing import assert_allclose
from osgeo import gdal
from qgis.core import (
    QgsProcessingException,
    QgsVectorFileWriter,
    QgsVectorLayer,
)


@pytest.fixture
def samples():
    return make_layer(POINTS, z=VALUES, place=["Liège"] * 12, a_rather_long_name=VALUES)


def native(layer, output):
    import processing

    return processing.run("native:fixgeometries", {"INPUT": ours(layer, "memory:"), "OUTPUT": output})["OUTPUT"]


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


def test_a_layer_can_be_appended_to_itself(samples, tmp_path):
    source = save(samples, tmp_path / "in.gpkg")
    assert_allclose(column(ours(source, appending(source, z="z + 12")), "z"), np.arange(24))


def test_appended_csv_cells_stay_inert(samples, tmp_path):
    old_layers(tmp_path)
    assert Path(ours(samples, appending(f"{tmp_path}/old.csv", note="'=1+1'"))).read_text().count("'=1+1") == 12


@pytest.mark.parametrize("name", ["map", "map.asc", "map.gpkg"])
def test_a_raster_that_is_not_a_geotiff_is_refused_at_once(samples, tmp_path, name):
    with pytest.raises(QgsProcessingException, match=r"End the name .* with \.tif"):
        run("krige", INPUT=samples, FIELD="z", OUTPUT=str(tmp_path / name))


def test_other_files_get_exactly_their_names(samples, tmp_path):
    outputs = {"OUTPUT_MODEL": str(tmp_path / "model"), "REPORT": str(tmp_path / "report.txt")}
    found = run("fit", INPUT=samples, FIELD="z", MODEL=MODEL, **outputs)
    assert {name: found[name] for name in outputs} == outputs
    assert sorted(os.listdir(tmp_path)) == ["model", "report.txt"]


def test_qgis_3_and_4_are_offered_the_same_raster_formats(provider):
    pairs = provider.provider.supportedOutputRasterLayerFormatAndExtensions()
    assert [extension for _, extension in pairs] == provider.provider.supportedOutputRasterLayerExtensions()
    assert all(
        extension in gdal.GetDriverByName(driver).GetMetadataItem("DMD_EXTENSIONS") for driver, extension in pairs
    )
