"""Running a tool's job: the one path, and the one error boundary, of Processing and the dialog."""

from __future__ import annotations

import importlib
import importlib.util
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication

from ..core.errors import KrigingError
from ..core.monitor import Monitor
from ..core.translation import tr
from .catalogue import Form, Tool
from .settings import Settings
from .snapshots import Features, Raster
from .writing.staging import Staging, is_file
from .writing.styles import Style

if TYPE_CHECKING:
    from .report import Report
    from .writing.tables import Table


@dataclass
class Job:
    """A run in progress, and then its outcome."""

    settings: Settings
    destinations: dict[str, str]  # of the outputs that are wanted
    monitor: Monitor
    staging: Staging
    values: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # at the end, those that did not go to a file
    styles: dict[str, Style] = field(default_factory=dict)

    def wants(self, name: str) -> bool:
        return name in self.destinations

    def path(self, name: str) -> str:
        """Where to write an output. It moves to its destination when the whole job has succeeded."""
        return self.staging.path(self.destinations[name])

    def report(self, title: str) -> Report | None:
        """An empty report, if one is wanted. Only then is Matplotlib's slow import paid for."""
        if not self.wants("REPORT"):
            return None
        from .report import Report

        return Report(self, title)


def thread_count() -> int:
    """QGIS's limit from Options > Rendering, or every core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return QgsApplication.maxThreads() if QgsApplication.maxThreads() > 0 else cores


def check_requirements() -> None:
    missing = [name for name in ("numpy", "scipy", "matplotlib") if importlib.util.find_spec(name) is None]
    if missing:
        raise KrigingError(
            tr(
                "Kriging Studio needs these Python packages: {names}. On Debian or Ubuntu run "
                '"sudo apt install {packages}". With OSGeo4W, run its setup and add {packages}. The standalone QGIS '
                "installers for Windows and macOS include them. Then restart QGIS.",
                names=", ".join(missing),
                packages=" ".join(f"python3-{name}" for name in missing),
            )
        )


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the machine's failures into messages that a user can act on."""
    try:
        yield
    except MemoryError as error:
        raise KrigingError(tr("There is not enough memory. Use fewer neighbours, or close other programs.")) from error
    except OSError as error:
        raise KrigingError(
            tr("A file could not be written ({reason}). Free some disk space, or choose another folder.", reason=error)
        ) from error


def _sources(settings: Settings) -> list[str]:
    values = [item for value in vars(settings).values() for item in (value if isinstance(value, tuple) else [value])]
    return [value.path for value in values if isinstance(value, (Features, Raster))]


def run_job(tool: Tool, settings: Settings, destinations: dict[str, str], monitor: Monitor) -> Job:
    """Run on any thread. Either every file is written, or none is touched."""
    check_requirements()
    forms = {output.name: output.form for output in tool.outputs}
    files = {name: path for name, path in destinations.items() if is_file(path)}
    for name, path in files.items():
        if forms[name] == Form.RASTER and not path.lower().endswith((".tif", ".tiff")):
            raise KrigingError(tr("Rasters are written as GeoTIFF. End the name {path} with .tif.", path=path))
    with plain_errors(), Staging(list(files.values()), _sources(settings)) as staging, monitor.confined() as confined:
        job = Job(settings, destinations, confined, staging)
        importlib.import_module(f".jobs.{tool.job}", __package__).run(job)
        job.tables = {name: table for name, table in job.tables.items() if job.wants(name)}
        for name in files.keys() & job.tables.keys():
            job.tables.pop(name).write(job.path(name), settings.transform_context, monitor)
        monitor.progress(1.0)
        written = staging.commit()
    job.values.update({name: path for name, path in files.items() if path in written})
    return job
