"""What each variant of kriging costs, as a multiple of the plain workload."""

import numpy as np
from common import CACHE, geopackage, harness, header, parameters_of, row, timed
from osgeo import gdal
from workloads import WORKLOADS, make_samples


def covariate_raster() -> str:
    path, axis = str(CACHE / "covariate.tif"), np.linspace(0, 10, 400)
    raster = gdal.GetDriverByName("GTiff").Create(path, 400, 400, 1, gdal.GDT_Float32)
    raster.SetGeoTransform((0, 25, 0, 10_000, 0, -25))
    raster.SetProjection("EPSG:32631")
    raster.GetRasterBand(1).WriteArray(np.sin(3 * axis) + np.random.default_rng(0).normal(0, 0.3, (400, 400)))
    return path


def variants(count: int) -> dict[str, dict]:
    from layers import box, make_layer

    points, values = make_samples(count)
    other = np.where(np.arange(count) % 2, values + np.random.default_rng(0).normal(0, 0.3, count), np.nan)
    nested = "spherical(sill=0.4, range=800) + exponential(sill=0.5, range=3000, azimuth=30, ratio=0.4)"
    return {
        "Plain": {},
        "Matern, smoothness 1.3": {"MODEL": "nugget(0.1) + matern(sill=0.9, range=2000, smoothness=1.3)"},
        "Nested and anisotropic": {"MODEL": f"nugget(0.1) + {nested}"},
        "Quadratic trend": {"TREND": 2},
        "Covariate raster": {"DRIFT_RASTERS": [covariate_raster()]},
        "Cells as blocks": {"CELL_BLOCKS": True},
        "Longitude and latitude": {
            "INPUT": geopackage(f"degrees-{count}", points * 9e-6, 4326, z=values),
            "EXTENT": "0,0.09,0,0.09",
            "CELL_SIZE": 9e-5,
        },
        "Cokriging, two variables": {
            "INPUT": geopackage(f"two-{count}", points, z=values, other=other),
            "SECONDARY_FIELDS": ["other"],
            "MODEL": "nugget([[0.1,0.1],[0.1,0.2]]) + exponential(sill=[[0.9,0.8],[0.8,0.9]], range=2000)",
        },
        "A mask over a tenth": {"MASK": make_layer([box(3000, 3000, 6162, 6162)], "EPSG:32631", "Polygon")},
        "Automatic neighbourhood": {"NEIGHBOURS": None},
    }


def main() -> None:
    harness.start_qgis()
    columns = []
    for name in ("global-500", "local-10k"):
        workload = WORKLOADS[name]
        points, values = make_samples(workload.points)
        plain = parameters_of(workload, geopackage(f"uniform-{workload.points}", points, z=values))
        seconds = {
            title: timed(
                "cokrige" if "SECONDARY_FIELDS" in extra else "krige",
                {**plain, **extra},
                3 if name == "global-500" else 1,
            )[0]
            for title, extra in variants(workload.points).items()
        }
        columns.append([f"{value:.2f} s ({value / seconds['Plain']:.1f})" for value in seconds.values()])
    header("Variant", "global-500", "local-10k")
    for cells in zip(seconds, *columns):
        row(*cells)
    harness.leave(0)


if __name__ == "__main__":
    main()
