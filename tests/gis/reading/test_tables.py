"""Tables as samples and targets."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import CancelledError, KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.options.samples import NumberOptions
from kriging_studio.gis.reading.numbers import NumberReader
from kriging_studio.gis.reading.points import read_points
from kriging_studio.gis.reading.tabular import layout, limits
from kriging_studio.gis.reading.tabular import text as text_files
from kriging_studio.gis.reading.tabular.angles import angle_of
from kriging_studio.gis.reading.tabular.names import find_axes
from kriging_studio.gis.reading.values import new_field
from kriging_studio.tools.common.parameters import define, read_inputs
from layers import MODEL, Log, box, column, coordinates, make_layer, run
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext, QgsProcessingException, QgsVectorLayer
from qgis.gui import QgsProcessingMapLayerComboBox
from qgis.PyQt.QtWidgets import QComboBox
from spreadsheets import PLACES, ROWS, VALUES, survey, typed, workbook

FRENCH = typed("Est;Nord;zinc", "{};{};{}").replace(".", ",")
GROUPED = typed("x;y;zinc", "{:,};{:,};{:,}")


def snapshot(source, **parameters):
    parameters = {"INPUT": source if isinstance(source, QgsVectorLayer) else str(source), **parameters}
    return read_inputs(parameters, parameters, QgsProcessingContext(), ()).layers[0]


def read(source, field="zinc", **parameters):
    """The ids, the rows of x, y and value, the CRS's code and the log."""
    features = snapshot(source, **parameters)
    monitor = Monitor()
    points = read_points(features, [field], monitor)
    values = NumberReader(NumberOptions({}), monitor)(points.columns[field], field)
    log = " ".join(message.text for message in monitor.messages)
    return points.ids.tolist(), np.column_stack([points.coordinates, values]), features.crs.authid(), log


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8", name="soil.csv"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return str(tmp_path / name)

    return save


FORMS = {
    "decimal commas": (FRENCH, "cp1252"),
    "Unicode text": (typed("X\tY\tZinc", "{}\t{}\t{}").replace("\n", "\r\n"), "utf-16"),
    "UTF-16 with no mark": (typed(), "utf-16-le"),
    "old Mac": (typed().replace("\n", "\r"), "utf-8-sig"),
    "thousands commas": (typed(line='"{:,}","{:,}","{:,}"'), "utf-8"),
    "thousands points": (GROUPED.translate(str.maketrans(",.", ".,")), "utf-8"),
    "thousands spaces": (GROUPED.translate(str.maketrans(",.", "\xa0,")), "cp1252"),
    "title": ("Relevé des x, y\nLatitude;51;Longitude;5\n\n" + typed("x;y;zinc;é", "{};{};{};a"), "cp1252"),
    "units and total": (typed("n,x,y,zinc\n,m,m,mg/kg", "a,{},{},{}") + "Total,2178000,4002000,9000\n,,,\n", "utf-8"),
    "spaces": (typed("# X (m)  Y (m)  zinc", " {:12} {:12} {}"), "utf-8"),
    "spaces and commas": (typed("x y zinc", "{} {} {}").replace(".", ","), "utf-8"),
    "GeoEAS": (typed("Soil, 1992\n3\nXlocation    m\nYlocation    m\nzinc   ppm", "{} {} {}"), "utf-8"),
    "shapes": (typed("geom,zinc", "POINT ({} {}),{}"), "utf-8"),
    "separators to the last column": (typed().replace("\n", "," * 16_381 + "\n"), "utf-8"),
    "empty lines first": ("\n" * 400 + typed(), "utf-8"),
    "remarks": (typed("x,y,zinc,note", '{},{},{},"wet,\nsoft"') + "Source: the lab\n", "utf-8"),
}


@pytest.mark.parametrize("form", FORMS)
def test_untidy_files_give_the_clean_samples(saved, form):
    _, rows, crs, _ = read(saved(*FORMS[form]))
    np.testing.assert_array_equal(rows, ROWS)
    assert crs == ""


def test_a_file_with_no_header(saved):
    _, rows, _, log = read(saved(typed("", "{} {} {}"), name="soil.xyz"), "z")
    np.testing.assert_array_equal(rows, ROWS)
    assert "no header" in log
    path = saved(typed("", "1,{},{},{}"))
    np.testing.assert_array_equal(read(path, "field_4", X_FIELD="field_2", Y_FIELD="field_3")[1], ROWS)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_a_later_sheet_keeps_the_numbers_of_its_rows(tmp_path, ending):
    path = survey(tmp_path / f"soil.{ending}")
    for source in (path, QgsVectorLayer(f"{path}|layername=Soil")):
        ids, rows, _, log = read(source)
        np.testing.assert_array_equal(rows, ROWS)
        assert ids == list(range(4, 16))
        assert '"X (m)", "Y (m)"' in log


