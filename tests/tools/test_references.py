"""Results of gstat and geoR, through Processing."""

import json

import numpy as np
import pytest
from layers import DATA, column, open_csv, run

CASES = json.loads((DATA / "references.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference(case):
    parameters = {
        name: open_csv(value) if str(value).endswith(".csv") else value for name, value in case["parameters"].items()
    }
    results = run(case["algorithm"], **parameters)
    assert case.get("values") or case["expected"]
    for name, bounds in case.get("values", {}).items():
        assert bounds["min"] <= results[name] <= bounds["max"]
    for name, values in case.get("expected", {}).items():
        expected = np.array(values, float)
        found = column(results["OUTPUT"], name)[: len(expected)]
        np.testing.assert_allclose(found, expected, rtol=0, atol=case["tolerance"] * np.nanmax(abs(expected)))
