"""The window with polygons as its samples."""

import numpy as np
import pytest
from layers import cells, make_layer
from mosaics import area_of, exponential_field, means_over, mosaic, wkt

RINGS, CENTRES = mosaic(40)
MEANS = 10 + means_over(CENTRES, exponential_field(0))
PEOPLE = (np.exp(MEANS - 10) * [area_of(ring) for ring in RINGS] / 20).round()


@pytest.fixture
def communes(bench, project):
    cases = np.random.default_rng(0).poisson(PEOPLE / 200).astype(float)
    columns = {"residents": PEOPLE, "height": MEANS, "MedianRent": PEOPLE, "cases": cases}
    layer = project.addMapLayer(make_layer([wkt(ring) for ring in RINGS], kind="Polygon", **columns))
    bench.set(INPUT=layer.id(), FIELD="residents")
    return bench


@pytest.mark.slow
def test_it_guesses_totals_from_the_data_and_keeps_the_user_s_answer(communes):
    bench = communes
    assert bench["AREA_VALUES"].isVisible() and bench["AREA_VALUES"].currentText() == "A total"
    assert f"{PEOPLE.sum():,.0f}" in bench["overall"].text() and "in proportion" in bench["plain_verdict"].text()
    bench.click("run")
    assert np.nansum(cells(bench.layer("residents: prediction").source())) == pytest.approx(PEOPLE.sum(), rel=1e-5)
    bench.choose("AREA_VALUES", "An average")
    for field in ("height", "MedianRent", "residents"):
        bench.set(FIELD=field)
        assert bench["AREA_VALUES"].currentText() == "An average"


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"FIELD": "cases", "DENOMINATOR_FIELD": "residents"}])
def test_every_page_works(communes, settings):
    bench = communes
    bench.set(**settings)
    for page in ("Explore", "Variogram", "Validate", "Details", "Compare", "More", "Map"):
        bench.page(page)
        assert not bench.errors
    assert not bench["BARRIERS"].isEnabled()
    bench.page("Variogram")
    labels = [text.get_text() for text in bench["variogram_plot"].figure.axes[0].get_legend().get_texts()]
    assert "Expected from the model" in labels and any("Model along" in text or "itself" in text for text in labels)
