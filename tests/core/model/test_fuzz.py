"""Seeded fuzzing: the parsers give a model or a ModelError, whatever they are fed."""

import contextlib
import json
import random

import numpy as np
import pytest
from kriging_studio.core.model.file import SavedModel, parse_model_file
from kriging_studio.core.model.text import parse_model
from kriging_studio.core.runtime.errors import ModelError

TEXTS = [
    "nugget(0.05) + matern(sill=0.59, range=897, smoothness=1.5, azimuth=40, ratio=0.5)",
    "nugget([[0.05,0.1],[0.1,4]]) + power(sill=[[0.59,1.9],[1.9,9]], scale=900, exponent=1)",
    "nugget + stable(azimuth=auto, ratio=auto) + cubic",
]
PIECES = [
    *"()[]+-=,.e019 \n\x00{}é²٣İ",
    "auto",
    "nan",
    "1e999",
    "1e-999",
    "1e308",
    "sill",
    "range=",
    "nugget",
    "linear",
    "[[0]]",
]


def mutated(text, generator):
    for _ in range(generator.randint(1, 3)):
        start = generator.randrange(len(text) + 1)
        text = (
            text[:start]
            + generator.choice(["", generator.choice(PIECES)])
            + text[start + generator.choice([0, 1, 1, 6]) :]
        )
    return text


@pytest.mark.parametrize("seed", range(3))
def test_model_text(seed):
    generator, accepted = random.Random(seed), 0
    for _ in range(3000):
        try:
            model = parse_model(mutated(TEXTS[seed], generator))
        except ModelError:
            continue
        accepted += 1
        assert parse_model(str(model)) == model
        assert not model.is_complete or np.isfinite(model.gamma(np.array([0, 1, 1e4]))).all()
    assert 30 < accepted < 2000


def test_model_files():
    generator, accepted = random.Random(0), 0
    text = SavedModel(parse_model(TEXTS[0]), "box_cox", 0.5, 1.0, 1, ("a",), ("z",), "m", 1.0).to_json()
    for _ in range(3000):
        content = json.loads(text)
        holder = generator.choice([content, content["transform"], content["trend"], content["distance_unit"]])
        holder[generator.choice(list(holder))] = generator.choice(
            [None, True, -1, 9, 10**400, float("nan"), "", [[]], {}, "x"]
        )
        for data in (json.dumps(content), mutated(text, generator)):
            with contextlib.suppress(ModelError):
                saved = parse_model_file(data.encode())
                accepted += 1
                assert parse_model_file(saved.to_json().encode()) == saved
    assert 100 < accepted < 4000
