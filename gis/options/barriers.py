"""What distance must go around, and what is known along it."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ..reading.snapshots import Features
from .group import Group, Kind, option


class BarrierOptions(Group):
    barriers: Features | None = option(
        Kind.LINES_OR_POLYGONS,
        tr("Barriers"),
        tr("Lines or polygons that distance must go around, such as faults, dikes or land."),
    )
    region: Features | None = option(
        Kind.POLYGONS,
        tr("Region"),
        tr("Polygons that distance must stay inside, such as a lake or an estuary. They also mask the map."),
    )


class EdgeOptions(Group):
    edge_value: float | None = option(
        Kind.NUMBER,
        tr("Value at the edge"),
        tr("The known value along the edge of the region and the barriers, such as a depth of 0 at the shore."),
        when_empty=tr("unknown"),
    )
