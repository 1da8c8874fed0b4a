"""All the tools, and all their options. A package beside this module that has a `TOOL` is a tool."""

from __future__ import annotations

from pathlib import Path

from ..gis.options.group import Option
from .common.description import Tool
from .common.loading import load


def _discover() -> list[Tool]:
    names = [path.parent.name for path in Path(__file__).parent.glob("*/__init__.py")]
    packages = [load(name) for name in names]
    return sorted((package.TOOL for package in packages if hasattr(package, "TOOL")), key=lambda tool: tool.place)


TOOLS = {tool.id: tool for tool in _discover()}
OPTIONS: dict[str, Option] = {
    name: item for tool in TOOLS.values() for group in tool.groups for name, item in group.options().items()
}
