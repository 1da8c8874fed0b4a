"""Seeded property tests: the tiled solvers stay within Float32 rounding of the plain one."""

import numpy as np
import pytest
from fields import kriging, lattice, wavy
from kriging_studio.core.kriging import whole
from kriging_studio.core.model.families import FAMILIES
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.samples import Samples
from numpy.testing import assert_allclose

FLOAT32 = 1.2e-7


def random_case(seed):
    generator = np.random.default_rng(seed)

    def structure(name):
        shape = FAMILIES[name].shape
        text = f"{name}(sill={generator.uniform(0.2, 1)}, scale={generator.uniform(40, 500)}"
        text += f", {shape.name}={generator.uniform(0.4, 1.8)}" if shape else ""
        return text + (
            f", azimuth={generator.uniform(0, 180)}, ratio={generator.uniform(0.2, 1)})" if seed % 3 else ")"
        )

    names = [list(FAMILIES)[seed % len(FAMILIES)], *generator.choice(list(FAMILIES), generator.integers(2))]
    text = " + ".join([f"nugget({generator.choice([0, 0.01, 0.2])})", *map(structure, names)])
    samples = wavy(170, seed, generator.choice(["uniform", "clustered", "lines", "grid"]))
    cells = lattice(*generator.integers(70, 150, 2), generator.choice([2.0, 8.0]), top=generator.choice([600, 1000]))
    covariates = None
    if seed % 4 == 1:
        samples = Samples.of(samples.points, samples.values, covariates=generator.normal(size=len(samples)))
        covariates = generator.normal(size=(1, *cells.shape[1:]))
    active = np.ones(cells.shape[1:], bool) if seed % 2 else np.sin(cells[0] / 40) + np.cos(cells[1] / 55) > -0.3
    return samples, text, int(generator.integers(2)), cells, covariates, active, 25.0 * (seed % 5 == 4)


def check(predictor, cells, covariates, active, picks=25):
    found = predictor.at_cells(cells, covariates, active, Monitor())
    assert np.isnan(found.prediction[~active]).all()
    assert (found.variance[active] >= 0).all()
    for row, column in np.random.default_rng(1).permutation(np.argwhere(active))[:picks]:
        plain = predictor.explain(cells[:, row, column], None if covariates is None else covariates[:, row, column])
        assert found.prediction[row, column] == pytest.approx(
            plain.prediction, abs=FLOAT32 * np.nanmax(abs(found.prediction))
        )
        assert found.variance[row, column] == pytest.approx(
            plain.variance, abs=FLOAT32 * max(np.nanmax(found.variance), 1)
        )
    return found


@pytest.mark.parametrize("seed", [*range(36), 351, 393])  # the last two err in a few cells without the tiles' own check
def test_all_samples(seed):
    samples, text, degree, cells, covariates, active, block = random_case(seed)
    predictor = kriging(samples, text, degree).predictor(block=block)
    found = check(predictor, cells, covariates, active, 5)
    every = predictor.at_points(
        cells[:, active].T[::7], None if covariates is None else covariates[:, active].T[::7], Monitor()
    )
    for fast, slow in zip(found, every):
        assert_allclose(fast[active][::7], slow, atol=FLOAT32 * max(abs(slow).max(), 1), rtol=0)


@pytest.mark.parametrize("seed", range(36))
def test_neighbourhoods(seed):
    samples, text, degree, cells, covariates, active, block = random_case(seed)
    search = [{"count": 24}, {"radius": 2500, "count": 40}, {"count": 24, "sectors": 4}, {"count": 10, "smooth": True}]
    predictor = kriging(samples, text, degree, **search[seed // 3 % 4]).predictor(block=block)
    part = (slice(60), slice(50))
    check(predictor, cells[(..., *part)], None if covariates is None else covariates[(..., *part)], active[part])


def test_interpolation_spares_the_direct_solve_for_a_sound_model(monkeypatch):
    solved, original = [], whole.WholeSolver.explained
    monkeypatch.setattr(whole.WholeSolver, "explained", lambda *given: solved.append(len(given[1])) or original(*given))
    for family in FAMILIES:
        shape = FAMILIES[family].shape
        text = f"nugget(0.1) + {family}(1, scale=200{f', {shape.name}=1.2' if shape else ''})"
        kriging(wavy(200), text).predictor().at_cells(lattice(200, 200, 5), None, np.ones((200, 200), bool), Monitor())
    assert 0 < sum(solved) < 1000


@pytest.mark.parametrize("search", [{}, {"count": 16}, {"radius": 120}])
def test_the_tiling_does_not_matter_even_with_ties(search):
    predictor = kriging(wavy(400, layout="grid"), "nugget(0.1) + spherical(1, range=300)", **search).predictor()
    cells, active = lattice(90, 90, 8, -4, 724), np.ones((90, 90), bool)
    whole_block = np.array(predictor.at_cells(cells, None, active, Monitor()))
    piece = predictor.at_cells(cells[:, 13:, 27:], None, active[13:, 27:], Monitor())
    assert_allclose(piece, whole_block[:, 13:, 27:], atol=FLOAT32)