@pytest.mark.parametrize("ending", ["xlsx", "ods", "xls"])
def test_a_workbook_in_the_project_is_read_from_its_file(ending):
    path = Path(__file__).parents[2] / "data" / "workbooks" / f"libreoffice.{ending}"
    layer = QgsVectorLayer(f"{path}|layername=Merged")
    ids, rows, _, log = read(layer)
    np.testing.assert_array_equal(rows, [(1, 2, 3), (4, 5, np.nan), (7, 8, 3), (7, 9, 6)])
    assert ids == [2, 3, 4, 5]
    assert "as QGIS shows it" not in log
    layer.addExpressionField("7", new_field("lead", "f"))
    _, rows, _, log = read(layer, "lead")
    assert rows[0].tolist() == [1, 2, 7]
    assert "as QGIS shows it" in log


def test_choosing_a_sheet(tmp_path):
    header = "x", "y", "zinc"
    path = workbook(tmp_path / "soil.xlsx", Spring=[header, *ROWS[:5]], Autumn=[header, *ROWS[5:]])
    assert "|layername=Autumn" in read(path)[3]
    np.testing.assert_array_equal(read(f"{path}|layername=Autumn")[1], ROWS[5:])
    with pytest.raises(KrigingError, match="Spring, Autumn"):
        read(f"{path}|layername=Winter")


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("id,Y (m),X (m)", ("X (m)", "Y (m)", False)),
        ("Easting_m,Northing_m,N,E", ("Easting_m", "Northing_m", False)),
        ("X_L93,Y_L93,x_error,y_error", ("X_L93", "Y_L93", False)),
        ("x,y,lat_dd,lon_dd", ("lon_dd", "lat_dd", True)),
        ("decimalLatitude,decimalLongitude", ("decimalLongitude", "decimalLatitude", True)),
        ("Longitude (°E),Latitude (°N)", ("Longitude (°E)", "Latitude (°N)", True)),
        ("Coordonnée X,Coordonnée Y", ("Coordonnée X", "Coordonnée Y", False)),
        ("UTME,UTMN", ("UTME", "UTMN", False)),
        ("XCOORD,YCOORD,max,clay", ("XCOORD", "YCOORD", False)),
        ("well_x,well_y", ("well_x", "well_y", False)),
        ("wind_east,wind_north,max,day,N", None),
    ],
)
def test_coordinates_are_found_by_name(names, expected):
    assert find_axes(names.split(",")) == ([expected] if expected else [])


@pytest.mark.parametrize(
    "text", ["3°15'36\"W", "W 3 15 36", "-3:15:36", "3° 15,6' O", "3.26W", "3d15m36sW", "3º15\u203236\u2033 W"]
)
def test_angles(text):
    assert angle_of(text, 0) == pytest.approx(-(3 + 15 / 60 + 36 / 3600))


def test_what_is_no_longitude():
    assert np.isnan([angle_of(text, 0) for text in ("3°75'", "3°15'N", "3.5 15", "Total")]).all()


def test_degrees_mean_wgs84_unless_a_crs_is_given(saved):
    path = saved("lat;lon;zinc\n45°30'N;1,250;1\n46°N;2,125;2\n")
    _, rows, crs, _ = read(path)
    assert (rows.tolist(), crs) == ([[1.25, 45.5, 1], [2.125, 46, 2]], "EPSG:4326")
    assert read(path, INPUT_CRS="EPSG:4269")[2] == "EPSG:4269"
    assert read(saved(typed("long,lat,zinc")))[2] == ""


def test_the_crs_goes_only_to_a_layer_that_has_none():
    assert read(make_layer(PLACES, "", zinc=VALUES), INPUT_CRS="EPSG:2154")[2] == "EPSG:2154"
    assert read(make_layer(PLACES, "", zinc=VALUES), INPUT_CRS=QgsCoordinateReferenceSystem())[2:] == ("", "")
    _, _, crs, log = read(make_layer(PLACES, zinc=VALUES), INPUT_CRS="EPSG:2154")
    assert crs == "EPSG:28992"
    assert "not used" in log


