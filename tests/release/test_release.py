import configparser
import inspect
import json
import operator
import re
import shutil
import subprocess
import sys
import zipfile

import harness
import numpy as np
import pytest
import reference
from kriging_studio import core
from kriging_studio.gis.installation.about import version
from kriging_studio.gis.installation.sample_data import sample_layers
from kriging_studio.tools.catalogue import OPTIONS, TOOLS
from layers import DATA, MODEL, Log, cells, column, coordinates, open_csv, run
from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingModelAlgorithm


def test_the_zip_meets_the_repository_s_rules(archive):
    with zipfile.ZipFile(archive) as content:
        names, metadata = content.namelist(), configparser.ConfigParser()
        metadata.read_string(content.read("kriging_studio/metadata.txt").decode())
        assert sum(item.compress_size for item in content.infolist()) < 25e6
        assert not any(item.external_attr >> 16 & 0o111 for item in content.infolist())
    general = metadata["general"]
    assert {name.split("/")[0] for name in names} == {"kriging_studio"}
    assert {f"kriging_studio/{name}" for name in ("LICENSE", "__init__.py", general["icon"])} <= set(names)
    assert [name for name in names if re.search(r"/tests/|/\.|__pycache__|\.(pyc|so|dll|exe|whl)$", name)] == []
    assert all(
        general[key] for key in ("name", "description", "about", "author", "email", "repository", "tracker", "homepage")
    )
    assert (general["qgisMinimumVersion"], general["qgisMaximumVersion"], general.get("supportsQt6")) == (
        "3.22",
        "4.99",
        None,
    )
    assert (
        archive.endswith(f"-{version()}.zip")
        and f'version = "{version()}"' in (harness.ROOT / "pyproject.toml").read_text()
    )


def test_released_names_and_choices_are_kept():
    released = json.loads((DATA / "released_interface.json").read_text())
    for name, parameters in released["algorithms"].items():
        assert set(parameters.split()) <= {*TOOLS[name].options, *(output.name for output in TOOLS[name].outputs)}
    for name, choices in released["choices"].items():
        assert list(OPTIONS[name].choices[: len(choices)]) == choices


def test_released_defaults_are_kept(provider):
    released = json.loads((DATA / "released_interface.json").read_text())
    for tool, names in released["algorithms"].items():
        algorithm = QgsApplication.processingRegistry().algorithmById(f"krigingstudio:{tool}")
        inputs = [
            item
            for item in algorithm.parameterDefinitions()
            if item.name() in names.split() and not item.isDestination()
        ]
        assert {item.name(): item.defaultValue() for item in inputs} == {
            item.name(): released["defaults"].get(item.name()) for item in inputs
        }


def test_the_released_python_api_is_kept():
    for name, arguments in json.loads((DATA / "released_interface.json").read_text())["python"].items():
        member = operator.attrgetter(name)(core)
        parameters = inspect.signature(member).parameters.values() if arguments else ()
        found = [item.name if item.default is item.empty else f"{item.name}={item.default!r}" for item in parameters]
        assert [item for item in found if item != "self"][: len(arguments)] == arguments


def test_the_reference_is_current_and_the_docs_links_lead_somewhere():
    assert reference.PATH.read_text(encoding="utf-8") == reference.reference(), "run scripts/reference.py"
    assert reference.LIMITS.read_text(encoding="utf-8") == reference.limits(), "run scripts/reference.py"
    for page in [harness.ROOT / "README.md", *(harness.ROOT / "docs").glob("*.md")]:
        assert [
            link for link in re.findall(r"\]\(([^)#]+)", page.read_text()) if not (page.parent / link).exists()
        ] == []


@pytest.mark.slow
def test_pip_installs_a_core_that_runs_the_documented_example_without_qgis(tmp_path):
    source = shutil.copytree(
        harness.ROOT, tmp_path / "source", ignore=shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "tests")
    )
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", tmp_path / "site"]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, source], check=True)
    assert (tmp_path / "site" / "kriging_studio" / "py.typed").is_file()
    installed, written = (
        {path.relative_to(root) for path in (root / "core").rglob("*.py")}
        for root in (tmp_path / "site" / "kriging_studio", source)
    )
    assert installed == written
    example = re.search(r"```python\n(.*?)```", (harness.ROOT / "docs" / "python.md").read_text(), re.DOTALL)[1]
    script = "import sys; sys.modules.update(qgis=None, osgeo=None, matplotlib=None)\n" + example
    assert "nugget(" in subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "site", text=True)


