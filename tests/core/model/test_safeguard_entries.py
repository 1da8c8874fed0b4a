import json

import pytest
from kriging_studio.core.model.effects import Curve
from kriging_studio.core.model.file import SavedModel, parse_model_file
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import ModelError

SAVED = SavedModel(
    parse_model("nugget(1) + spherical(2, range=30)"),
    covariates=("height",),
    variables=("z",),
    effects=(Curve("height", (0.0, 1.0, 4.0), (0.5, 0.1, 2.0)),),
    outliers="hold",
    has_local_error_bars=True,
    levels_off=True,
)
CURVE = SAVED.effects[0]._asdict()


def test_effects_and_safeguards_come_back_as_they_were_saved():
    assert parse_model_file(SAVED.to_json().encode()) == SAVED


def test_the_curves_of_many_covariates_fit_in_a_file():
    names = tuple(f"band {number}" for number in range(100)) + tuple(f"soil={number}" for number in range(300))
    knots = tuple(number / 7 for number in range(45))
    effects = tuple(Curve(name, knots[:2], knots[:2]) if "=" in name else Curve(name, knots, knots) for name in names)
    saved = SavedModel(SAVED.model, covariates=names, effects=effects)
    assert parse_model_file(saved.to_json().encode()) == saved


@pytest.mark.parametrize(
    ("section", "key", "value"),
    [
        ("trend", "effects", "height"),
        ("trend", "effects", [3]),
        ("trend", "effects", [{}]),
        ("trend", "effects", [{**CURVE, "column": "depth"}]),
        ("trend", "effects", [{**CURVE, "knots": [4, 1, 0]}]),
        ("trend", "effects", [{**CURVE, "knots": [0, 1]}]),
        ("trend", "effects", [{**CURVE, "knots": [], "heights": []}]),
        ("trend", "effects", [{**CURVE, "heights": [0, float("nan"), 1]}]),
        ("trend", "effects", [{**CURVE, "heights": [0, "1", 1]}]),
        ("safeguards", "outliers", "automatic"),
        ("safeguards", "outliers", 3),
        ("safeguards", "local_error_bars", "yes"),
        ("safeguards", "tamed", None),
    ],
)
def test_a_damaged_entry_is_named(section, key, value):
    content = json.loads(SAVED.to_json())
    content[section][key] = value
    with pytest.raises(ModelError, match=f'damaged: "{section}.{key}"'):
        parse_model_file(json.dumps(content).encode())
