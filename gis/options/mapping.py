"""Where and what kriging estimates."""

from __future__ import annotations

from enum import IntEnum

from qgis.core import QgsCoordinateReferenceSystem, QgsReferencedRectangle

from ...core.runtime.translation import tr
from ...plots.colours import Stretch
from ..reading.snapshots import Features, Raster
from .group import Group, Kind, Measure, option


class SearchOptions(Group):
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
        measure=Measure.DISTANCE,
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


class Clip(IntEnum):
    NONE = 0
    SAMPLED_AREA = 1
    CONVEX_HULL = 2
    UNLESS_BOUNDED = 3


class GridOptions(Group):
    extent: QgsReferencedRectangle | None = option(
        Kind.EXTENT, tr("Extent"), tr("The area to map. Empty: that of the mask, or else of the samples."), is_main=True
    )
    cell_size: float | None = option(
        Kind.NUMBER,
        tr("Cell size"),
        tr("In the unit of the output CRS. Empty: about 500 cells along the longer side."),
        lowest=0,
        is_main=True,
        measure=Measure.CELL,
    )
    cell_size_metres: float | None = option(
        Kind.NUMBER,
        tr("Cell size in metres"),
        tr(
            "Instead of the cell size, whatever the unit of the output CRS. Cells in degrees are this long from "
            "south to north, and narrower away from the equator."
        ),
        lowest=0,
        measure=Measure.METRES,
    )
    output_crs: QgsCoordinateReferenceSystem | None = option(
        Kind.CRS, tr("Output CRS"), tr("The CRS of the rasters. Empty: that of the samples.")
    )
    mask: Features | None = option(
        Kind.POLYGONS,
        tr("Boundary"),
        tr("A mask: only the cells that these polygons touch are computed."),
        is_main=True,
    )
    clip: int = option(
        Kind.CHOICE,
        tr("Clip to"),
        tr(
            "Leaves the cells far from the samples empty, on top of any mask. The sampled area follows bays, holes "
            "and separate parts, with a margin of about the samples' spacing. Automatic is that area, unless there "
            "is a mask, an extent or a template."
        ),
        Clip.NONE.value,
        choices=(
            tr("The whole extent"),
            tr("The sampled area"),
            tr("The samples' convex hull"),
            tr("Automatic"),
        ),
        is_main=True,
        gui_default=Clip.UNLESS_BOUNDED.value,
    )
    template: Raster | None = option(
        Kind.RASTER, tr("Template raster"), tr("Copies this raster's extent, cells and CRS, so that the two line up.")
    )

    @property
    def is_bounded(self) -> bool:
        """Whether the user has said where the map is."""
        return bool(self.mask or self.template) or self.extent is not None

    @property
    def clip_in_force(self) -> Clip:
        if self.clip == Clip.UNLESS_BOUNDED:
            return Clip.NONE if self.is_bounded else Clip.SAMPLED_AREA
        return Clip(self.clip)


class ColourOptions(Group):
    colour_stretch: int = option(
        Kind.CHOICE,
        tr("Colour stretch"),
        tr(
            "How the colours and the automatic contours are spread over the values. Quantiles give each colour about "
            "the same area. Automatic is even, unless the map is so skewed that most of it would have one colour."
        ),
        Stretch.AUTOMATIC.value,
        choices=(tr("Automatic"), tr("Even steps"), tr("Quantiles"), tr("Logarithmic")),
    )
    class_breaks: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Class breaks"),
        tr("The values between the map's colours, such as legal limits: 50, 150, 400. Empty: about eight round ones."),
        (),
    )
    colours: str = option(
        Kind.TEXT,
        tr("Colours"),
        tr("From low to high, such as white,#fd8d3c,darkred. Empty: light to dark, for any reader or printer."),
        "",
    )


class LabelOptions(Group):
    title: str = option(
        Kind.TEXT, tr("Title"), tr("Of the report and the map sheet. Empty: the field's name."), "", is_main=True
    )
    unit: str = option(
        Kind.TEXT,
        tr("Unit of the values"),
        tr("Such as mg/kg, for legends and scores. Nothing is converted. Empty: the one in the field's name, if any."),
        "",
        is_main=True,
        when_empty=tr("none"),
    )


class BlockOptions(Group):
    block_size: float | None = option(
        Kind.NUMBER,
        tr("Block size"),
        tr("Estimates the mean of a square of this side around each place, which is surer than a point."),
        lowest=0,
        when_empty=tr("points"),
        measure=Measure.DISTANCE,
    )


class NuggetOptions(Group):
    nugget_as_error: bool = option(
        Kind.FLAG,
        tr("Treat the nugget as error"),
        tr("The map then passes smoothly by the samples, not through them."),
        False,
    )


class CellBlockOptions(Group):
    cell_blocks: bool = option(
        Kind.FLAG, tr("Cells as blocks"), tr("Each cell holds its mean, not the value at its centre."), False
    )


class BoundOptions(Group):
    minimum: float | None = option(
        Kind.NUMBER,
        tr("Lowest possible value"),
        tr("Lower results are raised to this, such as 0 for a concentration. A transform is often the better cure."),
        when_empty=tr("none"),
    )
    maximum: float | None = option(
        Kind.NUMBER,
        tr("Highest possible value"),
        tr("Higher results are lowered to this, such as 100 for a percentage."),
        when_empty=tr("none"),
    )


class MedianOptions(Group):
    median: bool = option(
        Kind.FLAG,
        tr("Median, not mean"),
        tr("After a transform the median is the typical value; the mean is higher, and adds up right."),
        False,
    )


class ConfidenceOptions(Group):
    confidence: float | None = option(
        Kind.NUMBER,
        tr("Confidence (%)"),
        tr("How likely the truth is between the lower and upper bounds. Below 1 it is read as a fraction. Empty: 95."),
        lowest=0,
        highest=99.999,
        when_empty="95",
    )


class ThresholdOptions(Group):
    threshold: float | None = option(
        Kind.NUMBER,
        tr("Limit"),
        tr("A threshold in the data's units, for the chance of exceeding it. Higher values stand out on the map."),
        when_empty=tr("none"),
    )


class SeedOptions(Group):
    seed: int = option(Kind.INTEGER, tr("Random seed"), tr("The same seed gives the same result."), 0, lowest=0)


class ContourOptions(Group):
    contour_interval: float | None = option(
        Kind.NUMBER,
        tr("Contour interval"),
        tr("The step between contours. Empty: about ten round levels, which follow the colours on a skewed map."),
        lowest=0,
    )
    contour_levels: tuple[float, ...] = option(
        Kind.NUMBERS,
        tr("Contour levels"),
        tr("Your own levels for the lines and the filled contours, such as 100, 200, 500, instead of an interval."),
        (),
    )
