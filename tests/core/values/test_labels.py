"""Titles and units from the names of fields."""

import pytest
from kriging_studio.core.values.labels import labels_in

WITH_A_UNIT = {
    "Lead (mg/kg)": ("Lead", "mg/kg"),
    "Nitrate [mg N/l]": ("Nitrate", "mg N/l"),
    "Cr(VI) (µg/L)": ("Cr(VI)", "µg/L"),
    "Pb_ppm": ("Pb", "ppm"),
    "zinc_mg_kg": ("zinc", "mg/kg"),
    "Clay %": ("Clay", "%"),
    "Depth (m)": ("Depth", "m"),
    "T (°C)": ("T", "°C"),
    "Yield, t/ha": ("Yield", "t/ha"),
}


@pytest.mark.parametrize("name", WITH_A_UNIT)
def test_a_unit_is_read(name):
    assert labels_in(name) == WITH_A_UNIT[name]


@pytest.mark.parametrize(
    "name", ["zinc", "Cr(VI)", "zinc (log)", "pH (H2O)", "Rain (mean)", "ppm", "log_zinc", "Pb (2024)"]
)
def test_other_names_stay_whole(name):
    assert labels_in(name) == (name, "")
