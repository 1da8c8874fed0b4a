"""What a click on the Details page's preview tells: the weights, and the system that they solve."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import pyqtSignal

from ....core.kriging.direct import Solution
from ....core.kriging.equations import MOST_SAMPLES
from ....core.prediction.worksheet import Worksheet
from ....core.runtime.arrays import Array
from ....core.runtime.formatting import short
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr, trn
from ....gis.reading.dataset import Dataset
from ....tools.common.choices import cells_of, estimator_for
from ...running.session import MAP_OPTIONS, Session, Snapshot
from ...widgets.blocks import Table, button, column, row
from ...widgets.elided import Elided
from .worksheet import WorksheetDialog

_MOST_WEIGHTS = 50  # in the table
_ROWS_IN_VIEW = 3


@dataclass(frozen=True, eq=False)
class Probe:
    spot: tuple[float, float]
    solution: Solution
    heaviest: list[list[Any]]  # the table's rows
    sheet: Worksheet | None  # unless it is too large


def _identities(dataset: Dataset, rows: Array) -> list[tuple[str, Any]]:
    """Each sample's variable, and its feature's id if it is of the main one."""
    ids = dataset.sample_ids
    samples = dataset.samples
    names = [samples.names[samples.variables[at]] if at < len(samples) else tr("Edge") for at in rows.tolist()]
    return [(name, int(ids[at]) if at < len(ids) else "") for name, at in zip(names, rows.tolist())]


def _probe(spot: tuple[float, float], level: int | None, snapshot: Snapshot, monitor: Monitor) -> Probe | None:
    inputs, dataset, study = snapshot
    monitor = monitor.quiet()
    cells = cells_of(inputs, dataset, monitor).at_level(level)
    cell = cells.at(*spot)
    target = cell.points[:, 0, 0], None if cell.covariates is None else cell.covariates[:, 0, 0]
    estimator = estimator_for(cells, study, monitor)
    solution = estimator.explain(*target)
    if solution is None:
        return None
    order = np.argsort(-np.abs(solution.weights), kind="stable")[:_MOST_WEIGHTS]
    rows = solution.rows[order]
    edges = dataset.samples.edges
    values = np.append(dataset.samples.values, [] if edges is None else edges.values)
    numbers = zip(values[rows].tolist(), solution.weights[order].tolist())
    heaviest = [[*identity, *own] for identity, own in zip(_identities(dataset, rows), numbers)]
    monitor.check()
    equations = estimator.equations(*target)
    if equations is None:
        return Probe(spot, solution, heaviest, None)
    names = [f"{variable} {feature}".strip() for variable, feature in _identities(dataset, equations.rows)]
    return Probe(spot, solution, heaviest, Worksheet(equations, estimator, names))


class WeightsPanel(QtWidgets.QWidget):
    """A line of text, until a place is clicked."""

    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.probe: Probe | None = None
        self._session = session
        self._worker = session.worker("weights", self._take)
        self._note = Elided("weights_note", 2)
        self._table = Table("weights", tr("The samples that count most at the clicked place."), _ROWS_IN_VIEW)
        self._header = [tr("Variable"), tr("Feature"), tr("Value"), tr("Weight")]
        self._table.fill([self._header, *[[""] * len(self._header)] * _ROWS_IN_VIEW])
        self._table_height = self._table.maximumHeight()
        self._dialog = WorksheetDialog(session, self)
        advice = tr("The equations that give these weights, with their Lagrange multipliers, to read and to copy.")
        self._open = button("show_system", tr("System…"), advice, self._dialog.show)
        self.setLayout(column(row((self._note, 1), self._open), self._table))
        self.clear()

    def ask(self, x: float, y: float, level: int | None) -> None:
        self._session.submit_study(self._worker, MAP_OPTIONS, partial(_probe, (x, y), level))

    def clear(self) -> None:
        self._worker.cancel()
        self._show(None, tr("Click a place to see its neighbours and their weights."))

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self._dialog.hide()

    def _take(self, probe: Probe | None) -> None:
        if probe is None:
            note = tr("This place has no estimate: too few samples are in reach, or a covariate is missing.")
        else:
            note = trn(
                "Prediction {prediction}, standard error {error}, from {count} sample. Orange weights are negative.",
                "Prediction {prediction}, standard error {error}, from {count} samples. Orange weights are negative.",
                len(probe.solution.rows),
                prediction=short(probe.solution.prediction),
                error=short(probe.solution.variance**0.5),
            )
        self._show(probe, note)
        self.changed.emit()

    def _show(self, probe: Probe | None, note: str) -> None:
        self.probe = probe
        self._note.setText(note)
        self._table.fill([self._header, *(probe.heaviest if probe else [])])
        self._table.setFixedHeight(self._table_height)
        self._table.setVisible(probe is not None)
        self._open.setEnabled(probe is not None)
        if probe is None:
            self._dialog.show_sheet(None, note)
            return
        too_large = tr(
            "A system of more than {most} samples is too large to show. Under Search, choose fewer neighbours.",
            most=MOST_SAMPLES,
        )
        self._dialog.show_sheet(probe.sheet, too_large)
