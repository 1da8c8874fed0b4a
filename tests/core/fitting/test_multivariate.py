import numpy as np
import pytest
from fields import gammas, kriging, lattice, predict, scatter, simulate
from kriging_studio.core.fitting.guarded import fit_model
from kriging_studio.core.fitting.plan import Plan
from kriging_studio.core.kriging.leave_out import cross_validate
from kriging_studio.core.kriging.predictor import predict_cells
from kriging_studio.core.methods.clustering import cluster
from kriging_studio.core.methods.factors import component, decompose
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.core.samples.folds import assign_folds
from kriging_studio.core.samples.samples import Samples
from kriging_studio.core.variogram.cross import all_variograms
from kriging_studio.core.variogram.lags import Estimator, Lags
from numpy.testing import assert_allclose

MODEL = "nugget([[0.2,1],[1,30]]) + spherical([[1,-7],[-7,100]], range=250)"
TARGETS = scatter(10, 99)


def pair(count=120, first=slice(None), second=slice(None), text=MODEL, seed=0):
    points = scatter(count, seed)
    values = simulate(text, points, seed)
    return Samples.together(
        [
            Samples.of(points[rows], values[rows, index], names=("ab"[index],))
            for index, rows in enumerate((first, second))
        ]
    )


@pytest.mark.parametrize("text", [MODEL, MODEL + " + power([[1,3],[3,20]], scale=400, exponent=1.5)"])
def test_cokriging_against_the_textbook(text):
    samples, model = pair(50, slice(20), slice(10, None)), parse_model(text)
    parts, drift = [samples.only(0).points, samples.only(1).points], np.eye(2)[samples.variables]
    among = np.block([[gammas(model, parts[u], parts[v], (u, v)) for v in range(2)] for u in range(2)])
    right = np.vstack([*(gammas(model, parts[u], TARGETS, (u, 0)) for u in range(2)), np.ones(10), np.zeros(10)])
    solution = np.linalg.solve(np.block([[among, drift], [drift.T, np.zeros((2, 2))]]), right)
    for search in ({}, {"radius": 1e4}):
        assert_allclose(
            predict(samples, text, TARGETS, **search), [samples.values @ solution[:-2], (solution * right).sum(axis=0)]
        )


@pytest.mark.parametrize("count", [0, 12])
@pytest.mark.parametrize("block", [0, 60])
def test_under_intrinsic_correlation_cokriging_is_kriging(count, block):
    text = "nugget([[0.2,-1.4],[-1.4,20]]) + spherical([[1,-7],[-7,100]], range=250)"
    together, alone = (
        kriging(samples, model, count=count).predictor(block=block).at_points(TARGETS, None, Monitor())
        for samples, model in ((pair(), text), (pair().only(0), "nugget(0.2) + spherical(1, range=250)"))
    )
    assert_allclose(together, alone)


@pytest.mark.parametrize("count", [0, 10])
@pytest.mark.parametrize("last", ["exponential([[1,3],[3,20]], range=900)", "linear([[1,3],[3,20]], scale=400)"])
def test_components_and_mean_add_up_and_their_weights_sum_as_they_must(count, last):
    samples, model = pair(80, slice(50)), parse_model(f"{MODEL} + {last}")
    fitted, cells = kriging(samples, str(model), count=count), lattice(40, 40, 20)
    cells[:, 0, 0] = samples.points[0]
    estimands = [component(model, 2, 0, {index}) for index in range(3)] + [
        component(model, 2, 0, set(), True)
    ] * model.is_bounded
    predictors = [fitted.predictor(estimand, with_variance=False) for estimand in estimands]
    total = sum(item.prediction for item in predict_cells(predictors, cells, None, cells[0] > -1, Monitor()))
    assert_allclose(
        total,
        fitted.predictor().at_points(cells.reshape(2, -1).T, None, Monitor()).prediction.reshape(40, 40),
        atol=1e-6,
    )
    for predictor in predictors:
        found = predictor.explain(TARGETS[0])
        assert_allclose(
            np.bincount(samples.variables[found.rows], found.weights), [predictor is predictors[-1], 0], atol=1e-9
        )


