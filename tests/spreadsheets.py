"""Tables as people save them."""

import numpy as np
from osgeo import ogr

PLACES = np.random.default_rng(3).uniform((181_000, 333_000), (182_000, 334_000), (12, 2)).round(2)
VALUES = np.random.default_rng(4).uniform(100, 1900, 12).round(1)
ROWS = [(*place, value) for place, value in zip(PLACES.tolist(), VALUES.tolist())]


def typed(header="x,y,zinc", line="{},{},{}", rows=ROWS):
    return "\n".join([header, *(line.format(*row) for row in rows)]) + "\n"


def workbook(path, **sheets):
    """Each sheet is rows of cells. The first row is stored as the columns' names."""
    book = ogr.GetDriverByName(path.suffix[1:].upper()).CreateDataSource(str(path))
    for name, (first, *rows) in sheets.items():
        layer = book.CreateLayer(name)
        for title in first:
            layer.CreateField(ogr.FieldDefn(title))
        for row in rows:
            feature = ogr.Feature(layer.GetLayerDefn())
            for index, cell in enumerate(row):
                feature.SetField(index, str(cell))
            layer.CreateFeature(feature)
    return str(path)


def survey(path):
    """Notes first, and then the samples under a title, from row 4 on."""
    rows = [("Survey", "of", "2024"), (), ("X (m)", "Y (m)", "zinc"), *ROWS]
    return workbook(path, Notes=[("Read me", "please"), ("Sampled in", "spring")], Soil=rows)
