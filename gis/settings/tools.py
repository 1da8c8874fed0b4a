"""The settings of single tools."""

from __future__ import annotations

from ...core.translation import tr
from ..options import Kind, option
from ..snapshots import Features


class DispersionSettings:
    block_sizes: tuple[float, ...] = option(
        Kind.NUMBERS, tr("Block sizes"), tr("Comma-separated sides of squares, such as 50,100,200."), (), is_main=True
    )


class FactorSettings:
    metric: int = option(
        Kind.CHOICE,
        tr("Scaling of the variables"),
        tr(
            "Keeps a variable with large numbers from ruling the factors. Automatic: an unbounded structure's "
            "sills, else the variances."
        ),
        0,
        choices=(tr("Automatic"), tr("None (identity)"), tr("Variances"), tr("Sills of the unbounded structure")),
    )


class FilterSettings:
    filter: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Structures to filter out"),
        tr("Their comma-separated places in the model text, from 1. Empty: the nugget."),
        (),
        is_main=True,
    )


class ZoneSettings:
    structures: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Structures to use"),
        tr("Their comma-separated places in the model text, from 1. Long ranges give broad zones. Empty: the longest."),
        (),
        is_main=True,
    )
    factors: int | None = option(
        Kind.INTEGER, tr("Factors a structure"), tr("Empty: the leading ones that hold 80% of its inertia."), lowest=1
    )
    classes: int | None = option(
        Kind.INTEGER,
        tr("Classes"),
        tr("How many kinds of zone. Empty: the clearest of 2 to 8."),
        lowest=2,
        highest=50,
        is_main=True,
    )
    clustering: int = option(
        Kind.CHOICE,
        tr("Clustering"),
        tr("k-means gives classes of like spread. Ward's classes nest as their number grows."),
        0,
        choices=("k-means", "Ward"),
    )
    min_area: float | None = option(
        Kind.NUMBER,
        tr("Least area of a zone"),
        tr("Smaller patches join their largest neighbour. In the square of the distance unit."),
        lowest=0,
        when_empty=tr("none"),
        is_main=True,
    )


class IndicatorSettings:
    thresholds: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Thresholds"),
        tr("Comma-separated limits. Empty: the quartiles, or the classes of a text field."),
        (),
        is_main=True,
    )
    categories: bool = option(
        Kind.FLAG,
        tr("The numbers are classes"),
        tr("For codes such as soil types, which have no order."),
        False,
        is_main=True,
    )


class SimulationSettings:
    realisations: int = option(
        Kind.INTEGER,
        tr("Realisations"),
        tr("How many maps to draw. Probabilities need about 100."),
        100,
        lowest=1,
        highest=1000,
        is_main=True,
    )
    quantiles: tuple[float, ...] = option(
        Kind.NUMBERS, tr("Quantiles (%)"), tr("Comma-separated percentages. Empty: 5,50,95."), (), when_empty="5,50,95"
    )
    polygons: Features | None = option(
        Kind.POLYGONS,
        tr("Polygons to sum over"),
        tr("Each gets the spread of its total, and of its area above the threshold."),
        is_main=True,
    )


class DesignSettings:
    new_samples: int = option(
        Kind.INTEGER, tr("New samples"), tr("How many locations to propose."), 10, lowest=1, highest=500, is_main=True
    )


class SeedSettings:
    seed: int = option(Kind.INTEGER, tr("Random seed"), tr("The same seed gives the same result."), 0, lowest=0)
