"""Remakes the workbooks beside it. Needs openpyxl, XlsxWriter, xlwt and LibreOffice, which the tests do not."""

import subprocess
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import openpyxl
import xlsxwriter
import xlwt
from openpyxl.comments import Comment
from openpyxl.utils.datetime import CALENDAR_MAC_1904

FOLDER = Path(__file__).parent
MOMENT = datetime(2021, 3, 4, 6, 30)
KINDS = {  # a value and its format
    "hours": (MOMENT, "m/d/yy h:mm;@"),
    "afternoon": (datetime(2021, 3, 4, 12, 59, 59, 999_000), "[$-409]d mmm yyyy h:mm AM/PM"),
    "fraction": (datetime(2021, 3, 4, 6, 30, 1, 250_000), "yyyy-mm-dd hh:mm:ss.00"),
    "no year": (date(2021, 3, 4), "d-mmm"),
    "month": (date(2021, 3, 1), "mmm-yy"),
    "hidden time": (MOMENT, "dd/mm/yyyy"),
    "time": (time(6, 30), "h:mm"),
    "duration": (timedelta(hours=51, minutes=10, seconds=30.5), "[h]:mm:ss.0"),
    "unit": (12.5, '0.0 "days"'),
    "red": (-12.25, "0.0;[Red]-0.0"),
    "percent": (0.125, "0%"),
    "tiny": (1.5e-7, "0.00E+00"),
    "thousandths": (1.234, "General"),
    "whole": (-181_072, "#,##0"),
    "code": (7, "000"),
    "limit": (0.5, '"<"0.0'),
    "negative limit": (-5, '0;"<"0'),
    "above limit": (8, '[<5]"<5";0'),
    "below limit": (2, '[<5]"<5";0'),
    "true": (True, "General"),
    "text": ("été  <5 & цинк\nwet", "General"),
    "sum": ("=1+1.5", "General"),
    "joined": ('="a"&"b"', "General"),
    "blank": ('=""', "General"),
    "error": ("=1/0", "General"),
}
# Enough text, of both widths, to fill several records of an .xls file.
NOTES = [f"{number} " + "éц"[number % 2] * 300 for number in range(80)]


def with_xlsxwriter(path, from_1904):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet("Kinds")
        for row, (name, (value, code)) in enumerate(KINDS.items()):
            sheet.write(row, 0, name)
            sheet.write(row, 1, value, book.add_format({"num_format": code}))
        sheet.write_blank("XFD1", None, book.add_format({"bg_color": "yellow"}))


def with_openpyxl(path, from_1904):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    sheet = book.active
    sheet.title = "Kinds"
    for row, (name, (value, code)) in enumerate(KINDS.items(), 1):
        sheet.cell(row, 1, name)
        sheet.cell(row, 2, value).number_format = code
    sheet = book.create_sheet("Merged")
    for row in (["x", "y", "cd", "cu", "zinc"], [1, 2, 3, 3, 3], [4, 5, "lost"], [7, 8, 1, 2, 3], [None, 9, 4, 5, 6]):
        sheet.append(row)
    sheet.merge_cells("C3:E3")
    sheet.merge_cells("A4:A5")
    sheet["E1"].comment = Comment("in mg/kg", "Lab")
    sheet["E2"].comment = Comment("checked", "Lab")
    sheet = book.create_sheet("Notes")
    for note in NOTES:
        sheet.append([note])
    book.save(path)


def with_xlwt(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Kinds")
    for row, (name, (value, code)) in enumerate(KINDS.items()):
        if isinstance(value, timedelta):
            value /= timedelta(days=1)
        if name != "fraction":  # it writes whole seconds
            is_formula = str(value).startswith("=")
            sheet.write(row, 0, name)
            sheet.write(row, 1, xlwt.Formula(value[1:]) if is_formula else value, xlwt.easyxf(num_format_str=code))
    book.save(path)


with_xlwt(FOLDER / "xlwt.xls")
for ending, from_1904 in (("", False), ("_1904", True)):
    with_xlsxwriter(FOLDER / f"xlsxwriter{ending}.xlsx", from_1904)
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / f"libreoffice{ending}.xlsx"
        with_openpyxl(source, from_1904)
        (FOLDER / f"openpyxl{ending}.xlsx").write_bytes(source.read_bytes())
        for kind in ("xlsx", "ods", "xls"):
            subprocess.run(["soffice", "--headless", "--convert-to", kind, "--outdir", FOLDER, source], check=True)
