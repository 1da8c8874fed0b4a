"""Several maps in one run."""

from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from kriging_studio.gis.writing.playing import make_playable, periods_of, show_time
from kriging_studio.gis.writing.styles import Style, apply_style
from kriging_studio.plots.colours import Palette
from kriging_studio.plots.legend import Colouring
from layers import MODEL, Log, cells, column, make_layer, reprojected, run
from numpy.testing import assert_allclose, assert_array_equal
from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsDateTimeRange,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingException,
    QgsRasterLayer,
)
from qgis.PyQt.QtCore import QDateTime, QSize, Qt

GRID = {"EXTENT": "180000,181000,330000,331000 [EPSG:28992]", "CELL_SIZE_METRES": 50}
PLACES = np.random.default_rng(0).uniform(0, 1000, (30, 2))


def readings(labels, sizes=None):
    rows = []
    for number, (label, size) in enumerate(zip(labels, sizes or [30 - step for step in range(len(labels))])):
        noise = np.random.default_rng(number).normal(0, 0.2, size)
        values = (number + 1) * (3 + np.sin(PLACES[:size, 0] / 200 + number) + noise)
        rows += [(place + np.array([180000, 330000]), label, value) for place, value in zip(PLACES, values.tolist())]
    places, groups, values = zip(*rows)
    return make_layer(places, when=groups, z=values)


def series(layer, log=None, **more):
    return run("series", log, **{"INPUT": layer, "FIELD": "z", "GROUP_FIELD": "when", **GRID, **more})


def names(path):
    file = gdal.Open(path)
    return [file.GetRasterBand(number + 1).GetDescription() for number in range(file.RasterCount)]


@pytest.mark.parametrize("crs", ["EPSG:28992", "EPSG:4326"])
def test_unpooled_maps_equal_single_runs_with_their_own_clip(crs):
    layer = reprojected(readings(["plot 10", "plot 2"], [30, 12]), crs)
    more = {"CLIP": 1, "OUTPUT_UPPER": "TEMPORARY_OUTPUT"}
    found = series(layer, POOLED=False, **more)
    assert names(found["OUTPUT"]) == ["plot 2", "plot 10"]
    for band, label in enumerate(names(found["OUTPUT"])):
        layer.setSubsetString(f"\"when\" = '{label}'")
        single = run("krige", INPUT=layer, FIELD="z", **GRID, **more)
        for name in ("OUTPUT", "OUTPUT_VARIANCE", "OUTPUT_UPPER"):
            assert_allclose(cells(found[name])[band], cells(single[name]), rtol=1e-5)


@pytest.mark.parametrize("more", [{}, {"TREND": 1, "CLIP": 2}, {"BLOCK_SIZE": 40}])
def test_a_pooled_map_is_that_of_its_group_under_the_model_in_its_band(more):
    layer = readings(["a", "b"], [30, 14])
    found = series(layer, **more, EXTRAPOLATION=1)
    file = gdal.Open(found["OUTPUT"])
    model = file.GetRasterBand(2).GetMetadata()
    layer.setSubsetString("\"when\" = 'b'")
    given = {name: model.get(name) for name in ("MODEL", "TRANSFORM", "LAMBDA")}
    single = run("krige", INPUT=layer, FIELD="z", **GRID, **more, **given)
    for name in ("OUTPUT", "OUTPUT_VARIANCE"):
        assert_allclose(cells(found[name])[1], cells(single[name]), rtol=1e-5)


def test_fields_keep_their_order_and_a_bad_one_stops_nothing(meuse):
    log = Log()
    given = {"INPUT": meuse, "CELL_SIZE": 200, "MODEL": "nugget + spherical", "METHOD": 2}
    found = run("series", log, FIELDS=["zinc", "flood", "om"], OUTPUT_SCORES="memory:", **given)
    assert names(found["OUTPUT"]) == ["zinc", "flood", "om"] and "flood: No map." in log.text
    assert_allclose(cells(found["OUTPUT"])[0], cells(run("krige", FIELD="zinc", **given)["OUTPUT"]), rtol=1e-6)
    del given["CELL_SIZE"]
    assert column(found["OUTPUT_SCORES"], "rmse")[2] == pytest.approx(run("crossvalidate", FIELD="om", **given)["RMSE"])
    assert column(found["OUTPUT_SCORES"], "samples").tolist() == [155, 0, 153]


