"""Every pair of features through every tool: a right result, or a refusal before any work.

Right means exact at the samples, and the same in kilometres and in another order of the rows.
"""

import itertools
from functools import cache

import numpy as np
import pytest
from fields import scatter
from kriging_studio.core.features import CONFLICTS
from kriging_studio.tools.catalogue import TOOLS
from kriging_studio.tools.common.features import features_of
from layers import Log, box, cells, column, make_layer, run
from numpy.testing import assert_allclose
from qgis.core import QgsProcessingException

CELL = 125
# In the middle of cells, so that a map can be exact at them.
PLACES = (np.unique((scatter(60, 3) // CELL).astype(int), axis=0)[:30] + 0.5) * CELL
LEVELS = (1.0, 2.0, 3.0)
FEATURES = {
    "directions": {"PERIOD": 360},
    "level": {"LEVEL_FIELD": "d", "LEVELS": "2"},
    "barriers": {"BARRIERS": ...},
    "edge": {"REGION": ..., "EDGE_VALUE": 20},
    "secondary": {"SECONDARY_FIELDS": ["other"]},
    "log": {"TRANSFORM": 2},
    "mean": {"MEAN": 3.4},
    "trend": {"TREND": 1},
    "covariate": {"DRIFT_FIELDS": ["c"]},
    "limits": {"CENSORED": 5},
    "outliers": {"OUTLIERS": 3, "ERROR_BARS": 2},
    "nearest": {"NEIGHBOURS": 12},
    "smooth": {"SMOOTH_SEARCH": True, "NEIGHBOURS": 8},
    "bounds": {"MINIMUM": 1},
    "gls": {"METHOD": 3},
}
PAIRS = [pair for pair in itertools.combinations(FEATURES, 2) if pair != ("nearest", "smooth")]
RASTERS = ("krige", "cokrige", "simulate", "series", "indicator", "factorial", "classify", "design", "sheet")
NEEDS = {
    "cokrige": {"SECONDARY_FIELDS": ["other"]},
    "simulate": {"REALISATIONS": 2},
    "indicator": {"THRESHOLDS": "30"},
    "design": {"NEW_SAMPLES": 2},
    "compare": {"MODELS": "nugget"},
    "sheet": {"RESOLUTION": 50},
}


@cache
def rows(has_level):
    points = np.repeat(PLACES, len(LEVELS), axis=0) if has_level else PLACES
    depth = np.resize(LEVELS, len(points)) if has_level else np.full(len(points), 2.0)
    noise = np.random.default_rng(0).normal(size=(3, len(points)))
    pattern = np.sin(points[:, 0] / 200 + depth / 2) + np.cos(points[:, 1] / 260)
    return points, {"z": 30 + 5 * pattern + noise[0], "other": pattern + 0.3 * noise[1], "c": noise[2], "d": depth}


def parameters(tool, pair, unit=1.0, is_shuffled=False):
    points, columns = rows("level" in pair)
    order = np.random.default_rng(1).permutation(len(points)) if is_shuffled else np.arange(len(points))
    columns = {name: values[order] for name, values in columns.items()}
    if "limits" in pair:
        columns["z"] = ["<25" if value < 25 else repr(value) for value in columns["z"].tolist()]
    shapes = {
        "BARRIERS": make_layer(
            [f"LineString({370 / unit} {-900 / unit},{380 / unit} {600 / unit})"], kind="LineString"
        ),
        "REGION": make_layer([box(*np.array([-90, -90, 1090, 1090]) / unit)], kind="Polygon"),
    }
    given = {"INPUT": make_layer(points[order] / unit, **columns), "FIELD": "z", **NEEDS.get(tool, {})}
    for name, value in itertools.chain(*(FEATURES[feature].items() for feature in pair)):
        given[name] = shapes[name] if value is ... else value
    quick_model = f"nugget + spherical(range={600 / unit}{', level_range=5' * ('level' in pair)})"
    plain = rows("level" in pair)[1]
    return given | {
        "MODEL": "nugget + spherical" if tool == "predict" else quick_model,
        "EXTENT": f"0,{1000 / unit},0,{1000 / unit}",
        "CELL_SIZE": CELL / unit,
        "TARGETS": make_layer(np.vstack([points, points + 31]) / unit, **{key: np.tile(plain[key], 2) for key in "cd"}),
        "LINES": make_layer([f"LineString(0 0,{900 / unit} {800 / unit})"], kind="LineString"),
        **(
            {"SECONDARY_MEANS": "0"}
            if {"mean", "secondary"} <= set(pair) or (tool, "mean" in pair) == ("cokrige", True)
            else {}
        ),
    }


def is_refused(tool, given):
    """Going by the table alone."""
    asked = features_of(given.get, TOOLS[tool].options).union(TOOLS[tool].brings)
    clashes = any(first in asked and second in asked for first in CONFLICTS for second in CONFLICTS[first])
    return clashes or bool(features_of(given.get) & set(TOOLS[tool].refuses))


def applies(tool, pair):
    """A tool has no use for a setting that it does not take, unless that says what the samples are."""
    taken = {*TOOLS[tool].options, "PERIOD", "LEVEL_FIELD", "BARRIERS", "REGION"}
    has_no_raster = tool in (*RASTERS, "profile") and "covariate" in pair
    fits_samples = {"FIELD", "MODEL"} <= taken  # `fill` has its pairs in its own tests
    return fits_samples and all(next(iter(FEATURES[feature])) in taken for feature in pair) and not has_no_raster


def numbers(tool, found):
    if tool in ("krige", "cokrige", "series", "indicator", "simulate", "factorial"):
        return cells(found["OUTPUT"])
    if tool in ("predict", "profile"):
        return column(found["OUTPUT"], "prediction")
    return np.array([found[name] for name in ("RMSE", "GAIN", "AIC", "SILL") if found.get(name) is not None], float)


CASES = [(tool, pair) for pair in PAIRS for tool in TOOLS if applies(tool, pair)]


@pytest.mark.parametrize("tool, pair", CASES, ids=["-".join([tool, *pair]) for tool, pair in CASES])
@pytest.mark.slow_after_first
def test_a_pair_gives_a_right_result_or_is_refused_at_once(tool, pair, tmp_path):
    def result(log=None, **changes):
        output = {"OUTPUT": str(tmp_path / "sheet.png")} if tool == "sheet" else {}
        return run(tool, log, **parameters(tool, pair, **changes), **output)

    if is_refused(tool, parameters(tool, pair)):
        log = Log()
        with pytest.raises(QgsProcessingException, match=r"cannot (be combined|work with)"):
            result(log)
        assert "samples" not in log.text
        return
    found = numbers(tool, result())
    points, columns = rows("level" in pair)
    is_exact = (columns["z"] >= 25) | ("limits" not in pair)
    if tool == "predict":
        assert_allclose(found[: len(points)][is_exact], columns["z"][is_exact], rtol=1e-4)
    elif tool in ("krige", "cokrige", "series", "simulate"):
        is_exact &= columns["d"] == 2
        east, north = (points[is_exact] // CELL).astype(int).T
        assert_allclose(found[..., 7 - north, east] - columns["z"][is_exact], 0, atol=0.01)
    if tool in ("predict", "krige"):
        assert np.isfinite(found).all()
        changes = np.abs(numbers(tool, result(unit=1000.0, is_shuffled=True)) - found)
        # On this lattice samples tie for the last place among the nearest, which goes to the earlier row.
        assert np.quantile(changes, 0.8 if "nearest" in pair else 1) < 0.1 * columns["z"].std()
