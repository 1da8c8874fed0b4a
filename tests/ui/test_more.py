"""The capabilities beyond ordinary kriging, from the window."""

import numpy as np
import pytest
from layers import MODEL, cells, column, open_csv, run
from numpy.testing import assert_allclose, assert_array_equal


@pytest.mark.slow
def test_a_transform_and_a_trend_refit_the_model_and_undo_together(zinc_bench):
    bench = zinc_bench
    bench.set(FIELD="zinc", MODEL="nugget + spherical")
    bench.page("Explore")
    bench.choose("TRANSFORM", "Natural log")
    assert bench.session.model.sill < 20 and bench.rows("statistics")[1] == ["Minimum", "113", "4.727"]
    bench.type("TREND", "-1")
    bench.choose("explore_view", "Degree of the trend")
    assert len(bench["explore_plot"].figure.axes[1].lines[0].get_xdata()) == 6
    bench.page("Details")
    bench.click("output_trend")
    bench.click("run")
    expected = run(
        "krige",
        INPUT=bench.state.layer(),
        FIELD="zinc",
        TRANSFORM=2,
        TREND=-1,
        CELL_SIZE=40,
        CLIP=1,
        OUTPUT_TREND="TEMPORARY_OUTPUT",
    )
    for title, name in (("prediction", "OUTPUT"), ("trend", "OUTPUT_TREND")):
        assert_array_equal(cells(bench.layer(f"zinc: {title}").source()), cells(expected[name]))
    bench.page("Variogram")
    bench.click("undo")
    bench.click("undo")
    assert (bench["TRANSFORM"].currentText(), bench.state["MODEL"]) == ("Automatic", "nugget + spherical")


@pytest.mark.slow
def test_regression_support_and_polygons(zinc_bench, project):
    bench, common = zinc_bench, {"INPUT": zinc_bench.state.layer(), "FIELD": "log_zinc"}
    assert "Blocks within the domain" in bench.run_tool("Change of support")
    parcels = project.addMapLayer(open_csv("meuse_parcels.csv"))
    bench.choose("tool", "Krige at points or polygons")
    bench.choose("TARGETS", "meuse_parcels")
    bench.run_tool("Krige at points or polygons")
    expected = run("predict", **common, MODEL=MODEL, TARGETS=parcels)["OUTPUT"]
    assert_allclose(column(bench.layer("log_zinc: prediction"), "total"), column(expected, "total"))
    bench.choose("tool", "Spatial regression")
    bench.tick("DRIFT_FIELDS", "sqrt_dist")
    assert "Moran" in bench.run_tool("Spatial regression")
    expected = column(run("regression", **common, DRIFT_FIELDS=["sqrt_dist"])["OUTPUT"], "estimate")
    assert column(bench.layer("log_zinc: coefficients"), "estimate") == pytest.approx(expected)


@pytest.mark.slow
def test_cokriging_factors_and_zones(zinc_bench, project):
    bench = zinc_bench
    bench.page("Explore")
    bench.tick("SECONDARY_FIELDS", "om")
    bench.page("Variogram")
    bench.choose("view", "Cross variograms")
    assert sum(bool(axes.collections) for axes in bench["variogram_plot"].figure.axes) == 3
    bench.choose("pair", "log_zinc \N{MULTIPLICATION SIGN} om")
    bench.type("sill1", "1000")
    assert "semi-definite" in bench.errors
    bench.type("sill1", "0.1")
    assert bench.session.model.structures[1].sill[1][0] == 0.1
    bench.page("Validate")
    assert "secondary variables" in bench["verdict"].text() and len(bench.rows("scores")[0]) == 4
    bench.click("run")
    given = {"FIELD": "log_zinc", "SECONDARY_FIELDS": ["om"], "MODEL": str(bench.session.model), "CELL_SIZE": 40}
    given.update(TRANSFORM=bench.state["TRANSFORM"], LAMBDA=bench.state["LAMBDA"])
    assert_array_equal(
        cells(bench.layer("log_zinc: prediction").source()),
        cells(run("cokrige", INPUT=bench.state.layer(), CLIP=1, **given)["OUTPUT"]),
    )
    assert "Eigenvalue" in bench.run_tool("Factorial kriging")
    assert bench.layer("om: local mean").renderer().usesBands()[0] > 2
    assert "Zone" in bench.run_tool("Homogeneous zones")
    assert bench.layer("log_zinc: zones").renderer().type() == "paletted"
    assert "Block variance" in bench.run_tool("Change of support")


@pytest.mark.slow
def test_the_automatic_choice_is_explained_and_the_risk_tools_run(zinc_bench):
    bench = zinc_bench
    bench.click("automatic")
    bench.click("candidates")
    assert "of the variation is noise" in bench["explanation"].text()
    assert [row[0].startswith("* ") for row in bench.rows("ranking")].count(True) == 1
    bench.page("Details")
    bench.type("THRESHOLD", "6.2")
    bench.click("output_probability")
    bench.click("run")
    assert 0.99 < np.nanmax(cells(bench.layer("P(log_zinc > 6.2)").source())) <= 1
    bench.set(REALISATIONS=20, THRESHOLDS="6", NEW_SAMPLES=3)
    for title, layer in (
        ("Simulate", "realisation"),
        ("Propose new samples", "proposed samples"),
        ("Indicator kriging", "likeliest class"),
    ):
        assert bench.run_tool(title) and bench.layer(f"log_zinc: {layer}").isValid()


def test_the_variogram_page_says_when_a_given_model_is_in_transformed_units(zinc_bench):
    assert "transformed" not in zinc_bench["explanation"].text()
    zinc_bench.set(FIELD="zinc", TRANSFORM=2, MODEL="nugget(0.05) + spherical(0.6, range=900)")
    assert "transformed values (log)" in zinc_bench["explanation"].text()
