"""A workbook's cells have the values that its program shows. The files are described in tests/data/README.md."""

import zipfile
from pathlib import Path

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import CancelledError, KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.reading.tabular.books.formats import Formats
from kriging_studio.gis.reading.tabular.columns import read_columns
from kriging_studio.gis.reading.tabular.files import read_sheets
from kriging_studio.gis.reading.tabular.paths import TableFile
from kriging_studio.gis.reading.tabular.workbooks import read_workbook

FOLDER = Path(__file__).parents[2] / "data" / "workbooks"
CALCULATED = [f"libreoffice{dates}.{ending}" for dates in ("", "_1904") for ending in ("xlsx", "ods", "xls")]
UNCALCULATED = [f"{program}{dates}.xlsx" for program in ("openpyxl", "xlsxwriter") for dates in ("", "_1904")]
SHOWN = {
    "hours": "2021-03-04 06:30:00",
    "afternoon": "2021-03-04 13:00:00",
    "fraction": "2021-03-04 06:30:01.250",
    "no year": "2021-03-04",
    "month": "2021-03-01",
    "hidden time": "2021-03-04",
    "time": "06:30:00",
    "duration": "51:10:30.5",
    "unit": "12.5",
    "red": "-12.25",
    "percent": "0.125",
    "tiny": "1.5e-07",
    "thousandths": "1.2340",
    "whole": "-181072",
    "code": "007",
    "limit": "<0.5",
    "negative limit": "<5",
    "above limit": "8",
    "below limit": "<5",
    "true": "1",
    "text": "été  <5 & цинк\nwet",
}
RESULTS = {"sum": "2.5", "joined": "ab", "blank": "", "error": ""}


def cells(path, sheet):
    """Its rows, and the log."""
    monitor = Monitor()
    rows = read_workbook(path, sheet, monitor)[sheet].rows(monitor)
    return [row for _, row in rows], " ".join(message.text for message in monitor.messages)


def edited(name, folder, member, old, new):
    with zipfile.ZipFile(FOLDER / name) as source, zipfile.ZipFile(folder / name, "w") as archive:
        assert old.encode() in source.read(member)
        for item in source.namelist():
            content = source.read(item)
            archive.writestr(item, content.replace(old.encode(), new.encode(), 1) if item == member else content)
    return folder / name


@pytest.mark.parametrize("name", CALCULATED)
def test_cells_have_the_values_that_are_shown(name):
    rows, log = cells(FOLDER / name, "Kinds")
    assert dict(rows) == SHOWN | RESULTS
    assert "an error have no value: B25." in log
    assert "format hides, and it is left out: B6." in log
    assert "no saved result" not in log


@pytest.mark.parametrize("name", UNCALCULATED)
def test_a_formula_that_was_never_calculated_is_no_number(name):
    rows, log = cells(FOLDER / name, "Kinds")
    assert dict(rows) == SHOWN | dict.fromkeys(RESULTS, "formula with no saved result")
    assert "cannot be read: B22, B23, B24, B25." in log


def test_an_old_workbook_that_was_never_calculated():
    rows, log = cells(FOLDER / "xlwt.xls", "Kinds")
    expected = SHOWN | dict.fromkeys(RESULTS, "") | {"afternoon": "2021-03-04 12:59:59"}  # its writer drops fractions
    del expected["fraction"]
    assert dict(rows) == expected
    assert "cannot be read: B22, B23, B24, B25." in log


@pytest.mark.parametrize("name", [*CALCULATED[:3], "openpyxl.xlsx"])
def test_merged_cells_and_comments_move_nothing(name):
    rows, log = cells(FOLDER / name, "Merged")
    assert list(map(",".join, rows)) == ["x,y,cd,cu,zinc", "1,2,3,3,3", "4,5,lost,,", "7,8,1,2,3", "7,9,4,5,6"]
    assert "each of their rows: A4." in log


@pytest.mark.parametrize("name", CALCULATED[:3])
def test_long_texts_arrive_whole(name):
    assert cells(FOLDER / name, "Notes")[0] == [[f"{number} " + "éц"[number % 2] * 300] for number in range(80)]


@pytest.mark.parametrize(
    ("key", "serial", "expected"),
    [
        (14, 44259, "2021-03-04"),
        (16, 44259, "2021-03-04"),
        (31, 44259, "2021-03-04"),
        (22, 44259.25, "2021-03-04 06:00:00"),
        (20, 44259.25, "2021-03-04 06:00:00"),
        (45, 1 / 1440, "00:01:00"),
        (46, -1.5, "-36:00:00"),
        (14, 59, "1900-02-28"),
        (14, 61, "1900-03-01"),
        (4, 44259, "44259"),
    ],
)
def test_formats_that_are_given_by_number(key, serial, expected):
    assert Formats(styles=[key]).cell(float(serial), 0) == expected


def test_the_decimal_mark_never_changes_a_true_number(tmp_path):
    path = edited("openpyxl.xlsx", tmp_path, "xl/worksheets/sheet2.xml", "<v>1</v>", "<v>1.234</v>")
    sheet, _ = read_sheets(TableFile(str(path)), "", (), Monitor())["Merged"]
    assert read_columns(sheet, ",", Monitor())[0].numbers.tolist() == [1.234, 4, 7, 7]


NEW_SHEET = '<table:table table:name="New">'
ONE = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="{}"/>'
ROW = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row></table:table>'


def test_repeated_rows_keep_their_numbers(tmp_path):
    rows = ROW.format(1000, "<table:table-cell/>").removesuffix("</table:table>") + ROW.format(2, ONE.format(2))
    path = edited("libreoffice.ods", tmp_path, "content.xml", "</table:table>", f"</table:table>{NEW_SHEET}{rows}")
    assert read_workbook(path, "New", Monitor())["New"].rows(Monitor()) == [(1001, ["1", "1"]), (1002, ["1", "1"])]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</table:table>", ROW.format(1_000_000, ONE.format(31)), "or 30,?000,?000 cells"),
        ("</table:table>", ROW.format(1, ONE.format(10**9)), r"Cell BUC\d+ .* beyond"),
        ("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>', "cannot be read as a workbook"),
    ],
    ids=["long", "wide", "entities"],
)
def test_a_small_file_cannot_fill_the_memory(tmp_path, old, new, cause):
    with pytest.raises(KrigingError, match=cause):
        read_workbook(edited("libreoffice.ods", tmp_path, "content.xml", old, new), "", Monitor())


@pytest.mark.parametrize("name", CALCULATED[:3])
def test_a_damaged_file_is_read_or_refused_and_reading_can_be_cancelled(tmp_path, name):
    whole = np.fromfile(FOLDER / name, np.uint8)
    generator = np.random.default_rng(0)
    refusals = 0
    for trial in range(60):
        content = whole[: generator.integers(1, len(whole))].copy() if trial % 4 == 0 else whole.copy()
        content[generator.integers(0, min(len(content), 6000), 5)] = generator.integers(0, 256, 5)
        content.tofile(tmp_path / name)
        try:
            read_sheets(TableFile(str(tmp_path / name)), "", (), Monitor())
        except KrigingError:
            refusals += 1
    assert refusals >= 15
    with pytest.raises(CancelledError):
        read_workbook(FOLDER / name, "", Monitor(is_cancelled=lambda: True))
