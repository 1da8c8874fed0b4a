"""Every setting of every job. A field's name in capitals is its Processing parameter, and so is public."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsReferencedRectangle

from ..core.translation import tr
from .options import Kind, Option, option
from .snapshots import Features, Raster


@dataclass(frozen=True)
class SampleSettings:
    input: Features = option(Kind.POINTS, tr("Sample points"), tr("The layer of measured points."), is_main=True)
    field: str = option(
        Kind.FIELD,
        tr("Value field"),
        tr("What was measured. A text field that holds numbers works too."),
        "",
        is_main=True,
    )
    duplicates: int = option(
        Kind.CHOICE,
        tr("Samples at one location"),
        tr("Kriging needs one value a location, unless the nugget is allowed to explain the differences."),
        0,
        choices=(
            tr("Average"),
            tr("Median"),
            tr("Minimum"),
            tr("Maximum"),
            tr("First"),
            tr("Keep as repeated measurements"),
            tr("Stop with an error"),
        ),
    )
    exclude: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Feature ids to leave out"),
        tr("Comma-separated ids ($id) of samples to ignore, such as outliers. The layer is not changed."),
        (),
        when_empty=tr("none"),
    )


@dataclass(frozen=True)
class TrendSettings:
    mean: float | None = option(
        Kind.NUMBER,
        tr("Known mean"),
        tr("Gives simple kriging, which tends to this value far from the samples. It is in transformed units."),
        when_empty=tr("unknown"),
    )


@dataclass(frozen=True)
class LagSettings:
    cutoff: float | None = option(
        Kind.NUMBER,
        tr("Greatest distance"),
        tr("Pairs further apart are left out of the variogram. Empty: a third of the samples' diagonal."),
        lowest=0,
    )
    lag_width: float | None = option(
        Kind.NUMBER,
        tr("Lag width"),
        tr("Pairs are grouped in steps of this distance. Wider lags are steadier but hide detail. Empty: 15 lags."),
        lowest=0,
    )
    azimuths: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Directions"),
        tr("Comma-separated degrees clockwise from north, such as 0,45,90,135. Empty: all directions together."),
        (),
        when_empty=tr("all"),
    )
    tolerance: float | None = option(
        Kind.NUMBER,
        tr("Angle tolerance"),
        tr("How many degrees a pair may be off a direction, to either side. Empty: 22.5, or less for many directions."),
        lowest=0,
        highest=90,
    )
    bandwidth: float | None = option(
        Kind.NUMBER,
        tr("Bandwidth"),
        tr("How far a pair may be off a direction's axis. Empty: no limit."),
        lowest=0,
        when_empty=tr("no limit"),
    )
    estimator: int = option(
        Kind.CHOICE,
        tr("Estimator"),
        tr("Matheron's is the usual mean of squared differences. Cressie-Hawkins is less moved by outliers."),
        0,
        choices=(tr("Matheron (classical)"), tr("Cressie-Hawkins (robust)")),
    )


@dataclass(frozen=True)
class ModelSettings:
    model: str = option(
        Kind.TEXT,
        tr("Variogram model"),
        tr(
            "For example nugget(0.05) + spherical(sill=0.59, range=897). Written values are held and the others "
            "fitted. Empty: everything is chosen for you."
        ),
        "",
        is_main=True,
    )
    model_file: str = option(
        Kind.FILE, tr("Model file"), tr("A saved model, with its transform and trend, in place of model text."), ""
    )
    method: int = option(
        Kind.CHOICE,
        tr("Fitting method"),
        tr("How open values are fitted."),
        0,
        choices=(tr("Automatic"), tr("Ordinary least squares (OLS)"), tr("Weighted least squares (WLS)")),
    )


@dataclass(frozen=True)
class SearchSettings:
    neighbours: int | None = option(
        Kind.INTEGER,
        tr("Neighbours"),
        tr("How many of the nearest samples each estimate uses; 0 uses all. Empty: all, unless there are thousands."),
        lowest=0,
    )
    radius: float | None = option(
        Kind.NUMBER,
        tr("Search radius"),
        tr("Samples further away are not used. With anisotropy it is the long axis of an ellipse. Empty: no limit."),
        lowest=0,
        when_empty=tr("no limit"),
    )
    min_neighbours: int | None = option(
        Kind.INTEGER,
        tr("Fewest neighbours"),
        tr("A place with fewer samples in reach gets no estimate."),
        lowest=0,
        when_empty=tr("none"),
    )
    sectors: int | None = option(
        Kind.INTEGER,
        tr("Sectors"),
        tr("Takes the neighbours evenly from this many directions, usually 4 or 8. It helps with clustered samples."),
        lowest=0,
        highest=16,
        when_empty=tr("none"),
    )


@dataclass(frozen=True)
class GridSettings:
    extent: QgsReferencedRectangle | None = option(
        Kind.EXTENT, tr("Extent"), tr("The area to map. Empty: that of the mask, or else of the samples."), is_main=True
    )
    cell_size: float | None = option(
        Kind.NUMBER,
        tr("Cell size"),
        tr("In the unit of the output CRS. Empty: about 500 cells along the longer side."),
        lowest=0,
        is_main=True,
    )
    output_crs: QgsCoordinateReferenceSystem | None = option(
        Kind.CRS, tr("Output CRS"), tr("The CRS of the rasters. Empty: that of the samples.")
    )
    mask: Features | None = option(
        Kind.POLYGONS, tr("Mask"), tr("Only the cells that these polygons touch are computed."), is_main=True
    )
    template: Raster | None = option(
        Kind.RASTER, tr("Template raster"), tr("Copies this raster's extent, cells and CRS, so that the two line up.")
    )


@dataclass(frozen=True)
class MapSettings:
    contour_interval: float | None = option(
        Kind.NUMBER, tr("Contour interval"), tr("The step between contour lines. Empty: about ten lines."), lowest=0
    )


@dataclass(frozen=True)
class TargetSettings:
    targets: Features = option(
        Kind.POINTS_OR_POLYGONS,
        tr("Targets"),
        tr("The points to predict at, or polygons for their mean."),
        is_main=True,
    )
    truth_field: str = option(
        Kind.FIELD,
        tr("Observed values at the targets"),
        tr("With this field the predictions are scored against it."),
        "",
        layer="TARGETS",
        is_main=True,
    )


@dataclass(frozen=True)
class FoldSettings:
    folds: int | None = option(
        Kind.INTEGER,
        tr("Folds"),
        tr("The samples are split into this many groups, each predicted from the others. Empty: leave one out."),
        lowest=2,
        is_main=True,
        when_empty=tr("leave one out"),
    )
    spatial_folds: bool = option(
        Kind.FLAG,
        tr("Folds are areas"),
        tr(
            "Leaves out whole areas, which shows how the map does far from samples. Ten of them, unless you give a "
            "number."
        ),
        False,
        is_main=True,
    )


@dataclass(frozen=True)
class Settings(
    SampleSettings,
    TrendSettings,
    LagSettings,
    ModelSettings,
    SearchSettings,
    GridSettings,
    MapSettings,
    TargetSettings,
    FoldSettings,
):
    """What one run is asked. Layers are snapshots, so a worker thread can hold it."""

    transform_context: QgsCoordinateTransformContext = dataclasses.field(default_factory=QgsCoordinateTransformContext)
    # The same settings as plain Processing values, for metadata and reports.
    parameters: dict[str, Any] = dataclasses.field(default_factory=dict)


def names_of(*groups: type) -> tuple[str, ...]:
    return tuple(item.name.upper() for group in groups for item in dataclasses.fields(group))


OPTIONS: dict[str, Option] = {
    item.name.upper(): item.metadata["option"] for item in dataclasses.fields(Settings) if item.metadata
}
