"""Words on results that the samples would not lead a user to expect."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..fitting.plan import Fit
from ..runtime.arrays import Array, seeded_subset
from ..runtime.formatting import rounded, short
from ..runtime.monitor import Message, Monitor, Topic
from ..runtime.remedies import Remedy, leaving_out
from ..runtime.translation import tr, trn
from ..safeguards.outliers import Outliers
from ..safeguards.rules import Extrapolation
from ..samples.samples import Samples
from ..space.declustering import declustering_weights
from ..values.transforms import TransformKind
from .estimator import Estimate

_MOST_NAMED = 10
_LEVELLED = 0.1  # of the samples' range; from there the levelling shows
_SOME_EXTRAPOLATED = 0.005
_MUCH_EXTRAPOLATED = 0.1  # a few per cent lie beyond any random samples
_AT_A_BOUND = 1e-4  # of the samples' range
_CROWDED_BIAS = 0.1  # of the values' standard deviation
_SURE = 2.5  # standard errors
_MOST_WEIGHED = 50_000  # samples
_ALL_SHARED = 1e-5  # of a total; less is rounding
_FAR_BEYOND = 2  # times the samples' range


class Extremes(NamedTuple):
    """Of the kriged results. Single draws may well lie far out, so only their sign is judged."""

    lowest: float
    highest: float
    lowest_drawn: float = math.inf
    extrapolated: float = 0.0  # the share with a covariate beyond its range at the samples


def _cures_for_negatives(fit: Fit) -> list[Remedy]:
    remedies = [Remedy(tr("Keep above 0"), {"MINIMUM": 0.0})]
    if fit.transform.kind == TransformKind.NONE:
        remedies.append(Remedy(tr("Use the log transform"), {"TRANSFORM": TransformKind.LOG.value}))
    return remedies


def _cure_for_wild_results(fit: Fit) -> str:
    cures = []
    if fit.trend.has_polynomial or fit.original.covariate_names:
        cures.append(tr("simplify the trend"))
    if not fit.transform.is_linear:
        cures.append(tr("use a milder transform"))
    if not np.any(fit.model.nugget):
        cures.append(tr("add a nugget"))
    cures.append(tr("mask the area without samples"))
    return tr("What may help: {cures}.", cures="; ".join(cures))


def review_results(fit: Fit, estimate: Estimate, extremes: Extremes, monitor: Monitor) -> None:
    values = fit.original.only(0).values
    if fit.original.edges is not None:
        values = np.append(values, fit.original.edges.values[0])
    lowest, highest, lowest_drawn, extrapolated = extremes
    if extrapolated >= _SOME_EXTRAPOLATED:
        (monitor.warn if extrapolated >= _MUCH_EXTRAPOLATED else monitor.inform)(
            tr(
                "{share:.0%} of the results are extrapolations: a covariate there lies beyond its range at the "
                "samples. Its effect is carried on in a straight line, and the error bars are wider.",
                share=extrapolated,
            )
        )
    elif fit.levelling and max(values.min() - lowest, highest - values.max()) > _LEVELLED * np.ptp(values):
        monitor.inform(
            tr("Beyond the range of the samples the results level off."),
            Remedy(tr("Follow the model"), {"EXTRAPOLATION": Extrapolation.MODEL.value}),
        )
    if highest > 0 >= values.max() and values.min() < 0:
        monitor.warn(
            tr(
                "Some results are above zero (up to {highest:.3g}) though no sample is. If these are depths, the map "
                "shows land there.",
                highest=highest,
            ),
            Remedy(tr("Keep below 0"), {"MAXIMUM": 0.0}),
        )
    nearly = _AT_A_BOUND * np.ptp(values)
    if min(lowest, lowest_drawn) <= estimate.lowest + nearly or highest >= estimate.highest - nearly:
        monitor.inform(tr("Some results were held at the lowest or highest possible value."))
    if beyond := np.count_nonzero((values < estimate.lowest) | (values > estimate.highest)):
        monitor.warn(tr("{count} samples lie beyond the lowest or highest possible value.", count=beyond))
    if lowest < 0 <= values.min():
        seen = tr(
            "Some results are negative (down to {lowest:.3g}) though no sample is: kriging gives negative "
            "weights to samples behind others, and follows trends.",
            lowest=lowest,
        )
        monitor.warn(seen, *_cures_for_negatives(fit))
    elif lowest_drawn < 0 <= values.min():
        seen = tr("Some simulated values are negative (down to {lowest:.3g}) though no sample is.", lowest=lowest_drawn)
        monitor.warn(seen, *_cures_for_negatives(fit))
    if np.ptp(values) and max(values.min() - lowest, highest - values.max()) > _FAR_BEYOND * np.ptp(values):
        seen = tr(
            "The results run from {lowest:.3g} to {highest:.3g}, far beyond the samples.",
            lowest=lowest,
            highest=highest,
        )
        monitor.warn(f"{seen} {_cure_for_wild_results(fit)}")


def review_shares(samples: Samples, shared: float, monitor: Monitor) -> None:
    """`shared` is the sum of what the targets got of the zones' totals."""
    if not samples.scale.are_totals:
        return
    totals = samples.values * samples.sizes
    rest = totals.sum() - shared
    details = {"total": short(rounded(totals.sum(), 7)), "rest": short(rounded(abs(rest)))}
    if abs(rest) <= _ALL_SHARED * np.abs(totals).sum():
        monitor.inform(tr("All of the total of {total} is shared out.", total=details["total"]))
    elif rest > 0:
        monitor.warn(tr("Of the total of {total}, {rest} falls outside the targets.", **details))
    else:
        monitor.warn(tr("The targets get {rest} more than the total of {total}. They may overlap.", **details))


