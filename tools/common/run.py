"""Running a tool's job: the one path, and the one error boundary, of Processing and the window."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import QgsApplication, QgsProject

from ...core.features import Feature
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Monitor
from ...core.runtime.threads import on_own_thread, on_waiting_thread
from ...core.runtime.translation import tr
from ...gis.installation.requirements import check_requirements, explained_imports
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import LabelOptions
from ...gis.options.samples import SampleOptions
from ...gis.writing.destinations import Destination, is_provider, parse_destination
from ...gis.writing.forms import Form
from ...gis.writing.styles import Style
from ..catalogue import OPTIONS
from .description import Tool
from .loading import load

if TYPE_CHECKING:
    from ...gis.writing.staging import Staging
    from ...gis.writing.tables import Table
    from ...reports.html import Report


@dataclasses.dataclass
class Job:
    """A run in progress, and then its outcome."""

    inputs: Inputs
    destinations: dict[str, str]  # of the outputs that are wanted
    monitor: Monitor
    staging: Staging
    values: dict[str, Any] = dataclasses.field(default_factory=dict)
    tables: dict[str, Table] = dataclasses.field(default_factory=dict)  # they hold CRSs, so they do not outlive the run
    styles: dict[str, Style] = dataclasses.field(default_factory=dict)
    subject: str = ""  # what the results are named after, if not the value field
    further: dict[str, Style | None] = dataclasses.field(default_factory=dict)  # the files that the job itself named
    add_to_project: Callable[[QgsProject], object] | None = None  # for the main thread, once the files are in place

    @property
    def written(self) -> dict[str, Style | None]:
        """The source of each output that went to a file, with its style if it has one."""
        names = [name for name, path in self.destinations.items() if name in self.values and not is_provider(path)]
        return {**self.further, **{self.values[name]: self.styles.get(name) for name in names}}

    @property
    def field(self) -> str:
        return self.subject or self.inputs[SampleOptions].field

    def wants(self, name: str) -> bool:
        return name in self.destinations

    def path(self, name: str) -> str:
        """Where to write an output. It moves to its destination when the whole job has succeeded."""
        return self.staging.path(self.destinations[name])

    def claim(self, paths: list[str]) -> list[str]:
        """As `path`, for files that no parameter names."""
        from ...gis.writing.guards import check_distinct  # not at QGIS's start

        places = [Destination(path) for path in paths]
        check_distinct(places, self.inputs.layers, [*self.destinations.values(), *self.further])
        self.staging.add(places)
        self.further.update(dict.fromkeys(paths))
        return [self.staging.path(path) for path in paths]

    def report(self, title: str) -> Report | None:
        """An empty report, if one is wanted. Only then is Matplotlib's slow import paid for."""
        if not self.wants("REPORT"):
            return None
        from ...reports.html import Report
        from .choices import labels_of

        labels = labels_of(self.inputs, self.field)
        heading = self.inputs[LabelOptions].title.strip() or ": ".join(filter(None, [title, labels.title]))
        return Report(heading, self.monitor.quiet(), labels.unit)

    def write_report(self, report: Report) -> None:
        """Close it with the settings and the log."""
        rows = [(OPTIONS[name].label, name, _shown(name, value)) for name, value in self.inputs.parameters.items()]
        report.add_record(rows, self.monitor.messages)
        Path(self.path("REPORT")).write_text(report.page(), encoding="utf-8")

    def add_table(self, name: str, table: Table, style: Style) -> None:
        self.tables[name] = table
        self.styles[name] = style


def _shown(name: str, value: Any) -> str:
    if choices := OPTIONS[name].choices:
        return choices[value]
    items = value if isinstance(value, list) else [value]
    return ", ".join(str(item).removesuffix(".0") for item in items)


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


def run_job(
    tool: Tool,
    inputs: Inputs,
    destinations: Mapping[str, str | Destination],
    monitor: Monitor,
    fill_sinks: Callable[[Job], None] = lambda job: None,
) -> Job:
    """Run on any thread. Either every file is written, or none is touched.

    `fill_sinks` takes the tables that do not go to files, on this thread, just before the files move into place.
    """
    return on_own_thread(partial(_run_here, tool, inputs, destinations, fill_sinks), monitor)


def _run_here(
    tool: Tool,
    inputs: Inputs,
    destinations: Mapping[str, str | Destination],
    fill_sinks: Callable[[Job], None],
    monitor: Monitor,
) -> Job:
    check_requirements(with_plots="REPORT" in destinations)
    # Not at QGIS's start: these import NumPy.
    from ...gis.reading.polygons import is_polygonal
    from ...gis.writing.guards import check_distinct
    from ...gis.writing.layers import check_layer_destination, write_layer
    from ...gis.writing.staging import Staging

    layer = inputs[SampleOptions].input
    if layer and is_polygonal(layer) and "AREA_VALUES" not in tool.options:
        raise tool.refusal(Feature.ZONES)
    forms = {output.name: output.form for output in tool.outputs}
    places = {
        name: parse_destination(place, forms[name]) if isinstance(place, str) else place
        for name, place in destinations.items()
    }
    folders = {name: place.path for name, place in places.items() if forms[name] == Form.FOLDER}
    files = {name: place for name, place in places.items() if not (is_provider(place.path) or name in folders)}
    check_distinct(list(files.values()), inputs.layers)
    for place in files.values():
        check_layer_destination(place)
    with plain_errors(), Staging(list(files.values())) as staging:
        job = Job(inputs, {name: place.path for name, place in places.items()}, monitor, staging)
        load(f"{tool.job}.job").run(job)
        for name, place in files.items():
            if name in job.tables:
                job.values[name] = write_layer(job.tables[name], place, staging, inputs.context, monitor)
        monitor.progress(1.0)
        monitor.check()  # the last chance to cancel
        on_waiting_thread(partial(fill_sinks, job))
        job.tables.clear()
        written = staging.commit()
    for name, place in files.items():
        if place.path in written and not place.driver:
            job.values[name] = place.path
    job.values.update(folders)
    return job
