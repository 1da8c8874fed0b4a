"""Making layers, running algorithms and reading their results."""

from pathlib import Path

import harness
import numpy as np
from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsVectorLayer,
)

DATA = Path(__file__).parent / "data"
MODEL = "nugget(0.05) + spherical(sill=0.59, range=897)"
run = harness.run


def open_csv(name):
    path = harness.ROOT / "resources" / "sample" / name if name in ("meuse.csv", "meuse_area.csv") else DATA / name
    geometry = "wktField=wkt" if "wkt" in path.read_text().splitlines()[0] else "xField=x&yField=y"
    crs = "&crs=EPSG:28992" if name.startswith("meuse") else ""
    return QgsVectorLayer(f"{path.as_uri()}?{geometry}{crs}", path.stem, "delimitedtext")


def make_layer(shapes, crs="EPSG:28992", kind="Point", **columns):
    """A memory layer from (x, y) pairs or WKT. A column with any text is a text field."""
    columns = {name: values.tolist() if isinstance(values, np.ndarray) else values for name, values in columns.items()}
    fields = "".join(
        f"&field={name}:{'string' if any(isinstance(value, str) for value in values) else 'double'}"
        for name, values in columns.items()
    )
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:4326{fields}", "layer", "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    features = []
    for index, shape in enumerate(shapes):
        feature = QgsFeature(layer.fields())
        if shape is not None:
            text = shape if isinstance(shape, str) else f"Point({float(shape[0])!r} {float(shape[1])!r})"
            feature.setGeometry(QgsGeometry.fromWkt(text))
        feature.setAttributes([values[index] for values in columns.values()])
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def make_raster(path, values, left, top, size, code=28992):
    raster = gdal.GetDriverByName("GTiff").Create(str(path), values.shape[1], values.shape[0], 1, gdal.GDT_Float32)
    raster.SetGeoTransform((left, size, 0, top, 0, -size))
    raster.SetProjection(QgsCoordinateReferenceSystem(f"EPSG:{code}").toWkt())
    raster.GetRasterBand(1).SetNoDataValue(-999)
    raster.GetRasterBand(1).WriteArray(np.nan_to_num(values, nan=-999))
    return str(path)


def box(left, bottom, right, top):
    return f"Polygon(({left} {bottom},{right} {bottom},{right} {top},{left} {top},{left} {bottom}))"


def column(layer, name):
    layer = QgsVectorLayer(layer) if isinstance(layer, str) else layer
    values = (feature[name] for feature in layer.getFeatures())
    return np.array([value if isinstance(value, (int, float)) else np.nan for value in values], float)


def coordinates(layer):
    return np.array([tuple(feature.geometry().asPoint()) for feature in layer.getFeatures()])


def cells(path):
    raster = gdal.Open(str(path))
    values = raster.ReadAsArray().astype(float)
    values[values == raster.GetRasterBand(1).GetNoDataValue()] = np.nan
    return values


def cell_centres(path):
    raster = gdal.Open(str(path))
    left, width, _, top, _, height = raster.GetGeoTransform()
    x, y = left + (np.arange(raster.RasterXSize) + 0.5) * width, top + (np.arange(raster.RasterYSize) + 0.5) * height
    return np.stack(np.meshgrid(x, y), axis=-1)


def reprojected(layer, crs):
    import processing

    return processing.run("native:reprojectlayer", {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"})["OUTPUT"]


def save(layer, path):
    import processing

    return processing.run("native:savefeatures", {"INPUT": layer, "OUTPUT": str(path)})["OUTPUT"]


class Log(QgsProcessingFeedback):
    """Collects the log and the progress, and can cancel part of the way."""

    def __init__(self, cancel_at=None):
        super().__init__()
        self.text, self.steps, self.cancel_at = "", [], cancel_at
        self.progressChanged.connect(self._step)

    def _step(self, percent):
        self.steps.append(percent)
        if self.cancel_at is not None and percent >= self.cancel_at:
            self.cancel()

    def pushInfo(self, text):
        self.text += text + "\n"

    pushWarning = pushInfo
