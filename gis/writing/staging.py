"""Outputs are written beside their destinations and moved into place together, so a failed run changes nothing."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from pathlib import Path

from ...core.errors import KrigingError
from ...core.translation import tr

# These describe the old file, and would be read with the new one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")


def is_file(destination: str) -> bool:
    """False for Processing's "memory:", "ogr:" and "postgres:" destinations and GDAL's virtual files."""
    return not re.match(r"[a-z]{2,}:|/vsi", destination)


def _identity(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))


class Staging:
    """Checks at once, before any computing, that every destination can be written."""

    def __init__(self, destinations: list[str], sources: list[str]) -> None:
        self._folders: dict[str, Path] = {}
        self._destinations = destinations
        taken = {_identity(source) for source in sources if source}
        for destination in destinations:
            if _identity(destination) in taken:
                raise KrigingError(
                    tr("{path} is also an input or another output of this run. Choose another name.", path=destination)
                )
            taken.add(_identity(destination))

    def __enter__(self) -> Staging:
        for destination in self._destinations:
            path = Path(destination)
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists():
                    path.open("r+b").close()
                    path.rename(path)  # Windows refuses this while the file is loaded in QGIS
                self._folders[destination] = Path(tempfile.mkdtemp(prefix=".kriging-", dir=path.parent))
            except OSError as error:
                self.__exit__()
                raise KrigingError(
                    tr(
                        "{path} cannot be written ({reason}). Choose another folder or name, "
                        "or remove its layer from the project if it is loaded.",
                        path=destination,
                        reason=error.strerror,
                    )
                ) from error
        return self

    def __exit__(self, *details: object) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)

    def path(self, destination: str) -> str:
        return str(self._folders[destination] / Path(destination).name) if is_file(destination) else destination

    def commit(self) -> list[str]:
        """Move what was written into place, and give those destinations."""
        written = [destination for destination, folder in self._folders.items() if any(folder.iterdir())]
        for destination in written:
            for ending in _STALE_ENDINGS:
                Path(destination + ending).unlink(missing_ok=True)
            for file in self._folders[destination].iterdir():
                os.replace(file, Path(destination).with_name(file.name))
        return written
