"""Bringing a saved model to the samples at hand: their unit, their variables and their covariates."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..runtime.errors import ModelError
from ..runtime.monitor import Monitor
from ..runtime.translation import tr
from ..samples.samples import Samples
from ..screening.spikes import MOST_STRAYS
from .effects import source_of
from .file import SavedModel
from .structures import Model, sill_from

_SAME_PERIOD = 1e-5  # relative; a message shows six digits


def _warn_of_difference(old: Sequence[str], new: Sequence[str], monitor: Monitor) -> None:
    monitor.warn(
        tr("The model was made with [{old}], but is used with [{new}].", old=", ".join(old), new=", ".join(new))
    )


def _in_unit(saved: SavedModel, unit: str, metres_per_unit: float | None, monitor: Monitor) -> SavedModel:
    if not (saved.metres_per_unit and metres_per_unit):
        if saved.metres_per_unit != metres_per_unit:
            monitor.warn(tr("The model file or the layer has no known unit. Its distances are used as they are."))
        return saved
    if saved.metres_per_unit == metres_per_unit:
        return saved
    monitor.inform(tr("The model's distances were converted from {old} to {new}.", old=saved.unit, new=unit))
    model = saved.model.scaled(distance=saved.metres_per_unit / metres_per_unit)
    return replace(saved, model=model, unit=unit, metres_per_unit=metres_per_unit)


def _places(old: Sequence[str], new: Sequence[str], monitor: Monitor) -> list[int]:
    """Each new variable's place among the old: by name, or else in the order of those that are left."""
    free = list(range(len(old)))
    places: dict[int, int] = {}
    for number, name in enumerate(new):
        named = [place for place in free if old[place] == name]
        if named:
            places[number] = named[0]
            free.remove(named[0])
    unnamed = [number for number in range(len(new)) if number not in places]
    if unnamed and len(unnamed) != len(free):
        raise ModelError(
            tr(
                "The model file is for [{old}], not for [{new}]. Choose those fields, or fit a model to these.",
                old=", ".join(old),
                new=", ".join(new),
            )
        )
    if unnamed:
        _warn_of_difference([old[place] for place in free], [new[number] for number in unnamed], monitor)
        places.update(zip(unnamed, free))
    elif free:
        monitor.warn(tr("The model file's part for [{names}] is not used.", names=", ".join(old[at] for at in free)))
    return [places[number] for number in range(len(new))]


def _rearranged(model: Model, places: list[int]) -> Model:
    structures = []
    for item in model.structures:
        if isinstance(item.sill, tuple):
            item = replace(item, sill=sill_from(item.matrix[np.ix_(places, places)]))
        structures.append(item)
    return Model(tuple(structures))


def _for_variables(saved: SavedModel, samples: Samples, monitor: Monitor) -> SavedModel:
    if not saved.variables:
        return saved
    saved.model.check_against(len(saved.variables), samples.space)
    places = _places(saved.variables, samples.names, monitor)
    if places[0] != 0 and saved.transform != "none":
        raise ModelError(
            tr(
                'The model file\'s transform is for "{name}". Make that the value field, or fit a new model.',
                name=saved.variables[0],
            )
        )
    means = tuple(saved.means[place] for place in places) if saved.means else ()
    saved = replace(saved, model=_rearranged(saved.model, places), means=means)
    if saved.levels and not _suits_table(saved, samples.only(0)):
        monitor.warn(tr("The model file's normal scores are for other values, so they were made anew."))
        saved = replace(saved, levels=(), scores=())
    return replace(saved, variables=samples.names)


def _suits_table(saved: SavedModel, samples: Samples) -> bool:
    """Beyond its ends a table is a guess, and next to a tie at its end there is no score at all."""
    levels = saved.levels
    is_below = samples.values < levels[0]
    is_above = samples.values > levels[-1]
    if saved.variables[0] != samples.names[0]:
        return False
    # The table was made without the outliers, so a few values may lie beyond it.
    is_by_tie = (is_below.any() and levels[0] == levels[1]) or (is_above.any() and levels[-2] == levels[-1])
    allowed = 0.0 if saved.outliers == "keep" or is_by_tie else MOST_STRAYS
    return bool(np.mean(is_below | is_above) <= allowed)


