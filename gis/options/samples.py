"""Which samples are read, and how."""

from __future__ import annotations

from ...core.runtime.translation import tr
from ..reading.snapshots import Features, Raster
from .group import Group, Kind, option


class SampleOptions(Group):
    input: Features = option(
        Kind.SAMPLES,
        tr("Samples"),
        tr("Measured points; lines, such as contours; polygons, such as census zones; or a table with coordinates."),
        is_main=True,
    )
    field: str = option(
        Kind.FIELD,
        tr("Value field"),
        tr("What was measured. A text field that holds numbers works too."),
        "",
        is_main=True,
    )
    use_z: bool = option(
        Kind.FLAG, tr("Use Z"), tr("Takes the points' Z coordinate as the value, in place of the field."), False
    )


class NumberOptions(Group):
    nodata: float | None = option(
        Kind.NUMBER, tr("Nodata value"), tr("A code such as -9999 that stands for no value."), when_empty=tr("none")
    )
    keep_codes: bool = option(
        Kind.FLAG,
        tr("Use values that look like codes"),
        tr("Otherwise a value such as -999.25, far from all the others, is left out with a warning."),
        False,
    )
    censored: int = option(
        Kind.CHOICE,
        tr("Values such as <0.5"),
        tr(
            "What to do with results beyond a detection limit. As limits, they say only which side of it the truth "
            "is on. Under the other rules, those above an upper limit take that limit."
        ),
        0,
        choices=(
            tr("Stop with an error"),
            tr("Half the limit"),
            tr("The limit"),
            tr("Zero"),
            tr("Leave out"),
            tr("As limits"),
        ),
        gui_default=5,
    )
    decimal_mark: int = option(
        Kind.CHOICE,
        tr("Decimal mark"),
        tr("Of numbers stored as text. It is needed only if the values do not show it, as 1,234 does not."),
        0,
        choices=(tr("Automatic"), tr("Decimal point"), tr("Decimal comma")),
    )


class CleaningOptions(Group):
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
    include: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Feature ids to keep"),
        tr("Comma-separated ids ($id) of samples to use though they look like codes or strays."),
        (),
        when_empty=tr("none"),
    )
    keep_strays: bool = option(
        Kind.FLAG,
        tr("Use samples far from all others"),
        tr(
            "Otherwise sure mistakes, such as a row of totals, are left out, and other far samples are used but do "
            "not set the map's extent."
        ),
        False,
    )


class TransformOptions(Group):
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


class CovariateOptions(Group):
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


class TrendOptions(Group):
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


class SecondaryOptions(Group):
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


class SecondaryLayerOptions(Group):
    secondary_layer_fields: tuple[str, ...] = option(
        Kind.FIELDS,
        tr("Fields of the secondary layer"),
        tr("In place of the secondary fields, whose list in this form shows only those of the sample points."),
        (),
        layer="SECONDARY_INPUT",
    )


class SecondaryMeanOptions(Group):
    secondary_means: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Known secondary means"),
        tr("Comma-separated. With the known mean they give simple cokriging."),
        (),
        when_empty=tr("unknown"),
    )
