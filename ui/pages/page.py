"""What the pages have in common."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from qgis.PyQt import QtWidgets

from ...core.runtime.translation import tr
from ..running.session import Session
from ..widgets.canvas import Canvas


class Page(QtWidgets.QWidget):
    """Works only while it is in view, and only on what has changed."""

    canvas: Any = None  # the plot that shows the selection
    side: Any = None  # the settings, which go under the plots in a narrow window and can be folded away
    needs_side = False  # it is of no use with them folded away
    stacked_shares = 3, 2  # of the height, for the plots and for the settings under them

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.state = session.state
        self._seen: dict[str, tuple] = {}
        session.changed.connect(self._follow)

    @property
    def shown_canvas(self) -> Any:
        """The plot that is exported."""
        return self.canvas

    def lay_out(self, layout: Any) -> None:
        """A row that ends in a side panel adapts to the window's width."""
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(layout)
        last = layout.itemAt(layout.count() - 1).widget()
        if isinstance(layout, QtWidgets.QHBoxLayout) and isinstance(last, QtWidgets.QScrollArea):
            self.side = last

    def arrange(self, is_narrow: bool, shows_side: bool) -> None:
        for canvas in self.findChildren(Canvas):
            canvas.set_compact(is_narrow)
        if self.side is None:
            return
        layout = self.layout()
        directions = QtWidgets.QBoxLayout.Direction
        layout.setDirection(directions.TopToBottom if is_narrow else directions.LeftToRight)
        plots, settings = self.stacked_shares if is_narrow else (1, 0)
        layout.setStretch(0, plots)
        layout.setStretchFactor(self.side, settings)
        self.side.setVisible(shows_side)

    def hasHeightForWidth(self) -> bool:
        return False  # or a page's wrapped text would push the window's other parts about

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _follow(self, *details: object) -> None:
        if self.isVisible():
            self.refresh()

    def refresh(self) -> None:
        raise NotImplementedError

    def is_new(self, topic: str, *inputs: Any, names: Iterable[str] = ()) -> bool:
        """Whether some objects and settings differ from the last time that this was asked about the topic."""
        key = (*inputs, *(self.state[name] for name in names))
        old = self._seen.get(topic)
        self._seen[topic] = key
        return old != key

    def forget(self) -> None:
        """After a cancel, work that was skipped as done must be asked for again."""
        self._seen.clear()

    @property
    def waiting_text(self) -> str:
        if not self.session.has_choice:
            return tr("Choose a layer and a field above.")
        return tr("Working…") if self.session.is_busy else tr("Nothing to show. See the findings below.")
