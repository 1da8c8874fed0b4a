"""The list of a dataset's doubtful points, which the tool writes and the window shows."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.features import Feature
from ...core.fitting.guarded import fit_model
from ...core.fitting.plan import Fit, Plan
from ...core.runtime.arrays import Array
from ...core.runtime.errors import CancelledError, KrigingError
from ...core.runtime.formatting import short
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.safeguards.rules import ErrorBars
from ...core.samples.survey import survey_of
from ...core.screening.doubt import Doubt
from ...core.screening.findings import Finding
from ...core.screening.spikes import find_spikes
from ...gis.reading.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Doubts:
    """An entry for each doubtful point, with its gravest doubt. The gravest entries come first."""

    findings: list[Finding]

    @cached_property
    def _entries(self) -> Array:
        """A column an entry: its point, its finding, and its index in that finding."""
        parts = [
            np.array([finding.rows, np.full(len(finding.rows), number), np.arange(len(finding.rows))])
            for number, finding in enumerate(self.findings)
        ]
        entries = np.concatenate([np.empty((3, 0), int), *parts], axis=1)
        return entries[:, np.sort(np.unique(entries[0], return_index=True)[1])]

    @property
    def rows(self) -> Array:
        """Among the dataset's points."""
        return self._entries[0]

    def __len__(self) -> int:
        return len(self.rows)

    def doubt(self, entry: int) -> Doubt:
        return self.findings[self._entries[1, entry]].doubt

    def reason(self, entry: int) -> str:
        _, number, index = self._entries[:, entry]
        return self.findings[number].reason(index)

    @cached_property
    def rows_by_doubt(self) -> dict[Doubt, Array]:
        """For the doubts that occur."""
        result = {}
        for doubt in Doubt:
            numbers = [number for number, finding in enumerate(self.findings) if finding.doubt == doubt]
            if len(rows := self.rows[np.isin(self._entries[1], numbers)]):
                result[doubt] = rows
        return result

    @property
    def summary(self) -> str:
        counts = [f"{doubt.title}: {len(rows)}" for doubt, rows in self.rows_by_doubt.items()]
        return ", ".join(counts) or tr("No sample looks doubtful.")


def _points_of(dataset: Dataset, samples: Array) -> tuple[Array, Array]:
    """The points behind some samples, in the samples' order, and for each the index of its sample among them."""
    indices = np.full(len(dataset.coordinates) + 1, -1)  # the last is for points that are not used
    indices[samples] = np.arange(len(samples))
    by_point = indices[dataset.rows]
    rows = np.flatnonzero(by_point >= 0)
    rows = rows[np.argsort(by_point[rows], kind="stable")]
    return rows, by_point[rows]


def _spikes(dataset: Dataset, monitor: Monitor) -> Finding:
    samples = dataset.samples.only(0)
    spikes = find_spikes(samples.points, samples.values, monitor, samples.scale)
    rows, which = _points_of(dataset, spikes.rows)

    def reason(index: int) -> str:
        return tr("its neighbours have about {value}", value=short(float(spikes.usual[which[index]])))

    return Finding.of(Doubt.OUTLIER, rows, reason)


def _unexplained(dataset: Dataset, fit: Fit | None) -> Finding:
    """A model sees a small slip in a smooth field, which medians miss."""
    outliers = fit.outliers.rows if fit and fit.outliers else np.arange(0)
    return Finding.of(Doubt.OUTLIER, _points_of(dataset, outliers)[0], tr("far from what its neighbours suggest"))


def _twins(dataset: Dataset) -> Finding:
    """A station's records at other places than its first."""
    samples = dataset.samples.only(0)
    _, first, stations = np.unique(survey_of(samples).stations, return_index=True, return_inverse=True)
    originals = first[stations]
    twins = np.flatnonzero(samples.sites != samples.sites[originals])
    rows, which = _points_of(dataset, twins)
    ids = dataset.sample_ids[originals[twins]]
    distances = np.linalg.norm(samples.points[twins] - samples.points[originals[twins]], axis=1)

    def reason(index: int) -> str:
        return tr(
            "only {distance} {unit} from id {id}, so perhaps the same station",
            distance=short(float(f"{distances[which[index]]:.2g}")),
            unit=dataset.frame.unit,
            id=str(ids[which[index]]),
        )

    return Finding.of(Doubt.TWIN, rows, reason)


def automatic_fit(dataset: Dataset, monitor: Monitor) -> Fit | None:
    """The fit that names outliers by default. Samples that allow none can still be checked."""
    try:
        return fit_model(dataset.samples.only(0), Plan(error_bars=ErrorBars.MODEL), monitor)
    except CancelledError:
        raise
    except KrigingError:
        return None


def find_doubts(dataset: Dataset, fit: Fit | None, monitor: Monitor) -> Doubts:
    findings = [*dataset.findings]
    if not dataset.samples.features & {Feature.ZONES, Feature.COUNTS}:  # a town or a lucky count is no mistake
        findings += [_spikes(dataset, monitor), _unexplained(dataset, fit), _twins(dataset)]
    return Doubts(sorted(findings, key=lambda finding: finding.doubt.number))
