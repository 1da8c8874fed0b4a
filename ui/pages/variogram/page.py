"""The Variogram page: the lags, the model, and what an edit does to the map."""

from __future__ import annotations

from functools import partial
from itertools import combinations_with_replacement
from typing import Any

from qgis.PyQt import QtWidgets

from ....core.comparison.families import Contender, compare_families
from ....core.fitting.expectation import Expectation
from ....core.fitting.plan import Fit
from ....core.kriging.drift import Trend
from ....core.model.cuts import Cut
from ....core.model.editing import Place, with_nugget
from ....core.model.structures import Model
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....core.values.transforms import TransformKind
from ....core.variogram.empirical import Variogram
from ....gis.options.group import names_of
from ....gis.options.inputs import Inputs
from ....gis.options.levels import LevelLagOptions
from ....gis.options.modelling import LagOptions, ModelOptions, SafeguardOptions
from ....plots.maps import draw_preview, update_preview
from ....plots.variogram import band_advice, draw_variogram
from ....tools.common.choices import lags_of, plan_of
from ...running.previewer import Previewer
from ...running.session import Session, Snapshot
from ...widgets.blocks import Folded, Table, button, chooser, column, form, row, side_panel
from ...widgets.canvas import Canvas
from ...widgets.controls import control, shrinkable, tooltip
from ...widgets.elided import Elided
from ..page import Page
from .dragging import ModelPlot
from .drawer import TableDrawer
from .ellipse import EllipsePlot
from .live_score import LiveScore
from .method_label import MethodLabel
from .model_editor import ModelEditor
from .rankings import candidate_rows, family_rows
from .views import VIEWS

_LAG_NAMES = names_of(LagOptions, LevelLagOptions)
_PLACED_BY_HAND = ("MODEL", "MODEL_FILE", "METHOD")
_BAND_PAUSE = 250  # milliseconds; until then the last band is rescaled
_PREVIEW_FROM = 48  # the width of the page, in lines of text, below which the plot needs all the room


def _explanation(fit: Fit) -> str:
    """An automatic choice names its transform. After an edit, the plot's units still need explaining."""
    if fit.candidates or fit.transform.kind == TransformKind.NONE:
        return fit.explanation
    units = tr("The variogram is that of the transformed values ({transform}).", transform=fit.transform.title)
    return f"{fit.explanation} {units}".strip()


