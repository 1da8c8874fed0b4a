import numpy as np
import pytest
import soil
from kriging_studio.core.clustering import cluster
from kriging_studio.core.monitor import Monitor
from layers import Log, cell_centres, cells, column, coordinates, make_layer, open_csv, reprojected, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException
from scipy.ndimage import label

MODEL = "nugget([[0.05,0.1],[0.1,4]]) + spherical(sill=[[0.59,1.9],[1.9,9]], range=900)"
THREE = {"FIELD": "a", "SECONDARY_FIELDS": ["b", "c"], "MODEL": soil.TEXT}


def soil_layer(values):
    return make_layer(soil.POINTS, **dict(zip("abc", values.T)))


def test_cadmium_gains_from_nickel_and_zinc_at_the_test_sites():
    train, test = open_csv("jura_train.csv"), open_csv("jura_test.csv")
    others = {name: np.r_[column(train, name), column(test, name)] for name in ("Ni", "Zn")}
    secondary = make_layer(np.vstack([coordinates(train), coordinates(test)]), "", **others)
    common = {"INPUT": train, "FIELD": "Cd", "TARGETS": test, "TRUTH_FIELD": "Cd"}
    results = run("predict", **common, SECONDARY_INPUT=secondary, SECONDARY_FIELDS=["Ni", "Zn"])
    assert results["RMSE"] < 0.95 * run("predict", **common)["RMSE"]
    assert results["GAIN"] == pytest.approx(1 - results["RMSE"] / results["KRIGING_RMSE"])


def test_log_lead_at_one_site_in_three_gains_from_log_zinc(meuse):
    lead, kept = np.log(column(meuse, "lead")), np.arange(155) % 3 == 0
    layer = make_layer(
        coordinates(meuse),
        lead=[value if keep else None for value, keep in zip(lead.tolist(), kept)],
        zinc=column(meuse, "log_zinc"),
    )
    common = {
        "INPUT": layer,
        "FIELD": "lead",
        "TARGETS": make_layer(coordinates(meuse)[~kept], lead=lead[~kept]),
        "TRUTH_FIELD": "lead",
    }
    assert run("predict", **common, SECONDARY_FIELDS=["zinc"])["RMSE"] < 0.6 * run("predict", **common)["RMSE"]
    only, whole = (
        run("crossvalidate", INPUT=layer, FIELD="lead", SECONDARY_FIELDS=["zinc"], LEAVE_OUT=rule) for rule in (0, 1)
    )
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
    correlations, patches = [], []
    for seed in range(5):
        values, truth = soil.soil_study(seed)
        factors = cells(
            run("factorial", INPUT=soil_layer(values), **THREE, **soil.GRID, OUTPUT_FACTORS="TEMPORARY_OUTPUT")[
                "OUTPUT_FACTORS"
            ]
        )
        correlations.append(
            [np.corrcoef(factors[band].ravel(), truth[index])[0, 1] for band, index in ((0, 1), (2, 2))]
        )
        standard = (values - values.mean(axis=0)) / values.std(axis=0)
        raw = cluster(standard, 4, False, 0, Monitor())[0](standard).reshape(10, 11)
        zones = run("classify", INPUT=soil_layer(values), **THREE, **soil.GRID, CLASSES=4)
        patches.append([zones["PATCH_COUNT"], sum(label(raw == number)[1] for number in range(1, 5))])
    assert (np.mean(correlations, axis=0) > 0.75).all()
    assert np.mean(patches, axis=0)[0] < np.mean(patches, axis=0)[1] / 3


@pytest.mark.parametrize("clustering", [0, 1])
def test_zones_have_a_least_area_polygons_and_a_table(clustering):
    values = soil.soil_study(0)[0]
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
        ({"FILTER": "4"}, "1 nugget; 2 exponential"),
        ({"MEAN": 1}, "each of the 3 variables"),
        ({"SECONDARY_FIELDS": ["a"]}, "all different"),
        ({"MODEL": "linear + power(exponent=1.5)"}, "at most one"),
    ],
)
def test_bad_settings(parameters, advice):
    with pytest.raises(QgsProcessingException, match=advice):
        run("factorial", INPUT=soil_layer(soil.soil_study(0)[0]), **{**THREE, **parameters})
