import ast

import pytest
from harness import ROOT

ALLOWED = {
    "core": {"core", "numpy", "scipy"},
    "plots": {"core", "plots", "numpy", "scipy", "matplotlib"},
    "gis": {"core", "plots", "gis", "numpy", "scipy", "matplotlib", "osgeo", "qgis"},
    "algorithms": {"core", "gis", "algorithms", "qgis"},
    "ui": {"core", "plots", "gis", "ui", "numpy", "matplotlib", "qgis"},
}


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            yield (*start, *(node.module or node.names[0].name).split("."))[0]


@pytest.mark.parametrize("package", ALLOWED)
def test_imports_point_one_way(package):
    import sys

    found = {name for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert found and found - set(sys.stdlib_module_names) <= ALLOWED[package]
