"""Results as laboratories and weather stations write them."""

import numpy as np
import pytest
from kriging_studio.core.runtime.errors import KrigingError
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.values.scale import Scale
from kriging_studio.gis.options.samples import NumberOptions
from kriging_studio.gis.reading.numbers import Censored, NumberReader
from layers import MODEL, Log, cells, make_layer, run
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

GENERATOR = np.random.default_rng(0)
PLACES = GENERATOR.uniform(0, 1000, (12, 2))
VALUES = GENERATOR.normal(10, 1, 12)


def reader(rule=Censored.STOP, period=None, **options):
    return NumberReader(NumberOptions({"CENSORED": rule, **options}), Monitor(), Scale.of(period))


def log_of(own):
    return " ".join(message.text for message in own.monitor.messages)


FORMS = {
    (
        10,
        -1,
    ): "<10|< 10|<=10|≤10|ND<10|ND (<10)|nd(10)|N.D. < 10|ND 10|ND@10|10 ND|10 U|10U|10 u|<10 U|U 10|10 UJ|10 (U)"
    "|<LOQ (10)|<10 (LOD)|(<10)|less than 10|Not detected (<10)|BDL (10)|<1.0E+1|1e1 U|<10,0|10.0 U|<10 J|ND-10",
    (5, -1): "ND|n.d.|n. d.|N/D|BDL|b.d.l.|<LOQ|< L.O.D.|<LQ|<DL|<MDL|<RL|<BG|<NWG|n.n.|U|<|Not Detected|non-detect"
    "|non détecté|below detection limit|< limite de quantification|trace",
    (12, 0): "12|12 J|12J|12 J+|12 J-|12 JB|12 B|12 D|12 E|E 12|12 (J)|12*|~12|1.2e1 J",
    (100, 1): ">100|> 100|>=100|>100 E|greater than 100",
    (200, 1): "TNTC|>ULOQ",
    (nan, 0): "12 R|NS|not analysed|n.a.",
}


@pytest.mark.parametrize("expected", FORMS)
def test_each_form_has_its_number_and_side(expected):
    for text in FORMS[expected].split("|"):
        numbers, sides = reader().measurements([text, "<5", ">200", 7, None], "result")
        assert_array_equal(numbers, [expected[0], 5, 200, 7, nan], text)
        assert sides.tolist() == [expected[1], -1, 1, 0, 0], text


@pytest.mark.parametrize(
    "text",
    ["10<", "5-10", "<5 >2", "12 m", "12 d", "12B", "(10)", "J", "LOQ", "<0.5 mg/L", "U.S.", "12 13 U", "#U", "N"],
)
def test_what_is_unclear_is_refused(text):
    with pytest.raises(KrigingError, match="not a number"):
        reader(Censored.HALF).parse([text, "3"], "result")


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (Censored.HALF, [2.5, 2.5, 0.5, 2.5, 12, 90]),
        (Censored.LIMIT, [5, 5, 1, 5, 12, 90]),
        (Censored.ZERO, [0, 0, 0, 0, 12, 90]),
        (Censored.LEAVE_OUT, [nan, nan, nan, nan, 12, nan]),
    ],
)
def test_the_rules_and_the_usual_limit(rule, expected):
    own = reader(rule)
    assert_array_equal(own.parse(["<5", "5 U", "<1", "n.d.", "12 J", ">90"], "result"), expected)
    assert '"n.d.", names no limit, and takes the usual one: 5.' in log_of(own)
    assert 'has a qualifier, and is used as measured: "12 J"' in log_of(own)


def test_a_rule_is_needed_and_no_limit_is_invented():
    with pytest.raises(KrigingError, match=r"2 values .* beyond a detection limit"):
        reader().parse(["ND<10", "n.d.", "12"], "result")
    with pytest.raises(KrigingError, match="names no limit"):
        reader(Censored.HALF).parse(["n.d.", ">90", "12"], "result")
    assert_array_equal(reader(Censored.ZERO).parse(["n.d.", "12"], "result"), [0, 12])


def test_the_code_for_no_data_is_no_limit():
    assert_array_equal(reader(Censored.HALF, NODATA=5).parse(["<10", "<5", "5"], "result"), [5, 2.5, nan])


def test_each_analyte_has_its_own_usual_limit():
    texts = ["<50", "<50", "n.d.", "900", "<0.1", "n.d.", "0.3", "n.d.", "700", "n.d.", "0.2"]
    groups = np.array([0, 0, 0, 0, 1, 1, 1, 2, 2, 3, 3])
    numbers = reader().measurements(texts, "result", groups).numbers
    assert_array_equal(numbers[[2, 5, 7, 9]], [50, 0.1, 50, nan])