def test_an_encoding_can_be_given(saved):
    path = saved(typed("x,y,цинк"), "cp1251")
    np.testing.assert_array_equal(read(path, "цинк", ENCODING="cp1251")[1], ROWS)
    with pytest.raises(KrigingError, match="not an encoding"):
        read(path, ENCODING="zip")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (typed("a,b,zinc"), "No coordinates were found.*a, b, zinc"),
        (typed("X_L93,Y_L93,zinc,X_L2,Y_L2", "{},{},{},1,2"), "several pairs"),
        (typed(line="{} m?,{},{}"), "unreadable, such as .* in row 2"),
        (typed().replace(".", ","), "Line 2 .* 6 values for 3"),
        ('x,y,zinc\n1,2,"1,234"\n3,4,"2,345"\n', "not clear what"),
        ('x,y,zinc,n\n1,2,3,"a\n4,5,6,b\n7,8,9,c\n', "line 2 .* not closed"),
        (typed("x y lead zinc", "{} {} 1 {}") + "5 6 7\n", "Line 14 .* which is missing"),
        ("lat_deg,lat_min,lon_deg,lon_min,zinc\n1,2,3,4,5\n", "separate columns"),
        ("x,y,zinc\n", "no rows"),
        ("x,y,zinc\n" + "1" * 200_000, "Line 2 .* longer"),
        ("x,y,zinc" + ",a" * 3000 + "\n1,2,3", "columns"),
        ("\1\2\3" * 99, "not a text file"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_ambiguous_or_broken_is_named(saved, text, cause):
    with pytest.raises(KrigingError, match=cause):
        read(saved(text))


def test_the_decimal_mark_settles_a_doubt(saved):
    path = saved('x,y,zinc\n1,2,"1,234"\n3,4,"2,345"\n')
    assert [read(path, DECIMAL_MARK=mark)[1][0, 2] for mark in (1, 2)] == [1234, 1.234]


def test_a_workbook_that_unpacks_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 50_000)
    with zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 100_000)
    with pytest.raises(KrigingError, match="a table may hold"):
        read(tmp_path / "big.xlsx")


def test_too_many_cells_are_refused_before_any_is_kept(saved, monkeypatch):
    for module in (limits, text_files):
        monkeypatch.setattr(module, "MOST_CELLS", 4 * len(ROWS))
    full = typed("Title\nx,y,zinc,note", '{},{},{},"wet\nsoft"\n')
    np.testing.assert_array_equal(read(saved(full))[1], ROWS)
    monkeypatch.delattr(layout, "_gather")
    with pytest.raises(KrigingError, match="cells"):
        read(saved(full + "1,2,3,a\n"))


@pytest.mark.parametrize("preamble", ["A remark", "gain,1.5", "# probe 12 read 3.5"])
def test_a_header_too_far_down_is_named(saved, tmp_path, preamble):
    book = workbook(tmp_path / "soil.xlsx", Soil=[*[(preamble, "", "")] * 350, ("x", "y", "zinc"), *ROWS])
    for path in (saved(f"{preamble}\n" * 350 + typed()), book):
        with pytest.raises(KrigingError, match=r"header .* row 351, .* first 300"):
            read(path)
    np.testing.assert_array_equal(read(saved(f"{preamble}\n" * 250 + typed()))[1], ROWS)


@pytest.mark.parametrize(
    "line",
    [
        "b 181500,333500,500,30,wet,loam",
        "b,181500,500,30,wet,loam",
        "b,181500,333500,30,wet,loam",
        "b,north,181500,333500,500,30,wet,loam",
        "b,181500,333500,500,5,30,,",
    ],
)
def test_a_shifted_row_is_named_and_left_out(saved, line):
    _, rows, _, log = read(saved(typed("site,x,y,zinc,depth,note,soil", "a,{},{},{},30,dry,clay") + line))
    np.testing.assert_array_equal(rows, ROWS)
    assert "shifts its values, and is left out: 14." in log


def test_a_row_that_only_lacks_its_last_cells_is_named_and_kept(saved):
    _, rows, _, log = read(saved(typed("x,y,zinc,note", "{},{},{},dry") + "181500,333500,90000\n"))
    np.testing.assert_array_equal(rows, [*ROWS, (181500, 333500, 90000)])
    assert "is read from the left: 14." in log
    for text in (typed("x,y,zinc,"), typed(line="{},{},{},"), typed() + "Total,1\n"):
        assert "too few" not in read(saved(text))[3]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "ods"])
def test_what_is_written_is_read_back(saved, tmp_path, ending):
    notes = ["=1+1", "-wet", "@lab", "+ 5 cm", "'tis", "007", 'a "b", c', "été", "a\nb", "<0,5", "-3:15", "<a&b>"]
    lines = [(f"-3:15:{row:02}", row * 7 % 12, VALUES[row], note.replace('"', '""')) for row, note in enumerate(notes)]
    source = saved(typed("lon,lat,-5 cm,note", '{},51:10:{:02},{},"{}"', lines))
    output = run("check", INPUT=source, FIELD="-5 cm", OUTPUT=str(tmp_path / f"out.{ending}"))["OUTPUT"]
    for again in (output, QgsVectorLayer(output)):
        np.testing.assert_array_equal(read(again, "-5 cm")[1], read(source, "-5 cm")[1])
        assert [feature["note"] for feature in snapshot(again).iterate()] == notes


