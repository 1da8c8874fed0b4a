"""A first curve and map from a few of the samples, to show while all are read and fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.fitting.plan import Method, Plan
from ...core.kriging.choice import SearchChoice
from ...core.model.structures import Model
from ...core.model.text import parse_model
from ...core.runtime.errors import CancelledError, KrigingError
from ...core.runtime.monitor import Monitor
from ...core.study import Choices, Study
from ...core.values.transforms import TransformKind
from ...core.variogram.empirical import Variogram, empirical_variogram
from ...core.variogram.lags import Lags
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import Clip, GridOptions
from ...gis.reading.cells import Cells
from ...gis.reading.dataset import read_dataset
from ...plots.preview import Preview
from .choices import colouring_of, sources_of
from .preview import preview

SKETCHED = 600  # samples
_SIDE = 48  # cells
_NEIGHBOURS = 10
_SKEWED = 1.0
_MODEL = parse_model("nugget + exponential")


class Sketch(NamedTuple):
    variogram: Variogram
    model: Model
    preview: Preview
    unit: str


def _sketch(inputs: Inputs, monitor: Monitor) -> Sketch:
    sources = sources_of(inputs)
    few = sources.samples.changed(input=sources.samples.input.thinned(SKETCHED))
    dataset = read_dataset(sources._replace(samples=few), inputs.context, monitor)
    values = dataset.samples.values
    is_skewed = values.min() > 0 and np.mean((values - values.mean()) ** 3) > _SKEWED * values.std() ** 3
    plan = Plan(_MODEL, Method.OLS, transform=TransformKind.LOG if is_skewed else TransformKind.NONE)
    study = Study.of(dataset.samples, Choices(plan, SearchChoice(_NEIGHBOURS)), monitor)
    options = inputs[GridOptions]
    cells = Cells(options.changed(clip=Clip.CONVEX_HULL) if options.clip_in_force else options, dataset, monitor)
    shown = preview(study.estimator(monitor), dataset, cells, monitor, _SIDE, colouring_of(inputs))
    variogram = empirical_variogram(study.fit.residuals, Lags(), monitor)
    return Sketch(variogram, study.fit.model, shown, dataset.frame.unit)


def sketch_of(inputs: Inputs, monitor: Monitor) -> Sketch | None:
    """None if it cannot be made. The real reading then says why."""
    try:
        return _sketch(inputs, replace(monitor.quiet(), threads=1))
    except CancelledError:
        raise
    except KrigingError:
        return None
