"""A caller's covariates, as columns of numbers that are the same at samples and targets."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from . import checks

_MOST_CLASSES = 50  # as for layers


class _Category(NamedTuple):
    classes: Array
    shares: Array  # of the samples


def _label(argument: str, name: str) -> str:
    return f"{argument}[{name!r}]"


def _column(label: str, given: Any) -> Array:
    """Numbers with NaN for none, or trimmed texts with "" for none."""
    # As objects, or NumPy would turn a NaN among texts into "nan".
    array = np.asanyarray(given) if hasattr(given, "dtype") else np.array(given, dtype=object)
    if array.dtype.kind == "T":  # NumPy 2's text of any length
        array = array.astype(object)
    if array.dtype.kind in "US":
        return np.char.strip(np.ma.filled(array, "").astype(str))
    if array.dtype.kind != "O" or not any(isinstance(item, str) for item in array.flat):
        return checks.numbers(label, array)
    texts = []
    for item in np.ma.filled(array, "").flat:
        if item is None or (isinstance(item, (float, np.floating)) and np.isnan(item)):
            item = ""
        if not isinstance(item, str):
            raise checks.bad(label, item, tr("only numbers or only text"))
        texts.append(item.strip())
    return np.array(texts).reshape(array.shape)


def _is_known(column: Array) -> Array:
    return np.isfinite(column) if column.dtype.kind == "f" else column != ""


def require_known(argument: str, columns: dict[str, Array]) -> None:
    for name, column in columns.items():
        checks.require(_label(argument, name), column, _is_known(column), tr("a value (leave that sample out)"))


@dataclass(frozen=True, eq=False)
class Covariates:
    """A category gives one column of 0 and 1 for each class but the first, in sorted order."""

    sources: dict[str, _Category | None]  # None for numbers

    @classmethod
    def learn(cls, given: Any, count: int) -> Covariates:
        """From their values at the samples."""
        sources: dict[str, _Category | None] = {}
        for name, values in checks.named("covariates", given).items():
            label = _label("covariates", name)
            column = checks.shaped(label, _column(label, values), (count,))
            require_known("covariates", {name: column})
            if column.dtype.kind == "f":
                sources[name] = None
                continue
            classes, counts = np.unique(column, return_counts=True)
            if not 1 < len(classes) <= _MOST_CLASSES:
                raise KrigingError(
                    tr(
                        '"{name}" has {count} classes at the samples, but a category needs 2 to {most}. '
                        "Remove it, merge classes, or store it as numbers.",
                        name=name,
                        count=len(classes),
                        most=_MOST_CLASSES,
                    )
                )
            sources[name] = _Category(classes, counts / count)
        return cls(sources)

    @property
    def column_names(self) -> tuple[str, ...]:
        names = []
        for name, category in self.sources.items():
            if category is None:
                names.append(name)
            else:
                names += [f"{name}={item}" for item in category.classes[1:]]
        return tuple(names)

    def read(self, argument: str, given: Any, shape: tuple[int, ...]) -> dict[str, Array]:
        """The values of the same covariates at other places."""
        entries = checks.named(argument, given)
        if entries.keys() != self.sources.keys():
            raise checks.bad(f"list({argument})", list(entries), str(list(self.sources)))
        columns = {}
        for name, category in self.sources.items():
            label = _label(argument, name)
            column = checks.shaped(label, _column(label, entries[name]), shape)
            holds_numbers = column.dtype.kind == "f"
            if category is None and not holds_numbers:
                raise checks.bad(label, entries[name], tr("an array of numbers"))
            if category is not None and holds_numbers:
                if _is_known(column).any():
                    raise checks.bad(label, entries[name], tr("text"))
                column = np.full(shape, "")
            columns[name] = column
        return columns

    def encode(self, columns: dict[str, Array], monitor: Monitor, part: Any = Ellipsis) -> Array | None:
        """A part of what `read` gave, as (covariates, ...), with NaN where a source has no value."""
        encoded = []
        for name, category in self.sources.items():
            column = columns[name][part]
            if category is None:
                encoded.append(column)
                continue
            is_known = _is_known(column)
            is_unseen = is_known & ~np.isin(column, category.classes)
            if is_unseen.any():
                monitor.warn(
                    tr(
                        'Some classes of "{name}" have no samples. They get the average of the sampled classes, '
                        "and the variance there is too low.",
                        name=name,
                    )
                )
            for item, share in zip(category.classes[1:], category.shares[1:]):
                indicator = np.where(is_unseen, share, column == item)
                encoded.append(np.where(is_known, indicator, np.nan))
        return np.array(encoded) if encoded else None

    def by_point(self, columns: dict[str, Array], monitor: Monitor) -> Array | None:
        """As (points, covariates)."""
        encoded = self.encode(columns, monitor)
        return None if encoded is None else encoded.T
