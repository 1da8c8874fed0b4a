"""A new tool is one new package, and a new option one edit."""

import shutil
import subprocess
import sys

import pytest
from harness import ROOT
from kriging_studio.tools.catalogue import OPTIONS, TOOLS
from kriging_studio.tools.compare import CompareOptions
from messages import SOURCES
from qgis.PyQt.QtWidgets import QWidget

DESCRIPTION = """
from ...gis.options.group import Group, Kind, option
from ...gis.writing.forms import Form
from ..common import usual
from ..common.description import Output, Tool

class PeakOptions(Group):
    gain: float = option(Kind.NUMBER, "Gain", "Multiplies the highest value.", 1.0)

TOOL = Tool(
    id="peak",
    category="analysis",
    place=75,
    title="Highest value",
    help="Finds the highest sample.",
    groups=(PeakOptions, *usual.READING),
    outputs=(Output("OUTPUT", Form.TABLE, "Peak"),),
)
"""
JOB = """
from ...gis.options.samples import CleaningOptions
from ...gis.writing.styles import Style
from ...gis.writing.tables import new_table
from ..common.choices import dataset_of
from . import PeakOptions

def run(job):
    highest = dataset_of(job.inputs, job.monitor).samples.values.max()
    peak = highest * job.inputs[PeakOptions].gain + job.inputs[CleaningOptions].new_cleaningoptions
    job.add_table("OUTPUT", new_table({"peak": [float(peak)]}), Style("peak"))
"""
TRIAL = """
from kriging_studio.tools.catalogue import OPTIONS
from layers import column, run
from qgis.PyQt.QtWidgets import QWidget

def test_it(zinc_bench, meuse):
    bench = zinc_bench
    highest = max(column(meuse, "log_zinc"))
    found = run("peak", INPUT=meuse, FIELD="log_zinc", GAIN=2, NEW_CLEANINGOPTIONS=10)["OUTPUT"]
    assert list(column(found, "peak")) == [2 * highest + 10]

    bench.type("GAIN", "4")
    bench.type("NEW_CLEANINGOPTIONS", "20")
    bench.run_tool("Highest value")
    assert list(column(bench.layer("peak"), "peak")) == [4 * highest + 20]

    added = [name for name in OPTIONS if OPTIONS[name].label == "New"]
    assert len(added) == {count}
    assert [name for name in added if bench.window.findChild(QWidget, name) is None] == []
"""
# They stand in for another option, or for the Compare page's pins, in Processing alone.
PROCESSING_ONLY = {"SecondaryLayerOptions", "CompareOptions"}


def add_an_option_to_each_group(path):
    lines = []
    count = 0
    for line in path.read_text(encoding="utf-8").splitlines():
        lines.append(line)
        name = line.removeprefix("class ").removesuffix("(Group):")
        if line == f"class {name}(Group):" and name not in PROCESSING_ONLY:
            lines.append(f'    new_{name.lower()}: float = option(Kind.NUMBER, "New", "Just added.", 0.0)')
            count += 1
    path.write_text("\n".join(lines), encoding="utf-8")
    return count


@pytest.mark.slow
def test_a_new_tool_and_new_options_reach_processing_and_the_window(tmp_path):
    copy = tmp_path / "plugin"
    helpers = [
        *ROOT.glob("*.py"),
        *ROOT.glob("tests/*.py"),
        *ROOT.glob("scripts/*.py"),
        ROOT / "metadata.txt",
        ROOT / "pyproject.toml",
    ]
    for path in [*SOURCES, *helpers]:
        target = copy / path.relative_to(ROOT)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, target)
    shutil.copytree(ROOT / "resources", copy / "resources")
    count = sum(add_an_option_to_each_group(copy / path.relative_to(ROOT)) for path in SOURCES)
    package = copy / "tools" / "peak"
    package.mkdir()
    (package / "__init__.py").write_text(DESCRIPTION)
    (package / "job.py").write_text(JOB)
    (copy / "tests" / "test_trial.py").write_text(TRIAL.format(count=count))

    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=copy, capture_output=True, text=True)
    assert "1 passed" in done.stdout, done.stdout + done.stderr


def test_every_option_has_a_widget(bench):
    missing = {name for name in OPTIONS if bench.window.findChild(QWidget, name) is None}
    # A raster is chosen as the layer, model files have the menu, and colours a button for ramps.
    assert missing == {"INPUT_RASTER", "MODEL_FILE", "COLOURS", "SECONDARY_LAYER_FIELDS", *CompareOptions.options()}


def test_no_two_groups_give_an_option_the_same_name():
    groups = {group for tool in TOOLS.values() for group in tool.groups}
    names = [name for group in groups for name in group.options()]
    assert sorted(names) == sorted(OPTIONS)
