"""How dates in text are read."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .group import Group, Kind, option


class DateOptions(Group):
    date_order: int = option(
        Kind.CHOICE,
        tr("Dates are written"),
        tr("For dates in text, such as 03/04/2005. It is needed only if no date shows which number is the day."),
        0,
        choices=(tr("Automatic"), tr("Day first"), tr("Month first")),
    )
