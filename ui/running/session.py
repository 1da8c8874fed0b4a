"""Keeps the samples and the fitted model in step with the settings."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Callable, NamedTuple

from qgis.core import QgsProcessingContext, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.model.editing import Place, opened, written_places
from ...core.model.structures import Model
from ...core.model.text import parse_model
from ...core.runtime.errors import KrigingError
from ...core.runtime.monitor import Message, Monitor
from ...core.runtime.translation import tr
from ...core.study import Study
from ...gis.options.barriers import BarrierOptions, EdgeOptions
from ...gis.options.dates import DateOptions
from ...gis.options.directions import DirectionOptions
from ...gis.options.group import names_of
from ...gis.options.inputs import Inputs
from ...gis.options.mapping import ContourOptions, GridOptions, LabelOptions
from ...gis.options.samples import CovariateOptions, SecondaryOptions
from ...gis.reading.dataset import Dataset
from ...tools.catalogue import TOOLS
from ...tools.common import usual
from ...tools.common.choices import as_parameters, dataset_of, estimate_of, saved_model, search_of, study_of
from ...tools.common.parameters import read_inputs
from ...tools.common.sketch import Sketch, sketch_of
from ..state.guesses import has_polygons
from ..state.scopes import FITTED, PINS, Values, layers_in
from ..state.state import State
from .groups import Groups
from .kept_fits import KeptFit, kept_fit, record_of, superseded
from .notices import Notices
from .workers import USUAL_PAUSE, Work, Worker

DATA_OPTIONS = names_of(
    *usual.READING,
    *usual.KINDS,
    DirectionOptions,
    CovariateOptions,
    SecondaryOptions,
    BarrierOptions,
    EdgeOptions,
    *usual.LEVEL,
    DateOptions,
)
_GROUPING = ("GROUP_FIELD", "POOLED")
_LASTING = ("applied", "table")  # the topics that are not about the present samples
FIT_OPTIONS = tuple(name for name in TOOLS["fit"].options if name not in names_of(LabelOptions))
MAP_OPTIONS = tuple(dict.fromkeys([*TOOLS["cokrige"].options, *TOOLS["krige"].options]))
SHAPING = [name for name in MAP_OPTIONS if name not in names_of(LabelOptions, ContourOptions)]
_AUTOMATIC_CHOICES = ("TRANSFORM", "LAMBDA", "SHIFT", "TREND", "LEVEL_TREND")
_SKETCH_OPTIONS = names_of(*usual.READING, GridOptions)
_BEYOND_A_SKETCH = ("MODEL", "PERIOD", "SECONDARY_FIELDS", "BARRIERS", "REGION", "GROUP_FIELD", "DENOMINATOR_FIELD")
_QUICK_TO_FIT = 60  # features; with more, the real fit and its preview take over half a second
_GRID_LAYERS = ("MASK", "TEMPLATE")
_READING_PAUSE = 60  # milliseconds
_EDIT_PAUSE = 250  # milliseconds; an edit session sends changes in bursts


def _edit_signals(layer: Any) -> list[Any]:
    signals = [layer.dataChanged, layer.crsChanged]
    if isinstance(layer, QgsVectorLayer):
        return [*signals, layer.layerModified, layer.afterRollBack, layer.updatedFields]
    return [*signals, layer.nameChanged]  # a model file knows a raster by its name


class Snapshot(NamedTuple):
    """The window's state for one worker thread."""

    inputs: Inputs
    dataset: Dataset
    study: Study


