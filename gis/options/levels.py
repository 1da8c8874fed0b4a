"""A third coordinate."""

from __future__ import annotations

from ...core.runtime.translation import tr
from .group import Group, Kind, option


class LevelOptions(Group):
    level_field: str = option(
        Kind.FIELD,
        tr("Level field"),
        tr("A third coordinate: a depth, a height or a date. Targets need it under the same name."),
        "",
    )
    level_z: bool = option(Kind.FLAG, tr("Use Z as the level"), tr("In place of a level field."), False)


class LevelTrendOptions(Group):
    level_trend: int = option(
        Kind.CHOICE,
        tr("Trend along the level"),
        tr("Automatic looks for one unless you give a model. A trend of degree 1 or more always takes the level in."),
        0,
        choices=(tr("Automatic"), tr("None"), tr("Straight")),
    )


class LevelLagOptions(Group):
    level_cutoff: float | None = option(
        Kind.NUMBER,
        tr("Greatest difference in level"),
        tr("Of the variogram along the level, in the level's unit or in days."),
        lowest=0,
    )


class SliceOptions(Group):
    levels: str = option(
        Kind.TEXT,
        tr("Levels to map"),
        tr(
            "A band for each, such as 10, 20, 50 or 2005-01-03, 2005-01-10. Write 0..100..20 for a run from 0 to 100 "
            "in steps of 20, or of so many days. Empty: the samples' levels, or about a dozen if they are many."
        ),
        "",
    )


class ReadingFoldOptions(Group):
    single_readings: bool = option(
        Kind.FLAG,
        tr("Leave out single readings"),
        tr(
            "With a level, whole holes or stations are left out, as a map must do without them. This tests gap filling."
        ),
        False,
    )
