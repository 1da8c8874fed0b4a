"""The choices on safeguards, numbered as Processing has them."""

from enum import IntEnum


class OutlierRule(IntEnum):
    AUTOMATIC = 0
    KEEP = 1
    LEAVE_OUT = 2
    HOLD = 3


class ErrorBars(IntEnum):
    AUTOMATIC = 0
    MODEL = 1
    LOCAL = 2


class Extrapolation(IntEnum):
    AUTOMATIC = 0
    MODEL = 1
    LEVEL = 2
