"""Dates as spreadsheets keep them: as serial numbers, and as the names of columns."""

import numpy as np
import pytest
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.values.dates import DateOrder
from kriging_studio.gis.reading.dated_fields import dated_fields
from kriging_studio.gis.reading.groups import read_groups
from layers import MODEL, Log, cells, column, make_layer, run
from numpy.testing import assert_allclose
from osgeo import gdal

GENERATOR = np.random.default_rng(0)
PLACES = GENERATOR.uniform(0, 1000, (25, 2))
VALUES = np.sin(PLACES[:, 0] / 200) + GENERATOR.normal(5, 0.2, (2, 25))
DAYS = ["2020-06-18", "2020-06-19"]


def grouped(values, field):
    monitor = Monitor()
    return read_groups(values, field, DateOrder.AUTOMATIC, monitor), " ".join(item.text for item in monitor.messages)


@pytest.mark.parametrize(
    ("values", "field", "labels"),
    [
        (np.array([44525.0, 44259.0]), "SampleDate", ["2021-03-04", "2021-11-25"]),
        (["44259,5", "44259,3333"], "Datum", ["2021-03-04T08:00", "2021-03-04T12:00"]),
        (["25/11/2021", "44259", "44260", "04/03/2021"], "visit", ["2021-03-04", "2021-03-05", "2021-11-25"]),
    ],
)
def test_serial_numbers_are_dates(values, field, labels):
    groups, log = grouped(values, field)
    assert groups.labels == labels and len(groups.moments) == len(labels) and "spreadsheet's dates, so 44259" in log
    assert (groups.numbers >= 0).all()


@pytest.mark.parametrize(
    ("values", "field"), [([44259, 44525], "postcode"), ([21063, 21064], "JulianDate"), ([1, 2, 44259], "day")]
)
def test_other_numbers_are_not(values, field):
    groups, _ = grouped(values, field)
    assert groups.labels == list(map(str, values)) and not groups.moments


def test_names_that_differ_in_case_or_spaces_get_a_hint():
    groups, log = grouped(["Plot 1", "plot1", "Plot 2", "Plot 2 "], "plot")
    assert len(groups.labels) == 3 and '"Plot 1", "plot1"' in log.replace('"plot1", "Plot 1"', '"Plot 1", "plot1"')
    assert grouped(["Plot 1", "Plot 2"], "plot")[1] == ""


@pytest.mark.parametrize(
    ("names", "subject", "labels"),
    [
        ("2020-06-19|2020-06-18", "", DAYS),
        ("18/06/2020|19/06/2020", "", DAYS),
        ("X2020.06.18|X2020.06.19", "", DAYS),
        ("pm10_2020_06_18|pm10_2020_06_19", "pm10", DAYS),
        ("rain20200618|rain20200619", "rain", DAYS),
        ("18 June 2020 (mm)|19 June 2020 (mm)", "mm", DAYS),
        ("44000|44001", "", DAYS),
        ("2020-06-18 06:00|2020-06-18 12:00", "", ["2020-06-18T06:00", "2020-06-18T12:00"]),
        ("Feb 2020|Jan 2020", "", ["2020-01", "2020-02"]),
        ("2020|2019", "", ["2019", "2020"]),
    ],
)
def test_fields_named_after_dates(names, subject, labels):
    found = dated_fields(names.split("|"), DateOrder.AUTOMATIC, Monitor())
    assert (found.subject, found.labels) == (subject, labels)


@pytest.mark.parametrize(
    "names",
    [
        "zinc|lead",
        "2020-06-18",
        "2020-06-18|2020-06-19|mean",
        "rain_2020-06-18|snow_2020-06-19",
        "yield_2019|yield_2020",
        "Zn_0_10|Zn_10_20",
        "plot_41001|plot_41002",
        "2020-06-18|18/06/2020",
        "01/02/2020|01/03/2020",
    ],
)
def test_fields_that_are_no_series_of_dates(names):
    assert dated_fields(names.split("|"), DateOrder.AUTOMATIC, Monitor()) is None


def test_a_column_for_each_day_gives_the_series_of_the_long_table(tmp_path):
    wide = make_layer(PLACES, rain_20200619=VALUES[1], rain_20200618=[None, *map(str, VALUES[0, 1:].tolist())])
    long = make_layer(np.tile(PLACES, (2, 1))[1:], rain=VALUES.ravel()[1:], date=np.repeat([44000, 44001], 25)[1:])
    netcdf = tmp_path / "rain.nc"
    found = run("series", INPUT=wide, FIELDS=wide.fields().names(), CELL_SIZE=100, OUTPUT_NETCDF=str(netcdf))["OUTPUT"]
    expected = run("series", INPUT=long, FIELD="rain", GROUP_FIELD="date", CELL_SIZE=100)["OUTPUT"]
    assert_allclose(cells(found), cells(expected))
    raster = gdal.Open(found)
    assert [raster.GetRasterBand(band).GetDescription() for band in (1, 2)] == DAYS and netcdf.exists()


@pytest.mark.parametrize("dates", [(44259, 44287), (20210304, 20210401)])
def test_numbers_that_are_dates_serve_as_levels(dates):
    model = "nugget(0.05) + spherical(sill=0.6, range=900, level_range=60)"

    def predicted(own):
        samples = make_layer(np.tile(PLACES, (2, 1)), z=VALUES.ravel(), date=np.repeat(own, 25))
        targets = make_layer(PLACES[:2] + 30, date=list(own))
        given = {"FIELD": "z", "LEVEL_FIELD": "date", "MODEL": model, "OUTPUT": "memory:"}
        return column(run("predict", INPUT=samples, TARGETS=targets, **given)["OUTPUT"], "prediction")

    assert_allclose(predicted(dates), predicted(("2021-03-04", "2021-04-01")))


def test_a_level_may_still_be_asked_for_by_its_serial_number():
    samples = make_layer(np.tile(PLACES, (2, 1)), z=VALUES.ravel(), date=np.repeat([44259, 44287], 25))
    log = Log()
    given = {"MODEL": MODEL.replace("897", "897, level_range=60"), "CELL_SIZE": 100}
    path = run("krige", log, INPUT=samples, FIELD="z", LEVEL_FIELD="date", LEVELS="44259, 2021-03-04", **given)[
        "OUTPUT"
    ]
    assert_allclose(*cells(path))
    assert "44259 is 2021-03-04" in log.text
