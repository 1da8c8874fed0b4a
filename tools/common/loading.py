"""Importing a tool's modules by name."""

from __future__ import annotations

from types import ModuleType

_TOOLS = __name__.rsplit(".", 2)[0]


def load(name: str) -> ModuleType:
    """QGIS unloads only the modules that went through `__import__`, so importlib would keep them over an upgrade."""
    return __import__(f"{_TOOLS}.{name}", fromlist=["__name__"])
