import numpy as np
import pytest
from kriging_studio.core.runtime.formatting import listed, short, short_with_point, typeable
from kriging_studio.core.runtime.numerals import Numerals, numerals, set_numerals
from kriging_studio.core.runtime.translation import tr, trn


@pytest.fixture(autouse=True)
def german():
    before = numerals()
    set_numerals(Numerals(",", "."))
    yield
    set_numerals(before)


@pytest.mark.parametrize(
    ("template", "value", "expected"),
    [
        ("{value:.2f}", -1234567.891, "-1.234.567,89"),
        ("{value:.1%}", 0.125, "12,5%"),
        ("{value:.3g}", 1.5e-7, "1,5e-07"),
        ("{value:g}", 2500.5, "2500,5"),
        ("{value:g}", np.array(0.5), "0,5"),
        ("{value:.5f}", np.float32(0.03125), "0,03125"),
        ("{value}", np.int64(12000), "12.000"),
        ("{value:,}", 12000, "12.000"),
        ("{value}", "nugget(1234.5)", "nugget(1234.5)"),
        ("{value!r}", 1234.5, "1234.5"),
        ("v1.5 {{{value}}}.", 2.5, "v1.5 {2,5}."),
    ],
)
def test_numbers_in_places_follow_the_locale_and_text_does_not(template, value, expected):
    assert tr(template, value=value) == expected


def test_counts_are_grouped_and_feature_ids_are_not():
    assert trn("{count} at {id}", "{count} at {id}", 12000, id=12000) == "12.000 at 12000"


def test_a_locale_that_omits_groups_has_none():
    set_numerals(Numerals())
    assert tr("{limit:,} {size:.1f}", limit=12000, size=1234.5) == "12000 1234.5"
    assert listed(["0.5", "2"]) == "0.5, 2"


def test_cells_and_lists():
    assert listed(map(short, [0.12345678, 123456.7, 1500, np.nan, "1.5"])) == "0,1235; 123.457; 1500; -; 1.5"
    assert short_with_point(897.25) == "897.2"


def test_a_typeable_number_reads_back_whole():
    random = np.random.default_rng(0)
    for value in random.normal(size=200) * 10.0 ** random.integers(-20, 20, 200):
        assert "." not in typeable(value)
        assert float(typeable(value).replace(",", ".")) == value
    assert (typeable(2500.0), typeable(1234.567, 5)) == ("2500", "1234,6")
