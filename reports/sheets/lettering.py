"""Text on a layout, across versions of QGIS."""

from __future__ import annotations

import re
from html import escape
from typing import Any

from qgis.core import QgsLayoutItemLabel, QgsLayoutItemLegend, QgsLegendStyle, QgsTextFormat
from qgis.PyQt.QtCore import QLocale, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont, QFontDatabase, QFontMetricsF

from ...core.runtime.numerals import numerals

INK = QColor("#222222")
_MILLIMETRES_A_POINT = 25.4 / 72
_MEASURED_PIXELS = 100  # small fonts would be measured with their hinting
_SLACK = 0.93  # of a label's box: the layout wraps a little differently
_SMALLEST = 5.0  # points
_STEP = 0.25


def font(size: float, is_bold: bool = False) -> QFont:
    found = QFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.GeneralFont).family())
    found.setPointSizeF(size)
    found.setBold(is_bold)
    return found


def text_format(size: float, is_bold: bool = False) -> QgsTextFormat:
    found = QgsTextFormat.fromQFont(font(size, is_bold))
    found.setColor(INK)
    return found


def set_font(item: Any, size: float, is_bold: bool = False) -> None:
    """Of a label, a scale bar or a legend's style. Newer versions take formats in place of fonts."""
    if hasattr(item, "setTextFormat"):
        item.setTextFormat(text_format(size, is_bold))
    else:
        item.setFont(font(size, is_bold))


def set_legend_font(
    legend: QgsLayoutItemLegend, part: QgsLegendStyle.Style, size: float, is_bold: bool = False
) -> None:
    style = legend.style(part)
    set_font(style, size, is_bold)
    legend.setStyle(part, style)


def set_text(label: QgsLayoutItemLabel, text: str) -> None:
    """A label would run what stands between [% and %], and put the date for $CURRENT_DATE."""
    if label.mode() == QgsLayoutItemLabel.Mode.ModeHtml:
        text = escape(text).replace("\n", "<br>")
    label.setText(re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", text))


def fit_text(label: QgsLayoutItemLabel, text: str, size: float, is_bold: bool = False) -> None:
    """In the largest letters up to a size that leave all of it in view."""
    measured = font(size, is_bold)
    measured.setPixelSize(_MEASURED_PIXELS)
    metrics = QFontMetricsF(measured)
    while size > _SMALLEST:
        pixels = _SLACK * _MEASURED_PIXELS / (size * _MILLIMETRES_A_POINT)
        box = QRectF(0, 0, label.rect().width() * pixels, label.rect().height() * pixels)
        needed = metrics.boundingRect(box, int(Qt.TextFlag.TextWordWrap), text)
        if needed.height() <= box.height() and needed.width() <= box.width():
            break
        size -= _STEP
    set_font(label, size, is_bold)


def grouped(text: str) -> str:
    """With the locale's mark between thousands. QGIS leaves it out by default, which suits a table but not print."""
    marks = numerals()
    separator = marks.group_separator or QLocale().groupSeparator()
    if separator == marks.decimal_mark:
        separator = "\N{NO-BREAK SPACE}"
    whole_number = rf"(?<![\d{re.escape(marks.decimal_mark)}])\d{{4,}}"
    return re.sub(whole_number, lambda found: f"{int(found[0]):,}".replace(",", separator), text)
