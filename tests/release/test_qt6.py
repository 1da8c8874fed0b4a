"""QGIS 4 cannot be run here, so its rules are checked on the source."""

import ast
import enum
import importlib

import pytest
from harness import ROOT
from messages import SOURCES
from qgis.PyQt.QtCore import Qt

GONE = {"exec_", "toPyObject", "QRegExp", "QDesktopWidget", "NULL", "qInitResources"}


def resolve(node, names):
    if isinstance(node, ast.Name):
        return names.get(node.id)
    return getattr(resolve(node.value, names), node.attr, None) if isinstance(node, ast.Attribute) else None


def faults(source, names):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            modules = [getattr(node, "module", None) or "", *(alias.name for alias in node.names)]
            yield from (name for name in modules if name.startswith(("PyQt5", "PyQt6", "PySide")) or name in GONE)
        elif isinstance(node, ast.Attribute):
            owner, value = resolve(node.value, names), resolve(node, names)
            is_member = isinstance(value, enum.Enum) or type(type(value)).__name__ == "enumtype"
            is_qt_class = isinstance(owner, type) and owner.__module__.startswith(("PyQt", "qgis", "_core", "_gui"))
            if node.attr in GONE or (is_member and is_qt_class and not isinstance(value, owner)):
                yield ast.unparse(node)


def test_the_check_catches_what_it_should():
    source = "import PyQt5\nQt.Checked\nQt.CheckState.Checked\ndialog.exec_()"
    assert sorted(faults(source, {"Qt": Qt})) == ["PyQt5", "Qt.Checked", "dialog.exec_"]


@pytest.mark.parametrize("folder", ["plugin.py", "gis", "reports", "tools", "algorithms", "ui"])
def test_the_source_keeps_the_rules(folder):
    for path in (path.relative_to(ROOT) for path in SOURCES if path.relative_to(ROOT).parts[0] == folder):
        module = importlib.import_module(
            ".".join(["kriging_studio", *path.with_suffix("").parts]).removesuffix(".__init__")
        )
        source = (ROOT / path).read_text()
        assert list(faults(source, vars(module))) == [], path
        ast.parse(source, feature_version=(3, 9))