def _sources(columns: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(map(source_of, columns)))


def _with_effects_for(saved: SavedModel, samples: Samples, monitor: Monitor) -> SavedModel:
    """A covariate under a new name keeps its effect. With other covariates or classes the effects mean nothing."""
    if saved.effects is None:
        return saved
    missing = [name for name in saved.covariates if name not in samples.covariate_names]
    added = [name for name in samples.covariate_names if name not in saved.covariates]
    if [name.partition("=")[2] for name in missing] != [name.partition("=")[2] for name in added]:
        monitor.warn(
            tr("The model file's covariate effects are for other covariates or classes, so straight ones are fitted.")
        )
        return replace(saved, effects=None, effect_freedom=0.0)
    renamed = dict(zip(missing, added))
    effects = tuple(curve._replace(column=renamed.get(curve.column, curve.column)) for curve in saved.effects)
    return replace(saved, effects=effects)


def _check_covariates(saved: SavedModel, samples: Samples, fields: Collection[str], monitor: Monitor) -> None:
    """The model describes what its covariates leave over. One may go by a new name, unless `fields` has the old."""
    old = _sources(saved.covariates)
    new = _sources(samples.covariate_names)
    missing = [name for name in old if name not in new]
    added = [name for name in new if name not in old]
    if len(missing) > len(added) or any(name in fields for name in missing):
        raise ModelError(
            tr(
                "The model file was fitted with the covariates [{names}], and is wrong without them. Choose them "
                "too, or fit a new model.",
                names=", ".join(missing),
            )
        )
    if added:
        _warn_of_difference(old, new, monitor)


def _check_errors(saved: SavedModel, has_errors: bool, monitor: Monitor) -> None:
    if saved.error_field and not has_errors:
        monitor.warn(
            tr(
                'The model file\'s nugget leaves out the errors in "{field}", so the samples are now taken as exact. '
                "Choose the error variance field again.",
                field=saved.error_field,
            )
        )
    if saved.error_field == "" and has_errors:
        monitor.warn(tr("The model file's nugget already holds the measurement errors, so they now count twice."))


def _check_period(saved: SavedModel, period: float) -> None:
    if math.isclose(saved.period, period, rel_tol=_SAME_PERIOD):
        return
    if not saved.period:
        raise ModelError(tr('The model file is not for directions. Fit a new model, or clear "Period of directions".'))
    raise ModelError(
        tr(
            'The model file is for directions with a period of {period:g}. Set "Period of directions" to that, or '
            "fit a new model.",
            period=saved.period,
        )
    )


def match(
    saved: SavedModel,
    samples: Samples,
    unit: str,
    metres_per_unit: float | None,
    fields: Collection[str],
    monitor: Monitor,
) -> SavedModel:
    """The saved model for these samples. `fields` are the names that the user could have chosen as covariates."""
    _check_period(saved, samples.scale.period)
    if saved.values != samples.scale.stored_name:
        raise ModelError(
            tr("The model file is for another kind of values: plain ones, totals or rates. Fit a new model.")
        )
    saved = _for_variables(_in_unit(saved, unit, metres_per_unit, monitor), samples, monitor)
    if saved.model.in_space(samples.space) != saved.model:
        monitor.warn(tr("The model file has no ranges along the level, so they are fitted."))
    if saved.has_barriers and not samples.space.has_barriers:
        monitor.warn(tr("The model file was fitted with barriers or a region, but none is given. Choose them again."))
    if samples.space.bends and not saved.has_barriers:
        monitor.warn(tr("The model file was fitted without barriers, so it may not suit distances around them."))
    _check_covariates(saved, samples, fields, monitor)
    _check_errors(saved, bool(samples.errors.any()), monitor)
    return _with_effects_for(saved, samples, monitor)
