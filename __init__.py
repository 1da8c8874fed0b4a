"""Kriging Studio: geostatistics for QGIS."""

from __future__ import annotations


def classFactory(iface: object) -> object:
    """QGIS's entry point. The import waits until here, so that `kriging_studio.core` works without QGIS."""
    from .plugin import Plugin

    return Plugin(iface)
