"""The subject and the unit that a field's name gives, as in "Lead (mg/kg)"."""

from __future__ import annotations

import re
from typing import NamedTuple

from ..runtime.translation import tr

_AMOUNT = r"(?:[nuµμmkc]?(?:g|mol|Bq|S|l|L|m[23²³]?|eq|Sv)|t|ha|cfu|CFU)"
_PER = r"(?:[kcdm]?(?:g|l|L|m[23²³]?)|100 ?m?[glL]|ha|s|h|d|a|yr?)"
_ALONE = r"(?i:ppm|ppb|wt ?%|°[CF]?|deg ?[CF]|hPa|kPa|mGal|mm|cm|km|ft|nT|dB|NTU)|%|‰"
_BRACKETED = re.compile(
    rf"(.+?)[ _]*[(\[]\s*((?:[^()\[\]]*\w/\w|(?:{_ALONE}|{_AMOUNT})(?![^\W\d]))[^()\[\]]*?)(?<!\s)\s*[)\]]"
)
_TRAILING = re.compile(rf"(.+?)[ _,]+({_AMOUNT}[/_]{_PER}|{_ALONE})")


class Labels(NamedTuple):
    title: str
    unit: str

    @property
    def together(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def of_cells(self, are_totals: bool, denominator: str) -> Labels:
        """For a map's legend, which must say what a cell holds."""
        if denominator:
            return self._replace(title=f"{self.title} / {denominator}")
        return self._replace(title=tr("{title} in a cell", title=self.title)) if are_totals else self


def labels_in(name: str) -> Labels:
    found = _BRACKETED.fullmatch(name.strip()) or _TRAILING.fullmatch(name.strip())
    return Labels(found[1], found[2].replace("_", "/")) if found else Labels(name, "")
