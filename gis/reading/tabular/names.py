"""Coordinate columns, told by their names in English and French."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

# For x and for y. The first kind of word that a name holds decides, so "Longitude (E)" is a longitude.
_DEGREES = ({"longitude", "long", "lon", "lng"}, {"latitude", "lat"})
_PLANAR = ({"x", "easting", "eastings", "abscisse"}, {"y", "northing", "northings", "ordonnee"})
_COMPASS = ({"east", "est", "e"}, {"north", "nord", "n"})  # also of winds and nitrogen, so only if nothing else fits
_KINDS = (_DEGREES, _PLANAR, _COMPASS)
_SHAPES = {"wkt", "geom", "geometry", "geometrie", "shape"}
_OTHER_HEMISPHERE = {"w", "west", "o", "ouest", "s", "south", "sud"}
_DECORATION = (
    "coordinates?|coordonnees?|coords?|location|loc|position|pos|point|pt|gps|utm|wgs|rgf|etrs|nad|epsg|lambert|lamb"
    "|l|decimale?s?|dec|degrees?|degres?|deg|dd|dms|meters?|metres?|km|m|feet|ft|en|in"
)
_AXIS_WORDS = "|".join(sorted((word for kind in _KINDS[:2] for words in kind for word in words), key=len, reverse=True))
_GLUED = re.compile(rf"({_DECORATION})?({_AXIS_WORDS}|east|north|(?<=utm)[en])({_DECORATION})?")
_HARMLESS = re.compile(rf"{_DECORATION}|\d+|x|y|east|est|e|north|nord|n|{'|'.join(_OTHER_HEMISPHERE)}")
_NO_PLACE = re.compile(r"err(or|eur)?|sd|std|sigma|precision|accuracy|delta|d|offset|speed|vel(ocity)?|min|max|sec")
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


def words_of(name: str) -> list[str]:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    words = re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower())
    parts = [found.groups() if (found := _GLUED.fullmatch(word)) else (word,) for word in words]
    return [word for group in parts for word in group if word]


def _meaning(name: str) -> _Meaning | None:
    words = words_of(name) if len(name) <= _LONGEST_NAME else []
    for kind, both in enumerate(_KINDS):
        found = [(axis, word) for axis in (0, 1) for word in words if word in both[axis]]
        if len({axis for axis, _ in found}) == 1:
            axis, own = found[0]
            return _Meaning(name, kind, axis, tuple(word for word in words if word != own))
        if found:
            break
    return None


def _rank(x: _Meaning, y: _Meaning) -> tuple[int, ...] | None:
    """Lower is likelier; None if the two make no pair."""
    rest = (*x.rest, *y.rest)
    if x.kind != y.kind or any(map(_NO_PLACE.fullmatch, rest)):
        return None
    is_plain = all(map(_HARMLESS.fullmatch, rest))
    is_compass = _KINDS[x.kind] is _COMPASS
    if not is_plain and (is_compass or x.rest != y.rest):
        return None
    return is_compass, not is_plain, x.rest != y.rest, bool(rest)


def find_axes(names: Sequence[str], prefers_degrees: bool = True) -> list[Axes]:
    """The likeliest coordinate columns: none, one pair, or several that nothing tells apart."""
    meanings = [meaning for meaning in map(_meaning, names) if meaning]
    xs, ys = ([meaning for meaning in meanings if meaning.axis == axis][:_MOST_CANDIDATES] for axis in (0, 1))
    ranks = {}
    for x, y in product(xs, ys):
        if rank := _rank(x, y):
            in_degrees = _KINDS[x.kind] is _DEGREES
            ranks[Axes(x.name, y.name, in_degrees)] = (in_degrees != prefers_degrees, *rank)
    if ranks:
        best = min(ranks.values())
        return [axes for axes, rank in ranks.items() if rank == best]
    return [Axes(name, name) for name in names if _SHAPES.intersection(words_of(name)[-1:])][:1]


def named_axes(x: str, y: str) -> Axes:
    """Columns that the user chose."""
    meanings = _meaning(x), _meaning(y)
    return Axes(x, y, all(meaning and _KINDS[meaning.kind] is _DEGREES for meaning in meanings))


def counts_backwards(name: str) -> bool:
    """Whether a name such as "Longitude (°W)" says that its degrees go west or south."""
    words = set(words_of(name))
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
