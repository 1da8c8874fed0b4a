"""Running a tool's job: the one path, and the one error boundary, of Processing and the dialog."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import QgsApplication

from ..core.errors import KrigingError
from ..core.monitor import Monitor
from ..core.translation import tr
from .catalogue import Tool
from .requirements import check_requirements, explained_imports
from .settings import Settings
from .snapshots import Features, Raster
from .writing.destinations import Destination, is_provider, parse_destination
from .writing.styles import Style

if TYPE_CHECKING:
    from .report import Report
    from .writing.staging import Staging
    from .writing.tables import Table


@dataclass
class Job:
    """A run in progress, and then its outcome."""

    settings: Settings
    destinations: dict[str, str]  # of the outputs that are wanted
    monitor: Monitor
    staging: Staging
    values: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)  # they hold CRSs, so they do not outlive the run
    styles: dict[str, Style] = field(default_factory=dict)

    @property
    def written(self) -> dict[str, Style | None]:
        """The source of each output that went to a file, with its style if it has one."""
        names = [name for name, path in self.destinations.items() if name in self.values and not is_provider(path)]
        return {self.values[name]: self.styles.get(name) for name in names}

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


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn the machine's failures into messages that a user can act on."""
    try:
        with explained_imports():
            yield
    except MemoryError as error:
        raise KrigingError(tr("There is not enough memory. Use fewer neighbours, or close other programs.")) from error
    except OSError as error:
        raise KrigingError(
            tr("A file could not be written ({reason}). Free some disk space, or choose another folder.", reason=error)
        ) from error


def _inputs(settings: Settings) -> list[Features | Raster]:
    values = [item for value in vars(settings).values() for item in (value if isinstance(value, tuple) else [value])]
    return [value for value in values if isinstance(value, (Features, Raster))]


def run_job(
    tool: Tool,
    settings: Settings,
    destinations: Mapping[str, str | Destination],
    monitor: Monitor,
    fill_sinks: Callable[[Job], None] = lambda job: None,
) -> Job:
    """Run on any thread. Either every file is written, or none is touched.

    `fill_sinks` takes the tables that do not go to files, just before the files move into place.
    """
    check_requirements(with_plots="REPORT" in destinations)
    # Not at QGIS's start: these import NumPy.
    from .writing.guards import check_distinct
    from .writing.layers import check_layer_destination, write_layer
    from .writing.staging import Staging

    forms = {output.name: output.form for output in tool.outputs}
    places = {
        name: parse_destination(place, forms[name]) if isinstance(place, str) else place
        for name, place in destinations.items()
    }
    files = {name: place for name, place in places.items() if not is_provider(place.path)}
    check_distinct(list(files.values()), _inputs(settings))
    for place in files.values():
        check_layer_destination(place)
    with plain_errors(), Staging(list(files.values())) as staging, monitor.confined() as confined:
        job = Job(settings, {name: place.path for name, place in places.items()}, confined, staging)
        importlib.import_module(f".jobs.{tool.job}", __package__).run(job)
        for name, place in files.items():
            if name in job.tables:
                job.values[name] = write_layer(job.tables[name], place, staging, settings.transform_context, monitor)
        monitor.progress(1.0)
        monitor.check()  # the last chance to cancel
        fill_sinks(job)
        job.tables.clear()
        written = staging.commit()
    for name, place in files.items():
        if place.path in written and not place.driver:
            job.values[name] = place.path
    return job