@pytest.mark.parametrize("count", [0, 10])
@pytest.mark.parametrize("whole_location", [False, True])
def test_validation_leaves_out_the_variable_or_the_location(count, whole_location):
    samples = pair(40)
    found = cross_validate(
        kriging(samples, MODEL, count=count), assign_folds(samples, whole_location=whole_location), Monitor()
    )
    rest = samples.take(~np.isin(np.arange(80), [7, 47] if whole_location else [7]))
    assert_allclose(np.array(found)[:, 7:8], predict(rest, MODEL, samples.points[7:8], count=count))


@pytest.mark.parametrize("estimator", list(Estimator))
def test_a_multiple_of_a_variable_has_that_multiple_of_its_variogram(estimator):
    first = pair().only(0)
    found = all_variograms(
        Samples.together([first, Samples.of(first.points, 5 - 3 * first.values)]),
        Lags(azimuths=(0, 90), estimator=estimator),
        Monitor(),
    )
    assert_allclose([found[0, 1].gamma, found[1, 1].gamma], [-3 * found[0, 0].gamma, 9 * found[0, 0].gamma])


@pytest.mark.parametrize("apart", [False, True])
def test_a_coregionalisation_is_recovered_even_with_no_common_places(apart):
    rows, monitor = (slice(450), slice(450, None)) if apart else (slice(450), slice(450)), Monitor()
    models = [
        fit_model(pair(900, *rows, seed=seed), Plan(parse_model("nugget + spherical")), monitor).model
        for seed in range(3)
    ]
    assert_allclose(np.mean([model.sills(2)[1] for model in models], axis=0), [[1, -7], [-7, 100]], rtol=0.25)
    assert np.mean([model.range for model in models]) == pytest.approx(250, rel=0.2)
    assert any("cross covariance is used" in message.text for message in monitor.messages) == apart


def test_fitted_sills_are_valid_held_or_proportional():
    samples = pair(25)  # so few that each pair's own best sills would be invalid
    free = fit_model(samples, Plan(parse_model("nugget + spherical + gaussian")), Monitor()).model
    assert all(np.linalg.eigvalsh(sills)[0] >= -1e-5 * sills.max() for sills in free.sills(2))
    assert fit_model(samples, Plan(parse_model("nugget([[0.2,1],[1,30]]) + spherical")), Monitor()).model.structures[
        0
    ].sill == ((0.2, 1), (1, 30))
    nugget, sills = fit_model(
        pair(), Plan(parse_model("nugget + spherical"), is_intrinsic=True), Monitor()
    ).model.sills(2)
    assert_allclose(nugget / nugget[0, 0], sills / sills[0, 0], rtol=1e-4)


def test_published_eigenvalues_and_loadings():
    """Arnaud, Emery, de Fouquet, Brouwers and Fortier (2001)."""
    found = decompose(np.array([[4.0, 1], [1, 9]]), np.ones(2))
    assert_allclose(found.eigenvalues, [9.19, 3.81], atol=0.005)
    assert_allclose(found.loadings[:, ::-1], [[1.92, 0.57], [-0.37, 2.98]], atol=0.005)
    metric = np.array([0.11, 0.024, 0.0032])
    for sills, expected in (
        ([[20, 15, 1.56], [15, 13, 1], [1.56, 1, 0.33]], [735.7, 76.8, 14.1]),
        ([[5, 10, 1.5], [10, 20, 3], [1.5, 3, 0.62]], [1027, 45.5]),
        ([[0.11, 0.05, -0.016], [0.05, 0.024, -0.008], [-0.016, -0.008, 0.0032]], [2.827, 0.156, 0.017]),
    ):
        found = decompose(np.array(sills), metric)
        assert_allclose(found.eigenvalues, expected, rtol=4e-3, atol=5e-4)
        assert_allclose(found.vectors.T * metric @ found.vectors, np.eye(len(expected)), atol=1e-12)
        assert_allclose(found.loadings @ found.loadings.T, sills, atol=1e-12)


@pytest.mark.parametrize("by_ward", [False, True])
def test_clear_clusters_are_found_and_counted(by_ward):
    truth = np.repeat([0, 1, 2], 100)
    features = np.array([[0, 0], [4, 9], [9, 1]])[truth] + np.random.default_rng(0).normal(0, 0.6, (300, 2))
    assert (cluster(features, None, by_ward, 0, Monitor())[0](features) == truth + 1).all()
