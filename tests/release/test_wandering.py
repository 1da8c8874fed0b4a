"""Tours of real QGIS: the first map, and a short run of the impatient one. scripts/wander makes longer ones."""

import subprocess

import pytest
from harness import ROOT


@pytest.mark.slow
def test_switching_layers_and_fields_mid_computation_leaves_nothing_stale():
    done = subprocess.run([ROOT / "scripts" / "wander", "1", "25"], capture_output=True, text=True)
    assert not done.returncode and "none stale" in done.stdout, done.stderr[-3000:]


@pytest.mark.slow
def test_three_clicks_lead_from_an_untidy_workbook_to_a_saved_map():
    done = subprocess.run([ROOT / "scripts" / "in-qgis", "first_map_tour.py", "120"], capture_output=True, text=True)
    assert not done.returncode and "3 clicks" in done.stdout, done.stderr[-3000:]
