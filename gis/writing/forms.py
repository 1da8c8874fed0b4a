"""The forms that a result can take."""

from enum import Enum, auto


class Form(Enum):
    RASTER = auto()
    LAYER = auto()
    TABLE = auto()
    MODEL = auto()
    REPORT = auto()
    NUMBER = auto()
    TEXT = auto()
