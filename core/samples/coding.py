"""Covariates as columns of numbers that are the same at samples and targets."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Array
from ..runtime.errors import KrigingError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr, trn

MOST_CATEGORIES = 50


def is_known(values: Array) -> Array:
    """Numbers have NaN for none, and texts are empty."""
    return np.isfinite(values) if values.dtype.kind == "f" else values != ""


class Coding(NamedTuple):
    """Of one covariate. A category gives one column of 0 and 1 for each class but the first, in sorted order."""

    source: str
    classes: Array | None = None
    shares: Array | None = None  # of the samples

    @classmethod
    def learn(cls, source: str, values: Array, is_category: bool) -> Coding:
        """From the values at the samples."""
        if not is_category:
            return cls(source)
        classes, counts = np.unique(values, return_counts=True)
        if not 1 < len(classes) <= MOST_CATEGORIES:
            raise KrigingError(
                trn(
                    '"{name}" has {count} class at the samples, but a category needs 2 to {most}. Remove it, '
                    "merge classes, or store it as numbers.",
                    '"{name}" has {count} classes at the samples, but a category needs 2 to {most}. Remove '
                    "it, merge classes, or store it as numbers.",
                    len(classes),
                    name=source,
                    most=MOST_CATEGORIES,
                )
            )
        return cls(source, classes, counts / len(values))

    @property
    def names(self) -> list[str]:
        if self.classes is None:
            return [self.source]
        return [f"{self.source}={str(item).removesuffix('.0')}" for item in self.classes[1:]]

    def encode(self, values: Array, monitor: Monitor) -> Array:
        """With the columns on a last axis; NaN where there is no value."""
        if self.classes is None:
            return values[..., np.newaxis]
        matches = (values[..., np.newaxis] == self.classes).astype(float)
        is_unseen = is_known(values) & ~matches.any(axis=-1)
        if is_unseen.any():
            monitor.warn(
                tr(
                    'Some classes of "{name}" have no samples. They get the average of the sampled classes, '
                    "and the variance there is too low.",
                    name=self.source,
                )
            )
        matches[is_unseen] = self.shares
        matches[~is_known(values)] = np.nan
        return matches[..., 1:]


def column_names(codings: Iterable[Coding]) -> tuple[str, ...]:
    return tuple(name for coding in codings for name in coding.names)


def encoded(codings: Iterable[Coding], values: Iterable[Array], monitor: Monitor) -> Array | None:
    """None without covariates."""
    columns = [coding.encode(own, monitor) for coding, own in zip(codings, values)]
    return np.concatenate(columns, axis=-1) if columns else None
