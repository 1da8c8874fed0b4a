"""From lines to profiles, for the tool and for the window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.prediction.profile import Course, Profile, Section
from ...core.runtime.arrays import Array
from ...core.runtime.errors import KrigingError
from ...core.runtime.formatting import distance_text, round_size
from ...core.runtime.monitor import Monitor
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ConfidenceOptions
from ...gis.reading.dataset import Dataset
from ...gis.space.routes import Route
from . import CorridorOptions

MOST_POINTS = 2_000_000
_USUAL_STEPS = 500  # at most, along the longest line: about one for every second pixel of a plot
_USUAL_CONFIDENCE = 95.0


class Trace(NamedTuple):
    course: Course
    places: Array  # of the profile's points, in the line's CRS
    profile: Profile


def check_covariates(dataset: Dataset) -> None:
    if dataset.covariates.fields:
        raise KrigingError(
            tr("A covariate field has no values between the samples, so it cannot make a profile. Give it as a raster.")
        )


def _confidence(inputs: Inputs) -> float:
    return inputs[ConfidenceOptions].confidence or _USUAL_CONFIDENCE


def _step(courses: Sequence[Course], asked: float | None, unit: str, monitor: Monitor) -> float:
    lengths = [course.length for course in courses]
    if not asked:
        step = round_size(max(max(lengths) / _USUAL_STEPS, sum(lengths) / MOST_POINTS))
        monitor.inform(tr("The profile has a point every {step}.", step=distance_text(step, unit)))
        return step
    if sum(lengths) / asked > MOST_POINTS:
        raise KrigingError(
            tr(
                "A step of {step} gives more than {most} points. Raise it, or leave it empty.",
                step=distance_text(asked, unit),
                most=MOST_POINTS,
            )
        )
    return asked


def trace(
    routes: Sequence[Route],
    inputs: Inputs,
    dataset: Dataset,
    study: Study,
    monitor: Monitor,
    *,
    step: float | None = None,
    block: float = 0.0,
) -> list[Trace]:
    """The lines share a CRS, and are kriged together."""
    check_covariates(dataset)
    frame = dataset.frame
    courses = []
    for route in routes:
        monitor.check()
        courses.append(route.course(frame))
    step = _step(courses, step, frame.unit, monitor)
    distances = [course.stations(step) for course in courses]
    places = [course.at(along, route.vertices) for course, along, route in zip(courses, distances, routes)]

    crs = routes[0].crs
    points = dataset.place(np.vstack(places), crs)
    if block:
        covariates = dataset.covariates.over_squares({}, points, block, frame, monitor)
    else:
        covariates = dataset.covariates.at({}, np.vstack(places), crs, monitor)
    found = study.estimator(monitor, block=block).at_points(points, covariates, monitor)
    columns = np.array([*study.estimate.best(found), *found.interval(_confidence(inputs))])
    by_line = np.split(columns, np.cumsum([len(along) for along in distances])[:-1], axis=1)
    profiles = [Profile(along, *own) for along, own in zip(distances, by_line)]
    return [Trace(*parts) for parts in zip(courses, places, profiles)]


def section_of(found: Trace, inputs: Inputs, dataset: Dataset) -> Section:
    samples = dataset.samples.only(0)
    beside = found.course.beside(samples, inputs[CorridorOptions].corridor)
    confidence = _confidence(inputs)
    percent = confidence if confidence >= 1 else 100 * confidence
    return Section(found.profile, beside, percent, samples.names[0], dataset.frame.unit, dataset.samples.period)