def test_dates_go_to_bands_files_and_netcdf_and_small_groups_are_flagged(tmp_path):
    layer = readings(["13/03/2005", "2/3/2005", "01/04/2005", "14/03/2005", "n/a"], [30, 28, 29, 3, 5])
    (tmp_path / "maps").mkdir()
    (tmp_path / "maps" / "notes.txt").write_text("mine")
    outputs = {"OUTPUT": "z.tif", "OUTPUT_NETCDF": "z.nc", "OUTPUT_FILES": "maps", "REPORT": "z.html"}
    log = Log()
    given = {name: str(tmp_path / file) for name, file in outputs.items()}
    found = series(layer, log, OUTPUT_SCORES="memory:", UNIT="<i>mm</i>", TITLE="<b>Rain</b>", **given)
    assert names(found["OUTPUT"]) == ["2005-03-02", "2005-03-13", "2005-03-14", "2005-04-01"]
    maps = cells(found["OUTPUT"])
    assert np.isnan(maps[2]).all() and np.isfinite(maps[[0, 1, 3]]).all()
    assert "2005-03-14: No map" in log.text and 'no date: "n/a"' in log.text and log.steps == sorted(log.steps)
    assert column(found["OUTPUT_SCORES"], "needs_look")[2] == 1

    assert_array_equal(cells(tmp_path / "maps" / "z_2005-04-01.tif"), maps[3])
    assert len(list((tmp_path / "maps").iterdir())) == 9
    address = f'NETCDF:"{found["OUTPUT_NETCDF"]}":prediction'
    netcdf = gdal.Open(address)
    assert_array_equal(cells(address), maps)
    assert netcdf.GetGeoTransform() == pytest.approx(gdal.Open(found["OUTPUT"]).GetGeoTransform())
    assert netcdf.GetSpatialRef().GetAuthorityCode(None) == "28992"
    assert float(netcdf.GetRasterBand(1).GetMetadataItem("NETCDF_DIM_time")) == np.datetime64("2005-03-02").astype(int)
    report = Path(found["REPORT"]).read_text(encoding="utf-8")
    assert "&lt;b&gt;Rain" in report and "<b>" not in report and "fitted to the groups together" in report


@pytest.mark.parametrize(
    ("more", "advice"),
    [
        ({}, "DATE_ORDER"),
        ({"FIELD": None}, "Choose several fields"),
        ({"GROUP_FIELD": "z"}, "is the value field"),
        ({"FIELDS": ["z", "when"]}, "Clear one"),
        ({"DATE_ORDER": 1, "MEAN": 1, "TREND": 1}, "a known mean, and a trend"),
    ],
)
def test_bad_settings(more, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        series(readings(["01/02/2005", "01/03/2005"]), **more)


def test_a_cancel_leaves_no_file(tmp_path):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        series(readings(["a", "b", "c"]), Log(cancel_at=30), OUTPUT=str(tmp_path / "z.tif"), OUTPUT_FILES=str(tmp_path))
    assert not list(tmp_path.iterdir())


def drawn_colour(layer, frame):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(9, 9))
    if frame:
        settings.setIsTemporal(True)
        settings.setTemporalRange(frame)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage().pixel(4, 4)


def test_the_legend_names_the_map_that_a_frame_draws(project):
    layer = project.addMapLayer(QgsRasterLayer(series(readings([1.0, 2.0, 3.0]))["OUTPUT"]))
    periods = periods_of([datetime(2005, 3, day) for day in (1, 2, 9)])
    apply_style(
        layer,
        Style(
            "z",
            Palette.VALUES,
            (0, 13),
            Colouring(breaks=(1.5, 2.5, 4, 6, 8, 10, 12)).legend(np.zeros(1)),
            periods=periods,
        ),
    )
    draws_last = Qgis.QGIS_VERSION_INT >= 33800  # of the maps in a frame
    for text, days, first, last in (("09T00", 1, 3, 3), ("08T23", 1, 2, 3), ("01T00", 1, 1, 1), ("01T00", 7, 1, 2)):
        start = QDateTime.fromString(f"2005-03-{text}:00:00Z", Qt.DateFormat.ISODate)
        frame = QgsDateTimeRange(start, start.addDays(days), True, False)
        show_time(project, frame)
        assert layer.renderer().usesBands() == [last if draws_last else first]
        assert drawn_colour(layer, frame) == drawn_colour(layer, None)  # which is the legend's band
    make_playable(layer, ())
    assert not layer.temporalProperties().isActive()


@pytest.mark.parametrize(
    ("unit", "units", "squared"),
    [
        ("µg/m³", "ug m-3", "ug2 m-6"),
        ("mg kg-1", "mg kg-1", "mg2 kg-2"),
        ("t/ha/yr", "t ha-1 yr-1", "t2 ha-2 yr-2"),
        ("°C", "degC", "degC2"),
        ("%", "percent", "percent2"),
        ("C", None, None),  # not coulombs
        ("mg N/L", None, None),  # not newtons
        ("birds a plot", None, None),
    ],
)
def test_netcdf_has_a_history_and_only_units_that_cf_knows(unit, units, squared):
    outputs = dict.fromkeys(("OUTPUT_NETCDF", "OUTPUT_PROBABILITY"), "TEMPORARY_OUTPUT")
    found = series(readings(["2005-03-01", "2005-03-02"]), MODEL=MODEL, UNIT=unit, THRESHOLD=3, **outputs)
    for name, expected in (("probability", "1"), ("variance", squared), ("prediction", units)):
        metadata = gdal.Open(f'NETCDF:"{found["OUTPUT_NETCDF"]}":{name}').GetMetadata()
        assert metadata.get(f"{name}#units") == expected
    assert metadata["prediction#long_name"] == ("z: prediction" if units else f"z: prediction [{unit}]")
    assert "Kriging Studio" in metadata["NC_GLOBAL#history"]
