"""Every setting of every job. An attribute's name in capitals is its Processing parameter, and so is public."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateTransformContext

from ..options import Option
from .data import (
    CovariateSettings,
    SampleSettings,
    SecondaryLayerSettings,
    SecondaryMeanSettings,
    SecondarySettings,
    TransformSettings,
    TrendSettings,
)
from .mapping import (
    BoundSettings,
    CellSupportSettings,
    ConfidenceSettings,
    EstimateSettings,
    GridSettings,
    MapSettings,
    SearchSettings,
    SupportSettings,
    TargetSettings,
    ThresholdSettings,
)
from .modelling import CoregionalisationSettings, FoldSettings, LagSettings, LeaveOutSettings, ModelSettings
from .tools import (
    DesignSettings,
    DispersionSettings,
    FactorSettings,
    FilterSettings,
    IndicatorSettings,
    SeedSettings,
    SimulationSettings,
    ZoneSettings,
)


class Settings(
    SampleSettings,
    TransformSettings,
    CovariateSettings,
    TrendSettings,
    SecondarySettings,
    SecondaryMeanSettings,
    CoregionalisationSettings,
    LeaveOutSettings,
    FactorSettings,
    FilterSettings,
    ZoneSettings,
    SeedSettings,
    ConfidenceSettings,
    ThresholdSettings,
    IndicatorSettings,
    SimulationSettings,
    DesignSettings,
    SupportSettings,
    CellSupportSettings,
    EstimateSettings,
    BoundSettings,
    SecondaryLayerSettings,
    DispersionSettings,
    LagSettings,
    ModelSettings,
    SearchSettings,
    GridSettings,
    MapSettings,
    TargetSettings,
    FoldSettings,
):
    """What one run is asked. It is frozen, and its layers are snapshots, so a worker thread can hold it.

    It is no dataclass because generating the methods of so many classes would double the plugin's start-up time.
    """

    transform_context: QgsCoordinateTransformContext
    parameters: dict[str, Any]  # the same settings as plain Processing values, for metadata and reports

    def __init__(
        self, values: dict[str, Any], transform_context: QgsCoordinateTransformContext, parameters: dict[str, Any]
    ) -> None:
        """`values` are by parameter name; the others get their defaults."""
        vars(self).update({_ATTRIBUTES[name]: values.get(name, item.default) for name, item in OPTIONS.items()})
        vars(self).update(transform_context=transform_context, parameters=parameters)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("settings are frozen")

    def changed(self, values: dict[str, Any]) -> Settings:
        own = {name: getattr(self, attribute) for name, attribute in _ATTRIBUTES.items()}
        return Settings({**own, **values}, self.transform_context, self.parameters)


def _attributes(*groups: type) -> dict[str, str]:
    found = (name for group in groups for name, item in vars(group).items() if isinstance(item, Option))
    return {name.upper().rstrip("_"): name for name in found}


def names_of(*groups: type) -> tuple[str, ...]:
    return tuple(_attributes(*groups))


_ATTRIBUTES = _attributes(*Settings.__bases__)
OPTIONS: dict[str, Option] = {name: getattr(Settings, attribute) for name, attribute in _ATTRIBUTES.items()}
