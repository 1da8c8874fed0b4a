"""The Compare page."""

from __future__ import annotations

from ..runner import Runner
from ..session import Session
from .page import Page


class ComparePage(Page):
    def __init__(self, session: Session, runner: Runner) -> None:
        super().__init__(session)

    def refresh(self) -> None:
        pass
