"""Class colours, the colours of directions and the ways to spread a ramp, for plots and layers alike."""

from __future__ import annotations

from enum import IntEnum

# Okabe and Ito's set, which stays apart for colour-blind readers.
_COLOURS = ("0072b2", "e69f00", "009e73", "cc79a7", "56b4e9", "d55e00", "f0e442", "999999")
_DARKENING = 0.45  # of each further round

# Blue, green, yellow, red and back: the quarters differ in lightness or along blue to yellow, which most readers see.
CYCLE = ("#3b3f9e", "#2f86bd", "#45b8ac", "#a5d48a", "#f3e577", "#eba653", "#cf5d55", "#8c3884", "#3b3f9e")


class Stretch(IntEnum):
    """How a colour ramp is spread over a map's values."""

    AUTOMATIC = 0
    EVEN = 1
    QUANTILES = 2
    LOGARITHMIC = 3


def class_colour(index: int) -> str:
    """Darker on each further round of the set."""
    rounds, place = divmod(index, len(_COLOURS))
    divisor = 1 + _DARKENING * rounds
    channels = bytes.fromhex(_COLOURS[place])
    return "#" + bytes(int(channel / divisor) for channel in channels).hex()
