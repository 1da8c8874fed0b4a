"""Boxes follow the locale; what is stored does not."""

import pytest
from kriging_studio.core.runtime.numerals import Numerals, numerals, set_numerals


@pytest.fixture
def decimal_comma():
    before = numerals()
    set_numerals(Numerals(",", "."))
    yield
    set_numerals(before)


@pytest.mark.slow
def test_boxes_show_the_locale_s_mark_and_take_both(decimal_comma, zinc_bench):
    bench = zinc_bench
    assert bench["sill0"].text() == "0,05"
    for typed, shown, value in (("1200.5", "1200,5", 1200.5), ("1300,25", "1300,25", 1300.25)):
        bench.type("range1", typed)
        bench.type("RADIUS", typed)
        assert bench["range1"].text() == bench["RADIUS"].text() == shown
        assert bench.session.model.range == bench.state["RADIUS"] == value
        assert f"range={value}" in bench["model_text"].text()


def test_a_list_takes_decimal_commas_between_semicolons(decimal_comma, bench):
    for typed, stored in (("22,5; 67,5", "22.5; 67.5"), ("0,45,90", "0,45,90")):
        bench.type("AZIMUTHS", typed)
        assert bench.state["AZIMUTHS"] == stored
