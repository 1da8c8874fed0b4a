"""The dates or other groups of a series, of which the window shows one at a time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.fitting.plan import Plan
from ...core.fitting.pooling import Pool, pool_of
from ...core.runtime.monitor import Monitor
from ...core.study import Study
from ...gis.options.inputs import Inputs
from ...gis.options.modelling import ModelOptions
from ...gis.reading.dataset import Dataset
from ...tools.common.choices import choices_of, study_under
from ...tools.series import SeriesOptions
from ...tools.series.members import Series, read_series


class Groups:
    def __init__(self, series: Series) -> None:
        self.members = [member for member in series.members if member.usable]
        self.datasets = series.datasets
        self.labels = [member.label for member in self.members]
        self.values = np.concatenate([dataset.samples.only(0).values for dataset in self.datasets])
        self._pooled: tuple[Mapping[str, Any], Pool | None] | None = None  # with the settings that it is for

    @classmethod
    def read(cls, inputs: Inputs, monitor: Monitor) -> Groups:
        series = read_series(inputs, monitor)
        series.check_any_left()
        return cls(series)

    def _pool(self, inputs: Inputs, plan: Plan, monitor: Monitor) -> Pool | None:
        known = self._pooled
        if known is None or known[0] != inputs.parameters:
            known = inputs.parameters, pool_of([dataset.samples for dataset in self.datasets], plan, monitor)
            self._pooled = known
        return known[1]

    def study_of(self, inputs: Inputs, dataset: Dataset, monitor: Monitor) -> Study:
        """Of one group, as the series would fit it. A model that was edited is shown as it is."""
        choices = choices_of(inputs, dataset, monitor)
        is_pooled = inputs[SeriesOptions].pooled and not inputs[ModelOptions].model
        if is_pooled and (pool := self._pool(inputs, choices.plan, monitor)):
            choices = replace(choices, plan=pool.plan_for(dataset.samples, monitor))
        return study_under(choices, None, dataset, monitor)
