"""What would mend a finding, apart from the words that describe it.

The window makes a button of a remedy, Processing names its parameters, and a report leaves it out.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from .translation import trn


class Moved(NamedTuple):
    """The value of another setting, which is then cleared."""

    setting: str


class Remedy(NamedTuple):
    label: str  # a short order, such as "Add a trend"
    settings: dict[str, Any]  # by parameter name; None clears one, and a tuple of ids adds to those listed
    tool: str = ""  # the one that takes these settings, if it is another


def leaving_out(ids: Iterable[int]) -> Remedy:
    listed = tuple(sorted(map(int, ids)))
    return Remedy(trn("Leave it out", "Leave them out", len(listed)), {"EXCLUDE": listed})
