"""The steps that every job shares: settings to a plan, a fitted model and a kriging system."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Array
from ..core.errors import KrigingError
from ..core.fitting.fit import fit_model
from ..core.fitting.plan import Fit, Method, Plan
from ..core.kriging.direct import Solution
from ..core.kriging.drift import Trend
from ..core.kriging.predictor import Kriging, Predictor
from ..core.kriging.search import Neighbourhood
from ..core.kriging.system import Estimates
from ..core.model.file import SavedModel, load_model
from ..core.model.structures import Model
from ..core.model.text import parse_model
from ..core.monitor import Monitor
from ..core.samples import Samples
from ..core.transforms import Predictive
from ..core.translation import tr
from ..core.variogram.lags import Estimator, Lags
from .frame import Frame
from .reading.dataset import Dataset, read_dataset
from .settings import Settings

ALL_SAMPLES_UP_TO, USUAL_NEIGHBOURS = 3000, 32


def lags_of(settings: Settings) -> Lags:
    return Lags(
        settings.cutoff or 0.0,
        settings.lag_width or 0.0,
        tuple(dict.fromkeys(settings.azimuths)),
        settings.tolerance or 0.0,
        settings.bandwidth or math.inf,
        Estimator(settings.estimator),
    )


def in_units_of(saved: SavedModel, frame: Frame, monitor: Monitor) -> Model:
    """A saved model with its distances in the frame's unit."""
    if saved.metres_per_unit is None or frame.metres_per_unit is None:
        if saved.metres_per_unit != frame.metres_per_unit:
            monitor.warn(tr("The model file or the layer has no known unit. Its distances are used as they are."))
        return saved.model
    factor = saved.metres_per_unit / frame.metres_per_unit
    if factor != 1:
        monitor.inform(tr("The model's distances were converted from {old} to {new}.", old=saved.unit, new=frame.unit))
    return saved.model.scaled(distance=factor)


def choices_of(saved: SavedModel, dataset: Dataset, monitor: Monitor) -> dict[str, object]:
    """A saved model as the parameters that stand for it."""
    return {"MODEL": str(in_units_of(saved, dataset.frame, monitor))}


def plan_of(settings: Settings, dataset: Dataset, monitor: Monitor) -> Plan:
    model = parse_model(settings.model)
    if settings.model_file:
        if model.structures:
            raise KrigingError(tr("There is both model text and a model file. Clear one of them."))
        model = in_units_of(load_model(settings.model_file), dataset.frame, monitor)
    trend = Trend(means=None if settings.mean is None else (settings.mean,))
    return Plan(model, Method(settings.method), lags_of(settings), trend)


def neighbourhood_of(settings: Settings, samples: Samples, monitor: Monitor) -> Neighbourhood:
    count, sectors = settings.neighbours, max(settings.sectors or 1, 1)
    if count is None:
        count = 0 if len(samples) <= ALL_SAMPLES_UP_TO and sectors == 1 else USUAL_NEIGHBOURS
        count = count and max(count, settings.min_neighbours or 0)
        monitor.inform(
            tr("Neighbourhood chosen: the nearest {count} samples.", count=count)
            if count
            else tr("Neighbourhood chosen: all the samples in reach.")
        )
    if count and (settings.min_neighbours or 0) > count:
        raise KrigingError(tr("The fewest neighbours are more than the neighbours. Lower the one or raise the other."))
    if not count and sectors > 1:
        monitor.warn(tr("Sectors have no effect without a limit on the neighbours."))
    return Neighbourhood(
        count, settings.radius or math.inf, max(settings.min_neighbours or 1, 1), sectors if count else 1
    )


@dataclass(frozen=True, eq=False)
class Study:
    """Samples with their fitted model."""

    settings: Settings
    dataset: Dataset
    fit: Fit

    @classmethod
    def of(cls, settings: Settings, monitor: Monitor, dataset: Dataset | None = None) -> Study:
        parse_model(settings.model)  # a typing error should not wait for a large layer to be read
        dataset = dataset or read_dataset(settings, monitor.part(0, 0.4))
        return cls(
            settings, dataset, fit_model(dataset.samples, plan_of(settings, dataset, monitor), monitor.part(0.4, 1))
        )

    def kriging(self, monitor: Monitor) -> Kriging:
        fit = self.fit
        return Kriging(
            fit.samples, fit.model, fit.trend, neighbourhood_of(self.settings, fit.samples, monitor), monitor
        )

    def predictor(self, monitor: Monitor, kriging: Kriging | None = None) -> Predictor:
        return (kriging or self.kriging(monitor)).predictor()

    def estimates(self, found: Estimates) -> Estimates:
        """The prediction and the variance in the data's units."""
        return Estimates(*Predictive(*found, self.fit.transform).moments())

    def estimates_at(self, solution: Solution) -> tuple[float, float]:
        found = self.estimates(Estimates(np.array([solution.prediction]), np.array([solution.variance])))
        return float(found.prediction[0]), float(found.variance[0])

    @property
    def transformed(self) -> tuple[Array, str] | None:
        return None

    def plan(self, monitor: Monitor) -> Plan:
        """The plan of this fit, with its choices made."""
        return replace(plan_of(self.settings, self.dataset, monitor), trend=self.fit.trend)

    def choices(self) -> dict[str, object]:
        """The parameters that give this fit with nothing left to choose."""
        return {"MODEL": str(self.fit.model)}

    def saved(self) -> SavedModel:
        frame = self.dataset.frame
        return SavedModel(
            self.fit.model, variables=self.fit.samples.names, unit=frame.unit, metres_per_unit=frame.metres_per_unit
        )

    @property
    def metadata(self) -> dict[str, str]:
        return {"MODEL": str(self.fit.model), "DISTANCE_UNIT": self.dataset.frame.unit}
