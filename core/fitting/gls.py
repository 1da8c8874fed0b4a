"""The trend by generalised least squares, and quick leave-one-out kriging about it, for any number of samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..kriging.drift import Drift, Trend
from ..kriging.predictor import Kriging
from ..kriging.search import Neighbourhood
from ..model.structures import Model
from ..runtime.arrays import Array
from ..runtime.monitor import Monitor
from ..samples.samples import Samples
from ..values.transforms import Transform
from .likelihood import Likelihood
from .whitening import OfZones, Vecchia

_GIVEN = 30  # the earlier samples that are conditioned on
_MOST_TERMS = 20_000
_MOST_ZONES = 2000
_ALL_SAMPLES_UP_TO = 1000
_NEIGHBOURS = 24


def trend_coefficients(samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> Array:
    """The main variable's, in the basis of `Drift(samples, trend)`."""
    main = samples.only(0)
    whitener = (
        Vecchia(main, monitor, _GIVEN, _MOST_TERMS) if main.zones is None else OfZones(main, monitor, _MOST_ZONES)
    )
    likelihood = Likelihood(main, replace(trend, fixed=None, has_local_mean=True), whitener)
    coefficients = likelihood.require(model.only(0), Transform()).coefficients
    if len(samples.names) == 1:
        return coefficients
    # With several variables the basis is centred on all their samples.
    basis = Drift(samples, trend).sample_basis[:, samples.variables == 0]
    return np.linalg.lstsq(basis.T, coefficients @ likelihood.drift.sample_basis, rcond=None)[0]


def fitted_once(samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> Trend:
    """The trend held at its overall fit. A neighbourhood at the edge of a gap would refit it to a local slope."""
    has_covariates = bool(samples.covariate_names if trend.effects is None else trend.effects)
    if not (trend.has_polynomial or has_covariates):
        return trend
    held = tuple(trend_coefficients(samples, model, trend, monitor).tolist())
    # Deep in a gap a polynomial is a better guess than the mean of the few samples on the gap's edge.
    returns_to_trend = trend.has_polynomial and model.is_bounded and len(samples.names) == 1
    return replace(trend, fixed=held, has_local_mean=not returns_to_trend)


def quick_kriging(samples: Samples, model: Model, trend: Trend, monitor: Monitor) -> Kriging:
    """For judging a fit by its own samples, whatever search the map will use."""
    if len(samples) <= _ALL_SAMPLES_UP_TO:
        return Kriging(samples, model, trend, Neighbourhood(), monitor)
    return Kriging(samples, model, fitted_once(samples, model, trend, monitor), Neighbourhood(_NEIGHBOURS), monitor)
