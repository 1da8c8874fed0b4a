import numpy as np
import pytest
import studies
from layers import Log, cell_centres, cells, column, coordinates, make_layer, reprojected, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException
from studies import THREE, soil_layer, soil_study

MODEL = "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)"


def test_cadmium_gains_from_nickel_and_zinc_at_the_test_sites():
    together, alone = studies.jura_cadmium()
    assert together["RMSE"] < 0.9 * alone["RMSE"]
    assert together["GAIN"] == pytest.approx(1 - together["RMSE"] / together["KRIGING_RMSE"])


def test_log_lead_at_one_site_in_three_gains_from_log_zinc():
    together, alone = studies.meuse_lead()
    assert together["RMSE"] < 0.6 * alone["RMSE"]
    common = {"INPUT": studies.thinned_lead()[0], "FIELD": "lead", "SECONDARY_FIELDS": ["zinc"]}
    only, whole = (run("crossvalidate", **common, LEAVE_OUT=rule) for rule in (0, 1))
    assert only["GAIN"] > 0.5 > whole["GAIN"]


@pytest.mark.parametrize("neighbours", [0, 16])
def test_cokriged_cells_match_points_and_their_components(meuse, neighbours):
    common = {"INPUT": meuse, "FIELD": "log_zinc", "SECONDARY_FIELDS": ["om"], "MODEL": MODEL, "NEIGHBOURS": neighbours}
    path = run("cokrige", **common, CELL_SIZE=45.5, SECONDARY_INPUT=reprojected(meuse, "EPSG:28992"))["OUTPUT"]
    points = run("predict", **common, TARGETS=make_layer(cell_centres(path)[::7, ::7].reshape(-1, 2)))["OUTPUT"]
    assert_allclose(cells(path)[::7, ::7].ravel(), column(points, "prediction"), rtol=2e-7)
    results = run("factorial", **common, CELL_SIZE=45.5, FILTER="1,2", OUTPUT_FILTERED="TEMPORARY_OUTPUT")
    assert_allclose(cells(results["OUTPUT"])[::2].sum(axis=0), cells(path), rtol=1e-6)
    assert_allclose(cells(results["OUTPUT_FILTERED"]), cells(results["OUTPUT"])[2:4])


def test_the_variogram_table_has_every_pair_and_says_when_it_is_a_covariance(meuse):
    log, shifted = Log(), make_layer(coordinates(meuse) + 7, om=column(meuse, "om"))
    table = run("variogram", log, INPUT=meuse, FIELD="zinc", SECONDARY_INPUT=shifted, SECONDARY_FIELDS=["om"])["OUTPUT"]
    is_cross = np.array([row["first"] != row["second"] for row in table.getFeatures()])
    assert is_cross.sum() == 15 and "cross covariance" in log.text
    assert (np.isnan(column(table, "gamma")) == is_cross).all() and (
        np.isfinite(column(table, "covariance")) == is_cross
    ).all()


def test_the_soil_study_s_factors_are_tracked_and_its_zones_are_whole():
    found = studies.soil_results()
    assert min(found["exponential"], found["power"]) > 0.75
    assert found["patches"] < found["raw_patches"] / 3


@pytest.mark.parametrize("clustering", [0, 1])
def test_zones_have_a_least_area_polygons_and_a_table(clustering):
    values = soil_study(0)[0]
    common = {
        "INPUT": soil_layer(values),
        **THREE,
        "EXTENT": "0,66,0,60",
        "CELL_SIZE": 2,
        "CLASSES": 5,
        "STRUCTURES": "2",
        "CLUSTERING": clustering,
    }
    loose, results = (
        run("classify", **common, MIN_AREA=area, OUTPUT_POLYGONS="memory:", OUTPUT_TABLE="memory:")
        for area in (None, 100)
    )
    areas = column(results["OUTPUT_POLYGONS"], "area")
    assert column(loose["OUTPUT_POLYGONS"], "area").min() < 100 <= areas.min() and areas.sum() == pytest.approx(66 * 60)
    at_samples = cells(results["OUTPUT"])[1::3, 1::3].ravel()
    for row in results["OUTPUT_TABLE"].getFeatures("variable = 'b' and samples > 0"):
        assert row["mean"] == pytest.approx(values[at_samples == row["zone"], 1].mean())


@pytest.mark.parametrize(
    ("parameters", "advice"),
    [
        ({"MODEL": "nugget(1)"}, "3 x 3 matrix"),
        ({"FILTER": "4"}, r"noise \(structure 1\); variation within 40 m \(structure 2\)"),
        ({"MEAN": 1}, "each of the 3 variables"),
        ({"SECONDARY_FIELDS": ["a"]}, "all different"),
        ({"MODEL": "linear + power(exponent=1.5)"}, "at most one"),
    ],
)
def test_bad_settings(parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("factorial", INPUT=soil_layer(soil_study(0)[0]), **{**THREE, **parameters})
