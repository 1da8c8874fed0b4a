"""Fitting a comparison's rows and ranking them, for Processing and the window alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...core.comparison.ranking import Entrant, Ranking, rank
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message, Monitor
from ...core.runtime.translation import tr
from ...core.samples.folds import Folds
from ...core.study import Study
from ...gis.options.inputs import Inputs
from ...gis.reading.dataset import Dataset
from ..common.choices import dataset_of, study_of
from .entries import Entry, Varied
from .names import names_for


class Fitted(NamedTuple):
    dataset: Dataset
    entrant: Entrant

    @classmethod
    def of(cls, dataset: Dataset, study: Study) -> Fitted:
        return cls(dataset, Entrant(study, dataset.rows))


@dataclass(frozen=True, eq=False)
class Contest:
    ranking: Ranking
    names: list[str]  # of all its rows
    fitted: dict[int, Fitted]  # by row

    @property
    def dataset(self) -> Dataset:
        """Whose samples the ranking refers to."""
        return self.fitted[self.ranking.widest].dataset


class Compared(Varied):
    """The inputs of a comparison that the window has made already, with the rows that it shows."""

    def __init__(
        self, base: Inputs, entries: Sequence[Entry], contest: Contest, against: int, pair: Sequence[int]
    ) -> None:
        super().__init__(base, {"REFERENCE_ROW": against + 1, "DIFFERENCE_ROWS": [row + 1 for row in pair]})
        self.entries = entries
        self.contest = contest


def fit_entry(entry: Entry, row: int, monitor: Monitor, dataset: Dataset | None = None) -> Fitted | KrigingError:
    """A row that fails is no reason to lose the others."""
    if isinstance(entry.inputs, KrigingError):
        return entry.inputs

    def pass_on(message: Message) -> None:
        monitor.record(message._replace(text=tr("Row {row}: {text}", row=row + 1, text=message.text)))

    own = replace(monitor, on_message=pass_on, messages=[])
    try:
        dataset = dataset or dataset_of(entry.inputs, own.part(0, 0.2))
        return Fitted.of(dataset, study_of(entry.inputs, dataset, own.part(0.2, 1)))
    except KrigingError as error:
        monitor.check()
        return error


def contest_of(
    entries: Sequence[Entry], fits: Sequence[Fitted | KrigingError], folds: Folds, monitor: Monitor, most: int
) -> Contest:
    ranking = rank([item.entrant if isinstance(item, Fitted) else item for item in fits], folds, monitor, most)
    fitted = {row: item for row, item in enumerate(fits) if isinstance(item, Fitted)}
    described = {
        row: (inputs, item.dataset, item.entrant.study)
        for row, item in fitted.items()
        if isinstance(inputs := entries[row].inputs, Inputs)
    }
    found = dict(zip(described, names_for(list(described.values()))))
    names = [
        ": ".join(filter(None, [entry.label, found.get(row)])) or tr("Row {row}", row=row + 1)
        for row, entry in enumerate(entries)
    ]
    return Contest(ranking, names + [item.title for item in ranking.interpolators], fitted)