def review_totals(fit: Fit, has_allowance: bool, monitor: Monitor) -> None:
    if has_allowance:
        monitor.warn(
            tr(
                "Means and totals include an allowance for more spots like the outliers, which no sample hit and "
                'the map does not show. Its part of each total is in the field "allowance". If the outliers are '
                "mistakes, leave them out."
            )
        )
    if fit.original.zones is None:
        _review_crowding(fit, monitor)


def _review_crowding(fit: Fit, monitor: Monitor) -> None:
    """Kriging allows for clusters, but not for samples that were placed where values were known to be high."""
    samples = fit.capped.only(0)
    samples = samples.take(seeded_subset(len(samples), _MOST_WEIGHED))
    if not np.ptp(samples.values):
        return
    changes = declustering_weights(samples.ground) - 1 / len(samples)
    ranks = np.searchsorted(np.sort(samples.values), samples.values)
    is_sure = abs(changes @ ranks) > _SURE * ranks.std() * np.linalg.norm(changes)
    plain = samples.values.mean()
    gap = changes @ samples.values
    if not is_sure or abs(gap) < _CROWDED_BIAS * samples.values.std():
        return
    details = {"plain": short(plain), "even": short(plain + gap)}
    if gap < 0:
        text = tr(
            "The samples crowd where values are high: their average is {plain}, but {even} when each counts by its "
            "area. If they were placed there on purpose, means and totals are too high. Add samples elsewhere.",
            **details,
        )
    else:
        text = tr(
            "The samples crowd where values are low: their average is {plain}, but {even} when each counts by its "
            "area. If they were placed there on purpose, means and totals are too low. Add samples elsewhere.",
            **details,
        )
    monitor.warn(text)


def outlier_names(outliers: Outliers, values: Array) -> str:
    """The worst first. `values` are those of all the samples."""
    values = values[outliers.rows]
    ids = outliers.rows if outliers.ids is None else outliers.ids
    worst = np.argsort(-np.abs(values - outliers.caps))[:_MOST_NAMED]
    names = [tr("id {id}, value {value}", id=str(ids[row]), value=short(float(values[row]))) for row in worst]
    return "; ".join(names + ["…"] * (len(outliers) > _MOST_NAMED))


def name_outliers(fit: Fit, monitor: Monitor) -> None:
    outliers = fit.outliers
    if not outliers:
        return
    finding = trn(
        "{count} sample is far from what its neighbours suggest: {names}.",
        "{count} samples are far from what their neighbours suggest: {names}.",
        len(outliers),
        names=outlier_names(outliers, fit.original.values),
    )
    ids = () if outliers.ids is None else tuple(outliers.ids.tolist())
    if outliers.is_left_out:
        outcome = tr("Such outliers are left out.")
        remedies = []
    else:
        outcome = tr("Such outliers show on the map, but only close by.")
        remedies = [leaving_out(ids)] if ids else []
    monitor.record(Message(f"{finding} {outcome}", True, tuple(remedies), ids, Topic.OUTLIERS))
