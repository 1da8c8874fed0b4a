"""Every setting of every job. A field's name in capitals is its Processing parameter, and so is public."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext, QgsReferencedRectangle

from ..core.translation import tr
from .options import Kind, Option, option
from .snapshots import Features, Raster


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
    error_field: str = option(
        Kind.FIELD,
        tr("Error variance field"),
        tr("Each sample's measurement-error variance, in the data's units squared. It is filtered out of the map."),
        "",
    )
    exclude: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Feature ids to leave out"),
        tr("Comma-separated ids ($id) of samples to ignore, such as outliers. The layer is not changed."),
        (),
        when_empty=tr("none"),
    )


class TransformSettings:
    transform: int = option(
        Kind.CHOICE,
        tr("Transform"),
        tr(
            "Skewed values, such as concentrations, are kriged better after a transform. Results come back in the "
            "data's units. Automatic means none when a model is given."
        ),
        0,
        choices=(tr("Automatic"), tr("None"), tr("Natural log"), tr("Box-Cox"), tr("Normal score")),
    )
    lambda_: float | None = option(
        Kind.NUMBER,
        tr("Box-Cox lambda"),
        tr("0 is a log, 0.5 a square root, 1 no change. Empty: fitted."),
        lowest=-2,
        highest=3,
    )
    shift: float | None = option(
        Kind.NUMBER, tr("Shift"), tr("Added before a log or Box-Cox transform. Empty: only if some values need it.")
    )


class CovariateSettings:
    drift_fields: tuple[str, ...] = option(
        Kind.FIELDS,
        tr("Covariate fields"),
        tr(
            "Fields that explain the mean. Text fields are categories. Targets need them too, so they cannot make a"
            " raster."
        ),
        (),
    )
    drift_rasters: tuple[Raster, ...] = option(
        Kind.RASTERS, tr("Covariate rasters"), tr("Rasters that explain the mean, such as elevation, in any CRS."), ()
    )
    category_rasters: tuple[Raster, ...] = option(
        Kind.RASTERS,
        tr("Category rasters"),
        tr("Rasters of classes, such as soil types, each with a mean of its own."),
        (),
    )


class TrendSettings:
    trend: int = option(
        Kind.INTEGER,
        tr("Trend degree"),
        tr("A polynomial in the coordinates under the variation: 0 is a constant, 1 a slope, up to 5. -1 chooses it."),
        0,
        lowest=-1,
        highest=5,
    )
    mean: float | None = option(
        Kind.NUMBER,
        tr("Known mean"),
        tr("Gives simple kriging, which tends to this value far from the samples. It is in transformed units."),
        when_empty=tr("unknown"),
    )


class SecondarySettings:
    secondary_fields: tuple[str, ...] = option(
        Kind.FIELDS,
        tr("Secondary fields"),
        tr("Variables that go with the main one, for cokriging. They help most where they are measured and it is not."),
        (),
        layer="SECONDARY_INPUT",
        is_main=True,
    )
    secondary_input: Features | None = option(
        Kind.POINTS, tr("Secondary layer"), tr("Where the secondary fields are. Empty: in the sample points.")
    )


class SecondaryMeanSettings:
    secondary_means: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Known secondary means"),
        tr("Comma-separated. With the known mean they give simple cokriging."),
        (),
        when_empty=tr("unknown"),
    )


class CoregionalisationSettings:
    intrinsic: bool = option(
        Kind.FLAG,
        tr("Intrinsic correlation"),
        tr("The simple case for several variables: they are correlated alike at every scale."),
        False,
    )


class LeaveOutSettings:
    leave_out: int = option(
        Kind.CHOICE,
        tr("With secondary variables, leave out"),
        tr("The main variable only, if the others will be known where you predict; else the whole location."),
        0,
        choices=(tr("The main variable"), tr("The whole location")),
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


class ConfidenceSettings:
    confidence: float | None = option(
        Kind.NUMBER,
        tr("Confidence (%)"),
        tr("How likely the truth is between the lower and upper bounds. Below 1 it is read as a fraction. Empty: 95."),
        lowest=0,
        highest=99.999,
        when_empty="95",
    )


class ThresholdSettings:
    threshold: float | None = option(
        Kind.NUMBER,
        tr("Threshold"),
        tr("A limit in the data's units, for the probability of exceeding it."),
        when_empty=tr("none"),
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
        tr(
            "Least squares follow the lags; likelihood uses the samples themselves and is more accurate. Automatic "
            "is REML, or WLS once you set the lags."
        ),
        0,
        choices=(
            tr("Automatic"),
            tr("Ordinary least squares (OLS)"),
            tr("Weighted least squares (WLS)"),
            tr("Generalised least squares (GLS)"),
            tr("Maximum likelihood (ML)"),
            tr("Restricted likelihood (REML)"),
        ),
    )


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
    smooth_search: bool = option(
        Kind.FLAG,
        tr("Smooth neighbourhood"),
        tr(
            "Blends overlapping patches of eight times the neighbours, so the map has no steps or streaks. An "
            "automatic neighbourhood does this where it matters."
        ),
        False,
    )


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


class SupportSettings:
    block_size: float | None = option(
        Kind.NUMBER,
        tr("Block size"),
        tr("Estimates the mean of a square of this side around each place, which is surer than a point."),
        lowest=0,
        when_empty=tr("points"),
    )
    nugget_as_error: bool = option(
        Kind.FLAG,
        tr("Treat the nugget as error"),
        tr("The map then passes smoothly by the samples, not through them."),
        False,
    )


class CellSupportSettings:
    cell_blocks: bool = option(
        Kind.FLAG, tr("Cells as blocks"), tr("Each cell holds its mean, not the value at its centre."), False
    )


class EstimateSettings:
    median: bool = option(
        Kind.FLAG,
        tr("Median, not mean"),
        tr("After a transform the median is the typical value; the mean is higher, and adds up right."),
        False,
    )


class DispersionSettings:
    block_sizes: tuple[float, ...] = option(
        Kind.NUMBERS, tr("Block sizes"), tr("Comma-separated sides of squares, such as 50,100,200."), (), is_main=True
    )


class MapSettings:
    contour_interval: float | None = option(
        Kind.NUMBER, tr("Contour interval"), tr("The step between contour lines. Empty: about ten lines."), lowest=0
    )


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
