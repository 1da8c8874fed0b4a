"""A simulation of the soil study of Arnaud, Emery, de Fouquet, Brouwers and Fortier (2001)."""

from dataclasses import replace

import numpy as np
from fields import gammas, lattice
from kriging_studio.core.factors import decompose
from kriging_studio.core.model.structures import Model
from kriging_studio.core.model.text import parse_model

TEXT = (
    "nugget([[20,15,1.56],[15,13,1],[1.56,1,0.33]])"
    " + exponential([[5,10,1.5],[10,20,3],[1.5,3,0.62]], range=40, azimuth=50, ratio=0.625)"
    " + power([[0.11,0.05,-0.016],[0.05,0.024,-0.008],[-0.016,-0.008,0.0032]], scale=5, exponent=1.8, azimuth=50, "
    "ratio=0.2)"
)
POINTS = lattice(10, 11, 6, 0, 60).reshape(2, -1).T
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