def test_a_laboratory_file_gives_the_map_of_its_numbers(tmp_path):
    def mapped(*first):
        rows = zip(PLACES.tolist(), [*first, *VALUES[len(first) :].tolist()])
        (tmp_path / "soil.csv").write_text("x,y,z\n" + "".join(f"{x},{y},{z}\n" for (x, y), z in rows))
        return cells(run("krige", INPUT=str(tmp_path / "soil.csv"), FIELD="z", MODEL=MODEL, CENSORED=1)["OUTPUT"])

    assert_allclose(mapped("ND (<16)", "16 U", "BDL", "9.5 J"), mapped(8, 8, 8, 9.5))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ("N|NNE|ene|S-E|W|N.W.|calm|VRB|15", [0, 22.5, 67.5, 135, 270, 315, nan, nan, 15]),
        ("NE|O|SSO|ONO|Calme", [45, 270, 202.5, 292.5, nan]),
        ("NO|O|SW|OSO", [45, 90, 225, 112.5]),
        ("ZW|O|NNO", [225, 90, 22.5]),
        ("North|south-west|Nord-Ouest|Est|North Northeast", [0, 225, 315, 90, 22.5]),
    ],
)
def test_compass_points(texts, expected):
    assert_array_equal(reader(period=360).parse(texts.split("|"), "wind"), expected)


@pytest.mark.parametrize(
    ("texts", "period", "message"),
    [
        ("N|NNE|calm", None, "points of the compass"),
        ("N|NNE", 24, "points of the compass"),
        ("N|NO|SO", 360, "which way"),
        ("E|W|O", 360, "which way"),
        ("N|NSE", 360, "not a number"),
        ("S|clay|C", None, "Indicator kriging"),
    ],
)
def test_compass_points_are_never_guessed(texts, period, message):
    with pytest.raises(KrigingError, match=message):
        reader(period=period).parse(texts.split("|"), "wind")


@pytest.mark.parametrize("tool", ["series", "krige"])
def test_compass_points_give_the_map_of_their_degrees(tool):
    layer = make_layer(PLACES, letters=["NNW", "N", "NE"] * 4, degrees=[337.5, 0, 45] * 4, day=["a"] * 12)
    given = {"INPUT": layer, "PERIOD": 360, "MODEL": MODEL, "CELL_SIZE": 100, "GROUP_FIELD": "day"}
    assert_allclose(*(cells(run(tool, FIELD=name, **given)["OUTPUT"]) for name in ("letters", "degrees")))


def advice(values, **columns):
    log = Log()
    places = np.repeat(PLACES, len(values) // len(PLACES), axis=0)
    run("fit", log, INPUT=make_layer(places, z=values, **columns), FIELD="z", MODEL=MODEL)
    return log.text


@pytest.mark.parametrize("name", ["Analyte", "what"])
@pytest.mark.parametrize("times", ["all different", "recurring", "by visit"])
def test_a_long_table_is_split_by_what_was_measured(name, times):
    rows = np.arange(144)
    values = np.repeat(VALUES, 12) * np.tile([0.7, 900, 0.01], 48) * np.random.default_rng(1).uniform(0.9, 1.1, 144)
    minutes = {"all different": rows, "recurring": rows % 12, "by visit": rows // 3 % 4}[times]
    columns = {"Time": [f"{8 + item // 60}:{item % 60:02}" for item in minutes], "unit": ["-", "mg/L", "mg/L"] * 48}
    text = advice(values, **columns, **{name: ["pH", "Iron", "Mercury"] * 48})
    assert f'"{name}" seems to tell them apart' in text and '"Time"' not in text and "LEVEL_FIELD" not in text


def test_analytes_that_are_not_measured_at_every_visit():
    kinds = np.tile([0, 1, 2, 0, 0, 0], 12)
    values = np.repeat(VALUES, 6) * np.array([0.7, 900, 0.01])[kinds]
    assert '"code" seems to tell' in advice(values, day=np.tile([1, 1, 1, 2, 3, 4], 12), code=kinds)


@pytest.mark.parametrize("level", ["day", "depth"])
def test_a_class_of_the_value_does_not_displace_the_date_or_depth(level):
    values = np.random.default_rng(2).lognormal(3, 0.5, 360)
    classes = np.array(["good", "fair", "poor"])[np.digitize(values, [22, 35])]
    text = advice(values, index=(values / 3).round(), rating=classes, **{level: np.tile(np.arange(30), 12)})
    assert (
        f'differ in "{level}", so one map would mix them. Use {level} as a level' in text
        and "rating" not in text
        and "index" not in text
    )
