"""A caller's covariates, checked."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.coding import Coding, encoded, is_known
from . import checks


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


def require_known(argument: str, columns: dict[str, Array]) -> None:
    for name, column in columns.items():
        checks.require(_label(argument, name), column, is_known(column), tr("a value (leave that sample out)"))


@dataclass(frozen=True, eq=False)
class Covariates:
    codings: list[Coding]

    @classmethod
    def learn(cls, given: Any, count: int) -> Covariates:
        """From their values at the samples."""
        codings = []
        for name, values in checks.named("covariates", given).items():
            label = _label("covariates", name)
            column = checks.shaped(label, _column(label, values), (count,))
            require_known("covariates", {name: column})
            codings.append(Coding.learn(name, column, column.dtype.kind != "f"))
        return cls(codings)

    def read(self, argument: str, given: Any, shape: tuple[int, ...]) -> dict[str, Array]:
        """The values of the same covariates at other places."""
        entries = checks.named(argument, given)
        sources = {coding.source: coding.classes for coding in self.codings}
        if entries.keys() != sources.keys():
            raise checks.bad(f"list({argument})", list(entries), str(list(sources)))
        columns = {}
        for name, category in sources.items():
            label = _label(argument, name)
            column = checks.shaped(label, _column(label, entries[name]), shape)
            holds_numbers = column.dtype.kind == "f"
            if category is None and not holds_numbers:
                raise checks.bad(label, entries[name], tr("an array of numbers"))
            if category is not None and holds_numbers:
                if is_known(column).any():
                    raise checks.bad(label, entries[name], tr("text"))
                column = np.full(shape, "")
            columns[name] = column
        return columns

    def encode(self, columns: dict[str, Array], monitor: Monitor, part: Any = Ellipsis) -> Array | None:
        """A part of what `read` gave, as (..., covariates)."""
        return encoded(self.codings, (column[part] for column in columns.values()), monitor)
