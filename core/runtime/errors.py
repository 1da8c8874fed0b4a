"""The exceptions that both front ends show to users as they are."""


class KrigingError(Exception):
    """A problem that the user can mend. The message names the cause and the fix."""


class ModelError(KrigingError):
    """A model text or model file that cannot be used."""


class CancelledError(KrigingError):
    """The user stopped the work."""
