"""Published studies of several variables, for the tests and benchmarks/multivariate.py.

The soil study is a simulation of that of Arnaud, Emery, de Fouquet, Brouwers and Fortier (2001).
"""

from dataclasses import replace

import numpy as np
from fields import gammas, lattice
from kriging_studio.core.methods.clustering import cluster
from kriging_studio.core.methods.factors import decompose
from kriging_studio.core.model.structures import Model
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from layers import cells, column, coordinates, make_layer, open_csv, run
from scipy.ndimage import label

TEXT = (
    "nugget([[20,15,1.56],[15,13,1],[1.56,1,0.33]])"
    " + exponential([[5,10,1.5],[10,20,3],[1.5,3,0.62]], range=40, azimuth=50, ratio=0.625)"
    " + power([[0.11,0.05,-0.016],[0.05,0.024,-0.008],[-0.016,-0.008,0.0032]], scale=5, exponent=1.8, azimuth=50, "
    "ratio=0.2)"
)
POINTS = lattice(10, 11, 6, 0, 60).reshape(2, -1).T
THREE = {"FIELD": "a", "SECONDARY_FIELDS": ["b", "c"], "MODEL": TEXT}
GRID = {"EXTENT": "0,66,0,60", "CELL_SIZE": 6}  # cells on the samples


def soil_study(seed):
    """The three variables (samples, 3), and the true first factor of each structure."""
    generator, values, first_factors = np.random.default_rng(seed), 0, []
    for structure in parse_model(TEXT).structures:
        gamma = gammas(Model((replace(structure, sill=1.0),)), POINTS, POINTS)
        covariance = 1 - gamma if structure.is_bounded else gamma[0] + gamma[:1].T - gamma
        loadings = decompose(structure.matrix, np.array([0.11, 0.024, 0.0032])).loadings
        factors = generator.multivariate_normal(
            np.zeros(110), covariance, loadings.shape[1], check_valid="ignore", method="eigh"
        )
        values = values + (loadings @ factors).T
        first_factors.append(factors[0])
    return values, first_factors


def soil_layer(values):
    return make_layer(POINTS, **dict(zip("abc", values.T)))


def soil_results():
    """Over five simulations: the first factors' mean correlations with the truth, and the mean numbers of patches."""
    results = []
    for seed in range(5):
        values, truth = soil_study(seed)
        common = {"INPUT": soil_layer(values), **THREE, **GRID}
        factors = cells(run("factorial", **common, OUTPUT_FACTORS="TEMPORARY_OUTPUT")["OUTPUT_FACTORS"])
        correlations = [np.corrcoef(factors[band].ravel(), truth[index])[0, 1] for band, index in ((0, 1), (2, 2))]
        standard = (values - values.mean(axis=0)) / values.std(axis=0)
        raw = cluster(standard, 4, False, 0, Monitor())[0](standard).reshape(10, 11)
        raw_patches = sum(label(raw == number)[1] for number in range(1, 5))
        results.append([*correlations, run("classify", **common, CLASSES=4)["PATCH_COUNT"], raw_patches])
    return dict(zip(("exponential", "power", "patches", "raw_patches"), np.mean(results, axis=0)))


def jura_cadmium():
    """`predict` with nickel and zinc known at the test sites, and without them."""
    train, test = open_csv("jura_train.csv"), open_csv("jura_test.csv")
    others = {name: np.r_[column(train, name), column(test, name)] for name in ("Ni", "Zn")}
    secondary = make_layer(np.vstack([coordinates(train), coordinates(test)]), "", **others)
    common = {"INPUT": train, "FIELD": "Cd", "TARGETS": test, "TRUTH_FIELD": "Cd"}
    return run("predict", **common, SECONDARY_INPUT=secondary, SECONDARY_FIELDS=["Ni", "Zn"]), run("predict", **common)


def thinned_lead():
    """Meuse with log lead at one site in three, and the other sites."""
    meuse, kept = open_csv("meuse.csv"), np.arange(155) % 3 == 0
    lead = np.log(column(meuse, "lead"))
    samples = make_layer(coordinates(meuse), lead=np.where(kept, lead, np.nan), zinc=column(meuse, "log_zinc"))
    return samples, make_layer(coordinates(meuse)[~kept], lead=lead[~kept])


def meuse_lead():
    """`predict` with log zinc known everywhere, and without it."""
    samples, targets = thinned_lead()
    common = {"INPUT": samples, "FIELD": "lead", "TARGETS": targets, "TRUTH_FIELD": "lead"}
    return run("predict", **common, SECONDARY_FIELDS=["zinc"]), run("predict", **common)
