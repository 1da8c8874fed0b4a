"""From a raster with holes to a fit, its validation, and the filled boxes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np
from scipy.special import ndtri

from ..fitting.automatic.bridging import BRIDGED, best_bridge
from ..fitting.guarded import fit_model
from ..fitting.plan import Fit, Plan
from ..kriging.system import Estimates
from ..model.structures import Model
from ..runtime.arrays import Array, seeded_subset
from ..runtime.errors import KrigingError
from ..runtime.formatting import short
from ..runtime.monitor import Monitor
from ..runtime.parallel import interruptibly, map_in_order
from ..runtime.translation import tr, trn
from ..safeguards.gap_bars import GapBars
from ..safeguards.rules import ErrorBars
from ..samples.samples import Samples
from ..values.predictive import Predictive
from .inventory import Inventory
from .lattice import BOX, Lattice, Window
from .pieces import HALO, ramp
from .solver import Filled, Solver
from .trials import Trials

_ALL_FITTED_UP_TO = 150_000  # known cells
# Of more, the fit takes some squares near the holes for the short distances, and cells from all over for the long ones.
_FITTED_SQUARES = 12
_FITTED_SIDE = 64
_FITTED_FAR_APART = 6000
_SEAM = 32  # cells by which a box reaches into the next ones
_CONFIDENCE = 0.95

Rival = Callable[[Array], Array]  # another way to fill a window


class Check(NamedTuple):
    """The errors on known cells that were hidden under the holes' shapes."""

    cells: int
    rmse: float
    coverage: float  # of the 95% intervals
    rival_rmse: float  # NaN without a rival


class Box(NamedTuple):
    window: Window
    values: Array
    variance: Array  # 0 at the known cells


