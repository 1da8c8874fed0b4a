"""The options that the window and the toolbox remember across projects."""

from __future__ import annotations

from qgis.core import QgsSettings


def _key(name: str) -> str:
    return f"krigingstudio/remembered/{name}"


def remembered(name: str) -> str:
    return str(QgsSettings().value(_key(name), "") or "")


def remember(name: str, text: str | None) -> None:
    QgsSettings().setValue(_key(name), text or "")
