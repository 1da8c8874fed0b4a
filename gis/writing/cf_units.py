"""A unit as people type it, in the spelling of UDUNITS, which the CF conventions demand."""

from __future__ import annotations

import re

NO_UNIT = "1"  # of a pure number
_PREFIXED = ("m", "g", "s", "L", "l", "mol", "Pa", "bar", "S", "Bq", "Sv", "Gy", "W", "J", "V", "T", "Hz")
# No C, F or N: people mean degrees, carbon or nitrogen, and UDUNITS coulombs, farads and newtons.
_PLAIN = ("ppm", "ppb", "K", "degC", "degF", "degree", "t", "ha", "ft", "in", "min", "h", "d", "day", "yr", "year")
_SYMBOLS = {
    **{prefix + name: prefix + name for name in _PREFIXED for prefix in ("", *"pnumcdhkMG")},
    **{name: name for name in _PLAIN},
    **dict.fromkeys(("°", "deg", "degrees"), "degree"),
    "°C": "degC",
    "°F": "degF",
    "%": "percent",
}
_SPELLING = str.maketrans("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}\N{MASCULINE ORDINAL INDICATOR}⁻¹²³·*", "uu°-123  ")
_FACTOR = re.compile(r"(\D+?)\^?(-?[1-9])?")
_SQUARED = re.compile(r"\((.*)\)²")


def cf_unit(text: str) -> str:
    """Nothing unless it is a product of known symbols, with at most one after each slash."""
    if text == NO_UNIT:
        return text
    squared = _SQUARED.fullmatch(text)
    above, *below = (squared[1] if squared else text).translate(_SPELLING).split("/")
    factors = [(factor, 1) for factor in above.split()] + [(factor.strip(), -1) for factor in below]
    words = []
    for factor, sign in factors:
        found = _FACTOR.fullmatch(factor)
        if not found or found[1] not in _SYMBOLS:
            return ""
        power = sign * int(found[2] or 1) * (2 if squared else 1)
        words.append(_SYMBOLS[found[1]] + ("" if power == 1 else str(power)))
    return " ".join(words)
