"""The Python API against Processing, and its projection against PROJ's."""

import json

import numpy as np
import pytest
from api_data import LOG_ZINC, MEUSE, MODEL, POINTS
from kriging_studio.core import empirical_variogram, fit
from kriging_studio.core.space.globe import Globe
from numpy.testing import assert_allclose

qgis = pytest.importorskip("qgis.core")

from kriging_studio.gis.space.frame import reproject  # noqa: E402
from layers import cells, column, make_layer, run  # noqa: E402

TARGETS = POINTS[::10] + 35
PLACES = {
    "plane": ("EPSG:28992", "m", POINTS, (178_600, 181_430, 329_700, 333_700), 100),
    "region": ("EPSG:4326", "degrees", POINTS / 1e5 + [4, 47], (5.78, 5.82, 50.29, 50.34), 0.002),
    "world": ("EPSG:4326", "degrees", (POINTS - POINTS.mean(axis=0)) / 30, (-60, 60, -70, 70), 10),
}


def assert_same(found, layer):
    assert_allclose(found, [column(layer, name) for name in found._fields], rtol=1e-7)


@pytest.mark.parametrize("place", PLACES)
def test_grids_simulations_and_lags(place):
    crs, unit, points, extent, cell_size = PLACES[place]
    model = "nugget(0.05) + exponential(sill=0.6, range=3e6)" if place == "world" else MODEL
    samples = {"INPUT": make_layer(points, crs, zinc=MEUSE["zinc"]), "FIELD": "zinc"}
    common = {**samples, "MODEL": model, "TRANSFORM": 2, "EXTENT": ",".join(map(str, extent)), "CELL_SIZE": cell_size}
    fitted = fit(points, MEUSE["zinc"], model, transform="log", unit=unit)

    outputs = ["OUTPUT", "OUTPUT_VARIANCE", "OUTPUT_LOWER", "OUTPUT_UPPER", "OUTPUT_PROBABILITY"]
    rasters = run("krige", **common, **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"), CONFIDENCE=80, THRESHOLD=500)
    found = fitted.predict_grid(extent, cell_size)
    for name, values in zip(outputs, [*found, *found.interval(0.8), found.exceedance(500)]):
        assert_allclose(values, cells(rasters[name]), rtol=1e-6, atol=1e-9)

    drawn = run("simulate", **common, REALISATIONS=3, SEED=7)
    assert_allclose(fitted.simulate(extent, cell_size, 3, seed=7), cells(drawn["OUTPUT"]), rtol=1e-3)
    assert_same(empirical_variogram(points, MEUSE["zinc"], unit=unit), run("variogram", **samples)["OUTPUT"])


def test_a_secondary_variable_at_other_places():
    main = make_layer(POINTS[::2], zinc=LOG_ZINC[::2])
    other = make_layer(POINTS[1::2], om=MEUSE["om"][1::2])
    model = "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)"
    common = {"INPUT": main, "FIELD": "zinc", "MODEL": model, "SECONDARY_INPUT": other, "SECONDARY_FIELDS": ["om"]}
    fitted = fit(POINTS[::2], LOG_ZINC[::2], model, secondary={"om": (POINTS[1::2], MEUSE["om"][1::2])})
    assert_same(fitted.predict(TARGETS), run("predict", **common, TARGETS=make_layer(TARGETS))["OUTPUT"])
    assert_same(fitted.cross_validate(), run("crossvalidate", **common)["OUTPUT"])


def test_model_files_go_both_ways_with_covariates_errors_and_units(tmp_path):
    covariates = {"dist": MEUSE["dist"], "flood": MEUSE["flood"]}
    at_targets = {name: values[::10] for name, values in covariates.items()}
    errors = np.linspace(0, 400, 155)
    layer = make_layer(POINTS, zinc=MEUSE["zinc"], noise=errors, **covariates)
    common = {"INPUT": layer, "FIELD": "zinc", "DRIFT_FIELDS": list(covariates), "ERROR_FIELD": "noise"}
    options = {"covariates": covariates, "error_variances": errors, "name": "zinc"}

    def in_processing(path):
        return run("predict", **common, MODEL_FILE=str(path), TARGETS=make_layer(TARGETS, **at_targets))["OUTPUT"]

    theirs = tmp_path / "theirs.json"
    run("fit", **common, MODEL="nugget + exponential", TRANSFORM=2, OUTPUT_MODEL=str(theirs))
    loaded = fit(POINTS / 1000, MEUSE["zinc"], **options, unit="km", model_file=theirs)
    assert_same(loaded.predict(TARGETS / 1000, covariates=at_targets), in_processing(theirs))

    ours = tmp_path / "ours.json"
    fitted = fit(POINTS, MEUSE["zinc"], "nugget + exponential", transform="log", **options, unit="m")
    fitted.save(ours)
    assert json.loads(ours.read_text()) == {**json.loads(theirs.read_text()), "error_field": "error_variances"}
    reloaded = fit(POINTS, MEUSE["zinc"], **options, unit="m", model_file=ours)
    assert_same(reloaded.predict(TARGETS, covariates=at_targets), in_processing(ours))


@pytest.mark.parametrize("centre", [(5.74, 50.97), (0.0, 0.0), (-179.9, -17.0), (30.0, 89.5), (0.0, -90.0)])
def test_the_plane_is_proj_s_equidistant_projection(centre):
    plane = qgis.QgsCoordinateReferenceSystem(f"PROJ:+proj=aeqd +lon_0={centre[0]} +lat_0={centre[1]} +datum=WGS84")
    generator = np.random.default_rng(0)
    distances = np.geomspace(10, 1.7e7, 500)[:, np.newaxis]
    angles = generator.uniform(0, 2 * np.pi, 500)
    metres = distances * np.c_[np.sin(angles), np.cos(angles)]
    wgs84 = qgis.QgsCoordinateReferenceSystem("EPSG:4326")
    degrees = reproject(metres, plane, wgs84, qgis.QgsCoordinateTransformContext())
    globe = Globe(centre)
    assert (np.abs(globe.locate(degrees) - metres) < 1e-8 * distances).all()
    assert_allclose(Globe(None).locate(globe.restore(metres)), Globe(None).locate(degrees), rtol=0, atol=1e-3)
