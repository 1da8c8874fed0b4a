"""Reading model text. It is parsed, never evaluated."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterable
from typing import Any, NoReturn

from ..runtime.errors import ModelError
from ..runtime.translation import tr
from .families import FAMILIES
from .structures import NUGGET, Model, Sill, Structure

LONGEST_TEXT = 40_000
_TOKEN = re.compile(r"(?P<number>-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(?P<word>[a-z_]+)|(?P<sign>\S)", re.ASCII)
_RANGES = ("range", "scale", "level_range")
_LONGEST_QUOTE = 30  # characters of a token that a message shows


class _Parser:
    """Descends a grammar without recursion, so nesting is bounded by construction."""

    def __init__(self, text: str) -> None:
        self.tokens = list(_TOKEN.finditer(" ".join(re.split(r"\s", text.lower()))))
        self.index = 0

    @property
    def next(self) -> str:
        return self.tokens[self.index].group() if self.index < len(self.tokens) else ""

    def next_is(self, kind: str) -> bool:
        return bool(self.next) and self.tokens[self.index].lastgroup == kind

    def fail(self, advice: str) -> NoReturn:
        if not self.next:
            raise ModelError(tr("The model text ends too early. {advice}", advice=advice))
        place = self.tokens[self.index].start() + 1
        raise ModelError(
            tr(
                'Model text, character {place}, at "{found}": {advice}',
                place=place,
                found=self.next[:_LONGEST_QUOTE],
                advice=advice,
            )
        )

    def accept(self, token: str) -> bool:
        if self.next != token:
            return False
        self.index += 1
        return True

    def expect(self, token: str) -> None:
        if not self.accept(token):
            self.fail(tr('Write "{token}" here.', token=token))

    def word(self, choices: Iterable[str]) -> str:
        word = self.next
        choices = list(choices)
        if word not in choices:
            close = difflib.get_close_matches(word[:_LONGEST_QUOTE], choices, 1)
            if close:
                self.fail(tr('Did you mean "{word}"?', word=close[0]))
            if self.next_is("number") and self.index and self.tokens[self.index - 1].group() == ",":
                self.fail(tr("Name each value, as in range=900, and write decimals with a point."))
            self.fail(tr("Write one of: {choices}.", choices=", ".join(choices)))
        self.index += 1
        return word

    def number(self) -> float:
        if not self.next_is("number"):
            self.fail(tr("Write a number here."))
        self.index += 1
        return float(self.tokens[self.index - 1].group())

    def row(self) -> tuple[float, ...]:
        self.expect("[")
        values = [self.number()]
        while self.accept(","):
            values.append(self.number())
        self.expect("]")
        return tuple(values)

    def sill(self) -> Sill:
        if not self.accept("["):
            return self.number()
        rows = [self.row()]
        while self.accept(","):
            rows.append(self.row())
        self.expect("]")
        return tuple(rows)

    def arguments(self, keys: list[str]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        if not self.accept("(") or self.accept(")"):
            return values
        while True:
            key = "sill"
            if values or self.next_is("word"):
                if self.next in values:
                    self.fail(tr("This value is given twice. Remove one."))
                key = self.word(keys)
                self.expect("=")
            if self.accept("auto"):
                values[key] = None
            elif key == "sill":
                values[key] = self.sill()
            elif key in _RANGES and self.accept("inf"):
                values[key] = math.inf
            else:
                values[key] = self.number()
            if not self.accept(","):
                self.expect(")")
                return values

    def structure(self) -> Structure:
        name = self.word([NUGGET, *FAMILIES])
        if name == NUGGET:
            return Structure(name, **self.arguments(["sill"]))
        shape = FAMILIES[name].shape
        keys = ["sill", *_RANGES, "azimuth", "ratio"]
        if shape:
            keys.append(shape.name)
        values = self.arguments(keys)
        if values.get("level_range") == 0:
            raise ModelError(tr("{name}: level_range must be above 0.", name=name))
        if shape:
            values["shape"] = values.pop(shape.name, None)
        if "azimuth" in values or values.get("ratio", 1) != 1:
            values = {"azimuth": None, "ratio": None, **values}
        if values.get("ratio") == 1:
            values["azimuth"] = 0.0
        return Structure(name, **values)


def parse_model(text: str) -> Model:
    """Read model text such as "nugget(0.05) + spherical(sill=0.59, range=897)"."""
    if len(text) > LONGEST_TEXT:
        raise ModelError(tr("The model text is longer than {count} characters. Shorten it.", count=LONGEST_TEXT))
    parser = _Parser(text)
    if not parser.next:
        return Model()
    structures = [parser.structure()]
    while parser.next:
        parser.expect("+")
        structures.append(parser.structure())
    return Model(tuple(structures))
