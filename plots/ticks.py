"""Labels of ticks and counts, in the locale's marks."""

from __future__ import annotations

from typing import Any

from matplotlib.ticker import FuncFormatter, ScalarFormatter

from ..core.runtime.numerals import localised

_KILOMETRES_FROM = 10_000  # metres, as in texts


class LocalTicks(ScalarFormatter):
    """Matplotlib's usual labels. Its own `useLocale` would need the locale of the whole process to be set."""

    def __init__(self) -> None:
        super().__init__(useMathText=False, useLocale=False)

    def __call__(self, x: float, pos: int | None = None) -> str:
        return localised(super().__call__(x, pos))

    def get_offset(self) -> str:
        return localised(super().get_offset())


def distance_ticks(axis: Any, unit: str, longest: float) -> str:
    """Label an axis of distances without a power of ten. Gives the labels' unit: kilometres if metres run long."""
    is_long = unit == "m" and longest >= _KILOMETRES_FROM
    size = 1000 if is_long else 1

    def text(value: float, position: object) -> str:
        return localised(f"{value / size:.10g}").replace("-", "\N{MINUS SIGN}", int(value < 0))

    axis.set_major_formatter(FuncFormatter(text))
    return "km" if is_long else unit


def compact_tick(value: float, position: object) -> str:
    """A label for a narrow colour bar, which has no room for a shared power of ten."""
    if 1e6 <= abs(value) < 1e9:
        return localised(f"{value / 1e6:g}M")
    if 1e4 <= abs(value) < 1e6:
        return localised(f"{value / 1000:g}k")
    if 1e-3 < abs(value) < 1e4:
        return localised(f"{value:.8g}")
    return localised(f"{value:g}")


def compact_count(count: int) -> str:
    if count < 10_000:
        return localised(str(count))
    if count < 1_000_000:
        return localised(f"{count / 1e3:.0f}k")
    return localised(f"{count / 1e6:.0f}M")
