"""Turning away the points that cannot be samples, with an account of why."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem as Crs

from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import ids_text
from ...core.runtime.monitor import Monitor
from ...core.runtime.remedies import Remedy
from ...core.runtime.translation import tr, trn
from ...core.screening.findings import Finding, are_kept
from .codes import screen_codes
from .numbers import NumberReader
from .places import screen_places, strays_at_origin
from .points import Points
from .sources import Sources


class Sieve:
    """The points that have met every condition so far, and how many each condition turned away."""

    def __init__(self, count: int) -> None:
        self.usable = np.ones(count, bool)
        self.account = [trn("{count} sample", "{count} samples", count)]
        self.findings: list[Finding] = []

    def require(self, is_met: Array, text: str, cure: str = "", *remedies: Remedy) -> None:
        """`cure` is for when no point is left."""
        if count := np.count_nonzero(self.usable & ~is_met):
            self.account.append(f"{count} {text}")
        self.usable &= is_met
        if not self.usable.any():
            seen = tr("No sample can be used ({account}).", account=", ".join(self.account))
            raise KrigingError(f"{seen} {cure or tr('Choose another field or layer.')}", *remedies)

    def heed(self, findings: Iterable[Finding], text: str) -> None:
        self.findings += [finding for finding in findings if len(finding.rows)]
        self.require(are_kept(self.findings, len(self.usable)), text)


def sift(
    points: Points, values: Array, field: str, crs: Crs, sources: Sources, monitor: Monitor, is_main_layer: bool = True
) -> Sieve:
    """Turn away the points that have no place or value to go by. An empty `field` has no codes."""
    cleaning = sources.cleaning
    is_wanted = np.isin(points.ids, cleaning.include if is_main_layer else ())
    is_wanted_anywhere = is_wanted | cleaning.keep_strays
    sieve = Sieve(len(values))
    is_excluded = np.isin(points.ids, cleaning.exclude if is_main_layer else ())
    sieve.require(~is_excluded, tr("left out by choice"), tr("Select some features, or leave out fewer."))
    is_located = np.isfinite(points.coordinates).all(axis=1)
    sieve.require(is_located, tr("without a location"), tr("Check that the coordinates can be read as numbers."))
    coordinates = np.where(sieve.usable[:, np.newaxis], points.coordinates, np.nan)
    can_stray = points.shapes is None  # nobody mistypes a polygon
    if can_stray:
        sieve.heed([strays_at_origin(coordinates, monitor, is_wanted_anywhere)], tr("at (0, 0)"))
    sieve.require(np.isfinite(values), tr("without a value"))
    if can_stray:
        sieve.heed(screen_places(points, sieve.usable, crs, is_wanted_anywhere, monitor), tr("far from the others"))
    if field:
        candidates = np.where(sieve.usable, values, np.nan)
        codes = screen_codes(candidates, field, sources.numbers, monitor, is_wanted, sources.scale)
        sieve.heed(codes, tr("with a code for no data"))
    return sieve


def error_variances(field: str, points: Points, usable: Array, read_numbers: NumberReader) -> Array:
    if not field:
        return np.zeros(np.count_nonzero(usable))
    errors = read_numbers(points.columns[field], field)[usable]
    if (errors < 0).any():
        raise KrigingError(tr('"{field}" has negative values, so it holds no variances. Choose another.', field=field))
    if missing := np.count_nonzero(np.isnan(errors)):
        read_numbers.monitor.warn(
            trn(
                "{count} sample has no error variance, and is taken as exact.",
                "{count} samples have no error variance, and are taken as exact.",
                missing,
            )
        )
    return np.nan_to_num(errors)


def exposures_of(field: str, points: Points, cases: Array, sieve: Sieve, read_numbers: NumberReader) -> Array:
    """Also turns away the samples that can have no rate."""
    exposures = read_numbers(points.columns[field], field)
    if len(negative := points.ids[sieve.usable & (cases < 0)]):
        raise KrigingError(
            tr("A count cannot be negative: ids {ids}. Mend those, or clear the denominator.", ids=ids_text(negative))
        )
    if len(lacking := points.ids[sieve.usable & ~(exposures > 0)]):
        text = trn(
            '{count} sample has no "{field}" above zero, so it has no rate and is left out: id {ids}.',
            '{count} samples have no "{field}" above zero, so they have no rate and are left out: ids {ids}.',
            len(lacking),
            field=field,
            ids=ids_text(lacking),
        )
        read_numbers.monitor.warn(text, ids=lacking)
    sieve.require(exposures > 0, tr("without a denominator"), tr("Choose another denominator."))
    return exposures
