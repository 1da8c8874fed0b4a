"""The options that decide what is read."""

from __future__ import annotations

from typing import NamedTuple

from ...core.features import Feature
from ...core.values.scale import Scale
from ..options.barriers import BarrierOptions, EdgeOptions
from ..options.dates import DateOptions
from ..options.directions import DirectionOptions
from ..options.levels import LevelOptions
from ..options.lines import LineOptions
from ..options.samples import CleaningOptions, CovariateOptions, NumberOptions, SampleOptions, SecondaryOptions
from ..options.zones import CountOptions, ZoneOptions
from .snapshots import Z_FIELD


class Sources(NamedTuple):
    samples: SampleOptions
    numbers: NumberOptions
    cleaning: CleaningOptions
    covariates: CovariateOptions
    secondary: SecondaryOptions
    lines: LineOptions
    directions: DirectionOptions
    barriers: BarrierOptions
    edge: EdgeOptions
    levels: LevelOptions
    dates: DateOptions
    zones: ZoneOptions
    counts: CountOptions

    @property
    def scale(self) -> Scale:
        return Scale.of(self.directions.period)

    @property
    def features(self) -> set[Feature]:
        """Those that decide how the samples are read."""
        found = {
            Feature.LEVEL: self.level_field,
            Feature.BARRIERS: self.barriers.barriers or self.barriers.region,
            Feature.EDGE: self.edge.edge_value is not None,
            Feature.SECONDARY: self.secondary.secondary_fields,
            Feature.COUNTS: self.counts.denominator_field,
        }
        return self.scale.features | {feature for feature, is_asked in found.items() if is_asked}

    @property
    def level_field(self) -> str:
        return Z_FIELD if self.levels.level_z else self.levels.level_field
