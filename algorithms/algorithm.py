"""A tool of the catalogue as a Processing algorithm."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon

from ..core.runtime.errors import KrigingError
from ..core.runtime.monitor import Message, Monitor
from ..core.runtime.translation import tr
from ..gis.installation.about import ICON
from ..gis.installation.requirements import explained_imports
from ..gis.reading.snapshots import Z_FIELD
from ..gis.writing.forms import Form
from ..gis.writing.styles import Style, reload_layers_of
from ..tools.common.description import CATEGORIES, Output, Tool
from ..tools.common.parameters import define, given_file, model_file_filter, read_inputs
from ..tools.common.remedies import with_advice
from ..tools.common.run import Job, plain_errors, run_job, thread_count
from .form import entries_of, help_of
from .outputs import Request, fill_sinks, read_request, restore_crs


@contextmanager
def _as_processing_errors() -> Iterator[None]:
    try:
        yield
    except KrigingError as error:
        raise core.QgsProcessingException(with_advice(str(error), error.remedies)) from None


def _destination(output: Output) -> core.QgsProcessingDestinationParameter:
    head = output.name, output.label
    details = {"optional": output.name != "OUTPUT", "createByDefault": output.by_default}
    if output.form == Form.RASTER:
        return core.QgsProcessingParameterRasterDestination(*head, **details)
    if output.form in (Form.LAYER, Form.TABLE):
        types = core.QgsProcessing.SourceType
        kind = types.TypeVector if output.form == Form.TABLE else types.TypeVectorAnyGeometry
        return core.QgsProcessingParameterFeatureSink(*head, kind, **details)
    if output.form == Form.FOLDER:
        return core.QgsProcessingParameterFolderDestination(*head, **details)
    filters = {
        Form.MODEL: model_file_filter(),
        Form.REPORT: "HTML (*.html)",
        Form.NETCDF: "NetCDF (*.nc)",
        Form.SHEET: "PDF (*.pdf);;PNG (*.png)",
    }
    return core.QgsProcessingParameterFileDestination(*head, filters[output.form], **details)


class Algorithm(core.QgsProcessingAlgorithm):
    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self._tool = tool

    def createInstance(self) -> Algorithm:
        return Algorithm(self._tool)

    def name(self) -> str:
        return self._tool.id

    def displayName(self) -> str:
        return self._tool.title

    def groupId(self) -> str:
        return self._tool.category

    def group(self) -> str:
        return CATEGORIES[self._tool.category]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def tags(self) -> list[str]:
        return tr("kriging,variogram,interpolation,geostatistics").split(",")

    def shortHelpString(self) -> str:
        return help_of(self._tool)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for entry in entries_of(self._tool):
            parameter = define(entry.name, entry.name not in self._tool.required)
            parameter.setName(self._tool.parameter_name(entry.name))
            parameter.setDescription(entry.label)
            if entry.is_advanced:
                parameter.setFlags(parameter.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
            self.addParameter(parameter)
        for output in self._tool.outputs:
            if output.has_destination:
                parameter = _destination(output)
                parameter.setHelp(output.help)
                self.addParameter(parameter)
            else:
                kind = core.QgsProcessingOutputNumber if output.form == Form.NUMBER else core.QgsProcessingOutputString
                self.addOutput(kind(output.name, output.label))

    def checkParameterValues(self, parameters: dict, context: QgsProcessingContext) -> tuple[bool, str]:
        """Processing would open a table with GDAL, which refuses untidy ones and is slow on large ones."""
        tables = [name for name in self._tool.options if given_file(name, parameters, context)]
        stand_ins: dict[str, Any] = {
            name: core.QgsVectorLayer("Point?crs=EPSG:4326", name, "memory") for name in tables
        }
        if parameters.get("USE_Z") and not parameters.get("FIELD"):
            stand_ins["FIELD"] = Z_FIELD
        return super().checkParameterValues({**parameters, **stand_ins}, context)

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Runs on the thread that owns the layers. An error waits, since one raised here is shown with a traceback."""
        self._failure: KrigingError | None = None
        self._written: dict[str, Style | None] = {}
        self._add_to_project: Callable[[core.QgsProject], object] | None = None
        self._crs_by_layer: dict[str, core.QgsCoordinateReferenceSystem] = {}
        parameters = {**parameters, **{option: parameters.get(name) for option, name in self._tool.renamed}}
        try:
            self._tool.check_settings(parameters.get)
            with explained_imports():
                self._inputs = read_inputs(self._tool.options, parameters, context, self._tool.required)
            self._requests = list(self._read_requests(parameters, context))
        except KrigingError as error:
            self._failure = error
        return True

    def _read_requests(self, parameters: dict, context: QgsProcessingContext) -> Iterator[Request]:
        for output in self._tool.outputs:
            if output.has_destination:
                parameter = self.parameterDefinition(output.name)
                if request := read_request(parameter, output.form, parameters.get(output.name), context):
                    yield request

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        feedback = feedback or QgsProcessingFeedback()

        def log(message: Message) -> None:
            push = feedback.pushWarning if message.is_warning else feedback.pushInfo
            push(with_advice(message.text, message.remedies))

        def deliver(job: Job) -> None:
            self._crs_by_layer = fill_sinks(self._requests, job, context)

        monitor = Monitor(lambda done: feedback.setProgress(100 * done), log, feedback.isCanceled, thread_count())
        with _as_processing_errors():
            if self._failure:
                raise self._failure
            with plain_errors():
                self._inputs.prepare(monitor.part(0, 0))
            destinations = {request.parameter.name(): request.destination for request in self._requests}
            job = run_job(self._tool, self._inputs, destinations, monitor, deliver)
        for request in self._requests:
            request.queue_for_loading(job, context)
        self._written = job.written
        self._add_to_project = job.add_to_project
        return job.values

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        restore_crs(self._crs_by_layer, context)
        project = context.project()
        if project and project.thread() == QThread.currentThread():
            reload_layers_of(list(self._written), project, self._written)
            if self._add_to_project:
                self._add_to_project(project)
        return {}
