"""A package that is missing or broken gives instructions, in a Python of its own where it really is."""

import subprocess
import sys

import pytest
from harness import ROOT
from kriging_studio.gis.installation.requirements import explained_imports, installation_advice

SCRIPT = """
import sys, types
import harness
plugin = harness.start_qgis()
from qgis.core import QgsProcessingException
for name in [name for name in sys.modules if name.split(".")[0] == "{package}"]:
    del sys.modules[name]
{damage}
for outputs in ({{}}, {{"REPORT": "TEMPORARY_OUTPUT"}}):
    try:
        harness.run("variogram", INPUT=sys.argv[1], FIELD="zinc", **outputs)
        print("RESULT ran")
    except QgsProcessingException as error:
        print("RESULT", error)
bar = types.SimpleNamespace(pushCritical=lambda title, text: print("RESULT", text))
plugin.iface = types.SimpleNamespace(messageBar=lambda: bar)
plugin.show_window()
harness.leave(0)
"""


def outcomes(meuse, package, damage):
    """What a run without a report, a run with one, and the menu entry say."""
    command = [sys.executable, "-c", SCRIPT.format(package=package, damage=damage), f"delimitedtext://{meuse.source()}"]
    text = subprocess.check_output(command, cwd=ROOT / "scripts", text=True)
    assert "Traceback" not in text
    return [line.removeprefix("RESULT ") for line in text.splitlines() if line.startswith("RESULT")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("package", "error", "stopped"), [("scipy", "ValueError", [0, 1, 2]), ("matplotlib", "ImportError", [1, 2])]
)
def test_a_broken_package_is_named_with_its_folder_and_its_error(meuse, tmp_path, package, error, stopped):
    (tmp_path / package).mkdir()
    (tmp_path / package / "__init__.py").write_text(f"raise {error}('built for another NumPy')")
    found = outcomes(meuse, package, f"sys.path.insert(0, {str(tmp_path)!r})")
    assert [index for index, text in enumerate(found) if text != "ran"] == stopped
    for index in stopped:
        assert all(part in found[index] for part in (str(tmp_path / package), "another NumPy", f"python3-{package}"))


def test_a_missing_package_is_named(meuse):
    found = outcomes(meuse, "scipy", "sys.modules['scipy'] = None")
    assert len(found) == 3 and all("needs SciPy, which" in text and "python3-scipy" in text for text in found)


def test_other_errors_are_not_blamed_on_a_package():
    import numpy as np

    with pytest.raises(np.linalg.LinAlgError), explained_imports():
        np.linalg.inv(np.zeros((2, 2)))
    with pytest.raises(ImportError), explained_imports():
        __import__("kriging_studio.absent")


@pytest.mark.parametrize(("platform", "word"), [("win32", "OSGeo4W"), ("darwin", "qgis.org"), ("linux", "apt")])
def test_the_advice_suits_the_platform(platform, word):
    assert word in installation_advice(["scipy"], platform)
