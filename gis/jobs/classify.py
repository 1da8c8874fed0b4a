"""Homogeneous zones from the factors of chosen scales."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.clustering import cluster
from ...core.errors import KrigingError
from ...core.monitor import Monitor
from ...core.parallel import map_in_order
from ...core.translation import tr
from ...core.zoning import Zoning
from ..cells import CellBlock, Cells
from ..components import Components
from ..frame import reproject
from ..grid import Grid
from ..reading.dataset import Dataset, read_dataset
from ..run import Job
from ..study import Study
from ..writing.rasters import Layout, write_rasters
from ..writing.styles import Style
from ..writing.tables import new_table
from ..writing.zones import zone_polygons

_MOST_CELLS = 200_000_000  # patches are found in memory, at a byte a cell


def _broadest(parts: Components) -> list[int]:
    """The longest structure that matters: an unbounded one, or one with a fifth of the spatial inertia."""
    inertia, structures = (
        {index: parts.factors[index].eigenvalues.sum() for index in parts.spatial},
        parts.model.structures,
    )
    least = min(sum(inertia.values()) / 5, max(inertia.values(), default=0))
    strong = [index for index, size in inertia.items() if size and (size >= least or not structures[index].is_bounded)]
    return sorted(strong, key=lambda index: (not structures[index].is_bounded, structures[index].reach))[-1:]


def _projections(job: Job, parts: Components) -> dict[int, Array]:
    """For each chosen structure, the matrix from its components to its leading factors.

    The factors keep their sizes (X Q, not Y), so that a weak one cannot count as much as a strong one.
    """
    chosen = [index for index in parts.indices(job.settings.structures) or _broadest(parts) if index in parts.spatial]
    projections = {}
    for index in chosen:
        factors = parts.factors[index]
        if len(factors.eigenvalues):
            count = job.settings.factors or int(np.searchsorted(np.cumsum(factors.shares), 0.8)) + 1
            projections[index] = factors.vectors[:, :count].T
            job.monitor.inform(
                tr(
                    "Zones use {count} factor(s) of {structure}.",
                    count=len(projections[index]),
                    structure=parts.title(index),
                )
            )
    if not projections:
        raise KrigingError(
            tr("Zones need a structure with a sill, other than the nugget. Change the model or the structures.")
        )
    return projections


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
                "The least area is in {unit} squared, and {area:g} is less than a cell of {cell:.4g}. Raise it.",
                unit=unit,
                area=least_area,
                cell=cells.typical_cell_area,
            )
        )
    zoning = zoning.merged(least_area, monitor).renumbered()
    if islands := zoning.count_below(least_area):
        monitor.warn(
            tr(
                "{count} zones stay below the least area, since they touch no other zone. Lower it, or leave those "
                "islands out of the mask.",
                count=islands,
            )
        )
    return zoning


def _describe(zones: Array, grid: Grid, areas: Array, dataset: Dataset) -> dict[str, Any]:
    """Each zone's area, and the count, mean and standard deviation of each variable's samples in it."""
    samples = dataset.samples
    frame = dataset.frame
    own = grid.look_up(zones, reproject(frame.restore(samples.points), frame.crs, grid.crs, frame.context))
    table = []
    for zone in range(1, len(areas)):
        for variable, name in enumerate(samples.names):
            values = samples.values[(own == zone) & (samples.variables == variable)]
            mean = values.mean() if len(values) else np.nan
            spread = values.std(ddof=1) if len(values) > 1 else np.nan
            table.append((zone, areas[zone], name, len(values), mean, spread))
    return dict(zip(("zone", "area", "variable", "samples", "mean", "std"), zip(*table)))


def run(job: Job) -> None:
    settings, monitor, field = job.settings, job.monitor, job.settings.field
    dataset = read_dataset(settings, monitor.part(0, 0.1))
    cells = Cells(settings, dataset, monitor)
    grid = cells.grid
    grid.check_cells(_MOST_CELLS)
    study = Study.of(settings, monitor.part(0.1, 0.2), dataset, may_transform=False)
    parts = Components(study, monitor)
    projections = _projections(job, parts)
    groups = [parts.predictors({index}) for index in projections]

    def features(block: CellBlock) -> Array:
        found = parts.estimate(groups, block).reshape(len(groups), len(parts.names), -1)
        return np.vstack([matrix @ components for matrix, components in zip(projections.values(), found)]).T

    coarse = cells.coarsened(120)
    training = features(coarse.read(coarse.grid.whole))
    classifier, widths = cluster(training, settings.classes, bool(settings.clustering), settings.seed, monitor)
    clusters = int(classifier.classes.max())
    monitor.inform(
        tr("{count} classes; the silhouette suggests {best}.", count=clusters, best=max(widths, key=widths.__getitem__))
    )
    zones = np.zeros(grid.whole.shape, np.uint8)
    blocks = cells.active_blocks(monitor)
    results = map_in_order(
        lambda block: classifier(features(block)), map(cells.read, blocks), monitor.part(0.3, 0.85), len(blocks)
    )
    for block, classes in zip(blocks, results):
        zones[block] = classes.reshape(block.shape)
    zoning = _zoning(zones, cells, settings.min_area, dataset.frame.unit, monitor)
    zones = zoning.raster()
    count = int(zoning.classes.max())
    if count < clusters:
        monitor.warn(
            tr(
                "Only {count} of the {classes} classes have a zone, and they are numbered from 1. For more, lower "
                "the least area.",
                count=count,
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
        study.metadata,
        np.uint8,
    )
    job.tables["OUTPUT_POLYGONS"], patches = zone_polygons(zoning, grid, monitor)
    job.styles["OUTPUT_POLYGONS"] = Style(tr("{field}: zone outlines", field=field), is_outline=True)
    table = _describe(zones, grid, np.bincount(zoning.classes, zoning.areas), dataset)
    job.tables["OUTPUT_TABLE"] = new_table(table)
    job.styles["OUTPUT_TABLE"] = Style(tr("{field}: zone table", field=field))
    job.values.update(MODEL_TEXT=str(parts.model), CLASS_COUNT=count, PATCH_COUNT=patches)
    if report := job.report(tr("Zones")):
        from ...plots.maps import draw_classes
        from ...plots.multivariate import draw_silhouettes

        step = max(zones.shape) // 600 + 1
        report.figure(tr("Zones"), lambda figure: draw_classes(figure, zones[::step, ::step], grid.bounds, names))
        header = [tr("Zone"), tr("Area"), tr("Variable"), tr("Samples"), tr("Mean"), tr("Standard deviation")]
        report.table([header, *zip(*table.values())])
        report.figure(tr("Classes"), lambda figure: draw_silhouettes(figure, widths, clusters), 2.6)
        report.add_factors(parts)
        report.add_study(study)
        report.write()