class Session(QObject):
    changed = pyqtSignal()  # anything: the settings, the samples or the study
    busy_changed = pyqtSignal()

    def __init__(self, state: State) -> None:
        super().__init__()
        self.state = state
        self.notices = Notices()
        self.groups: Groups | None = None  # if there is a map for each; the samples are then those of one
        self.slice: int | None = None  # the level or the group that is shown; None until one is chosen
        self.dataset: Dataset | None = None
        self.study: Study | None = None  # None while it is out of date
        self.last_study: Study | None = None  # of these samples, to show meanwhile
        self.sketch: Sketch | None = None  # until there is a study
        self.rejected_text = ""  # model text with an error, which stays in its box to be mended
        self.grid_edits = 0  # counts the changes of the mask's and the template's layers
        self.sample_edits = 0  # counts the times that the layers may have changed under the same settings
        self._has_edits = False
        self._fitted_under: KeptFit | None = None
        self._workers: list[Worker] = []
        self._reader = self.worker("data", self._take_dataset, _READING_PAUSE)
        self._sketcher = self.worker("data", self._take_sketch)
        self._fitter = self.worker("model", self._take_study)
        self._watched: list[Any] = []
        self._watched_pins: list[dict[str, Any]] = []
        self._was_interrupted = False
        self._is_paused = True
        self._edits = QTimer(self, singleShot=True, interval=_EDIT_PAUSE)
        self._edits.timeout.connect(self.reload)
        self._grid_timer = QTimer(self, singleShot=True, interval=_EDIT_PAUSE)
        self._grid_timer.timeout.connect(self._count_grid_edit)
        state.changed.connect(self._follow)
        self._watch_layers()
        self.reload()

    def worker(self, topic: str, take: Callable[[Any], None], pause: int = USUAL_PAUSE) -> Worker:
        """A worker whose errors and warnings are shown. `take` gets the result, or None after an error."""

        def finish(result: Any, messages: list[Message]) -> None:
            failed = isinstance(result, KrigingError)
            if failed:
                self.notices.fail(topic, result)
            else:
                self.notices.report(topic, messages)
            take(None if failed else result)

        worker = Worker(pause)
        worker.finished.connect(finish)
        worker.busy_changed.connect(self.busy_changed)
        self._workers.append(worker)
        return worker

    def submit(
        self, worker: Worker, names: Iterable[str], make: Callable[[Inputs], Work], given: Values | None = None
    ) -> None:
        """Snapshot these settings now, and hand a worker the work that is made of them."""
        try:
            worker.submit(make(self.inputs({**self.state.parameters(names), **(given or {})})))
        except KrigingError as error:
            worker.cancel()
            worker.finished.emit(error, [])

    def inputs(self, parameters: dict[str, Any], required: Iterable[str] = ("INPUT", "FIELD")) -> Inputs:
        context = QgsProcessingContext()
        context.setProject(self.state.project)
        return read_inputs(dict.fromkeys([*required, *parameters]), parameters, context, required)

    def submit_study(self, worker: Worker, names: Iterable[str], work: Callable[[Snapshot, Monitor], Any]) -> None:
        """Run work on the current fit, with these further settings."""
        study = self.study
        dataset = self.dataset
        if study is None or dataset is None:
            return

        def make(inputs: Inputs) -> Work:
            own = replace(dataset, covariates=dataset.covariates.with_rasters(inputs[CovariateOptions]))
            current = Study(study.fit, search_of(inputs), estimate_of(inputs))
            return partial(work, Snapshot(inputs, own, current))

        self.submit(worker, (*FIT_OPTIONS, *names), make)

    @property
    def is_busy(self) -> bool:
        is_waiting = self._edits.isActive() or self._grid_timer.isActive()
        return is_waiting or any(worker.is_busy for worker in self._workers)

    @property
    def is_fitting(self) -> bool:
        return self._sketcher.is_busy or self._reader.is_busy or self._fitter.is_busy

    @property
    def map_tool(self) -> str:
        if self.is_series:
            return "series"
        return "cokrige" if self.state["SECONDARY_FIELDS"] else "krige"

    @property
    def is_series(self) -> bool:
        return bool(self.state["GROUP_FIELD"]) and not (self.has_level or self.state["SECONDARY_FIELDS"])

    @property
    def kept_fit(self) -> KeptFit | None:
        """An earlier release's automatic fit, while it stands in for this one's."""
        return None if self.is_series else kept_fit(self.state, FIT_OPTIONS)

    def show_slice(self, number: int) -> None:
        self.slice = number
        if self.groups:
            self.last_study = None
            self._take_dataset(self.groups)
        self.changed.emit()

    @property
    def has_choice(self) -> bool:
        return self.state.layer() is not None and bool(self.state["FIELD"] or self.state["USE_Z"])

    @property
    def has_level(self) -> bool:
        return bool(self.state["LEVEL_FIELD"] or self.state["LEVEL_Z"])

    @property
    def model(self) -> Model | None:
        """The complete model to show. An edited one is known at once, without waiting for its study."""
        try:
            typed = parse_model(self.state["MODEL"])
            if self.dataset and typed.in_space(self.dataset.samples.space).is_complete:
                typed.check_against(len(self.dataset.samples.names), self.dataset.samples.space)
                return typed
        except KrigingError:
            return None
        return self.last_study.fit.model if self.last_study else None

    @property
    def locks(self) -> set[Place]:
        return {(index, key) for index, key in self.state["locks"] or []}

    def choices(self, study: Study | None) -> dict[str, Any]:
        """The parameters that give a study's fit with nothing left to choose."""
        return as_parameters(saved_model(study.fit, self.dataset)) if study and self.dataset else {}

    def set_model(self, model: Model, locks: Iterable[Place] | None = None, continues: bool = False) -> None:
        """Adopt an edited model, with the choices that it was fitted under."""
        choices = self.choices(self.last_study)
        pinned = {name: choices[name] for name in _AUTOMATIC_CHOICES if name in choices}
        if choices and self.last_study and self.last_study.fit.outliers:  # or the dots would jump at the first edit
            pinned["OUTLIERS"] = choices["OUTLIERS"]
        locks = self.locks if locks is None else locks
        self.state.update({**pinned, "MODEL": str(model), "locks": sorted(map(list, locks))}, continues)

    def set_model_text(self, text: str) -> None:
        """Adopt typed text, if it can be read. What a partly open model holds is locked."""
        try:
            model = parse_model(text)
        except KrigingError as error:
            self.rejected_text = text
            self.notices.fail("model text", error)
            return
        self.rejected_text = ""
        self.notices.put("model text")
        if not model.structures:
            self.choose_automatically()
        else:
            self.set_model(model, () if model.is_complete else written_places(model))

    def check_model_text(self) -> None:
        """Nothing is made from one model while the box shows another."""
        if self.rejected_text:
            raise KrigingError(
                tr('The model text on the Variogram page has an error. Mend it, or press "Choose for me".')
            )

    def refit(self) -> None:
        if model := self.model:
            self.set_model(opened(model, self.locks))
            self._fit()

    def choose_automatically(self) -> None:
        self.rejected_text = ""
        self.notices.put("model text")
        self.state.update(dict.fromkeys(("MODEL", "locks", "TRANSFORM", "LAMBDA", "SHIFT")))
        if self.kept_fit:
            self.state.update({FITTED: superseded()})
        self._fit()

    def parameters(self, names: Iterable[str], refits: bool = False) -> dict[str, Any]:
        """The settings with the fit written out, so that a copy of a run need not fit again.

        An automatic fit with covariates cannot be written out. A copy makes it again, with the same result.
        A tool that `refits` gets what the user asked for, with only the locked values of an edited model.
        """
        self.check_model_text()
        names = list(names)
        found = self.state.parameters(names)
        if refits and "MODEL" in found and self.model:
            has_same_units = "TRANSFORM" in names
            found["MODEL"] = str(opened(self.model, self.locks)) if has_same_units else None
        elif self.study and "MODEL" in names and not refits and self.study.fit.trend.effects is None:
            found.update({name: value for name, value in self.choices(self.study).items() if name in names})
        elif (kept := self.kept_fit) and "MODEL" in names and not refits:
            found.update(kept.parameters())
        if self.groups and self.dataset and "GROUP_FIELD" not in names:  # a tool for one map gets the one that is shown
            others = set(self.state.layer().allFeatureIds()) - set(self.dataset.ids.tolist())
            found["EXCLUDE"] = ",".join(filter(None, [found.get("EXCLUDE"), *map(str, sorted(others))]))
        if self.state["SECONDARY_FIELDS"] and "SECONDARY_FIELDS" not in names:  # a tool for one variable
            found["MODEL"] = str(self.model.only(0)) if self.model and not refits else None
        return {name: value for name, value in found.items() if name in names and value is not None}

    def _follow(self, keys: set[str]) -> None:
        if keys & {"MODEL", "INPUT", "FIELD", "USE_Z"}:
            self.rejected_text = ""
            self.notices.put("model text")
        if keys & {"INPUT", "LEVEL_FIELD", "LEVEL_Z", "LEVELS", "GROUP_FIELD"}:
            self.slice = None
        if keys & set(
            SHAPING
        ):  # a page that is out of view asks for no new preview, and an old error must not bar the map
            self.notices.put("map")
            self.notices.put("size")
        if keys - {"layers", FITTED}:
            self.notices.put("done")
            self.notices.put("run")
        if keys & {"INPUT", "FIELD", "USE_Z"}:
            self._has_edits = True  # another field's layers are not watched
        # Only then: a connection that is made anew during a rename would miss it.
        has_other_pins = bool(keys & {PINS, "layers"}) and self.state.pins != self._watched_pins
        if keys & {*DATA_OPTIONS, *_GRID_LAYERS, "selected_only"} or has_other_pins:
            self._watch_layers()
        if keys & {*DATA_OPTIONS, *_GROUPING, "selected_only"}:
            self.reload(with_sketch=bool(keys & {"INPUT", "FIELD", "USE_Z"}))
        elif keys & set(FIT_OPTIONS) or (FITTED in keys and self.kept_fit != self._fitted_under):
            self._fit()
        else:
            self.changed.emit()

    def _stop_watching(self) -> None:
        while self._watched:
            QObject.disconnect(self._watched.pop())

    def _watch_layers(self) -> None:
        self._stop_watching()
        self._watched_pins = self.state.pins
        project = self.state.project
        self._watched.append(project.transformContextChanged.connect(self._layer_edited))
        for names, slot in ((DATA_OPTIONS, self._layer_edited), (_GRID_LAYERS, self._grid_edited)):
            used = [layers_in(values, names) for values in (self.state.values, *self._watched_pins)]
            for layer in map(project.mapLayer, set().union(*used)):
                if layer is not None:
                    self._watched += [signal.connect(slot) for signal in _edit_signals(layer)]
        if self.state["selected_only"] and isinstance(self.state.layer(), QgsVectorLayer):
            self._watched.append(self.state.layer().selectionChanged.connect(self._layer_edited))

    def _grid_edited(self, *details: object) -> None:
        self._grid_timer.start()

    def _count_grid_edit(self) -> None:
        self.grid_edits += 1
        self.changed.emit()

    def _layer_edited(self, *details: object) -> None:
        self._has_edits = True
        self._edits.start()

    def reload(self, with_sketch: bool = False) -> None:
        self.cancel()
        if self._has_edits:
            self.sample_edits += 1
        self._has_edits = False
        self._was_interrupted = False
        self.dataset = self.study = self.last_study = self.sketch = self.groups = None
        self.notices.clear(but=_LASTING)  # what was said of the old samples no longer holds
        if self._is_paused:
            self._was_interrupted = True
        elif self.has_choice and with_sketch and self._is_worth_a_sketch:
            self.submit(self._sketcher, _SKETCH_OPTIONS, lambda inputs: partial(sketch_of, inputs))
        elif self.has_choice:
            self._read()
        self.changed.emit()

    @property
    def _is_worth_a_sketch(self) -> bool:
        is_plain = not (self.has_level or any(self.state[name] for name in _BEYOND_A_SKETCH))
        layer = self.state.layer()
        return is_plain and not has_polygons(layer) and layer.featureCount() > _QUICK_TO_FIT

    def _read(self) -> None:
        if self.is_series:
            self.submit(self._reader, (*DATA_OPTIONS, *_GROUPING), lambda inputs: partial(Groups.read, inputs))
        else:
            self.submit(self._reader, DATA_OPTIONS, lambda inputs: partial(dataset_of, inputs))

    def _take_sketch(self, sketch: Sketch | None) -> None:
        """The reading has waited, since two threads of Python would only slow each other."""
        self.sketch = sketch
        self._read()
        self.changed.emit()

    def pause(self, is_paused: bool) -> None:
        """A closed window should not read and fit again at every edit of its layer."""
        self._is_paused = is_paused
        if not is_paused and self._was_interrupted:
            self.reload()

    def _take_dataset(self, dataset: Dataset | Groups | None) -> None:
        if isinstance(dataset, Groups):
            self.groups = dataset
            self.slice = min(self.slice or 0, len(dataset.labels) - 1)
            self.notices.report("group", dataset.members[self.slice].messages)
            dataset = dataset.datasets[self.slice]
        self.dataset = dataset
        self.sketch = self.sketch if dataset else None
        self.state.units.follow(dataset.frame if dataset else None)
        self._fit()

    def _fit(self) -> None:
        self.study = None
        if self.dataset is None and self.has_choice and self._was_interrupted:
            self.reload()
            return
        kept = self._fitted_under = self.kept_fit
        self.notices.put("kept fit", *([kept.notice] if kept else []))
        if dataset := self.dataset:
            fit = self.groups.study_of if self.groups else study_of
            given = kept.parameters() if kept else {}
            self.submit(self._fitter, (*FIT_OPTIONS, *_GROUPING), lambda inputs: partial(fit, inputs, dataset), given)
        self.changed.emit()

    def record_fit(self) -> Values:
        """The changes that store the automatic model of a map which is made now."""
        if self.state["MODEL"] or self.kept_fit or self.is_series or not (self.study and self.dataset):
            return {}
        return {FITTED: record_of(saved_model(self.study.fit, self.dataset), self.state, FIT_OPTIONS)}

    def _take_study(self, study: Study | None) -> None:
        self.study = self.last_study = study
        self.sketch = None
        self.changed.emit()

    def cancel(self) -> None:
        self._edits.stop()
        self._was_interrupted = self._sketcher.is_busy or self._reader.is_busy
        self.sketch = None
        for worker in self._workers:
            worker.cancel()

    def shut_down(self) -> None:
        self._stop_watching()
        self._grid_timer.stop()
        self.cancel()
        for worker in self._workers:
            worker.shut_down()
