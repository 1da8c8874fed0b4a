"""The kinds of place that a layer can be written to, and files that are there already."""

import numpy as np
from layers import MODEL, make_layer, run, save
from osgeo import gdal, ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
)

POINTS = np.random.default_rng(0).uniform(0, 1000, (12, 2)) + np.array([180000, 331000])
VALUES = np.arange(12.0)


def ours(layer, output, feedback=None):
    return run("crossvalidate", feedback, INPUT=layer, FIELD="z", MODEL=MODEL, OUTPUT=output)["OUTPUT"]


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