def _samples_to_fit(inventory: Inventory, monitor: Monitor) -> Samples:
    lattice = inventory.lattice
    generator = np.random.default_rng(0)
    windows = lattice.boxes
    if inventory.known > _ALL_FITTED_UP_TO:
        middles = [*generator.choice(inventory.cells, _FITTED_SQUARES // 2)]
        middles += inventory.some_wanted(_FITTED_SQUARES, generator) if inventory.missing else []
        windows = [lattice.around(cell, _FITTED_SIDE) for cell in middles]
    # With the extremes, so that a transform suits every value.
    far = np.r_[
        seeded_subset(len(inventory.cells), _FITTED_FAR_APART), inventory.values.argmin(), inventory.values.argmax()
    ]
    cells, values = [inventory.cells[far]], [inventory.values[far]]
    for window in windows:
        monitor.check()
        own = lattice.read(window)
        cells.append(lattice.cells_of(window, ~np.isnan(own)))
        values.append(own[~np.isnan(own)])
    names, first = np.unique(np.concatenate(cells), return_index=True)
    samples = interruptibly(lambda: lattice.samples(names, np.concatenate(values)[first]), monitor)
    if samples is None:
        raise KrigingError(tr("The covariates have no values where the raster has. Check their extents and CRSs."))
    return samples


def _remoteness(found: Filled) -> Array:
    """The model's variance stands in for a cell's depth in its hole, since it has no ridge along the middle."""
    return found.variance + 1e-300


def _rmse(errors: Array) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


@dataclass(frozen=True, eq=False)
class Filling:
    inventory: Inventory
    fit: Fit
    solver: Solver
    bars: GapBars | None = None
    check: Check | None = None

    @classmethod
    def of(
        cls, inventory: Inventory, plan_for: Callable[[Samples], Plan], monitor: Monitor, rival: Rival | None = None
    ) -> Filling:
        name = inventory.lattice.name
        if not inventory.known:
            raise KrigingError(tr('"{name}" has no value at all. Choose another raster or band.', name=name))
        text = trn("{name}: {count} cell to fill.", "{name}: {count} cells to fill.", inventory.missing, name=name)
        monitor.inform(text)
        samples = _samples_to_fit(inventory, monitor)
        plan = plan_for(samples)
        # A known cell is no stray reading, and the trials take the other safeguards' place.
        bare = plan.unguarded().without_automatic_transform()
        fit = fit_model(samples, bare, monitor.part(0.05, 0.6))
        filling = cls(inventory, fit, Solver(inventory, fit, monitor))
        if not inventory.missing or not np.ptp(inventory.values):
            return filling
        trials = Trials.of(inventory, filling.solver, monitor.part(0.6, 0.8))
        if trials is None:
            monitor.warn(tr("Too few cells are known to try the filling on them, so the model's variance is used."))
            return filling
        return filling._tried(trials, plan, rival, monitor)

    def _tried(self, trials: Trials, plan: Plan, rival: Rival | None, monitor: Monitor) -> Filling:
        fit = self.fit
        truth, independent = trials.truth, trials.independent
        in_units = fit.transform.forward(truth)
        solved: dict[Model, Filled] = {}

        def errors_of(model: Model) -> Array:
            solved[model] = trials.solve(model, monitor.quiet())
            return np.nan_to_num(solved[model].prediction - in_units)

        if not (plan.model.structures or plan.method):
            distances = self.inventory.lattice.cell_size * trials.depths
            if bridged := best_bridge(fit.model, errors_of, distances, independent, fit.original.diameter):
                fit = replace(fit, model=bridged, explanation=f"{fit.explanation} {BRIDGED}")
                monitor.inform(BRIDGED)
                monitor.inform(tr("Model: {model}", model=bridged))
        found = solved.get(fit.model) or trials.solve(fit.model, monitor.quiet())
        filling = replace(self, fit=fit)
        if plan.with_safeguards_decided().error_bars == ErrorBars.LOCAL:
            squares = np.nan_to_num(found.prediction - in_units) ** 2 / (found.variance + 1e-300)
            filling = replace(filling, bars=GapBars.of(squares, _remoteness(found), found.roughness, independent))
            monitor.inform(tr("The error bars are scaled by the errors in moved holes, and by each rim's roughness."))

        mean, variance = filling._predictive(found).moments()
        is_held = np.abs(mean - truth) <= ndtri(0.5 + _CONFIDENCE / 2) * np.sqrt(variance)
        rival_rmse = math.nan
        if rival:
            rival_rmse = _rmse(trials.joined([rival(trial.values)[trial.hidden] for trial in trials.trials]) - truth)
        filling = replace(filling, check=Check(len(truth), _rmse(mean - truth), float(is_held.mean()), rival_rmse))
        monitor.inform(filling.verdict)
        return filling

    @property
    def verdict(self) -> str:
        if self.check is None:
            return ""
        cells, rmse, coverage, rival_rmse = self.check
        text = tr(
            "With the holes moved onto known cells, the filling is typically off by {rmse}, and its 95% intervals "
            "hold {coverage:.0%} of {count} cells.",
            rmse=short(rmse),
            coverage=coverage,
            count=cells,
        )
        if math.isnan(rival_rmse):
            return text
        return text + " " + tr("GDAL's fill is off by {rmse}.", rmse=short(rival_rmse))

    def _predictive(self, found: Filled) -> Predictive:
        """A raster whose least value is exactly 0 holds an amount."""
        factors = self.bars.at(_remoteness(found), found.roughness) if self.bars else 1.0
        predictive = self.fit.predictive(Estimates(found.prediction, factors * found.variance))
        return replace(predictive, lowest=0.0) if self.bars and self.inventory.values.min() == 0 else predictive

    def _estimates(self, window: Window, values: Array, wanted: Array, monitor: Monitor) -> Estimates:
        found = self.solver.solve(self.solver.pose(window, values, wanted, monitor), self.fit.model, monitor)
        return Estimates(*self._predictive(found).moments())

    def _read(self, own: Window) -> tuple[Window, Array, Array]:
        """With the halo: the window, its values, and which of them are to be filled."""
        window = own.grown(HALO, HALO, self.inventory.lattice.shape)
        wanted = np.zeros(window.shape, bool)
        wanted[own.within(window)] = self.inventory.wanted(own)
        return window, self.inventory.lattice.read(window), wanted

    def excerpt(self, side: int, monitor: Monitor) -> tuple[Array, Box]:
        """A square with holes in it, as it was and filled."""
        inventory = self.inventory
        middle = inventory.some_wanted(1, np.random.default_rng(0)) if inventory.missing else inventory.cells
        own = inventory.lattice.around(middle[0], side)
        window, values, wanted = self._read(own)
        filled, variance = values.copy(), 0 * values
        if wanted.any():
            found = interruptibly(lambda: self._estimates(window, values, wanted, monitor), monitor)
            filled[wanted], variance[wanted] = found
        inner = own.within(window)
        return values[inner], Box(own, filled[inner], variance[inner])

    def boxes(self, monitor: Monitor) -> Iterator[Box]:
        """The whole raster. Each box is kriged a little way into the next ones, and fades out as they fade in."""
        lattice = self.inventory.lattice

        def work(item: tuple[Window, Window, Array, Array]) -> tuple[Window, Array, Array, Array]:
            box, window, values, wanted = item
            cells = lattice.cells_of(window, wanted)
            sums = np.zeros((3, 0))
            if len(cells):
                mean, variance = self._estimates(window, values, wanted, monitor)
                weights = _weights(box, cells, lattice) * np.isfinite(mean)
                sums = weights * np.nan_to_num([np.ones(len(cells)), mean, variance])
            return box, values[box.within(window)], cells, sums

        boxes = lattice.boxes
        items = ((box, *self._read(box.grown(0, _SEAM, lattice.shape))) for box in boxes)
        yield from _assembled(map_in_order(work, items, monitor, len(boxes)), lattice, monitor)


def _weights(box: Window, cells: Array, lattice: Lattice) -> Array:
    weights = np.ones(len(cells))
    for places, part in zip(np.divmod(cells, lattice.shape[1]), box):
        weights *= ramp((places - part.start + 0.5) / _SEAM) if part.start else 1.0
        weights *= 1 - ramp((places - part.stop + 0.5) / _SEAM)
    return weights


def _assembled(
    parts: Iterable[tuple[Window, Array, Array, Array]], lattice: Lattice, monitor: Monitor
) -> Iterator[Box]:
    """From each box's values, and its cells with their weights and weighted estimates. Some wait for a later box."""
    waiting: dict[tuple[int, int], list[tuple[Array, Array]]] = defaultdict(list)
    unfilled = 0
    for box, values, cells, sums in parts:
        places = np.array(np.divmod(cells, lattice.shape[1]))
        for top in (box.rows.start, box.rows.start + BOX):
            for left in (box.columns.start, box.columns.start + BOX):
                local = places - [[top], [left]]
                if (is_there := ((local >= 0) & (local < BOX)).all(axis=0)).any():
                    waiting[top, left].append((local[:, is_there], sums[:, is_there]))
        variance = 0 * values
        if shares := waiting.pop(box.corner, None):
            places, sums = (np.hstack(items) for items in zip(*shares))
            flat, labels = np.unique(np.ravel_multi_index(list(places), box.shape), return_inverse=True)
            weights, *totals = (np.bincount(labels, item) for item in sums)
            unfilled += np.count_nonzero(weights == 0)
            values.flat[flat], variance.flat[flat] = totals / np.where(weights > 0, weights, np.nan)
        yield Box(box, values, variance)
    if unfilled:
        monitor.warn(
            trn(
                "{count} cell stays empty, since it has no covariate, or no known cell near it has.",
                "{count} cells stay empty, since they have no covariate, or no known cell near them has.",
                unfilled,
            )
        )
