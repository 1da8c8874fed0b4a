"""Every name and keyword that the source takes from NumPy, SciPy, Matplotlib or Python exists in the installed version.

The source is read and not run, so scripts/test-oldest checks the code that needs QGIS too.
"""

import ast
import importlib
import inspect
from functools import reduce

import pytest
from harness import ROOT

SOURCES = [
    "plugin.py",
    "core/**/*.py",
    "plots/**/*.py",
    "gis/**/*.py",
    "reports/**/*.py",
    "tools/**/*.py",
    "algorithms/**/*.py",
    "ui/**/*.py",
]
NEED_QGIS = ("qgis", "osgeo", "processing", "matplotlib.backends.backend_qt")
BUILT_IN_TYPES = {"None", "bool", "int", "float", "str", "bytes", "list", "tuple", "dict"}
WINDOWS_ONLY = {"ctypes.WinDLL"}


def imported_names(tree):
    """Each imported name of a file, with the dotted path that it stands for."""
    names = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name.split(".")[0]
                names[alias.asname or package] = alias.name if alias.asname else package
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names.update({alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names})
    return {name: path for name, path in names.items() if not path.startswith(NEED_QGIS)}


def dotted_path(node, names):
    if isinstance(node, ast.Name):
        return names.get(node.id)
    if isinstance(node, ast.Attribute) and (owner := dotted_path(node.value, names)):
        return f"{owner}.{node.attr}"
    return None


def member(owner, name):
    if inspect.ismodule(owner) and not hasattr(owner, name):
        return importlib.import_module(f"{owner.__name__}.{name}")
    return getattr(owner, name)


def unknown_keywords(function, call):
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return []  # compiled functions may have no signature
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        return []
    return [keyword.arg for keyword in call.keywords if keyword.arg and keyword.arg not in parameters]


def too_new_for_python_3_9(tree):
    """What parses there and fails when it is run. Annotations are never run."""
    annotations = [getattr(node, field, None) for node in ast.walk(tree) for field in ("annotation", "returns")]
    never_run = {node for annotation in annotations if annotation for node in ast.walk(annotation)}
    for node in set(ast.walk(tree)) - never_run:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
            if {ast.unparse(node.left), ast.unparse(node.right)} & BUILT_IN_TYPES:
                yield ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "zip" and node.keywords:
            yield "zip(strict=)"


def faults(source):
    tree = ast.parse(source, feature_version=(3, 9))
    yield from too_new_for_python_3_9(tree)
    names = imported_names(tree)
    for node in ast.walk(tree):
        is_call = isinstance(node, ast.Call)
        path = dotted_path(node.func if is_call else node, names)
        if not path or path in WINDOWS_ONLY:
            continue
        package, *parts = path.split(".")
        try:
            found = reduce(member, parts, importlib.import_module(package))
        except (AttributeError, ImportError):
            yield path
            continue
        if is_call:
            yield from (f"{path}({keyword}=)" for keyword in unknown_keywords(found, node))


def test_the_check_catches_what_it_should():
    source = """
import numpy as np
from scipy.special import ndtr, absent
np.nanmax(ndtr(1), axis=0, unheard_of=1)
np.linalg.missing(absent)
Number = int | float
pairs: list | None = zip([], [], strict=True)
"""
    assert set(faults(source)) == {
        "numpy.nanmax(unheard_of=)",
        "numpy.linalg.missing",
        "scipy.special.absent",
        "int | float",
        "zip(strict=)",
    }


@pytest.mark.parametrize("pattern", SOURCES)
def test_the_source_uses_only_what_the_libraries_have(pattern):
    paths = sorted(ROOT.glob(pattern))
    assert paths
    found = {(str(path.relative_to(ROOT)), fault) for path in paths for fault in faults(path.read_text("utf-8"))}
    assert found == set()
