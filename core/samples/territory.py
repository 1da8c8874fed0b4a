"""Where within its zone each value lies, and how cells, points and other shapes share the zones out."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Callable, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..space.cover import Lattice, cover
from ..space.shapes import Shapes
from .footprints import Footprints, Grains, Parts

_GRAINS = 64  # of a zone, or of a target's part of one
_GRAINS_AROUND = 200  # the most along the outline of a sliver
_MOST_SUBDIVIDED = 8
# A zone's area counts this much beside its weights: too little to show, but a part with no weight still has a mean.
TRACE = 1e-12


class Placed(NamedTuple):
    points: Array  # in working coordinates
    area_scale: Array  # the working area of a unit square
    covariates: Array


# From points in some shapes' coordinates, and the number of the target or the zone that each belongs to.
Place = Callable[[Array, Array], Placed]


class Plots(NamedTuple):
    """Shapes, each within one zone, over which an amount is spread evenly."""

    shapes: Shapes
    zones: Array  # -1 outside them all
    densities: Array  # for each unit of working area

    def take(self, rows: Array) -> Plots:
        return Plots(self.shapes.take(rows), self.zones[rows], self.densities[rows])


class Dots(NamedTuple):
    """Amounts at points, such as addresses."""

    points: Array
    zones: Array
    amounts: Array

    def take(self, rows: Array) -> Dots:
        return Dots(*(item[rows] for item in self))


class Pattern(NamedTuple):
    """A raster of densities."""

    lattice: Lattice
    densities: Array  # flat

    def at(self, points: Array) -> Array:
        cells = self.lattice.cells_of(points)
        return np.where(cells >= 0, self.densities[cells], 0.0)


NO_DOTS = Dots(np.empty((0, 2)), np.zeros(0, int), np.empty(0))


class _Spread(NamedTuple):
    """Grains before they are placed."""

    targets: Array
    zones: Array
    points: Array
    areas: Array
    densities: Array
    amounts: Array

    def parts(self, place: Place, target_count: int, **details: int) -> Parts:
        placed = place(self.points, self.targets)
        areas = self.areas * placed.area_scale
        grains = Grains(placed.points, areas / 6, self.amounts + areas * self.densities, placed.covariates)
        return Parts.of(grains, self.targets, self.zones, target_count, **details)

    def followed_by(self, dots: Dots, targets: Array) -> _Spread:
        none = np.zeros(len(targets))
        return _Spread(*map(np.concatenate, zip(self, (targets, dots.zones, dots.points, none, none, dots.amounts))))

    def take(self, rows: Array) -> _Spread:
        return _Spread(*(item[rows] for item in self))


@dataclass(frozen=True, eq=False)
class Territory:
    """In the zones' own coordinates, unless it is moved to a grid's."""

    plots: Plots  # first the zones themselves
    count: int  # of the zones
    dots: Dots = NO_DOTS
    pattern: Pattern | None = None
    to_pattern: Callable[[Array], Array] | None = field(default=None, repr=False)  # from the plots' coordinates
    pattern_step: float = math.inf  # in those

    @classmethod
    def of(cls, zones: Shapes) -> Territory:
        """With nothing but their area to go by."""
        return cls(Plots(zones, np.arange(len(zones)), np.ones(len(zones))), len(zones))

    @property
    def zones(self) -> Shapes:
        return self.plots.shapes.take(np.arange(self.count))

    def with_fallback(self, place: Place) -> tuple[Territory, Array]:
        """For zones whose own density is 0: those that have no weight at all count by area, and are given too."""
        areas = Territory.of(self.zones).footprints(place).amounts
        weighed = self._with_own(TRACE**2 / areas).footprints(place).amounts
        is_empty = weighed < TRACE
        usual = weighed.sum() / areas.sum() if not is_empty.all() else 1.0
        return self._with_own(np.where(is_empty, usual, TRACE * weighed / areas)), np.flatnonzero(is_empty)

    def _with_own(self, densities: Array) -> Territory:
        return replace(self, plots=self.plots._replace(densities=np.r_[densities, self.plots.densities[self.count :]]))

    def _spread(self, plots: Plots, lattice: Lattice, targets: Array) -> _Spread:
        owners, centres, areas = cover(plots.shapes, lattice)
        densities = plots.densities[owners]
        if self.pattern:
            own = self.to_pattern(centres) if self.to_pattern else centres
            densities = densities + self.pattern.at(own) * (plots.zones[owners] >= 0)
        return _Spread(targets[owners], plots.zones[owners], centres, areas, densities, np.zeros(len(owners)))

    def _lattices(self, plots: Plots, targets: Array) -> Lattice:
        """One for each plot, fine enough for its part of its target, and in step with any pattern."""
        shapes = plots.shapes
        parts = np.unique(targets * (self.count + 1) + plots.zones, return_inverse=True)[1]
        areas = np.bincount(parts, shapes.areas)[parts]
        steps = np.maximum(np.sqrt(areas / _GRAINS), shapes.perimeters / _GRAINS_AROUND)[:, np.newaxis] * [1.0, 1.0]
        low, high = shapes.boxes
        if self.pattern:
            corner, step, _ = self.pattern.lattice
            steps = step / np.ceil(step / steps)
            low = corner + np.floor((low - corner) / steps) * steps
        return Lattice(low, steps, np.floor((high - low) / steps) + 1)

    def parts_of(self, plots: Plots, targets: Array, dots: Dots, dot_targets: Array, count: int, place: Place) -> Parts:
        """From the plots and the dots that lie in each of `count` targets."""
        spread = self._spread(plots, self._lattices(plots, targets), targets)
        return spread.followed_by(dots, dot_targets).parts(place, count)

    def footprints(self, place: Place) -> Footprints:
        return self.parts_of(self.plots, self.plots.zones, self.dots, self.dots.zones, self.count, place).footprints

    def at_points(self, points: Array, place: Place, monitor: Monitor) -> Parts:
        zones, rows = self.zones.holding(points, monitor)
        outside = np.setdiff1d(np.arange(len(points)), rows)
        rows = np.append(rows, outside)
        none = np.zeros(len(rows))
        zones = np.append(zones, np.full(len(outside), -1))
        return _Spread(rows, zones, points[rows], none, none, none + 1).parts(place, len(points), nodes=1)

    def in_shapes(self, shapes: Shapes, place: Place, monitor: Monitor) -> Parts:
        """Without cutting polygons by each other: each grain of a target goes to the zone that holds its centre."""
        numbers = np.arange(len(shapes))
        plots = Plots(shapes, np.full(len(shapes), -1), np.ones(len(shapes)))
        spread = self._spread(plots, self._lattices(plots, numbers).subdivided(_MOST_SUBDIVIDED // 2), numbers)
        zones, rows = self.zones.holding(spread.points, monitor)
        inside = spread.take(rows)._replace(zones=zones, densities=self.plots.densities[zones])
        outside = spread.take(np.setdiff1d(np.arange(len(spread.points)), rows))
        outside = outside._replace(densities=outside.densities * self.density_outside)
        targets, rows = shapes.holding(self.dots.points, monitor)
        spread = _Spread(*map(np.concatenate, zip(inside, outside)))
        return spread.followed_by(self.dots.take(rows), targets).parts(place, len(shapes))

    @property
    def density_outside(self) -> float:
        """Where there are weights, a mean leaves aside the ground beyond the zones, unless it has no other."""
        return float(self.plots.densities[: self.count].min())

    def in_cells(self, lattice: Lattice, is_wanted: Array, beyond: Array, place: Place) -> Parts:
        """The masks are flat. A cell of `beyond` that touches no zone gets its centre."""
        low, high = self.plots.shapes.boxes
        top = lattice.corner + lattice.step * lattice.size
        plots = self.plots.take(np.flatnonzero(((high > lattice.corner) & (low < top)).all(axis=1)))
        times = int(np.clip(np.ceil(2 * lattice.step.max() / self.pattern_step - 1e-6), 1, _MOST_SUBDIVIDED))
        spread = self._spread(plots, lattice.subdivided(times), plots.zones)
        dots = self.dots.take(((self.dots.points >= lattice.corner) & (self.dots.points < top)).all(axis=1))
        spread = spread.followed_by(dots, dots.zones)
        spread = spread._replace(targets=lattice.cells_of(spread.points))
        spread = spread.take((spread.targets >= 0) & is_wanted[spread.targets])
        if beyond.any():
            cells = np.flatnonzero(beyond & (np.bincount(spread.targets, minlength=len(is_wanted)) == 0))
            rows, columns = np.divmod(cells, lattice.size[0])
            centres = lattice.corner + lattice.step * np.column_stack([columns + 0.5, lattice.size[1] - rows - 0.5])
            spread = spread.followed_by(Dots(centres, np.full(len(cells), -1), np.ones(len(cells))), cells)
        return spread.parts(place, len(is_wanted), nodes=1)

    def holds_whole(self, lattice: Lattice) -> Array:
        """For each zone, whether all of it lies on a lattice."""
        low, high = (corners[: self.count] for corners in self.plots.shapes.boxes)
        slack = 1e-6 * lattice.step
        return ((low >= lattice.corner - slack) & (high <= lattice.corner + lattice.step * lattice.size + slack)).all(1)
