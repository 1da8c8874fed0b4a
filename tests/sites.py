"""Made-up sites that are known in every cell, and what a survey of one says beside the truth.

For the tests and benchmarks/calibration.py. The fields are drawn here, apart from the plugin's simulation.
"""

from typing import NamedTuple

import numpy as np
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.areas import Area
from kriging_studio.core.prediction.polygons import over_areas
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.study import Choices, Study
from kriging_studio.core.values.transforms import TransformKind
from scipy.stats import norm, sem

CELLS, CELL = 160, 5.0
SIDE = CELLS * CELL
CENTRES = (np.indices((CELLS, CELLS)).reshape(2, -1).T + 0.5) * CELL
LEVEL = 0.9
SHARE_ABOVE = 0.2
PARCEL = 16  # cells along its side: a hundredth of the site


def correlated(generator, reach):
    """Unit variance, a tenth of it noise, with an exponential covariance."""
    steps = np.arange(2 * CELLS)
    lags = np.minimum(steps, 2 * CELLS - steps) * CELL
    spectrum = np.fft.rfft2(np.exp(-3 * np.hypot(lags[:, None], lags) / reach)).real.clip(0)
    smooth = np.fft.irfft2(np.sqrt(spectrum) * np.fft.rfft2(generator.normal(size=(2 * CELLS,) * 2)))[:CELLS, :CELLS]
    return (0.9**0.5 * smooth + 0.1**0.5 * generator.normal(size=smooth.shape)).ravel()


def with_spills(generator):
    values = 30 * np.exp(0.35 * correlated(generator, 250))
    for centre in generator.uniform(0, SIDE, (10, 2)):
        width = generator.uniform(8, 20)
        values += generator.lognormal(6.3, 0.5) * np.exp(-((CENTRES - centre) ** 2).sum(axis=1) / 2 / width**2)
    return values


SITES = {
    "Normal": lambda generator: 50 + 8 * correlated(generator, 250),
    "Lognormal": lambda generator: np.exp(correlated(generator, 200)),
    "70% zeros": lambda generator: 5 * (correlated(generator, 200) - 0.52).clip(0) ** 1.5,
    "Spills": with_spills,
    "Two soils": lambda generator: 20 + 25 * (correlated(generator, 400) > 0.4) + 4 * correlated(generator, 120),
}


def at_random(generator, count):
    return generator.choice(len(CENTRES), count, replace=False)


def in_clusters(generator, count):
    """Two thirds of them around five places, which are chosen with no regard to the values."""
    distances = np.linalg.norm(CENTRES[:, None] - generator.uniform(0, SIDE, (5, 2)), axis=2)
    near = np.exp(-((distances / 35) ** 2) / 2).sum(axis=1)
    return generator.choice(len(CENTRES), count, replace=False, p=(2 * near / near.sum() + 1 / len(near)) / 3)


class Outcome(NamedTuple):
    """Of one survey. The last five are shares that their intervals hold."""

    mean: float
    true_mean: float
    above: float
    true_above: float
    average_held: float  # the plain average's, as a yardstick
    mean_held: float
    above_held: float
    parcels_held: float
    points_held: float


def square(corner, cells, nodes):
    """From a corner, both in cells."""
    offsets = (np.indices((nodes, nodes)).reshape(2, -1).T + 0.5) * cells / nodes
    return Area((corner + offsets) * CELL, np.full(nodes**2, 1 / nodes**2), (cells * CELL) ** 2)


def held(interval, truth):
    return float(np.mean((interval[0] - 1e-9 <= truth) & (truth <= interval[1] + 1e-9)))


def study_of(values, rows, transform=TransformKind.AUTOMATIC):
    choices = Choices(Plan(transform=TransformKind(transform)))
    return Study.of(Samples.of(CENTRES[rows], values[rows]), choices, Monitor())


def survey(site, design, seed, count=120, transform=TransformKind.AUTOMATIC):
    generator = np.random.default_rng(seed)
    values = SITES[site](generator)
    rows = design(generator, count)
    limit = np.quantile(values, 1 - SHARE_ABOVE)
    monitor = Monitor()
    estimator = study_of(values, rows, transform).estimator(monitor)

    whole = over_areas(estimator, [square(0, CELLS, 22)], 1, monitor, limit)
    corners = generator.integers(CELLS - PARCEL, size=(8, 2))
    parcels = over_areas(estimator, [square(corner, PARCEL, 8) for corner in corners], len(corners), monitor)
    in_parcels = [values.reshape(CELLS, CELLS)[x : x + PARCEL, y : y + PARCEL].mean() for x, y in corners]
    targets = at_random(generator, 300)
    true_above = np.mean(values > limit)
    return Outcome(
        whole.means.moments()[0][0],
        values.mean(),
        whole.above.mean[0],
        true_above,
        held(norm.interval(LEVEL, values[rows].mean(), sem(values[rows])), values.mean()),
        held(whole.means.interval(LEVEL), values.mean()),
        held(whole.above.interval(LEVEL), true_above),
        held(parcels.means.interval(LEVEL), np.array(in_parcels)),
        held(estimator.at_points(CENTRES[targets], None, monitor).interval(LEVEL), values[targets]),
    )


def averaged(site, design, seeds, **details):
    return Outcome(*np.mean([survey(site, design, seed, **details) for seed in seeds], axis=0))
