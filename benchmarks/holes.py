"""Filling large rasters: seconds beyond a plain copy, and the peak memory."""

import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from common import harness, header, row
from osgeo import gdal
from scipy import ndimage

TILE = 2000
# The raster's side, and the side of each square or round hole. Each case has about a million missing cells.
CASES = {"specks": (10_000, 1), "voids": (10_000, 10), "clouds": (10_000, 56), "one hole": (2000, 1128)}


def write_terrain(path: str, side: int, hole: int) -> None:
    generator = np.random.default_rng(0)
    noise = generator.normal(size=(TILE, TILE))
    ground = sum(scale**1.7 * ndimage.gaussian_filter(noise, scale, mode="wrap") for scale in (1, 4, 16, 64))
    disc = np.hypot(*(np.indices((hole, hole)) - (hole - 1) / 2)) <= hole / 2
    file = gdal.GetDriverByName("GTiff").Create(path, side, side, 1, gdal.GDT_Float32, ["TILED=YES"])
    file.SetGeoTransform((0, 30, 0, 0, 0, -30))
    file.GetRasterBand(1).SetNoDataValue(-9999)
    for top, left in np.ndindex(side // TILE, side // TILE):
        values = ground.astype(np.float32)
        for down, across in generator.integers(TILE - hole, size=(round(1e6 / disc.sum() * (TILE / side) ** 2), 2)):
            values[down : down + hole, across : across + hole][disc] = -9999
        file.GetRasterBand(1).WriteArray(values, left * TILE, top * TILE)


def measure(name: str, folder: str) -> None:
    source = f"{folder}/holes.tif"
    write_terrain(source, *CASES[name])
    gdal.SetCacheMax(200_000_000)
    start = time.perf_counter()
    options = ["TILED=YES", "COMPRESS=DEFLATE", "PREDICTOR=3", "ZLEVEL=1"]
    gdal.Translate(f"{folder}/copy.tif", source, creationOptions=options)
    copied = time.perf_counter()
    found = harness.run("fill", INPUT=source, OUTPUT=f"{folder}/out.tif", OUTPUT_VARIANCE=f"{folder}/variance.tif")
    seconds = time.perf_counter() - copied
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    row(name, seconds, copied - start, round(peak), found["RMSE"] / found["GDAL_RMSE"])


if __name__ == "__main__":
    if sys.argv[1:]:
        harness.start_qgis()
        with tempfile.TemporaryDirectory() as temporary:
            measure(sys.argv[1], temporary)
        harness.leave(0)
    else:
        header("Holes", "Seconds", "A copy's", "Peak MB", "Error over GDAL's")
        for case in CASES:
            subprocess.run([sys.executable, __file__, case], check=True)
