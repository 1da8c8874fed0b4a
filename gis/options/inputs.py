"""What one run was given."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from qgis.core import QgsCoordinateTransformContext

from ...core.runtime.monitor import Monitor
from ..reading.snapshots import Features, Raster
from .group import Group

if TYPE_CHECKING:
    from ...core.study import Study

_Wanted = TypeVar("_Wanted", bound=Group)


class Inputs:
    """Hands out the values group by group. Its layers are snapshots, so a worker thread can hold it."""

    def __init__(
        self, values: Mapping[str, Any], context: QgsCoordinateTransformContext, parameters: Mapping[str, Any]
    ) -> None:
        self._values = dict(values)
        self.context = context
        self.parameters = parameters  # what differs from the defaults, as plain values for metadata and reports
        self.study: Study | None = None  # if the window has already fitted what these settings ask for

    def __getitem__(self, group: type[_Wanted]) -> _Wanted:
        """A group that the tool does not take has its defaults."""
        return group(self._values)

    def prepare(self, monitor: Monitor) -> None:
        """Read the tables, so that a fault in one does not wait for the fit."""
        for layer in self.layers:
            if isinstance(layer, Features):
                layer.prepare(monitor)

    @property
    def layers(self) -> list[Features | Raster]:
        items = [item for value in self._values.values() for item in (value if isinstance(value, tuple) else [value])]
        return [item for item in items if isinstance(item, (Features, Raster))]
