"""From lines to profiles, for the tool and for the window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.prediction.profile import Beside, Course, Profile, Rises, Section
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text, round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.options.inputs import Inputs
from ...gis.options.levels import SliceOptions
from ...gis.options.mapping import ConfidenceOptions
from ...gis.reading.dataset import Dataset
from ...gis.space.routes import Route
from . import CorridorOptions

MOST_POINTS = 2_000_000
_USUAL_STEPS = 500  # at most, along the longest line: about one for every second pixel of a plot
_STEPS_OF_A_SECTION = 200
_PICTURED_LEVELS = 60
_USUAL_CONFIDENCE = 95.0


class Trace(NamedTuple):
    course: Course
    places: Array  # of the profile's points, in the line's CRS
    profile: Profile
    levels: Array  # if there are any, the points come once for each


def check_covariates(dataset: Dataset) -> None:
    if dataset.covariates.fields:
        raise KrigingError(
            tr("A covariate field has no values between the samples, so it cannot make a profile. Give it as a raster.")
        )


def _confidence(inputs: Inputs) -> float:
    return inputs[ConfidenceOptions].confidence or _USUAL_CONFIDENCE


def _step(courses: Sequence[Course], asked: float | None, levels: int, unit: str, monitor: Monitor) -> float:
    lengths = [course.length for course in courses]
    if not asked:
        steps = _USUAL_STEPS if levels == 1 else _STEPS_OF_A_SECTION
        step = round_size(max(max(lengths) / steps, levels * sum(lengths) / MOST_POINTS))
        monitor.inform(tr("The profile has a point every {step}.", step=distance_text(step, unit)))
        return step
    if levels * sum(lengths) / asked > MOST_POINTS:
        raise KrigingError(
            tr(
                "A step of {step} gives more than {most} points. Raise it, or leave it empty.",
                step=distance_text(asked, unit),
                most=MOST_POINTS,
            )
        )
    return asked


def _levels(inputs: Inputs, dataset: Dataset, is_picture: bool, monitor: Monitor) -> Array:
    if dataset.level_axis is None:
        return np.empty(0)
    text = inputs[SliceOptions].levels
    levels = dataset.level_axis.chosen(text, dataset.samples, monitor)
    if not is_picture:
        return levels
    spanned = levels if text.strip() and np.ptp(levels) else dataset.samples.levels
    return np.linspace(spanned.min(), spanned.max(), _PICTURED_LEVELS)


def trace(
    routes: Sequence[Route],
    inputs: Inputs,
    dataset: Dataset,
    study: Study,
    monitor: Monitor,
    *,
    step: float | None = None,
    block: float = 0.0,
    is_picture: bool = False,
) -> list[Trace]:
    """The lines share a CRS, and are kriged together. A picture has even levels, between the wanted ones."""
    check_covariates(dataset)
    frame = dataset.frame
    courses = []
    for route in routes:
        monitor.check()
        courses.append(route.course(frame))
    levels = _levels(inputs, dataset, is_picture, monitor)
    repeats = len(levels) or 1
    step = _step(courses, step, repeats, frame.unit, monitor)
    distances = [np.tile(course.stations(step), repeats) for course in courses]
    places = [course.at(along, route.vertices) for course, along, route in zip(courses, distances, routes)]

    crs = routes[0].crs
    by_point = [np.repeat(levels, len(along) // repeats) for along in distances]
    points = dataset.place(np.vstack(places), crs, np.concatenate(by_point) if len(levels) else np.nan)
    if block:
        covariates = dataset.covariates.over_squares({}, points, block, frame, monitor)
    else:
        covariates = dataset.covariates.at({}, np.vstack(places), crs, monitor)
    found = study.estimator(monitor, block=block).at_points(points, covariates, monitor)
    columns = np.array([*study.estimate.best(found), *found.interval(_confidence(inputs))])
    by_line = np.split(columns, np.cumsum([len(along) for along in distances])[:-1], axis=1)
    profiles = [Profile(along, *own) for along, own in zip(distances, by_line)]
    return [Trace(*parts, levels) for parts in zip(courses, places, profiles)]


def section_of(found: Trace, inputs: Inputs, dataset: Dataset) -> Section:
    samples = dataset.samples.only(0)
    beside = found.course.beside(samples, inputs[CorridorOptions].corridor)
    confidence = _confidence(inputs)
    percent = confidence if confidence >= 1 else 100 * confidence
    rises = None
    if (axis := dataset.level_axis) and len(found.levels) > 1:
        name_date = (lambda level: axis.labels(np.array([level]))[0]) if axis.is_time else None
        rises = Rises(found.levels, samples.levels[beside.rows], axis.title, axis.runs_down, name_date)
    elif axis:  # one level: only the samples near it
        is_near = np.abs(samples.levels[beside.rows] - found.levels[0]) <= samples.columns.step / 2
        beside = Beside(beside.corridor, *(values[is_near] for values in beside[1:]))
    return Section(found.profile, beside, percent, samples.names[0], dataset.frame.unit, samples.scale, rises)
