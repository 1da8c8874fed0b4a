"""Homogeneous zones from the factors of chosen scales."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...core.methods.clustering import cluster
from ...core.methods.components import Components
from ...core.methods.factors import Metric
from ...core.methods.zoning import Zoning
from ...core.prediction.estimator import Targets
from ...core.runtime.arrays import Array
from ...core.runtime.formatting import area_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.parallel import map_in_order
from ...core.runtime.translation import tr, trn
from ...gis.options.mapping import SeedOptions
from ...gis.options.modelling import FactorOptions
from ...gis.reading.cells import Cells
from ...gis.space.frame import reproject
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ...gis.writing.zones import zone_polygons
from ..common.choices import (
    cells_of,
    dataset_of,
    lags_of,
    metadata_of,
    plain_study_of,
)
from ..common.rasters import Layout, write_rasters
from ..common.run import Job
from . import ClassOptions

_MOST_CELLS = 200_000_000  # patches are found in memory, at a byte a cell
_TRAINING_SIDE = 120  # cells
_REPORT_SIDE = 600  # cells
_SILHOUETTE_HEIGHT = 2.6  # inches


def _zoning(zones: Array, cells: Cells, least_area: float | None, unit: str, monitor: Monitor) -> Zoning:
    """The patches that are left once the small ones are merged, with no gap in their classes' numbers."""
    grid = cells.grid

    def cell_areas(rows: Array, columns: Array) -> Array:
        x = grid.left + (columns + 0.5) * grid.cell_width
        y = grid.top - (rows + 0.5) * grid.cell_height
        return cells.cell_areas(np.column_stack([x, y]))

    zoning = Zoning.of(zones, cell_areas)
    if not least_area:
        return zoning.renumbered()
    if least_area < cells.typical_cell_area:
        monitor.warn(
            tr(
                "The least area is in {unit}², and {area} is less than a cell of {cell}. Raise it.",
                unit=unit,
                area=area_text(least_area, unit),
                cell=area_text(cells.typical_cell_area, unit),
            )
        )
    zoning = zoning.merged(least_area, monitor).renumbered()
    if islands := zoning.count_below(least_area):
        monitor.warn(
            trn(
                "{count} zone stays below the least area, since it touches no other zone. Lower it, or leave "
                "that island out of the mask.",
                "{count} zones stay below the least area, since they touch no other zone. Lower it, or leave "
                "those islands out of the mask.",
                islands,
            )
        )
    return zoning


def _classes_of(cells: Cells, classify: Callable[[Targets], Array], monitor: Monitor) -> Array:
    zones = np.zeros(cells.grid.whole.shape, np.uint8)
    blocks = cells.active_blocks(monitor)
    targets = (cells.read(block).targets for block in blocks)
    for block, classes in zip(blocks, map_in_order(classify, targets, monitor, len(blocks))):
        zones[block] = classes.reshape(block.shape)
    return zones


def run(job: Job) -> None:
    inputs = job.inputs
    options = inputs[ClassOptions]
    monitor = job.monitor
    field = job.field
    dataset = dataset_of(inputs, monitor.part(0, 0.1))
    frame = dataset.frame
    cells = cells_of(inputs, dataset, monitor)
    grid = cells.grid
    grid.check_cells(_MOST_CELLS)
    study = plain_study_of(inputs, dataset, monitor.part(0.1, 0.2))
    parts = Components(study, Metric(inputs[FactorOptions].metric), frame.unit, monitor)
    features = parts.features(options.structures, options.factors)

    training = features(cells.coarsened(_TRAINING_SIDE).read_all())
    classifier, widths = cluster(training, options.classes, bool(options.clustering), inputs[SeedOptions].seed, monitor)
    clusters = int(classifier.classes.max())
    monitor.inform(
        trn(
            "{count} class; the silhouette suggests {best}.",
            "{count} classes; the silhouette suggests {best}.",
            clusters,
            best=max(widths, key=widths.__getitem__),
        )
    )
    zones = _classes_of(cells, lambda targets: classifier(features(targets)), monitor.part(0.3, 0.85))
    zoning = _zoning(zones, cells, options.min_area, frame.unit, monitor)
    zones = zoning.raster()
    count = int(zoning.classes.max())
    if count < clusters:
        monitor.warn(
            trn(
                "Only {count} of the {classes} classes has a zone, and it is numbered 1. For more, lower the "
                "least area.",
                "Only {count} of the {classes} classes have a zone, and they are numbered from 1. For more, "
                "lower the least area.",
                count,
                classes=clusters,
            )
        )

    names = tuple(tr("Zone {number}", number=number + 1) for number in range(count))
    style = Style(tr("{field}: zones", field=field), classes=names)
    write_rasters(
        job,
        cells,
        {"OUTPUT": Layout(style)},
        lambda block: {"OUTPUT": zones[block.block]},
        monitor.part(0.85, 0.95),
        metadata_of(study.fit, dataset),
        np.uint8,
    )
    outlines, patches = zone_polygons(zoning, grid, monitor)
    job.add_table("OUTPUT_POLYGONS", outlines, Style(tr("{field}: zone outlines", field=field), is_outline=True))
    places = reproject(frame.restore(dataset.samples.ground), frame.crs, grid.crs, frame.context)
    table = zoning.describe(dataset.samples, grid.look_up(zones, places))
    job.add_table("OUTPUT_TABLE", new_table(table), Style(tr("{field}: statistics by zone", field=field)))
    job.values.update(MODEL_TEXT=str(parts.model), CLASS_COUNT=count, PATCH_COUNT=patches)
    if report := job.report(tr("Zones")):
        from ...plots.maps import draw_classes
        from ...plots.multivariate import draw_silhouettes

        step = max(zones.shape) // _REPORT_SIDE + 1
        report.figure(tr("Zones"), lambda figure: draw_classes(figure, zones[::step, ::step], grid.bounds, names))
        header = [tr("Zone"), tr("Area"), tr("Variable"), tr("Samples"), tr("Mean"), tr("Standard deviation")]
        shown = {**table, "area": [area_text(area, frame.unit) for area in table["area"]]}
        report.table([header, *zip(*shown.values())])
        report.figure(tr("Classes"), lambda figure: draw_silhouettes(figure, widths, clusters), _SILHOUETTE_HEIGHT)
        report.add_factors(parts)
        report.add_study(study, dataset, lags_of(inputs))
        job.write_report(report)
