"""The level field: numbers or dates as a coordinate, and the levels that a map is wanted at."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr, trn
from ...core.samples.samples import Samples
from ...core.values.dates import EPOCH, DateOrder, Moment, iso_texts
from ..options.samples import NumberOptions
from .groups import dates_among, is_named_as_date, text_of
from .numbers import NumberReader

MOST_LEVELS = 2000
_ALL_UP_TO = 31  # different levels
_USUAL_COUNT = 12
_LEAST_DATE = 10_000  # of numbers that are dates, such as 44259 and 20210304
_DEPTH = re.compile(r"depth|^prof|^dep$", re.IGNORECASE)


def _days_of(column: Any, order: DateOrder, field: str, monitor: Monitor) -> Array | None:
    """None unless the values are dates."""
    is_numeric = isinstance(column, np.ndarray) or all(isinstance(value, (int, float)) for value in column)
    if is_numeric and not (is_named_as_date(field) and (np.array(column) >= _LEAST_DATE).any()):
        return None
    texts = [text_of(value) for value in (column.tolist() if isinstance(column, np.ndarray) else column)]
    dates = dates_among(sorted(set(texts) - {""}), order, field, monitor)
    return np.array([dates[text].days if text in dates else np.nan for text in texts]) if dates else None


@dataclass(frozen=True)
class LevelAxis:
    field: str
    is_time: bool  # then levels are days from 1970
    order: DateOrder
    numbers: NumberOptions

    @classmethod
    def of(
        cls, column: Any, field: str, order: DateOrder, numbers: NumberOptions, monitor: Monitor
    ) -> tuple[LevelAxis, Array]:
        """With the levels; NaN where there is none."""
        days = _days_of(column, order, field, monitor)
        axis = cls(field, days is not None, order, numbers)
        return axis, axis.read(column, monitor) if days is None else days

    def read(self, column: Any, monitor: Monitor) -> Array:
        if not self.is_time:
            return NumberReader(self.numbers, monitor).parse(column, self.field)
        days = _days_of(column, self.order, self.field, monitor)
        if days is None:
            raise KrigingError(
                tr('"{field}" holds dates for the samples, so it must for the targets too.', field=self.field)
            )
        return days

    @property
    def title(self) -> str:
        return "Z" if self.field == "$z" else self.field

    @property
    def runs_down(self) -> bool:
        return bool(_DEPTH.search(self.field))

    def moments(self, levels: Array) -> list[datetime]:
        return [EPOCH + timedelta(seconds=round(86_400 * days)) for days in levels.tolist()]

    def labels(self, levels: Array) -> list[str]:
        if self.is_time:
            return iso_texts([Moment(start) for start in self.moments(levels)])
        return [f"{level:.10g}" for level in levels.tolist()]

    def names(self, levels: Array) -> tuple[str, ...]:
        """Such as "depth 20", or a date."""
        return tuple(text if self.is_time else f"{self.title} {text}" for text in self.labels(levels))

    def _value(self, word: str) -> float:
        if not self.is_time:
            return float(word)
        dates = dates_among([word], self.order, "LEVELS", Monitor(), is_dated=True)
        if not dates:
            raise ValueError(word)
        return dates[word].days

    def _run(self, word: str, step: float) -> Array:
        first, *rest = (part.strip() for part in word.split(".."))
        start = self._value(first)
        stop = self._value(rest[0]) if rest else start
        step = abs(float(rest[1])) if len(rest) > 1 else step
        if len(rest) > 2 or not (step > 0 and math.isfinite(start + stop + step)):
            raise ValueError(word)
        count = min(math.floor(abs(stop - start) / step + 1e-9), MOST_LEVELS) + 1
        return start + math.copysign(step, stop - start) * np.arange(count)

    def _usual(self, samples: Samples) -> Array:
        distinct = np.unique(samples.levels)
        if len(distinct) <= _ALL_UP_TO:
            return distinct
        step = round_size(float(np.ptp(distinct)) / _USUAL_COUNT)
        return step * np.arange(math.ceil(distinct[0] / step), math.floor(distinct[-1] / step) + 1)

    def chosen(self, text: str, samples: Samples, monitor: Monitor) -> Array:
        """The levels that a list names, in its order."""
        words = [word.strip() for word in re.split(r"[,;]", text) if word.strip()]
        if not words:
            levels = self._usual(samples)
            monitor.inform(tr("Levels chosen: {levels}.", levels=", ".join(self.labels(levels))))
            return levels
        try:
            if ";" in text and "," in text:  # as with decimal commas
                raise ValueError(text)
            levels = np.concatenate([self._run(word, samples.columns.step) for word in words])
        except ValueError:
            example = ", ".join(self.labels(np.array([samples.levels.min(), samples.levels.max()])))
            raise KrigingError(
                tr('"{text}" is not a list of levels. Write it like {example}.', text=text, example=example)
            ) from None
        if len(levels) > MOST_LEVELS:
            raise KrigingError(tr("A map can have {count} levels at most. Take larger steps.", count=MOST_LEVELS))
        self.review(levels, samples, monitor)
        return levels

    def review(self, levels: Array, samples: Samples, monitor: Monitor) -> None:
        """A depth of the wrong sign or unit would give the mean everywhere."""
        ends = np.array([samples.levels.min(), samples.levels.max()])
        slack = max(np.ptp(ends) / 10, samples.columns.step)
        if count := np.count_nonzero((levels < ends[0] - slack) | (levels > ends[1] + slack)):
            lowest, highest = self.labels(ends)
            monitor.warn(
                trn(
                    "{count} level lies well outside those of the samples, which run from {lowest} to {highest}.",
                    "{count} levels lie well outside those of the samples, which run from {lowest} to {highest}.",
                    count,
                    lowest=lowest,
                    highest=highest,
                )
            )
