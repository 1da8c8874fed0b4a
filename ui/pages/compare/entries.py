"""The rows that the Compare page sets side by side, and the work on them."""

from __future__ import annotations

import json
from typing import NamedTuple

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.study import QUICK_VALIDATION, Study
from ....gis.options.group import names_of
from ....gis.options.inputs import Inputs
from ....gis.options.mapping import GridOptions, LabelOptions
from ....tools.catalogue import OPTIONS, TOOLS
from ....tools.common.choices import estimate_of, search_of
from ....tools.compare import VARYING
from ....tools.compare.contest import Contest, Fitted, contest_of, fit_entry
from ....tools.compare.entries import Entry
from ....tools.crossvalidate import FoldOptions
from ....tools.crossvalidate.job import folds_of
from ...running.session import Session
from ...running.workers import Work
from ...state.scopes import LAYER_KEYS, Values, listed

FOLD_OPTIONS = names_of(FoldOptions)
GRID_OPTIONS = names_of(GridOptions)
_SAMPLE_OPTIONS = tuple(
    name for name in TOOLS["crossvalidate"].options if name not in (*VARYING, *FOLD_OPTIONS, *names_of(LabelOptions))
)


class Row(NamedTuple):
    label: str
    key: str  # equal for rows that give the same study
    pin: int | None  # its place among the pins
    is_present: bool
    problem: str


def _key(settings: Values) -> str:
    return json.dumps({name: value for name, value in settings.items() if name in VARYING}, sort_keys=True)


class Lineup:
    """A pin is fitted once, and again only when the samples change."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._state = session.state
        self._fits: dict[str, Fitted] = {}
        self._fitted_to: tuple = ()

    @property
    def samples(self) -> tuple:
        """Changes whenever the samples may have."""
        return self._session.sample_edits, *(self._state[name] for name in (*_SAMPLE_OPTIONS, "selected_only"))

    def _lost(self, pin: Values) -> str:
        find = self._state.project.mapLayer
        lost = [key for key in LAYER_KEYS if key in pin and any(find(item) is None for item in listed(pin[key]))]
        if not lost:
            return ""
        return tr(
            "A layer that it needs has left the project ({settings}). Add the layer again, or remove the pin.",
            settings=", ".join(OPTIONS[key].label for key in lost),
        )

    @property
    def rows(self) -> list[Row]:
        """The pins, and then the present settings unless they are among them."""
        if not self._session.has_choice:
            return []
        present = _key(self._state.pinnable)
        rows = []
        for index, pin in enumerate(self._state.pins):
            key = _key(pin)
            number = index + 1
            label = tr("Pin {number} (present)", number=number) if key == present else tr("Pin {number}", number=number)
            rows.append(Row(label, key, index, key == present, self._lost(pin)))
        if not any(row.is_present for row in rows):
            rows.append(Row(tr("Present"), present, None, True, ""))
        return rows

    def snapshot(self, rows: list[Row]) -> tuple[Inputs, list[Entry]]:
        """What the rows share, and each one's inputs, for one worker thread."""
        session = self._session
        shared = self._state.parameters((*_SAMPLE_OPTIONS, *FOLD_OPTIONS))
        defaults = {name: OPTIONS[name].gui_default for name in VARYING if OPTIONS[name].gui_default is not None}

        def entry(row: Row) -> Entry:
            if row.problem:
                return Entry(KrigingError(row.problem), row.label)
            try:
                return Entry(session.inputs({**shared, **defaults, **json.loads(row.key)}), row.label)
            except KrigingError as error:
                return Entry(error, row.label)

        return session.inputs({**shared, **self._state.parameters(GRID_OPTIONS)}), [entry(row) for row in rows]

    def scoring(self, rows: list[Row]) -> Work:
        session = self._session
        TOOLS["compare"].check_settings(self._state.values.get)
        inputs, entries = self.snapshot(rows)
        usable = {row.key for row in rows if not row.problem} if self._fitted_to == self.samples else set()
        # A new dictionary, since a cancelled thread may still write to the old one.
        fits = self._fits = {key: item for key, item in self._fits.copy().items() if key in usable}
        self._fitted_to = self.samples
        for row, (own, _) in zip(rows, entries):
            if row.is_present and row.key not in fits and session.study and session.dataset and isinstance(own, Inputs):
                study = Study(session.study.fit, search_of(own), estimate_of(own))
                fits[row.key] = Fitted.of(session.dataset, study)

        def work(monitor: Monitor) -> Contest:
            monitor = monitor.quiet()  # the other pages give the warnings
            found = []
            for number, (row, entry) in enumerate(zip(rows, entries)):
                fitted = fits.get(row.key) or fit_entry(entry, number, monitor)
                if isinstance(fitted, Fitted):
                    fits[row.key] = fitted
                found.append(fitted)
            return contest_of(entries, found, folds_of(inputs), monitor, QUICK_VALIDATION)

        return work
