"""Refusing, before any computing, a destination that cannot be written or that would destroy an input."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProviderRegistry

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from ..reading.snapshots import Features, Raster
from .databases import table_names
from .destinations import Destination, identity
from .files import existing_files, possible_files


class _Claim(NamedTuple):
    files: frozenset[str]
    table: str | None  # None for the whole file

    def overlaps(self, other: _Claim) -> bool:
        if self.files.isdisjoint(other.files):
            return False
        return self.table is None or other.table is None or self.table.lower() == other.table.lower()


def _claim_of_input(layer: Features | Raster, needs_table: bool) -> _Claim:
    files = frozenset([identity(layer.path)])
    if isinstance(layer, Raster) or not needs_table:
        return _Claim(files, "")
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source)
    if parts.get("layerName"):
        return _Claim(files, parts["layerName"])
    names = table_names(layer.path)
    index = parts.get("layerId") or 0
    return _Claim(files, names[index] if index < len(names) else None)


def _claim_of_output(destination: Destination) -> _Claim:
    files = frozenset(map(identity, possible_files(destination.path)))
    if not destination.is_table:
        return _Claim(files, None)
    return _Claim(files, destination.layer_or_default)


def check_distinct(destinations: list[Destination], inputs: list[Features | Raster], taken: Iterable[str] = ()) -> None:
    """`taken` are the run's other files."""
    databases = {identity(destination.path) for destination in destinations if destination.is_table}
    read = [_claim_of_input(layer, identity(layer.path) in databases) for layer in inputs if layer.path]
    written = [_claim_of_output(Destination(path)) for path in taken]
    for destination in destinations:
        claim = _claim_of_output(destination)
        # Appending destroys nothing, and starts only when the inputs have been read.
        others = written if destination.append else written + read
        if any(map(claim.overlaps, others)):
            name = f"{destination.path} ({claim.table})" if claim.table else destination.path
            raise KrigingError(
                tr("{path} is also an input or another output of this run. Choose another name.", path=name)
            )
        written.append(claim)


def check_writable(destination: Destination) -> None:
    """Raises OSError."""
    for path in map(Path, existing_files(destination.path)):
        if path.is_dir() and path.suffix.lower() != ".gdb":
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        # Not by opening it: closing a database again would drop the locks that SQLite holds on it in this process.
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        if not destination.keeps_file:
            path.rename(path)  # Windows refuses this while the file is loaded in QGIS


def unwritable(path: str, error: OSError) -> KrigingError:
    return KrigingError(
        tr(
            "{path} cannot be written ({reason}). Choose another folder or name, "
            "or remove its layer from the project if it is loaded.",
            path=path,
            reason=error.strerror or error,
        )
    )
