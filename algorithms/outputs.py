"""The outputs of one Processing run: where they go, and how they are loaded afterwards."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from qgis import core
from qgis.core import QgsCoordinateReferenceSystem as Crs
from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProcessingParameters

from ..core.runtime.errors import KrigingError
from ..core.runtime.monitor import Monitor
from ..core.runtime.translation import tr
from ..gis.installation.requirements import explained_imports
from ..gis.reading.values import is_empty
from ..gis.writing.destinations import Append, Destination, is_provider, parse_destination
from ..gis.writing.forms import Form
from ..gis.writing.styles import Style, apply_colours, reload_layer, was_styled
from ..tools.common.run import Job

_LAYER_FORMS = (Form.RASTER, Form.LAYER, Form.TABLE)


class _Styler(core.QgsProcessingLayerPostProcessorInterface):
    """QGIS keeps only the C++ half of a post-processor alive, so each is held here until it has run."""

    waiting: set[_Styler] = set()  # noqa: RUF012

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self.waiting.add(self)

    def postProcessLayer(self, layer: core.QgsMapLayer, context: QgsProcessingContext, feedback: Any) -> None:
        self.waiting.discard(self)
        try:
            with explained_imports():
                # Processing hands over the project's own layer if the file was already loaded.
                if was_styled(layer):
                    reload_layer(layer, self._style)
                else:
                    apply_colours(layer, self._style)
        except KrigingError as error:
            if feedback:
                feedback.pushWarning(str(error))  # the layer is right, and only lacks its colours


@dataclass(frozen=True)
class Request:
    """An output that the user asked for."""

    parameter: core.QgsProcessingParameterDefinition
    form: Form
    destination: Destination
    definition: QgsProcessingOutputLayerDefinition

    @property
    def is_memory(self) -> bool:
        return self.destination.path.startswith("memory:")

    def fill_sink(self, job: Job, context: QgsProcessingContext) -> None:
        """Hand the job's table to a provider: memory, PostgreSQL and the like."""
        name = self.parameter.name()
        table = job.tables[name]
        definition = QgsProcessingOutputLayerDefinition(self.definition)
        definition.sink = core.QgsProperty.fromValue(self.destination.path)
        definition.destinationProject = None  # it is queued only once the whole run has succeeded
        flags = core.QgsFeatureSink.SinkFlags()
        if table.repeats_features:
            flags |= core.QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        job.monitor.check()
        sink, job.values[name] = QgsProcessingParameters.parameterAsSink(
            self.parameter, {name: definition}, table.fields, table.wkb_type, table.crs, context, flags
        )
        # A database's old table is gone by now, so stopping would leave half of the new one.
        count = table.fill(sink, job.monitor if self.is_memory else Monitor())
        del sink
        if not (self.is_memory or self.destination.append):
            _verify_stored(self.destination.path, count, job.monitor)

    def queue_for_loading(self, job: Job, context: QgsProcessingContext) -> None:
        """Our title only stands in for the parameter's label, so a file's, a model's or the user's name comes first."""
        name = self.parameter.name()
        project = self.definition.destinationProject
        if project is None or self.form not in _LAYER_FORMS or name not in job.values:
            return
        style = None if self.destination.append else job.styles.get(name)
        title = self.definition.destinationName or (style.title if style else self.parameter.description())
        hints = core.QgsProcessingUtils.LayerHint
        hint = hints.Raster if self.form == Form.RASTER else hints.Vector
        context.addLayerToLoadOnCompletion(
            job.values[name], QgsProcessingContext.LayerDetails(title, project, name, hint)
        )
        if style:
            context.layerToLoadOnCompletionDetails(job.values[name]).setPostProcessor(_Styler(style))


def _verify_stored(destination: str, expected: int, monitor: Monitor) -> None:
    """A database's sink holds features back until it is deleted, and does not report a failure then."""
    from ..gis.writing.tables import features_lost  # not at QGIS's start

    provider, _, uri = destination.partition(":")
    quietly = core.QgsVectorLayer.LayerOptions(False)
    quietly.skipCrsValidation = True
    layer = core.QgsVectorLayer(uri.removeprefix("//"), "", provider.replace("postgis", "postgres"), quietly)
    if not layer.isValid():
        monitor.warn(tr("The new table could not be opened to count its features. Check that it is whole."))
        return
    request = core.QgsFeatureRequest().setNoAttributes().setFlags(core.QgsFeatureRequest.Flag.NoGeometry)
    count = sum(1 for _ in layer.getFeatures(request))
    if count < expected:
        raise features_lost(count, expected)


def read_request(
    parameter: core.QgsProcessingParameterDefinition, form: Form, value: Any, context: QgsProcessingContext
) -> Request | None:
    """None for an output that is skipped."""
    if is_empty(value):
        return None
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        definition = QgsProcessingOutputLayerDefinition(value)
    else:
        definition = QgsProcessingOutputLayerDefinition(os.fspath(value) if isinstance(value, os.PathLike) else value)
    # Given the sink alone, this resolves expressions and TEMPORARY_OUTPUT, and queues nothing for loading.
    text = QgsProcessingParameters.parameterAsFileOutput(parameter, definition.sink, context)
    if not text:
        return None
    destination = parse_destination(text, form)
    if form in (Form.LAYER, Form.TABLE):
        destination = _with_options(destination, definition, context)
    return Request(parameter, form, destination, definition)


def _with_options(
    destination: Destination, definition: QgsProcessingOutputLayerDefinition, context: QgsProcessingContext
) -> Destination:
    options = definition.createOptions
    encoding = options.get("fileEncoding") or context.defaultEncoding()
    if encoding.lower() == "system":
        encoding = ""  # nobody chose it, and on Windows it cannot hold every letter
    destination = replace(
        destination, layer_name=destination.layer_name or options.get("layerName") or "", encoding=encoding
    )
    if destination.is_table:
        destination = replace(
            destination,
            dataset_options=_words(options.get("datasourceOptions")),
            layer_options=_words(options.get("layerOptions")),
        )
    if definition.useRemapping():
        append = Append(definition.remappingDefinition(), core.QgsExpressionContext(context.expressionContext()))
        destination = replace(destination, append=append)
    return destination


def _words(value: Any) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value or ())


def fill_sinks(requests: list[Request], job: Job, context: QgsProcessingContext) -> dict[str, Crs]:
    """Fill the outputs that are not files. Gives the CRS that each memory layer was made with, by the layer's id."""
    crs_by_layer = {}
    # Memory layers come first: until a database is written to, a failure or a cancel loses nothing.
    for request in sorted(requests, key=lambda request: not request.is_memory):
        name = request.parameter.name()
        if is_provider(request.destination.path) and name in job.tables:
            request.fill_sink(job, context)
            if request.is_memory:
                crs_by_layer[job.values[name]] = job.tables[name].crs
    return crs_by_layer


def restore_crs(crs_by_layer: dict[str, Crs], context: QgsProcessingContext) -> None:
    """A memory layer rebuilds its CRS from text on the worker, and a custom one dies when that thread ends.

    The CRSs given here come from the run's settings, so they belong to the thread that prepared it.
    """
    for identifier, crs in crs_by_layer.items():
        layer = context.temporaryLayerStore().mapLayer(identifier)
        if layer is not None and crs.isValid():
            layer.setCrs(Crs("EPSG:4326"))  # QGIS may ignore a CRS that equals the one it has
            layer.setCrs(crs)
