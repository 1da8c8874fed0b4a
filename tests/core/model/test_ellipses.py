import numpy as np
import pytest
from kriging_studio.core.model.editing import get_value
from kriging_studio.core.model.ellipses import pull_axis
from kriging_studio.core.model.text import parse_model


@pytest.mark.parametrize("anisotropy", ["", ", azimuth=30, ratio=0.4"])
def test_the_range_towards_a_pulled_end_is_its_distance(anisotropy):
    model = parse_model(f"nugget(1) + linear(sill=1, scale=100{anisotropy})")
    for number, end in enumerate(np.random.default_rng(0).normal(0, 100, (100, 2))):
        is_long = number % 2 == 0
        pulled = pull_axis(model, 1, is_long, end, (), 0.01).structures[1]
        bearing = np.degrees(np.arctan2(*end))
        other = get_value(model, (1, "short_range" if is_long else "range"))
        assert pulled.unit_gamma([np.hypot(*end), other], [bearing, bearing + 90]) == pytest.approx(1, rel=3e-3)


def test_locked_values_stay_and_a_shared_anisotropy_stays_shared():
    shared = "azimuth=30, ratio=0.4"
    model = parse_model(
        f"spherical(sill=1, range=100, {shared}) + cubic(sill=1, range=9, {shared}) + cubic(sill=1, range=50)"
    )
    random = np.random.default_rng(1)
    for end in random.normal(0, 100, (100, 2)):
        locks = {(0, key) for key in ("range", "azimuth", "ratio") if random.random() < 0.5}
        pulled = pull_axis(model, 0, random.random() < 0.5, end, locks, 1)
        first, second, third = pulled.structures
        assert all(get_value(pulled, place) == get_value(model, place) for place in locks)
        assert (second.azimuth, second.ratio, second.range) == (first.azimuth, first.ratio, 9)
        assert third == model.structures[2]