@pytest.mark.parametrize("ending", ["csv", "xlsx", "ods"])
@pytest.mark.parametrize(("crs", "scale", "found_crs"), [("EPSG:28992", 1, ""), ("EPSG:4326", 1e-4, "EPSG:4326")])
def test_points_keep_their_places_in_a_table(tmp_path, ending, crs, scale, found_crs):
    samples = make_layer(PLACES * scale, crs, y=VALUES)
    output = run("check", INPUT=samples, FIELD="y", OUTPUT=str(tmp_path / f"out.{ending}"))["OUTPUT"]
    _, rows, code, _ = read(output, "y")
    np.testing.assert_allclose(rows, np.column_stack([PLACES * scale, VALUES]), rtol=1e-12)
    assert code == found_crs


def test_a_snapshot_reads_nothing_and_reading_can_be_cancelled(saved):
    features = snapshot(saved(""))
    saved(typed())
    with pytest.raises(CancelledError):
        features.prepare(Monitor(is_cancelled=lambda: True))
    assert features.count == len(ROWS)


def test_a_layer_keeps_its_ids_and_filter(saved):
    layer = QgsVectorLayer(saved(FRENCH))
    ids, rows, _, _ = read(layer)
    assert ids == [feature.id() for feature in layer.getFeatures()]
    np.testing.assert_array_equal(rows, ROWS)
    layer = make_layer([None] * 12, "", "None", x=PLACES[:, 0], y=PLACES[:, 1], zinc=VALUES)
    layer.setSubsetString("zinc > 1000")
    np.testing.assert_array_equal(read(layer)[1][:, 2], VALUES[VALUES > 1000])


def test_targets_come_back_as_points_with_their_columns(saved):
    rows = "007;181200,5;333300;3;été\n008;?;333400;4;b\n009;181600;333700;5;c\n"
    targets = saved("Cibles\ncode;a;b;depth;note\n" + rows, "cp1252", "targets.txt")
    given = {"FIELD": "zinc", "MODEL": MODEL}
    log = Log()
    found = run(
        "predict",
        log,
        INPUT=saved(FRENCH),
        INPUT_CRS="EPSG:28992",
        TARGETS=targets,
        TARGETS_X_FIELD="a",
        TARGETS_Y_FIELD="b",
        **given,
    )["OUTPUT"]
    places = [(181200.5, 333300), None, (181600, 333700)]
    clean = run("predict", INPUT=make_layer(PLACES, zinc=VALUES), TARGETS=make_layer(places), **given)["OUTPUT"]
    np.testing.assert_allclose(column(found, "prediction"), column(clean, "prediction"))
    assert next(found.getFeatures()).attributes()[:5] == ["007", 181200.5, 333300, 3, "été"]
    assert found.crs().authid() == "EPSG:28992"
    assert "unreadable coordinates: 4." in log.text


def test_cross_validation_and_a_secondary_table(saved, tmp_path):
    path = saved(typed())
    found = run("crossvalidate", INPUT=path, FIELD="zinc", MODEL=MODEL, OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]
    np.testing.assert_array_equal(coordinates(QgsVectorLayer(found)), PLACES)
    np.testing.assert_array_equal(column(found, "zinc"), VALUES)
    log = Log()
    other = saved(typed("x;y;lead", "{};{};{}"), name="lead.txt")
    run("variogram", log, INPUT=path, FIELD="zinc", SECONDARY_INPUT=other, SECONDARY_FIELDS=["lead"])
    assert "lead: 12 samples" in log.text
    with pytest.raises(QgsProcessingException, match="also an input"):
        run("crossvalidate", INPUT=path, FIELD="zinc", MODEL=MODEL, OUTPUT=path)


def test_advice_fits_the_layer(saved):
    with pytest.raises(KrigingError, match="Point on surface"):
        read(make_layer([box(0, 0, 1, 1)], kind="Polygon", zinc=[1]))
    with pytest.raises(KrigingError, match="Points along geometry"):
        read(make_layer(["LineString(0 0,1 1)"], kind="LineString", zinc=[1]))
    path = saved("x,y,zinc\na,b,1\n").replace("\\", "/")
    with pytest.raises(KrigingError, match="could read no coordinates"):
        read(QgsVectorLayer(f"file://{path}?xField=x&yField=y", "soil", "delimitedtext"))


def test_the_toolbox_offers_tables_and_lines(saved, project):
    project.addMapLayers([QgsVectorLayer(saved(typed()), "soil"), make_layer([], kind="LineString")])
    chooser = QgsProcessingMapLayerComboBox(define("INPUT", optional=False))
    assert chooser.findChild(QComboBox).count() == 2
