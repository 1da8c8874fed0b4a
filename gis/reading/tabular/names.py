"""Coordinate columns, told by their names in the main European languages and in mining."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple


def _words(*lines: str) -> set[str]:
    return set("|".join(lines).split("|"))


# For x and for y, without accents. The first kind that a name holds decides, so "Longitude (E)" is a longitude.
_EAST_IS_O = _words("langengrad|laengengrad|lengtegraad|lange|laenge|lengte")  # German and Dutch; elsewhere O is west
_DEGREES = (
    _words(
        "longitude|long|lon|lng|longitud|longitudine|langengrad|laengengrad|lengtegraad|lengdegrad|længdegrad",
        "pituusaste|долгота",
    ),
    _words("latitude|lat|latitud|latitudine|breitengrad|breedtegraad|breddegrad|leveysaste|широта"),
)
_PLANAR = (
    _words("x|easting|eastings|abscisse|abscisa|abscissa|ascissa|rechtswert|ostwert"),
    _words("y|northing|northings|ordonnee|ordenada|ordinata|hochwert|nordwert"),
)
# These are also of winds and nitrogen, so they count only if nothing above fits.
_COMPASS = (
    _words("east|est|e|este|leste|ost|øst|oost|ita|rechts|rw"),
    _words("north|nord|n|norte|noord|norr|pohjoinen|hoch|hw"),
)
# And these also mean length and width, so they come last.
_SIZES = (_words("lange|laenge|lengte|długosc|dlugosc|delka"), _words("breite|breedte|szerokosc|sirka"))
_KINDS = (_DEGREES, _PLANAR, _COMPASS, _SIZES)
_SHAPES = {"wkt", "geom", "geometry", "geometrie", "shape"}
_OTHER_HEMISPHERE = _words("w|west|o|ouest|oeste|ovest|s|south|sud|sur|sul")
_LENGTH_UNIT = "meters?|metres?|metros?|metri|km|m|feet|ft"
_DECORATION = (
    "coordinates?|coordonnees?|coords?|coordenadas?|coordinata|coordinaat|koordinat(?:en?)?|koord|wspolrzedna"
    "|location|loc|position|pos|point|pt|gps|utm|wgs|rgf|etrs|nad|epsg|lambert|lamb|l|decimale?s?|dezimal(?:grad)?|dec"
    f"|degrees?|degres?|grados|gradi|graus|grad|deg|dd|dms|{_LENGTH_UNIT}|en|in"
)
# Which grid, or which point of a hole or a block. They leave no doubt that a name is of a coordinate.
_FRAME = (
    "collar|mid|cent(?:re|er|roid)|c|local|mine|grid|world|nat|orig|proj|zone|z|geo|geogr?|geogra(?:ph|f)[a-z]+"
    "|zemepisna|mga|amg|gda|bng|osgb|os|ngr|itm|nztm|nzmg|mtm|spcs|sirgas|psad|sad|ed|gk|lv|ch|rd|sweref|euref|tm"
)
_AXIS_WORDS = "|".join(sorted((word for kind in _KINDS[:2] for words in kind for word in words), key=len, reverse=True))
_GLUED = re.compile(
    rf"({_DECORATION}|{_FRAME})?"
    rf"({_AXIS_WORDS}|east|north|este|norte|laenge|lange|breite|(?:(?<=utm)|(?<=mga)|(?<=amg)|(?<=bng))[en])"
    rf"({_DECORATION}|{_FRAME})?"
)
_HARMLESS = re.compile("|".join([_DECORATION, r"\d+|x|y", *_COMPASS[0], *_COMPASS[1], *_OTHER_HEMISPHERE]))
_NO_PLACE = re.compile(
    r"err(or|eur|ore|o)?|fehler|sd|std|sigma|precision|accuracy|delta|d|offset|speed|vel(ocity)?|min|max|sec"
)
_LONGEST_NAME = 80  # characters; more is a sentence
_MOST_CANDIDATES = 20  # an axis; a grid of names such as x1 to x900 holds no coordinates


class Axes(NamedTuple):
    """The columns of x and y. They are the same one if it holds well-known text."""

    x: str
    y: str
    in_degrees: bool = False

    @property
    def label(self) -> str:
        return ", ".join(f'"{name}"' for name in dict.fromkeys((self.x, self.y)))


class _Meaning(NamedTuple):
    name: str
    kind: int  # in _KINDS
    axis: int
    rest: tuple[str, ...]  # its other words

    @property
    def is_angle(self) -> bool:
        return _KINDS[self.kind] in (_DEGREES, _SIZES)


def words_of(name: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())
    parts = [found.groups() if (found := _GLUED.fullmatch(word)) else (word,) for word in words]
    return [word for group in parts for word in group if word]


def _meaning(name: str) -> _Meaning | None:
    words = words_of(name) if len(name) <= _LONGEST_NAME else []
    for kind, both in enumerate(_KINDS):
        found = [(axis, word) for axis in (0, 1) for word in words if word in both[axis]]
        if both is _PLANAR:  # surveyors write "Northing (X)"
            found = [(axis, word) for axis, word in found if len(word) > 1] or found
        if len({axis for axis, _ in found}) == 1:
            axis, own = found[0]
            return _Meaning(name, kind, axis, tuple(word for word in words if word != own))
        if found:
            break
    return None


def _rank(x: _Meaning, y: _Meaning, prefers_degrees: bool) -> tuple[int, ...] | None:
    """Lower is likelier; None if the two make no pair."""
    rest = (*x.rest, *y.rest)
    if x.kind != y.kind or any(map(_NO_PLACE.fullmatch, rest)):
        return None
    is_plain = all(map(_HARMLESS.fullmatch, rest))
    is_framed = all(_HARMLESS.fullmatch(word) or re.fullmatch(_FRAME, word) for word in rest)
    is_weak = _KINDS[x.kind] in (_COMPASS, _SIZES)
    is_size = _KINDS[x.kind] is _SIZES
    if not is_framed and (is_weak or x.rest != y.rest):
        return None
    if is_size and any(re.fullmatch(_LENGTH_UNIT, word) for word in rest):
        return None
    return is_size, x.is_angle != prefers_degrees, is_weak, not is_plain, x.rest != y.rest, bool(rest)


def _as_axes(x: _Meaning, y: _Meaning) -> Axes:
    """Where x is said to go north and y east, as surveyors have it, the words count and not the letters."""
    is_crossed = _KINDS[x.kind] is _PLANAR and _COMPASS[1] & set(x.rest) and _COMPASS[0] & set(y.rest)
    return Axes(y.name, x.name) if is_crossed else Axes(x.name, y.name, x.is_angle)


def find_axes(names: Sequence[str], prefers_degrees: bool = True) -> list[Axes]:
    """The likeliest coordinate columns: none, one pair, or several that nothing tells apart."""
    meanings = [meaning for meaning in map(_meaning, names) if meaning]
    xs, ys = ([meaning for meaning in meanings if meaning.axis == axis][:_MOST_CANDIDATES] for axis in (0, 1))
    ranks = {_as_axes(x, y): rank for x, y in product(xs, ys) if (rank := _rank(x, y, prefers_degrees))}
    if ranks:
        best = min(ranks.values())
        return [axes for axes, rank in ranks.items() if rank == best]
    return [Axes(name, name) for name in names if _SHAPES.intersection(words_of(name)[-1:])][:1]


def named_axes(x: str, y: str) -> Axes:
    """Columns that the user chose."""
    meanings = _meaning(x), _meaning(y)
    return Axes(x, y, all(meaning and meaning.is_angle for meaning in meanings))


def counts_backwards(name: str) -> bool:
    """Whether a name such as "Longitude (°W)" says that its degrees go west or south."""
    words = set(words_of(name))
    if words & _EAST_IS_O:
        words.discard("o")
    is_either = words & (_COMPASS[0] | _COMPASS[1])  # as in "Latitude (N/S)"
    return bool(words & _OTHER_HEMISPHERE) and not is_either


def has_minutes_apart(name: str, names: Sequence[str]) -> bool:
    """Whether a column holds only whole degrees, as "lat_deg" does beside "lat_min"."""
    own = _meaning(name)
    if own is None or not any(word.startswith("deg") for word in own.rest):
        return False
    others = [meaning for meaning in map(_meaning, names) if meaning and meaning.axis == own.axis]
    return any(word.startswith("min") for meaning in others for word in meaning.rest)


def key_of(name: str) -> str:
    """The same for names that differ only in letter case, spaces, or how accents are stored."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
