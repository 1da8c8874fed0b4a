"""A short run of the impatient tour, in real QGIS. scripts/wander makes longer ones."""

import subprocess

import pytest
from harness import ROOT


@pytest.mark.slow
def test_switching_layers_and_fields_mid_computation_leaves_nothing_stale():
    done = subprocess.run([ROOT / "scripts" / "wander", "1", "25"], capture_output=True, text=True)
    assert not done.returncode and "none stale" in done.stdout, done.stderr[-3000:]
