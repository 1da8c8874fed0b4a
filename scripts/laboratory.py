"""A made-up laboratory workbook: untidy, in degrees, with non-detects and a slipped decimal mark."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from osgeo import ogr

COUNT = 140
SLIP = 57  # the sample whose lead is a hundred times too high
FIRST_ROW = 4


def write_workbook(path: Path) -> Path:
    random = np.random.default_rng(11)
    east, north = random.uniform(0, 1, (2, COUNT))
    plume = np.exp(-(((east - 0.35) / 0.2) ** 2 + ((north - 0.6 - 0.5 * (east - 0.35)) / 0.14) ** 2))
    lead = np.exp(2.7 + 2.3 * plume + 0.45 * np.sin(5 * east + 3 * north) + random.normal(0, 0.16, COUNT))
    lead[SLIP] *= 100
    acidity = 6.2 + 0.8 * north + random.normal(0, 0.15, COUNT)
    rows = [("Topsoil survey", "of a former smelter", "(made up)"), ()]
    rows.append(("Sample", "Latitude", "Longitude", "Lead (mg/kg)", "pH", "Remark"))
    for number in range(COUNT):
        place = f"{64.10 + 0.018 * north[number]:.5f}", f"{-21.90 + 0.06 * east[number]:.5f}"
        result = "<10" if lead[number] < 10 else f"{lead[number]:.1f}"
        rows.append((f"S-{number + 1:03}", *place, result, f"{acidity[number]:.1f}", "wet" * (number % 9 == 0)))
    rows += [(), ("Results are", "on dry matter")]

    book = ogr.GetDriverByName("XLSX").CreateDataSource(str(path))
    sheet = book.CreateLayer("Results", geom_type=ogr.wkbNone)
    for name in (*rows[0], " ", "  ", "   "):
        sheet.CreateField(ogr.FieldDefn(name))
    for row in rows[1:]:
        feature = ogr.Feature(sheet.GetLayerDefn())
        for index, cell in enumerate(row):
            feature.SetField(index, cell)
        sheet.CreateFeature(feature)
    return path
