"""A field's values as numbers, however people typed them. What is ambiguous is an error, never a guess."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ..options.samples import NumberOptions
from .codes import without_codes
from .values import is_empty

NO_VALUE = {
    "",
    "-",
    "--",
    ".",
    "?",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "null",
    "none",
    "inf",
    "-inf",
    "infinity",
    "-infinity",
}
_UNDETECTED = {"nd", "n.d.", "bdl", "<dl", "<ld", "<lod", "<loq", "<lq"}
_PLAIN = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{EM DASH}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{ZERO WIDTH SPACE}": "",
        "\N{LESS-THAN OR EQUAL TO}": "<",
        "\N{GREATER-THAN OR EQUAL TO}": ">",
    }
)
_PLAIN.update({code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)})  # full-width forms
# For each decimal mark, a number whose thousands are not grouped, or grouped in threes by anything else.
_FORMS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}(?:[{other} ']\d{{3}})+)(?:[{mark}]\d*)?(?<![-+])(?:e[-+]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}
_CODE_TOLERANCE = 1e-7  # a Float32 field rounds its code for no data
_TEXTS_A_CHECK = 20_000  # between looks at the Cancel button
_LONGEST_QUOTE = 60  # characters


class Censored(IntEnum):
    STOP = 0
    HALF = 1
    LIMIT = 2
    ZERO = 3
    LEAVE_OUT = 4


def tidied(text: str) -> str:
    """In lower case, with plain signs and spaces."""
    return " ".join(text.translate(_PLAIN).lower().split())


def readings_of(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that can read it."""
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text) and re.match(r"[-+.,]*\d", text):
            found[mark] = float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", "."))
    return found


@dataclass(frozen=True)
class NumberReader:
    options: NumberOptions
    monitor: Monitor

    def __call__(self, values: Any, field: str) -> Array:
        """Of measurements, among which some numbers may be codes for no data."""
        return without_codes(self.parse(values, field), field, self.options, self.monitor)

    def parse(self, values: Any, field: str) -> Array:
        """NaN stands for no value. NULL is never 0."""
        if not isinstance(values, np.ndarray):
            meanings = self._interpret([value for value in values if isinstance(value, str)], field)
            values = [value if isinstance(value, (int, float)) else _meaning(value, meanings) for value in values]
        numbers = np.array(values, dtype=float)
        numbers[np.isinf(numbers)] = np.nan
        if (nodata := self.options.nodata) is not None:
            numbers[np.isclose(numbers, nodata, rtol=_CODE_TOLERANCE, atol=0)] = np.nan
        return numbers

    def _interpret(self, texts: list[str], field: str) -> dict[str, float]:
        """The number for each different text."""
        meanings: dict[str, float] = {}
        readings = {}
        signs = {}
        for number, text in enumerate(dict.fromkeys(texts)):
            if not number % _TEXTS_A_CHECK:
                self.monitor.check()
            tidy = tidied(text)
            if tidy in NO_VALUE or tidy.replace(" ", "") in _UNDETECTED:
                meanings[text] = math.nan
                if tidy not in NO_VALUE:
                    signs[text] = "?"
                continue
            if tidy[0] in "<>":
                signs[text] = tidy[0]
                tidy = tidy[1:].lstrip("= ")
            readings[text] = readings_of(tidy)
            if not readings[text]:
                raise KrigingError(
                    tr(
                        'The field "{field}" holds "{text}", which is not a number. Correct or empty it; '
                        'for a field of classes, use "Indicator kriging".',
                        field=field,
                        text=text[:_LONGEST_QUOTE],
                    )
                )
        meanings.update(self._resolve(readings, field))
        if signs:
            self._censor(meanings, signs, sum(text in signs for text in texts), field)
        return meanings

    def _resolve(self, readings: dict[str, dict[str, float]], field: str) -> dict[str, float]:
        """Settle values such as 1,234 by the chosen decimal mark, or by the one that the field's other values show."""
        shown = {next(iter(found)) for found in readings.values() if len(found) == 1}
        chosen = ("", ".", ",")[self.options.decimal_mark]
        mark = chosen or (next(iter(shown)) if len(shown) == 1 else "")
        result = {}
        for text, found in readings.items():
            # With nothing to go by, a lone point is the decimal mark that it is to QGIS itself.
            own = mark or ("." if not shown and "," not in text else "")
            if own in found:
                result[text] = found[own]
            elif len(set(found.values())) == 1 and not chosen:
                result[text] = next(iter(found.values()))
            else:
                raise KrigingError(
                    tr(
                        'In "{field}" it is not clear what "{text}" means. Set the decimal mark, or correct the value.',
                        field=field,
                        text=text,
                    )
                )
        if mark == "," and not chosen:
            self.monitor.inform(tr('"{field}" was read with a decimal comma.', field=field))
        return result

    def _censor(self, meanings: dict[str, float], signs: dict[str, str], count: int, field: str) -> None:
        rule = Censored(self.options.censored)
        limitless = [text for text, sign in signs.items() if sign == "?"]
        details = {"field": field, "text": next(iter(limitless or signs))}
        if rule == Censored.STOP:
            raise KrigingError(
                trn(
                    '{count} value of "{field}" is beyond a detection limit: "{text}". Choose a rule for it; '
                    "half the limit is usual.",
                    '{count} values of "{field}" are beyond a detection limit, such as "{text}". Choose a rule '
                    "for them; half the limit is usual.",
                    count,
                    **details,
                )
            )
        if limitless and rule in (Censored.HALF, Censored.LIMIT):
            raise KrigingError(
                tr('"{text}" in "{field}" names no limit. Write it like <0.5, or choose another rule.', **details)
            )
        for text, sign in signs.items():
            if rule == Censored.LEAVE_OUT:
                meanings[text] = math.nan
            elif sign != ">" and rule == Censored.ZERO:
                meanings[text] = 0.0
            elif sign != ">" and rule == Censored.HALF:
                meanings[text] /= 2
        self.monitor.warn(
            trn(
                '{count} value of "{field}" is beyond a detection limit, and follows the chosen rule.',
                '{count} values of "{field}" are beyond a detection limit, and follow the chosen rule.',
                count,
                **details,
            )
        )


def _meaning(value: Any, meanings: dict[str, float]) -> float:
    return meanings[value] if isinstance(value, str) else math.nan


def to_categories(values: Any) -> Array:
    """A field's values as trimmed text; "" stands for no value."""
    texts = ("" if is_empty(value) or value != value else str(value).strip() for value in values)
    return np.array([text.removesuffix(".0") if re.fullmatch(r"-?\d+\.0", text) else text for text in texts], dtype=str)
