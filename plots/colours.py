"""The colours of maps and of categories, for plots and layers alike. QGIS loads it at its start."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, IntEnum

from ..core.runtime.numerals import localised
from ..core.runtime.translation import tr

# Okabe and Ito's set, which stays apart for colour-blind readers.
_COLOURS = ("0072b2", "e69f00", "009e73", "cc79a7", "56b4e9", "d55e00", "f0e442", "999999")
_LIGHT_PART = 0.48  # of the ramp, for the classes below a limit
_DARK = 95  # of 255
_DARKENING = 0.45  # of each further round

Ramp = tuple[str, ...]


class Palette(Enum):
    """Ramps that darken as the values rise, so that they survive colour blindness and grey printing.

    All but the last are from Cynthia Brewer's ColorBrewer.
    """

    VALUES = ("#fbfdc8", "#e3f4b2", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494")
    ABOVE = ("#e44d22", "#c81e1e", "#8e0a2c", "#52042e")  # a limit; all darker than the colours below it
    UNCERTAINTY = ("#f7f5fa", "#dadaeb", "#bcbddc", "#9e9ac8", "#807dba", "#6a51a3", "#4a1486")
    PROBABILITY = ("#f3f8fb", "#fee8c8", "#fdbb84", "#fc8d59", "#d7301f", "#7f0000")
    SIGNED = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
    # Blue, green, yellow, red and back: the quarters differ in lightness or along blue to yellow.
    DIRECTIONS = ("#3b3f9e", "#2f86bd", "#45b8ac", "#a5d48a", "#f3e577", "#eba653", "#cf5d55", "#8c3884", "#3b3f9e")


CYCLE = Palette.DIRECTIONS.value


def colour_at(ramp: Ramp, share: float) -> str:
    place = share * (len(ramp) - 1)
    first = min(int(place), len(ramp) - 2)
    weight = place - first
    channels = zip(*(bytes.fromhex(colour[1:]) for colour in ramp[first : first + 2]))
    return "#" + bytes(round((1 - weight) * start + weight * end) for start, end in channels).hex()


def ink_on(colour: str) -> str:
    """Black or white, whichever shows better."""
    red, green, blue = bytes.fromhex(colour[1:])
    return "#000000" if 0.3 * red + 0.59 * green + 0.11 * blue > _DARK else "#ffffff"


def spread(ramp: Ramp, count: int, reach: float = 1.0) -> list[str]:
    """Colours at equal steps, from the ramp's start to a share of its length."""
    return [colour_at(ramp, reach * step / max(count - 1, 1)) for step in range(count)]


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


def break_text(value: float) -> str:
    """A round number with all its digits."""
    return localised(f"{value:.12g}")


@dataclass(frozen=True)
class Legend:
    """A class holds its upper break. The first and the last are open."""

    breaks: tuple[float, ...]
    ramp: Ramp
    limit: float | None = None  # one of the breaks
    step: float = 0.0  # if the breaks are evenly spaced
    names: tuple[str, ...] = ()  # in place of the ranges

    @property
    def labels(self) -> list[str]:
        if self.names:
            return list(self.names)
        texts = list(map(break_text, self.breaks))
        between = [tr("{lower} to {upper}", lower=lower, upper=upper) for lower, upper in zip(texts, texts[1:])]
        return [tr("up to {value}", value=texts[0]), *between, tr("over {value}", value=texts[-1])]

    @property
    def colours(self) -> list[str]:
        count = len(self.breaks) + 1
        if self.limit is None:
            return spread(self.ramp, count)
        below = self.breaks.index(self.limit) + 1
        above = count - below
        reach = min((above - 1) / (len(Palette.ABOVE.value) - 1), 1)
        return spread(self.ramp, below, _LIGHT_PART) + spread(Palette.ABOVE.value, above, reach)
