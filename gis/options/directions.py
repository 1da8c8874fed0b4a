"""Values that are directions."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .group import Group, Kind, option


class DirectionOptions(Group):
    period: float | None = option(
        Kind.NUMBER,
        tr("Period of directions"),
        tr(
            "The values are directions that repeat after this much: 360 for winds, 180 for axes such as strikes, or "
            "24 for hours of the day. The results lie from 0 to this. Compass points such as NNE are read as degrees."
        ),
        lowest=0,
        when_empty=tr("not directions"),
    )
