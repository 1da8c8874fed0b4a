"""A field's values as numbers, however people typed them. What is ambiguous is an error, never a guess."""

from __future__ import annotations

import dataclasses
import math
import re
from collections import Counter
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import typeable
from ...core.runtime.monitor import Message, Monitor, Topic
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr, trn
from ...core.screening.periods import as_directions
from ...core.values.scale import Scale
from ..options.samples import NumberOptions
from .codes import without_codes
from .compass import NO_DIRECTION, compass_degrees
from .qualifiers import ABOVE, BELOW, EXACT, Result, read_result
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
    *("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"),  # a spreadsheet's errors
    "nan",
    "null",
    "none",
    "inf",
    "-inf",
    "infinity",
    "-infinity",
    "ns",
    "n.s.",
    "not sampled",
    "not measured",
    "not analysed",
    "not analyzed",
}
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
_MOST_NAMED_LIMITS = 8
_LIMIT_DIGITS = 7
_PERIODS_IN_DEGREES = (180, 360)


class Censored(IntEnum):
    STOP = 0
    HALF = 1
    LIMIT = 2
    ZERO = 3
    LEAVE_OUT = 4
    AS_LIMITS = 5


class Measurements(NamedTuple):
    """By row."""

    numbers: Array  # the value, or the limit that it is beyond; NaN for no value, or for a limit that nothing tells
    sides: Array  # -1 below that limit, 0 exact or no value, +1 above it

    @property
    def stand_ins(self) -> Array:
        """Numbers for what needs them, such as plots: half a lower limit, and an upper limit itself."""
        return np.where(self.sides == BELOW, self.numbers - np.abs(self.numbers) / 2, self.numbers)

    @property
    def ranges(self) -> Array | None:
        """As `Samples` has them."""
        if not self.sides.any():
            return None
        ends = [np.where(self.sides == side, side * np.inf, self.numbers) for side in (BELOW, ABOVE)]
        return np.where(self.sides[:, np.newaxis] == EXACT, np.nan, np.column_stack(ends))


def _plain(text: str) -> str:
    return " ".join(text.translate(_PLAIN).split())


def tidied(text: str) -> str:
    """In lower case, with plain signs and spaces."""
    return _plain(text).lower()


