"""The one page of a raster: a part of it filled, its variogram, and the settings."""

from __future__ import annotations

from functools import partial
from typing import Any

from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr
from ....gis.options.holes import HoleOptions
from ....gis.options.inputs import Inputs
from ....plots.excerpt import Excerpt, draw_excerpt
from ....tools.catalogue import TOOLS
from ....tools.fill.bands import excerpt_of, filling_of, inventory_of, raster_of
from ...running.runner import Runner, destinations_for
from ...running.session import Session
from ...widgets.blocks import Folded, form, label, row, side_panel
from ...widgets.canvas import Canvas
from ..page import Page

_TOOL = TOOLS["fill"]
_IN_VIEW = (*(name for name in HoleOptions.options() if name not in _TOOL.required), "MASK", "DRIFT_RASTERS")
_OF_THE_MODEL = ("MODEL", "METHOD", "TRANSFORM", "TREND", "ERROR_BARS", "CUTOFF")
_TOPIC = "fill"


def _excerpt(inputs: Inputs, monitor: Monitor) -> Excerpt:
    raster = raster_of(inputs, monitor)
    inventory = inventory_of(inputs, raster, raster.numbers(inputs[HoleOptions].band)[0], monitor)
    return excerpt_of(inputs, raster, filling_of(inputs, raster, inventory, monitor), monitor)


class FillPage(Page):
    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)
        self._runner = runner
        self._worker = session.worker(_TOPIC, self._show)
        self.plot = Canvas("fill_preview")
        self._verdict = label(name="fill_verdict")
        self._model = label(name="fill_model")
        self._folded = Folded(tr("Model"), form(self.state, _OF_THE_MODEL), self.state)
        self.lay_out(
            row((self.plot, 1), side_panel(self._verdict, form(self.state, _IN_VIEW), self._folded, self._model))
        )
        self.state.changed.connect(self._follow)

    def refresh(self) -> None:
        if self.state.raster is None or not self.is_new(_TOPIC, names=("INPUT", *_TOOL.options)):
            return
        self._show(None, tr("Working…"))
        self.session.notices.put(_TOPIC)
        try:
            inputs = self.session.inputs(self.state.parameters(_TOOL.options), _TOOL.required)
        except KrigingError as error:
            self._worker.cancel()
            self.session.notices.fail(_TOPIC, error)
            self._show(None)
            return
        self._worker.submit(partial(_excerpt, inputs))

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if self.state.raster is None or self._worker.is_busy:
            self._worker.cancel()
            self.session.notices.put(_TOPIC)
            self.forget()

    def _show(self, excerpt: Excerpt | None, instead: str = tr("Nothing to show. See the findings below.")) -> None:
        self._verdict.setText(excerpt.verdict if excerpt else "")
        self._model.setText(excerpt.model.text(3) if excerpt else "")
        if excerpt:
            self.plot.show_drawing(partial(draw_excerpt, excerpt=excerpt))
        else:
            self.plot.show_text(instead)

    def run(self) -> None:
        self._runner.start(_TOOL.id, destinations_for(_TOOL, ("OUTPUT", "OUTPUT_VARIANCE")))
