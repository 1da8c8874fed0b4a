"""The usual name of the method that the settings amount to."""

from __future__ import annotations

from ....core.runtime.monitor import Monitor
from ....gis.options.group import names_of
from ....gis.options.mapping import BlockOptions, CellBlockOptions, SearchOptions
from ...running.session import Session, Snapshot
from ...widgets.elided import Elided

_NAMES = names_of(SearchOptions, BlockOptions, CellBlockOptions)
_PAUSE = 150  # milliseconds; the preview comes first


class MethodLabel(Elided):
    def __init__(self, session: Session) -> None:
        super().__init__("kriging_name", lines=2)
        self._session = session
        self._asked: object = None
        self._worker = session.worker("method", lambda name: self.setText(name or ""), _PAUSE)
        session.changed.connect(self._follow)

    def _follow(self) -> None:
        session = self._session
        key = session.study, [session.state[name] for name in _NAMES]
        if key == self._asked:
            return
        self._asked = key
        self._worker.cancel()
        if session.last_study is None:  # else the name stays meanwhile, or it would blink during a drag
            self.setText("")
        is_block = bool(session.state["BLOCK_SIZE"] or session.state["CELL_BLOCKS"])

        def name(snapshot: Snapshot, monitor: Monitor) -> str:
            return snapshot.study.method_name(monitor, is_block)

        session.submit_study(self._worker, _NAMES, name)

    def forget(self) -> None:
        """After a cancel, the name may be that of earlier settings."""
        self._asked = None
        self.setText("")