def readings_of(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that can read it."""
    found = {}
    for mark, form in _FORMS.items():
        if form.fullmatch(text) and re.match(r"[-+.,]*\d", text):
            found[mark] = float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", "."))
    return found


def _commonest(limits: Array) -> float:
    """The lowest of several that are as common; NaN of none."""
    distinct, counts = np.unique(limits, return_counts=True)
    return float(distinct[counts.argmax()]) if len(distinct) else math.nan


def _usual_limits(found: Measurements, side: int, groups: Array) -> Array:
    """For the rows on a side that name no limit: the usual one of their group, or else that of the column."""
    numbers, sides = found
    is_known = np.isfinite(numbers)
    is_limit = is_known & (sides == side)
    of_column = _commonest(numbers[is_limit])
    owners = groups[~is_known & (sides == side)]
    limits = np.full(len(owners), np.nan)
    for group in np.unique(owners):
        is_own = groups == group
        measured = numbers[is_own & is_known & (sides == EXACT)]
        if (is_own & is_limit).any():
            limits[owners == group] = _commonest(numbers[is_own & is_limit])
        elif np.count_nonzero(side * (measured - of_column) > 0) <= len(measured) / 2:
            limits[owners == group] = of_column  # if most were measured beyond it, it is another substance's
    return limits


@dataclass(frozen=True)
class NumberReader:
    options: NumberOptions
    monitor: Monitor
    scale: Scale = dataclasses.field(default_factory=Scale)

    def __call__(self, values: Any, field: str) -> Array:
        """Of measurements, among which some numbers may be codes for no data."""
        return without_codes(self.parse(values, field), field, self.options, self.monitor)

    def parse(self, values: Any, field: str, groups: Array | None = None) -> Array:
        """With the chosen rule for values beyond a limit. NaN stands for no value. NULL is never 0."""
        return self.under_rule(values, field, groups).stand_ins

    def under_rule(self, values: Any, field: str, groups: Array | None = None) -> Measurements:
        """Only the rule that takes limits as limits leaves any sides. Its result, stacked, can be read again."""
        if isinstance(values, np.ndarray) and values.ndim == 2:
            return Measurements(*values.T.copy())
        found = self.measurements(values, field, groups)
        return self._censor(found, values, field) if found.sides.any() else found

    def measurements(self, values: Any, field: str, groups: Array | None = None) -> Measurements:
        """What each row says, before any rule. `groups` number the rows that have their limits in common."""
        if isinstance(values, np.ndarray):
            numbers = np.array(values, dtype=float)
            sides = np.zeros(len(numbers), np.int8)
        else:
            meanings, text_sides = self._interpret(Counter(value for value in values if isinstance(value, str)), field)
            numbers = np.array([_meaning(value, meanings) for value in values], dtype=float)
            sides = np.array([text_sides.get(value, EXACT) if isinstance(value, str) else EXACT for value in values])
        numbers[np.isinf(numbers)] = np.nan
        if (nodata := self.options.nodata) is not None:
            numbers[np.isclose(numbers, nodata, rtol=_CODE_TOLERANCE, atol=0) & (sides == EXACT)] = np.nan
        found = Measurements(numbers, sides.astype(np.int8))
        if sides.any():
            self._lend_limits(found, values, field, np.zeros(len(numbers), int) if groups is None else groups)
        return found

    def _interpret(self, counts: Counter[str], field: str) -> tuple[dict[str, float], dict[str, int]]:
        """The number for each different text, and the side for those that have a qualifier."""
        meanings = dict.fromkeys(counts, math.nan)
        readings = {}
        results = {}
        words = {}
        for number, text in enumerate(counts):
            if not number % _TEXTS_A_CHECK:
                self.monitor.check()
            tidy = tidied(text)
            if tidy in NO_VALUE:
                continue
            if found := readings_of(tidy):
                readings[text] = found
            elif (result := read_result(_plain(text))) and (not result.number or readings_of(result.number)):
                results[text] = result
                if result.number and not result.is_rejected:
                    readings[text] = readings_of(result.number)
            else:
                words[text] = tidy
        meanings.update(self._directions(words, bool(readings), field))
        meanings.update(self._resolve(readings, field))
        self._tell_flags(results, counts, field)
        return meanings, {text: result.side for text, result in results.items()}

    def _directions(self, words: dict[str, str], has_numbers: bool, field: str) -> dict[str, float]:
        """The only other text that has a number is a point of the compass. `words` are each with its tidy form."""
        period = self.scale.period
        degrees = compass_degrees(words.values(), field) if period or not has_numbers else {}
        calm = NO_DIRECTION if period or degrees else set()
        for text, tidy in words.items():
            if tidy not in degrees and tidy not in calm:
                raise KrigingError(
                    tr(
                        'The field "{field}" holds "{text}", which is not a number. Correct or empty it; '
                        'for a field of classes, use "Indicator kriging".',
                        field=field,
                        text=text[:_LONGEST_QUOTE],
                    )
                )
        if degrees and period not in _PERIODS_IN_DEGREES:
            raise KrigingError(tr('"{field}" holds points of the compass.', field=field), as_directions(360.0))
        if degrees:
            self.monitor.inform(tr('The compass points of "{field}" were read as degrees from north.', field=field))
        return {text: degrees[tidy] for text, tidy in words.items() if tidy in degrees}

    def _tell_flags(self, results: dict[str, Result], counts: Counter[str], field: str) -> None:
        if flagged := [text for text, result in results.items() if result.side == EXACT and not result.is_rejected]:
            self.monitor.warn(
                trn(
                    '{count} value of "{field}" has a qualifier, and is used as measured: "{text}".',
                    '{count} values of "{field}" have a qualifier, such as "{text}", and are used as measured.',
                    sum(counts[text] for text in flagged),
                    field=field,
                    text=flagged[0],
                )
            )
        if rejected := [text for text, result in results.items() if result.is_rejected]:
            self.monitor.warn(
                trn(
                    '{count} value of "{field}" is marked as rejected, and is left out: "{text}".',
                    '{count} values of "{field}" are marked as rejected, such as "{text}", and are left out.',
                    sum(counts[text] for text in rejected),
                    field=field,
                    text=rejected[0],
                )
            )

    def _lend_limits(self, found: Measurements, values: Any, field: str, groups: Array) -> None:
        for side in (BELOW, ABOVE):
            rows = np.flatnonzero(np.isnan(found.numbers) & (found.sides == side))
            found.numbers[rows] = _usual_limits(found, side, groups)
            rows = rows[np.isfinite(found.numbers[rows])]
            if len(rows):
                limits = np.unique(found.numbers[rows])[:_MOST_NAMED_LIMITS]
                self.monitor.warn(
                    trn(
                        '{count} value of "{field}", "{text}", names no limit, and takes the usual one: {limits}.',
                        '{count} values of "{field}", such as "{text}", name no limit, and take the usual one: '
                        "{limits}.",
                        len(rows),
                        field=field,
                        text=values[rows[0]],
                        limits="; ".join(typeable(limit, _LIMIT_DIGITS) for limit in limits.tolist()),
                    )
                )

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
                    ),
                    Remedy(tr("Decimal point"), {"DECIMAL_MARK": 1}),
                    Remedy(tr("Decimal comma"), {"DECIMAL_MARK": 2}),
                )
        if mark == "," and not chosen:
            self.monitor.inform(tr('"{field}" was read with a decimal comma.', field=field))
        return result

    def _censor(self, found: Measurements, values: Any, field: str) -> Measurements:
        numbers, sides = found
        rule = Censored(self.options.censored)
        count = np.count_nonzero(sides)
        details = {"field": field, "text": values[np.flatnonzero(sides)[0]]}
        if rule == Censored.STOP:
            raise KrigingError(
                trn(
                    '{count} value of "{field}" is beyond a detection limit: "{text}". Choose a rule for it; '
                    "taking it as a limit is best.",
                    '{count} values of "{field}" are beyond a detection limit, such as "{text}". Choose a rule '
                    "for them; taking them as limits is best.",
                    count,
                    **details,
                ),
                Remedy(tr("Take as limits"), {"CENSORED": Censored.AS_LIMITS.value}),
            )
        if rule == Censored.LEAVE_OUT:
            numbers[sides != EXACT] = np.nan
        elif rule == Censored.ZERO:
            numbers[sides == BELOW] = 0.0
        elif rule == Censored.HALF:
            numbers[sides == BELOW] /= 2
        limitless = np.flatnonzero(np.isnan(numbers) & (sides != EXACT))
        if len(limitless) and rule != Censored.LEAVE_OUT:
            raise KrigingError(
                tr(
                    '"{text}" in "{field}" names no limit. Write it like <0.5, or choose another rule.',
                    field=field,
                    text=values[limitless[0]],
                )
            )
        self.monitor.record(Message(_rule_applied(rule, count, **details), True, topic=Topic.NON_DETECTS))
        return found if rule == Censored.AS_LIMITS else Measurements(numbers, np.zeros_like(sides))


def _rule_applied(rule: Censored, count: int, field: str, text: str) -> str:
    treatment = {
        Censored.AS_LIMITS: tr("taken as limits, not as measurements"),
        Censored.HALF: tr("taken as half the limit"),
        Censored.ZERO: tr("taken as zero"),
        Censored.LEAVE_OUT: tr("left out"),
    }.get(rule, tr("taken as the limit"))
    return trn(
        '{count} result for "{field}" is beyond a detection limit ("{text}"), and such results are {treatment}.',
        '{count} results for "{field}" are beyond a detection limit, such as "{text}", and are {treatment}.',
        count,
        field=field,
        text=text,
        treatment=treatment,
    )


def _meaning(value: Any, meanings: dict[str, float]) -> float:
    if isinstance(value, str):
        return meanings[value]
    return value if isinstance(value, (int, float)) else math.nan


def to_categories(values: Any) -> Array:
    """A field's values as trimmed text; "" stands for no value."""
    texts = ("" if is_empty(value) or value != value else str(value).strip() for value in values)
    return np.array([text.removesuffix(".0") if re.fullmatch(r"-?\d+\.0", text) else text for text in texts], dtype=str)
