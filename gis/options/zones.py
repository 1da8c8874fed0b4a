"""Samples that are polygons, or counts."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ..reading.snapshots import Features, Raster
from .group import Group, Kind, option


class ZoneOptions(Group):
    area_values: int = option(
        Kind.CHOICE,
        tr("A polygon's value is"),
        tr("A total, such as a population, is shared out. Shares, densities and prices are averages."),
        0,
        choices=(tr("An average"), tr("A total")),
    )
    weights: Features | None = option(
        Kind.ANY_SHAPES,
        tr("Where things are"),
        tr(
            "Weights within the polygons: buildings, addresses, roads or land cover. They improve the result far more "
            "than kriging does. Empty: things are spread by area."
        ),
    )
    weight_field: str = option(
        Kind.FIELD,
        tr("Amount at each"),
        tr("Of those features, such as dwellings. Empty: one for a point, or else its length or area."),
        "",
        layer="WEIGHTS",
    )
    weight_raster: Raster | None = option(
        Kind.RASTER, tr("Or a raster of amounts"), tr("Weights as a raster, such as built-up area or night lights.")
    )


class CountOptions(Group):
    denominator_field: str = option(
        Kind.FIELD,
        tr("Cases out of"),
        tr(
            "The denominator, if the value counts cases: a population, an effort or an expected count. Results are "
            "then rates, and those of small denominators are drawn toward their neighbours."
        ),
        "",
    )
