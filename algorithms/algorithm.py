"""A tool of the catalogue as a Processing algorithm."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

from qgis import core
from qgis.core import QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon

from ..core.errors import KrigingError
from ..core.monitor import Message, Monitor
from ..core.translation import tr
from ..gis.about import ICON
from ..gis.catalogue import GROUPS, Form, Output, Tool
from ..gis.parameters import define, is_empty, model_file_filter, read_settings
from ..gis.run import Job, run_job, thread_count
from ..gis.settings import OPTIONS
from ..gis.writing.staging import is_file
from ..gis.writing.styles import Style, apply_style, reload_layers_of


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """QGIS keeps only the C++ half of a post-processor alive, so each is held here until it has run."""

    waiting: set[_Styler] = set()  # noqa: RUF012

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self.waiting.add(self)

    def postProcessLayer(self, layer: core.QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        apply_style(layer, self._style)
        self.waiting.discard(self)


@contextmanager
def _as_processing_errors() -> Iterator[None]:
    try:
        yield
    except KrigingError as error:
        raise core.QgsProcessingException(str(error)) from None


def _destination(output: Output) -> core.QgsProcessingDestinationParameter:
    head = output.name, output.label
    details = {"optional": output.name != "OUTPUT", "createByDefault": output.by_default}
    if output.form == Form.RASTER:
        return core.QgsProcessingParameterRasterDestination(*head, **details)
    if output.form in (Form.LAYER, Form.TABLE):
        types = core.QgsProcessing.SourceType
        kind = types.TypeVector if output.form == Form.TABLE else types.TypeVectorAnyGeometry
        return core.QgsProcessingParameterFeatureSink(*head, kind, **details)
    files = model_file_filter() if output.form == Form.MODEL else "HTML (*.html)"
    return core.QgsProcessingParameterFileDestination(*head, files, **details)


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
        return self._tool.group

    def group(self) -> str:
        return GROUPS[self._tool.group]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def tags(self) -> list[str]:
        return tr("kriging,variogram,interpolation,geostatistics").split(",")

    def shortHelpString(self) -> str:
        options = (OPTIONS[name] for name in dict.fromkeys([*self._tool.required, *self._tool.options]))
        lines = [f"<b>{escape(item.label)}</b>: {escape(item.help)}" for item in options]
        return "\n".join([escape(self._tool.help), *lines])

    def initAlgorithm(self, configuration: Any = None) -> None:
        for name in dict.fromkeys([*self._tool.required, *self._tool.options]):
            self.addParameter(define(name, name not in self._tool.required))
        for output in self._tool.outputs:
            if output.has_destination:
                parameter = _destination(output)
                parameter.setHelp(output.help)
                self.addParameter(parameter)
            else:
                kind = core.QgsProcessingOutputNumber if output.form == Form.NUMBER else core.QgsProcessingOutputString
                self.addOutput(kind(output.name, output.label))

    def prepareAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Runs on the thread that owns the layers. An error waits, since one raised here is shown with a traceback."""
        self._failure: KrigingError | None = None
        try:
            self._settings = read_settings(self._tool.options, parameters, context, self._tool.required)
        except KrigingError as error:
            self._failure = error
        return True

    def _destinations(self, parameters: dict, context: QgsProcessingContext) -> dict[str, str]:
        found = {}
        for output in self._tool.outputs:
            if output.has_destination and not is_empty(parameters.get(output.name)):
                is_layer = output.form in (Form.RASTER, Form.LAYER, Form.TABLE)
                read = self.parameterAsOutputLayer if is_layer else self.parameterAsFileOutput
                found[output.name] = read(parameters, output.name, context)
        # Reading a destination also queues it for loading; tables and unmade outputs must not stay queued.
        self._to_load = context.layersToLoadOnCompletion()
        context.setLayersToLoadOnCompletion(
            {key: details for key, details in self._to_load.items() if key not in found.values()}
        )
        return {name: path for name, path in found.items() if path}

    def processAlgorithm(
        self, parameters: dict, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict:
        feedback = feedback or QgsProcessingFeedback()

        def log(message: Message) -> None:
            (feedback.pushWarning if message.is_warning else feedback.pushInfo)(message.text)

        monitor = Monitor(lambda done: feedback.setProgress(100 * done), log, feedback.isCanceled, thread_count())
        with _as_processing_errors():
            if self._failure:
                raise self._failure
            job = run_job(self._tool, self._settings, self._destinations(parameters, context), monitor)
            self._deliver(job, parameters, context, monitor)
        self._files = [path for name, path in job.destinations.items() if name in job.values and is_file(path)]
        return job.values

    def _deliver(self, job: Job, parameters: dict, context: QgsProcessingContext, monitor: Monitor) -> None:
        for name, path in job.destinations.items():
            if table := job.tables.get(name):
                sink, job.values[name] = self.parameterAsSink(
                    parameters, name, context, table.fields, table.wkb_type, table.crs
                )
                table.fill(sink, monitor)
            elif name in job.values and path in self._to_load:
                context.addLayerToLoadOnCompletion(path, self._to_load[path])
            if name in job.styles and context.willLoadLayerOnCompletion(job.values.get(name, "")):
                context.layerToLoadOnCompletionDetails(job.values[name]).setPostProcessor(_Styler(job.styles[name]))

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: QgsProcessingFeedback) -> dict:
        if context.project() and context.project().thread() == QThread.currentThread():
            reload_layers_of(self._files, context.project())
        return {}
