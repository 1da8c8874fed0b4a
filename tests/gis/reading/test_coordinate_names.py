"""Coordinates under the names of other trades and languages, and under names that say nothing."""

import numpy as np
import pytest
from kriging_studio.gis.reading.tabular.candidates import likely_axes
from kriging_studio.gis.reading.tabular.names import counts_backwards, find_axes
from layers import MODEL, run
from qgis.core import QgsProcessingException

PLANAR = (
    "XCOLLAR,YCOLLAR|CollarX,CollarY|collar_east,collar_north|XC,YC|MIDX,MIDY|XPT,YPT|MGA_East,MGA_North|AMGE,AMGN"
    "|East_MGA94_Z50,North_MGA94_Z50|GDA94_E,GDA94_N|Local_East,Local_North|NAT_East,NAT_North|BNG_E,BNG_N"
    "|OSGB36 E,OSGB36 N|NZTM_E,NZTM_N|E_LV95,N_LV95|Este(X),Norte (Y)|Coordenada Este,Coordenada Norte"
    "|UTM_Este,UTM_Norte|Leste,Norte|Rechtswert,Hochwert|RW,HW|Ost,Nord|XKoordinate,YKoordinate|X-coördinaat,Y-coördinaat"
    "|Øst,Nord|Coordinata Est,Coordinata Nord|Rechtswert (Y),Hochwert (X)|Easting (Y),Northing (X)"
    "|Y (Este),X (Norte)|Y (E),X (N)"
)
DEGREES = (
    "Longitud,Latitud|Longitudine,Latitudine|Längengrad,Breitengrad|geogr. Länge,geogr. Breite|geoLaenge,geoBreite"
    "|Lengtegraad,Breedtegraad|Długość geograficzna,Szerokość geograficzna|Долгота,Широта|Longitud (O),Latitud (N)"
)


@pytest.mark.parametrize(("pairs", "in_degrees"), [(PLANAR, False), (DEGREES, True)], ids=["planar", "degrees"])
def test_names(pairs, in_degrees):
    for pair in pairs.split("|"):
        x, y = pair.split(",")
        assert find_axes(["HoleID", y, x, "RL", "Au_ppm"]) == [(x, y, in_degrees)], pair


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("Länge,Breite,x,y", [("x", "y", False)]),
        ("Länge (m),Breite (m)", []),
        ("Longitud,Ancho,Este,Norte", [("Este", "Norte", False)]),
        ("viento_este,viento_norte,Zn,Ce", []),
        ("X_local,Y_local,X_UTM,Y_UTM", [("X_UTM", "Y_UTM", False)]),
        ("MGA_E,MGA_N,AMG_E,AMG_N", [("MGA_E", "MGA_N", False), ("AMG_E", "AMG_N", False)]),
    ],
)
def test_names_that_mean_something_else(names, expected):
    assert find_axes(names.split(",")) == expected


def test_o_is_west_except_in_german_and_dutch():
    assert all(map(counts_backwards, ["Longitud Oeste", "Latitud Sur", "Longitude (O)"]))
    assert not any(map(counts_backwards, ["Länge (O)", "Längengrad Ost", "Lengtegraad O"]))


def table(a, b):
    generator = np.random.default_rng(0)
    return {
        "no": list(range(1001, 1041)),
        "when": generator.integers(44000, 44300, 40).tolist(),
        "a": a(generator.random(40)),
        "b": b(generator.random(40)),
        "height": generator.uniform(200, 260, 40).round(1).tolist(),
        "zinc": generator.lognormal(5, 1, 40).round().tolist(),
        "soil": ["clay", None] * 20,
    }


def spread(start, width, form):
    return lambda shares: [format(start + width * share, form) for share in shares]


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (spread(500_000, 900, ".0f"), spread(5_600_000, 700, ".0f"), "ab"),
        (spread(5_600_000, 700, ",.1f"), spread(500_000, 900, ",.1f"), "ba"),
        (spread(-33, 0.1, ".5f"), spread(151, 0.1, ".5f"), "ba"),
        (spread(0, 300, ".1f"), spread(0, 500, ".1f"), "ab"),
        (*(lambda shares, end=end: [f"3°{59 * share:.2f}'{end}" for share in shares] for end in "WN"), "ab"),
    ],
)
def test_values_that_look_like_coordinates(a, b, expected):
    columns = table(a, b)
    assert [axes.x + axes.y for axes in likely_axes(list(columns), list(columns.values()))] == [expected]


def test_nothing_is_offered_without_cause():
    assert likely_axes(["no", "class", "note", "zinc"], [[1, 2, 3], [1, 1, 2], ["a", "b", "c"], [1.5, 80, 3]]) == []
    assert likely_axes(["a", "b"], []) == []


def test_the_error_offers_them(tmp_path):
    columns = table(spread(500_000, 900, ".0f"), spread(5_600_000, 700, ".0f"))
    path = tmp_path / "soil.csv"
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [columns, *zip(*columns.values())]))
    with pytest.raises(QgsProcessingException, match=r'could be X and Y: "a", "b"\.'):
        run("fit", INPUT=str(path), FIELD="zinc", MODEL=MODEL)
