"""The exceptions that both front ends show to users as they are."""

from .remedies import Remedy


class KrigingError(Exception):
    """A problem that the user can mend. The message names the cause and the fix, unless a remedy is the fix."""

    def __init__(self, text: str, *remedies: Remedy) -> None:
        super().__init__(text)
        self.remedies = remedies


class ModelError(KrigingError):
    """A model text or model file that cannot be used."""


class CancelledError(KrigingError):
    """The user stopped the work."""
