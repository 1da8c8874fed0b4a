"""Krige the Meuse sample to GeoTIFFs and a PNG in the folder given as the argument."""

import sys
from pathlib import Path

import harness


def main() -> None:
    harness.start_qgis()
    from kriging_studio.gis.installation.sample_data import sample_layers
    from matplotlib.figure import Figure
    from osgeo import gdal

    folder = Path(sys.argv[1]).resolve()
    points, area = sample_layers()
    files = {"OUTPUT": folder / "zinc.tif", "OUTPUT_VARIANCE": folder / "zinc_variance.tif"}
    results = harness.run("krige", INPUT=points, FIELD="zinc", MASK=area, **{key: str(files[key]) for key in files})
    figure = Figure(figsize=(9, 5.5), constrained_layout=True)
    panels = ("Zinc (mg/kg)", "viridis"), ("Kriging variance", "magma_r")
    for axes, path, (title, colours) in zip(figure.subplots(1, 2), files.values(), panels):
        raster = gdal.Open(str(path))
        values = raster.ReadAsArray()
        values[values == raster.GetRasterBand(1).GetNoDataValue()] = float("nan")
        figure.colorbar(axes.imshow(values, cmap=colours), ax=axes)
        axes.set(title=title, xticks=[], yticks=[])
    figure.savefig(folder / "zinc.png")
    print("Model:", results["MODEL_TEXT"])
    print("Wrote:", *files.values(), folder / "zinc.png", sep="\n  ")
    harness.leave(0)


if __name__ == "__main__":
    main()
