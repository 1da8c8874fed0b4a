"""Which features combine. The refusals, the window's disabled controls and the list in docs/limits.md come from here.

It loads when QGIS starts, so it imports no NumPy.
"""

from __future__ import annotations

from collections.abc import Collection
from enum import Enum

from .runtime.errors import KrigingError
from .runtime.translation import tr


class Feature(Enum):
    DIRECTIONS = tr("directions")
    LEVEL = tr("a level")
    BARRIERS = tr("barriers or a region")
    GLOBE = tr("samples that span much of the globe")
    LINES = tr("samples along lines")
    ZONES = tr("polygons as samples")
    COUNTS = tr("a denominator")
    ERRORS = tr("error variances")
    EDGE = tr("a value at the edge")
    SECONDARY = tr("secondary variables")
    TRANSFORM = tr("a transform")
    KNOWN_MEAN = tr("a known mean")
    TREND = tr("a trend")
    COVARIATE_FIELDS = tr("covariate fields")
    COVARIATE_RASTERS = tr("covariate rasters")
    GLS = tr("a fit by GLS")
    OUTLIER_RULE = tr("a rule for outliers")
    LEVELLING = tr("levelling off")
    EXTREME_DUPLICATES = tr("the minimum or maximum of duplicates")
    SMOOTH = tr("the smooth neighbourhood")
    SECTORS = tr("sectors")
    RADIUS = tr("a search radius")
    BOUNDS = tr("a lowest or highest possible value")
    THRESHOLD = tr("a threshold")
    CONTOURS = tr("contours")
    SERIES = tr("a series of maps")
    SIMULATION = tr("simulation")
    REGRESSION = tr("a regression")


CONFLICTS: dict[Feature, tuple[Feature, ...]] = {
    # They have no order, and no sum.
    Feature.DIRECTIONS: (
        Feature.TRANSFORM,
        Feature.KNOWN_MEAN,
        Feature.SECONDARY,
        Feature.OUTLIER_RULE,
        Feature.LEVELLING,
        Feature.EXTREME_DUPLICATES,
        Feature.BOUNDS,
        Feature.THRESHOLD,
        Feature.CONTOURS,
        Feature.SIMULATION,
    ),
    Feature.ZONES: (
        Feature.DIRECTIONS,
        Feature.LEVEL,
        Feature.BARRIERS,
        Feature.EDGE,
        Feature.SECONDARY,
        Feature.OUTLIER_RULE,
        Feature.LEVELLING,
        Feature.SMOOTH,
        Feature.SECTORS,
        Feature.RADIUS,
        Feature.SIMULATION,
    ),
    # A count says itself how far it can be trusted.
    Feature.COUNTS: (
        Feature.DIRECTIONS,
        Feature.LINES,
        Feature.EDGE,
        Feature.SECONDARY,
        Feature.TRANSFORM,
        Feature.ERRORS,
        Feature.OUTLIER_RULE,
        Feature.LEVELLING,
    ),
    Feature.LEVEL: (Feature.LINES, Feature.EDGE, Feature.GLS, Feature.SERIES),
    Feature.BARRIERS: (Feature.GLOBE,),
    Feature.EDGE: (Feature.COVARIATE_FIELDS,),  # they have no values there
    Feature.KNOWN_MEAN: (Feature.TREND, Feature.COVARIATE_FIELDS, Feature.COVARIATE_RASTERS, Feature.REGRESSION),
    Feature.SECONDARY: (Feature.SIMULATION,),
    Feature.SMOOTH: (Feature.SECTORS, Feature.RADIUS),
}
# For the features that come with the data, and that no setting clears.
_CURES = {
    Feature.GLOBE: tr("Project the layer, or map a part."),
    Feature.LINES: tr('Make points with "Extract vertices".'),
}


def conflicts_of(feature: Feature) -> set[Feature]:
    return {*CONFLICTS.get(feature, ()), *(first for first, others in CONFLICTS.items() if feature in others)}


def conflict(first: Feature, second: Feature) -> KrigingError:
    seen = tr("These cannot be combined: {first}, and {second}.", first=first.value, second=second.value)
    return KrigingError(f"{seen} {_CURES.get(second, tr('Do without one of them.'))}")


def check_features(features: Collection[Feature]) -> None:
    for first, others in CONFLICTS.items():
        for second in others:
            if first in features and second in features:
                raise conflict(first, second)
