"""The forms that a result can take."""

from enum import Enum, auto


class Form(Enum):
    RASTER = auto()
    LAYER = auto()
    TABLE = auto()
    MODEL = auto()
    REPORT = auto()
    NETCDF = auto()
    SHEET = auto()
    FOLDER = auto()  # the job names the files in it, and its other files stay
    NUMBER = auto()
    TEXT = auto()