def test_the_python_api_gives_what_processing_does(meuse):
    points, values, targets = coordinates(meuse), column(meuse, "zinc"), open_csv("meuse_targets.csv")
    fitted = core.fit(points, values, MODEL, transform="log", trend=1)
    common = {"INPUT": meuse, "FIELD": "zinc", "MODEL": MODEL, "TRANSFORM": 2, "TREND": 1}
    for found, expected in (
        (fitted.predict(coordinates(targets), neighbours=20), run("predict", **common, TARGETS=targets, NEIGHBOURS=20)),
        (fitted.cross_validate(), run("crossvalidate", **common)),
        (
            core.empirical_variogram(points, values, azimuths=[0, 90]),
            run("variogram", INPUT=meuse, FIELD="zinc", AZIMUTHS="0,90"),
        ),
    ):
        np.testing.assert_allclose(found, [column(expected["OUTPUT"], name) for name in found._fields])
    with pytest.raises(core.KrigingError, match=r"method cannot be 'best'.*reml"):
        core.fit(points, values, method="best")


@pytest.fixture
def model():
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(harness.ROOT / "resources" / "sample" / "fit_validate_krige_contours.model3"))
    return model


def test_the_sample_processing_model_is_valid_in_the_designer(model):
    assert model.validate() == (True, [])


@pytest.mark.slow
def test_the_sample_processing_model_runs(model, meuse, tmp_path):
    import processing

    outputs = {item.description(): item.name() for item in model.destinationParameterDefinitions()}
    paths = {
        "Prediction": "map.tif",
        "Variance": "variance.tif",
        "Residuals": "residuals.gpkg",
        "Contours": "contours.gpkg",
    }
    given = {outputs[title]: str(tmp_path / name) for title, name in paths.items()}
    processing.run(model, {"samples": meuse, "field": "zinc", "interval": 250, **given}, feedback=Log())
    np.testing.assert_array_equal(cells(tmp_path / "map.tif"), cells(run("krige", INPUT=meuse, FIELD="zinc")["OUTPUT"]))
    assert {250, 500, 1000} <= set(column(str(tmp_path / "contours.gpkg"), "level"))
    assert np.isfinite(column(str(tmp_path / "residuals.gpkg"), "zscore")).sum() == 155


@pytest.mark.parametrize("package", ["scipy", "matplotlib"])
def test_a_missing_package_gives_instructions(meuse, provider, qgis_iface, monkeypatch, package):
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(QgsProcessingException, match=f"apt install python3-{package}"):
        run("krige", INPUT=meuse, FIELD="zinc")
    said = []
    monkeypatch.setattr(provider, "iface", qgis_iface)
    monkeypatch.setattr(qgis_iface.messageBar(), "pushCritical", lambda title, text: said.append(text), raising=False)
    provider.show_window()
    assert provider.window is None and f"python3-{package}" in said[0]


@pytest.mark.slow
def test_the_example_of_zones_runs():
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (harness.ROOT / "docs" / "zones.md").read_text(), re.DOTALL):
        exec(example, names)
    assert np.nansum(cells(names["grid"])) == pytest.approx(329_962) and abs(names["gain"]) < 0.1
    assert column(names["rates"], "prediction").min() > 0


@pytest.mark.slow
def test_the_worked_examples_run(project):
    project.addMapLayers(list(sample_layers()))
    names = {}
    for page in ("tasks", "amounts", "exceedance", "quality", "covariates", "shores", "levels", "holes"):
        text = (harness.ROOT / "docs" / f"{page}.md").read_text()
        for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(example, names)
    assert np.isfinite(cells(names["whole"]["OUTPUT"])).all()
    assert names["found"]["AIC"] < names["found"]["OLS_AIC"]
