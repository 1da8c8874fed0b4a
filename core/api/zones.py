"""The API for samples that are polygons."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..fitting.plan import Plan
from ..kriging.drift import HIGHEST_DEGREE, Trend
from ..model.text import parse_model
from ..prediction.zones import ZoneEstimator
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.threads import with_large_stack
from ..runtime.translation import tr
from ..samples.coding import column_names
from ..samples.samples import Samples
from ..samples.territory import Dots, Place, Placed, Territory
from ..screening.zones import review_overlaps, review_weights
from ..space import globe
from ..space.cover import Lattice
from ..space.shapes import Shapes
from ..study import Choices, Study
from ..values.transforms import TransformKind
from . import checks
from .covariates import Covariates
from .fitted import FittedModel
from .frame import Frame, Grid
from .inputs import Origin, with_denominators
from .results import Prediction


def _parts_of(name: str, polygon: Any) -> list[list[Array]]:
    geometry = getattr(polygon, "__geo_interface__", polygon)
    if not isinstance(geometry, Mapping):
        parts = [[polygon]]
    elif geometry.get("type") in ("Polygon", "MultiPolygon"):
        parts = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    else:
        raise checks.bad(f"{name}['type']", geometry.get("type"), "Polygon, MultiPolygon")
    rings = [[checks.finite(name, checks.coordinates(name, ring)) for ring in part] for part in parts]
    if min((len(ring) for part in rings for ring in part), default=0) < 3:
        raise checks.bad(name, polygon, tr("a polygon with an area"))
    return rings


def _shapes(name: str, polygons: Any) -> Shapes:
    given = list(polygons) if np.iterable(polygons) else []
    if not given:
        raise checks.bad(name, polygons, tr("a list of polygons"))
    shapes = Shapes.of([_parts_of(f"{name}[{number}]", polygon) for number, polygon in enumerate(given)])
    checks.require(name, shapes.areas, shapes.areas > 0, tr("a polygon with an area"))
    return shapes


def _placer(frame: Frame, covariates: Array | None) -> Place:
    """`covariates` have a row for each owner."""

    def place(points: Array, owners: Array) -> Placed:
        scale = globe.area_scale(frame.locate, points, globe.DEGREE_STEP) if frame.earth else np.ones(len(points))
        return Placed(
            frame.locate(points), scale, np.empty((len(points), 0)) if covariates is None else covariates[owners]
        )

    return place


def _weighted(territory: Territory, weights: Any, frame: Frame, monitor: Monitor) -> Territory:
    if not isinstance(weights, tuple) or len(weights) != 2:
        raise checks.bad("weights", weights, "(points, amounts)")
    points = checks.finite("weights[0]", checks.coordinates("weights[0]", weights[0]))
    amounts = checks.shaped("weights[1]", checks.numbers("weights[1]", weights[1]), (len(points),))
    checks.require("weights[1]", amounts, np.isfinite(amounts) & (amounts >= 0), ">= 0")
    zones, rows = territory.zones.holding(points, monitor)
    territory, empty = replace(territory, dots=Dots(points[rows], zones, amounts[rows])).with_fallback(
        _placer(frame, None)
    )
    review_weights(empty, np.arange(territory.count), monitor)
    return territory


@with_large_stack
def fit_zones(
    polygons: Sequence[Any],
    values: Any,
    model: str = "",
    *,
    totals: bool = False,
    denominators: Any = None,
    weights: tuple[Any, Any] | None = None,
    covariates: Mapping[str, Any] | None = None,
    transform: str = "automatic",
    trend: int = 0,
    unit: str | None = None,
    name: str = "z1",
) -> FittedZones:
    """Fit a point model to values that are the means of polygons, or their `totals`, or cases among `denominators`.

    A polygon is an array of vertices (n, 2), a GeoJSON geometry, or an object with `__geo_interface__`.
    `weights` are (points, amounts), and say where within the polygons things are.
    """
    plan = Plan(
        parse_model(checks.text("model", model)),
        trend=Trend(checks.whole_number("trend", trend, -1, HIGHEST_DEGREE)),
        transform=checks.member("transform", transform, TransformKind),
    )
    monitor = Monitor()
    shapes = _shapes("polygons", polygons)
    count = len(shapes)
    measured = checks.finite("values", checks.shaped("values", checks.numbers("values", values), (count,))).copy()
    frame = Frame.of(shapes.starts, unit, monitor)
    review_overlaps(shapes, np.arange(count), monitor)
    territory = Territory.of(shapes) if weights is None else _weighted(Territory.of(shapes), weights, frame, monitor)
    coding = Covariates.learn(covariates, count)
    columns = coding.encode(coding.read("covariates", covariates, (count,)), monitor)
    zones = territory.footprints(_placer(frame, columns))
    samples = Samples.of(
        zones.centres,
        measured,
        covariates=columns,
        names=(checks.text("name", name),),
        covariate_names=column_names(coding.codings),
    )
    samples = with_denominators(replace(samples, zones=zones, unit=frame.unit), denominators)
    if totals and denominators is None:
        samples = samples.as_totals()
    study = Study.of(samples, Choices(plan), monitor)
    return FittedZones(study, Origin(frame, coding, np.arange(count), territory), monitor.messages)


class FittedZones(FittedModel):
    """What `fit_zones` gives. With totals, a polygon or a cell gets its share, and a point the density."""

    @property
    def _territory(self) -> Territory:
        return cast(Territory, self._origin.territory)

    def _place(self, covariates: Any, shape: tuple[int, ...], levels: Any = None) -> Place:
        self._levels(levels)
        coding = self._origin.covariates
        columns = coding.encode(coding.read("covariates", covariates, shape), self._monitor)
        return _placer(self._origin.frame, None if columns is None else columns.reshape(-1, columns.shape[-1]))

    def _estimator(self, neighbours: int | None) -> ZoneEstimator:
        return cast(ZoneEstimator, self._set_up(neighbours)[1])

    @with_large_stack
    def predict(
        self,
        targets: Any,
        *,
        covariates: Mapping[str, Any] | None = None,
        neighbours: int | None = None,
        levels: Any = None,
    ) -> Prediction:
        places = self._origin.frame.check("targets", checks.coordinates("targets", targets))
        shape = (len(places),)
        parts = self._territory.at_points(places, self._place(covariates, shape, levels), self._monitor)
        return self._reviewed([(Ellipsis, self._estimator(neighbours).over(parts, self._monitor).means)], shape)

    @with_large_stack
    def predict_polygons(
        self, polygons: Sequence[Any], *, covariates: Mapping[str, Any] | None = None, neighbours: int | None = None
    ) -> Prediction:
        """Each one's mean, rate or share of the totals."""
        shapes = _shapes("polygons", polygons)
        parts = self._territory.in_shapes(shapes, self._place(covariates, (len(shapes),)), self._monitor)
        means, totals = self._estimator(neighbours).over(parts, self._monitor)
        return self._reviewed([(Ellipsis, totals or means)], (len(shapes),))

    @with_large_stack
    def predict_grid(
        self,
        extent: Sequence[float],
        cell_size: float,
        *,
        covariates: Mapping[str, Any] | None = None,
        neighbours: int | None = None,
        levels: Any = None,
    ) -> Prediction:
        grid = Grid.covering(extent, cell_size, self._origin.frame)
        corner = np.array([grid.left, grid.top - grid.shape[0] * grid.cell_size])
        lattice = Lattice(corner, np.full(2, grid.cell_size), np.array(grid.shape[::-1]))
        everywhere = np.ones(lattice.size.prod(), bool)
        beyond = everywhere & (not self._study.fit.original.scale.are_totals)
        parts = self._territory.in_cells(lattice, everywhere, beyond, self._place(covariates, grid.shape, levels))
        estimator = self._estimator(neighbours).on_grid([parts], self._territory.holds_whole(lattice), self._monitor)
        return self._reviewed([(Ellipsis, estimator.in_cells(parts, grid.shape, self._monitor))], grid.shape)
