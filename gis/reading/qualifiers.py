"""What laboratories write beside a result, or in its place: ND<10, 10 U, <LOQ, 12 J."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

BELOW, EXACT, ABOVE = -1, 0, 1

_NUMBER = re.compile(r"(?:(?<![a-z])[-+])?[.,]?\d(?:[\d.,' ]*\d)?(?:e[-+]?\d+)?\.?", re.IGNORECASE)
_INITIAL = re.compile(r"\b([a-z])[./ ]+(?=[a-z]\b)", re.IGNORECASE)  # the n of n.d.
_UNDETECTED = (
    r"nd|nn|nq|dnq|bdl|bld|blq|bql|brl|blod|bloq|bmdl|tr|traces?|undetected|no[nt]?[- ]?detect(?:ed?|able|ado)?"
    r"|non quantifie|non rilevato|nicht nachweisbar|niet aantoonbaar"
)
_LIMIT = (
    r"[mi]?dl|[mlp]?[rq]l|l[dqc]|l?lo[dqr]|uloq|[nb]g|nwg|limite?(?: (?:of|de) (?:detection|quantification))?"
    r"|(?:detection|reporting|quantification|quantitation)(?: limit)?"
)
# The flags other than U and J are also units and parts of names, so they count only as capitals that stand apart.
_PARTS = {
    "less": r"=?<=?|(?:less than|below|lt|inferieure? a)\b",
    "more": r"=?>=?|(?:greater than|more than|above|gt|superieure? a)\b",
    "undetected": rf"(?:{_UNDETECTED}|[jb]?u[jbdh]?)\b",
    "uncountable": r"tntc\b",
    "limit": rf"(?:{_LIMIT})\b",
    "rejected": r"(?<!#)(?-i:U?R)\b",
    "flag": r"(?:n?j[bdh]?|[bdh]j)\b[-+]?|(?<!#)(?-i:[BDEH]{1,2})\b|[*~]",
    "number": "#",
    "filler": r"[ ()\[\].,:=@]|at\b|-(?=#)",
    "unknown": ".",
}
_PART = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _PARTS.items()), re.IGNORECASE)
_LONGEST = 60  # characters


class Result(NamedTuple):
    number: str  # as written; empty if there is none
    side: int
    is_rejected: bool = False


def read_result(text: str) -> Result | None:
    """Of text with plain signs and spaces. None unless it holds a qualifier, and nothing that is unknown."""
    if len(text) > _LONGEST or "#" in text:
        return None
    text = "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))
    numbers = _NUMBER.findall(text)
    outline = _INITIAL.sub(r"\1", _NUMBER.sub("#", text))
    parts = [found.lastgroup for found in _PART.finditer(outline) if found.lastgroup != "filler"]
    kinds = set(parts)
    is_below = bool(kinds & {"less", "undetected"})
    is_above = bool(kinds & {"more", "uncountable"})
    ends_in_sign = bool(numbers) and parts[-1] in ("less", "more")  # people mean either side by 10<
    if "unknown" in kinds or len(numbers) > 1 or ends_in_sign or (is_below and is_above):
        return None
    number = numbers[0].lower() if numbers else ""
    if "rejected" in kinds:
        return Result(number, EXACT, True) if number else None
    if is_below or is_above:
        return Result(number, BELOW if is_below else ABOVE)
    return Result(number, EXACT) if number and kinds == {"number", "flag"} else None
