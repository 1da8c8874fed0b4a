"""The test tables as arrays, without QGIS."""

import csv
import re

import numpy as np
from harness import ROOT

MODEL = "nugget(0.05) + spherical(sill=0.59, range=897)"
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)


def table(name):
    """The columns by name, and the coordinates as "points"."""
    folder = ROOT / "resources" / "sample" if name == "meuse.csv" else ROOT / "tests" / "data"
    with open(folder / name, newline="") as file:
        header, *rows = csv.reader(file)
    columns = {}
    for title, texts in zip(header, zip(*rows)):
        try:
            columns[title] = np.array([text or "nan" for text in texts], float)
        except ValueError:
            columns[title] = np.array(texts)
    columns["points"] = np.column_stack([columns["x"], columns["y"]])
    return columns


MEUSE = table("meuse.csv")
POINTS = MEUSE["points"]
LOG_ZINC = MEUSE["log_zinc"]
