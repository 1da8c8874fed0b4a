import ast
import graphlib
import sys

import pytest
from harness import ROOT
from messages import SOURCES

LIBRARIES = {"numpy", "scipy", "matplotlib"}
ALLOWED = {
    "core": {"core", "numpy", "scipy"},
    "plots": {"core", "plots", *LIBRARIES},
    "gis": {"core", "plots", "gis", "osgeo", "qgis", *LIBRARIES},
    "reports": {"core", "plots", "gis", "reports", "numpy", "qgis"},
    "tools": {"core", "plots", "gis", "reports", "tools", "numpy", "qgis"},
    "algorithms": {"core", "gis", "tools", "algorithms", "qgis"},
    "ui": {"core", "plots", "gis", "tools", "ui", "numpy", "matplotlib", "qgis"},
}
# Each part of the core may import only those before it.
CORE = (
    *("runtime", "features", "values", "space", "samples", "barriers", "screening", "model", "variogram", "kriging"),
    *("safeguards", "fitting", "prediction", "validation", "study", "comparison", "holes", "methods", "api"),
)


def name_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in SOURCES}


def imports(path):
    """Wherever they stand: in a function, or for the type checker alone."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            source = ".".join(filter(None, [*start, node.module]))
            for alias in node.names:
                member = f"{source}.{alias.name}".lstrip(".")
                yield member if member in MODULES else source


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_point_one_way(package):
    found = {name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert found and found - set(sys.stdlib_module_names) <= ALLOWED[package]


def test_the_core_s_imports_point_one_way():
    parts = {name: name.split(".")[1] for name in MODULES if name.startswith("core.")}
    arrows = {
        (part, parts[other]) for name, part in parts.items() for other in imports(MODULES[name]) if other in parts
    }
    assert set(parts.values()) == set(CORE)
    assert [arrow for arrow in arrows if CORE.index(arrow[0]) < CORE.index(arrow[1])] == []


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imports(path)) & MODULES.keys() for name, path in MODULES.items()}
    assert circle_in(graph) is None
    assert circle_in({**graph, "core.runtime.errors": {"core.study"}})