class VariogramPage(Page):
    def __init__(self, session: Session, previewer: Previewer) -> None:
        super().__init__(session)
        self._previewer = previewer
        self.canvas = Canvas("variogram_plot")
        self._maps = Canvas("small_preview", laid_out=False, selects=False)
        self._maps.setToolTip(tooltip(tr("A coarse preview of the map, which follows every edit.")))
        self._score = LiveScore(session)
        self.plot = ModelPlot(self.canvas, self._locks)
        self.ellipses = EllipsePlot(self.canvas, self._locks)
        for plot in (self.plot, self.ellipses):
            plot.grabbed.connect(self._score.begin_drag)
            plot.edited.connect(self._take_dragged)
            plot.released.connect(self._end_drag)
        self._data: Any = None
        self._cut = Cut(Model())  # what the plot shows of the model
        self._worker = session.worker("variogram", self._take_data)
        self._band_worker = session.worker("band", self._take_band, _BAND_PAUSE)
        self._band_model: Model | None = None  # the last that a band was asked for
        self._ranker = session.worker("ranking", self._take_ranking)
        self._contenders: list[Model] = []
        self._view = chooser(
            "view", [view.title for view in VIEWS], tr("Other ways to look at the pairs of samples."), self.refresh
        )
        self._advice = Elided("advice", 2)
        self._explanation = Elided("explanation", 3)
        self._ranking = Table(
            "ranking", tr("Best first. In a comparison of families, click a row to use that model."), most_rows=5
        )
        self._why = button(
            "candidates", tr("Candidates"), tr("Show the models that were tried."), self._show_candidates
        )
        policy = self._why.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._why.setSizePolicy(policy)
        self._drawer = TableDrawer(self._ranking)
        self._lists_candidates = False
        self._ranking.itemSelectionChanged.connect(self._adopt)
        self.editor = ModelEditor(session)
        self._pairs: list[tuple[int, int]] = []
        self._pair = shrinkable(
            chooser(
                "pair", [], tr("Whose sills are shown: a variable's own, or the cross sills of two."), self._show_pair
            )
        )
        advice = tr("The model as text, to copy or paste. Values that you leave out are fitted.")
        self._text = QtWidgets.QLineEdit(objectName="model_text", toolTip=tooltip(advice))
        self._text.editingFinished.connect(self._typed)
        self._undo = button(
            "undo",
            tr("Undo"),
            tr("Take back the last change of the model (Ctrl+Z)."),
            self.state.undo,
            "/mActionUndo.svg",
        )
        plots = column(
            row(self._view, (self._advice, 1)),
            (row((column((self.canvas, 1), self._score), 3), (self._maps, 1)), 1),
            self._drawer,
            row((self._explanation, 1), self._why),
            self._text,
        )
        self.lay_out(row((plots, 1), self._panel()))
        previewer.changed.connect(self._follow)

    def _panel(self) -> Any:
        session = self.session
        add = button(
            "add_structure",
            tr("Add a structure"),
            tr("For variation at a second scale."),
            self.editor.add_structure,
            "/symbologyAdd.svg",
        )
        refit = button(
            "refit", tr("Refit"), tr("Fit every value that is not locked, by the chosen method."), session.refit
        )
        automatic = button(
            "automatic",
            tr("Choose for me"),
            tr("Let the plugin choose the whole model again."),
            session.choose_automatically,
        )
        compare = button(
            "compare", tr("Compare families"), tr("Fit every family, and rank them by cross-validation."), self._compare
        )
        fitting = column(row((control("METHOD", self.state), 1), refit), compare)
        if others := [name for name in names_of(ModelOptions) if name not in _PLACED_BY_HAND]:
            fitting.addLayout(form(self.state, others))
        self.method = MethodLabel(session)
        self._model_box = Folded(tr("Model"), column(self._pair, self.editor, add), self.state)
        return side_panel(
            self.method,
            self._model_box,
            Folded(tr("Fit"), fitting, self.state),
            Folded(tr("Safeguards"), form(self.state, names_of(SafeguardOptions)), self.state),
            Folded(tr("Lags"), form(self.state, _LAG_NAMES), self.state),
            row(automatic, self._undo),
            width=22,
        )

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._maps.setVisible(self.width() >= _PREVIEW_FROM * self.fontMetrics().height())

    def forget(self) -> None:
        super().forget()
        self._score.forget()
        self.method.forget()
        if not self._contenders:
            self._take_ranking(None)

    def _take_dragged(self, model: Model, continues: bool) -> None:
        self.session.set_model(self._cut.put_back(model), None, continues)

    def _locks(self) -> set[Place]:
        return self._cut.locks(self.session.locks)

    def _end_drag(self) -> None:
        self._score.end_drag()
        self._seen.pop("plot", None)  # the axes may have to grow now
        self.refresh()

    @property
    def _is_dragging(self) -> bool:
        return self.plot.is_dragging or self.ellipses.is_dragging

    @property
    def _unit(self) -> str:
        return self.session.dataset.frame.unit if self.session.dataset else ""

    def refresh(self) -> None:
        session = self.session
        self._list_views()
        view = VIEWS[self._view.currentIndex()]
        dataset = session.dataset
        study = session.last_study
        model = session.model
        if self.is_new("samples", dataset, view):
            self.plot.abandon()
            self.ellipses.abandon()
            self._score.end_drag()
        self._score.refresh()
        self._advice.setText(
            f"{view.advice} {band_advice()}" if view.has_band and model and not session.has_level else view.advice
        )
        self._list_pairs(dataset.samples.names if dataset else ())
        self.editor.refresh()
        families = " + ".join(item.name for item in model.structures) if model else ""
        self._model_box.summarise(families if self.state["MODEL"] else "")
        self._undo.setEnabled(self.state.can_undo)
        if not self._text.isModified():
            self._text.setText(session.rejected_text or (str(model) if model else self.state["MODEL"]))
            self._text.setCursorPosition(0)
        if study:
            self._explanation.setText(_explanation(study.fit))
        elif session.sketch:
            self._explanation.setText(tr("A first look at some of the samples. The real fit is on its way…"))
        else:
            self._explanation.setText(tr("Fitting…") if session.is_fitting else "")
        self._why.setVisible(bool(study and study.fit.candidates))
        if self._lists_candidates and self.is_new("candidates", study):
            rows = candidate_rows(study.fit, self._unit) if study and study.fit.candidates else []
            self._drawer.fill(rows, tr('Only an automatic model has candidates. Press "Choose for me" to get one.'))
        if not self._is_dragging:  # new lags would take the plot from under the pointer
            self._renew_data()
        self._draw(model)
        self._draw_maps()

    def _renew_data(self) -> None:
        session = self.session
        view = VIEWS[self._view.currentIndex()]
        dataset = session.dataset
        study = session.last_study
        model = session.model
        units = study and {**session.choices(study), "MODEL": None}  # what the residuals depend on
        if self.is_new("ranking", dataset, units):
            self._ranker.cancel()
            self._take_ranking(None)
        trend = study.fit.trend if study else Trend(effects=())
        if self.is_new("data", dataset, units, trend.effects is None, view, names=_LAG_NAMES):
            self._data = None
            self._band_model = model
            self._band_worker.cancel()
            self._worker.cancel()
            if dataset:

                def work(inputs: Inputs, monitor: Monitor) -> Any:
                    samples = study.fit.residuals if study else dataset.samples
                    found = view.compute(samples, lags_of(inputs), monitor)
                    if not view.has_band or samples.space.has_level:
                        return found
                    expectation = Expectation.of(samples, found, trend, monitor)
                    return expectation.with_band(model, monitor) if model else expectation

                session.submit(self._worker, ("INPUT", "FIELD", *_LAG_NAMES), lambda inputs: partial(work, inputs))

    def _list_views(self) -> None:
        """The last is only for samples with a level."""
        box = self._view
        last = len(VIEWS) - 1
        if self.session.has_level and box.count() == last:
            box.addItem(VIEWS[last].title)
        elif not self.session.has_level and box.count() > last:
            box.blockSignals(True)
            box.setCurrentIndex(box.currentIndex() % last)
            box.removeItem(last)
            box.blockSignals(False)

    def _list_pairs(self, names: tuple[str, ...]) -> None:
        if self.is_new("pairs", names):
            self._pair.clear()
            self._pairs = list(combinations_with_replacement(range(len(names)), 2))
            self._pair.addItems(
                [
                    " \N{MULTIPLICATION SIGN} ".join(names[index] for index in dict.fromkeys(pair))
                    for pair in self._pairs
                ]
            )
            self._pair.setVisible(len(names) > 1)

    def _show_pair(self) -> None:
        self.editor.pair = self._pairs[self._pair.currentIndex()] if self._pair.count() else (0, 0)
        self.editor.refresh()

    def _take_data(self, data: Any) -> None:
        self._data = data
        self._draw(self.session.model)

    def _take_band(self, expectation: Expectation | None) -> None:
        if expectation:
            self._take_data(expectation)

    def _renew_band(self, model: Model | None) -> None:
        if model and model != self._band_model and isinstance(self._data, Expectation):
            self._band_model = model
            self._band_worker.submit(partial(self._data.with_band, model))

    def _draw(self, model: Model | None) -> None:
        if self._is_dragging:
            return
        data = self._data
        dataset = self.session.dataset
        view = VIEWS[self._view.currentIndex()]
        draw = view.draw
        if (sketch := self.session.sketch) and view is VIEWS[0]:
            if self.is_new("plot", id(sketch)) or not self.canvas.drawing:
                self.canvas.show_drawing(
                    lambda figure: draw_variogram(figure.add_subplot(), sketch.variogram, sketch.model, sketch.unit)
                )
            return
        self._renew_band(model)
        if not self.is_new("plot", id(data), data is None and self.waiting_text, model) and self.canvas.drawing:
            return
        has_nugget = draw is None and isinstance(data, (Expectation, Variogram))
        if model:
            self._cut = Cut(with_nugget(model) if has_nugget else model, view.is_along_level)
            model = self._cut.model if self._cut.model.structures else None
        if data is None or dataset is None:
            self.canvas.show_text(self.waiting_text)
        elif has_nugget:
            self.plot.show(data, model, None if view.is_along_level else dataset.frame.unit)
        elif draw is None:
            surface, cutoff = data
            self.ellipses.show(surface, cutoff, model, dataset.frame.unit)
        elif isinstance(data, Expectation):
            self.canvas.show_drawing(lambda figure: draw(figure, data.variogram, model, dataset.frame.unit, data))
        else:
            self.canvas.show_drawing(lambda figure: draw(figure, data, model, dataset.frame.unit))

    def _draw_maps(self) -> None:
        preview = None if self.state["DRIFT_FIELDS"] else self._previewer.request()  # fields cannot be mapped
        if self.is_new("maps", preview) and preview:
            drawing = partial(draw_preview, preview=preview, stacked=True)
            if self._maps.drawing and update_preview(self._maps.figure, preview):
                self._maps.drawing = drawing
                self._maps.draw_idle()
            else:
                self._maps.show_drawing(drawing)
        elif preview is None:
            self._maps.show_text("")

    def _typed(self) -> None:
        if self._text.isModified():
            self._text.setModified(False)
            self.session.set_model_text(self._text.text())
            self.refresh()

    def _compare(self) -> None:
        def work(snapshot: Snapshot, monitor: Monitor) -> list[Contender]:
            plan = snapshot.study.fit.settled(plan_of(snapshot.inputs, snapshot.dataset, monitor))
            return compare_families(snapshot.study.fit.capped, plan, monitor)

        self.session.submit_study(self._ranker, (), work)
        if self._ranker.is_busy:
            self._lists_candidates = False
            self._contenders = []
            self._drawer.fill([], tr("Working…"))
            self._drawer.show()

    def _take_ranking(self, contenders: list[Contender] | None) -> None:
        if self._lists_candidates:
            return
        self._contenders = []
        rows = family_rows(contenders, self._unit) if contenders else []
        self._drawer.fill(rows, tr('Press "Compare families" to rank them for these samples and settings.'))
        self._contenders = [contender.model for contender in contenders or []]

    def _show_candidates(self) -> None:
        self._drawer.setHidden(self._drawer.isVisible() and self._lists_candidates)
        self._ranker.cancel()
        self._contenders = []
        self._lists_candidates = True
        self._seen.pop("candidates", None)
        self.refresh()

    def _adopt(self) -> None:
        rows = self._ranking.selectionModel().selectedRows()
        if rows and self._contenders:
            self.session.set_model(self._contenders[rows[0].row()], ())
