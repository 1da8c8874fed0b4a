"""Placeholders that can be read. QGIS's dark themes draw them grey on grey."""

from __future__ import annotations

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import QEvent, QObject
from qgis.PyQt.QtGui import QColor, QPalette

_LEAST_CONTRAST = 4.5  # as the Web Content Accessibility Guidelines ask of text
_TEXT_SHARES = (0.5, 0.6, 0.7, 0.8, 0.9)
_EVENTS = (QEvent.Type.Show, QEvent.Type.PaletteChange)


def contrast(first: QColor, second: QColor) -> float:
    def luminance(colour: QColor) -> float:
        red, green, blue = (channel**2.2 for channel in colour.getRgbF()[:3])
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    darker, lighter = sorted(map(luminance, (first, second)))
    return (lighter + 0.05) / (darker + 0.05)


def _faintest_readable(background: QColor) -> QColor:
    """The box's own text colour is no guide: QGIS makes it grey once the box has been cleared."""
    text = max(QColor("black"), QColor("white"), key=lambda colour: contrast(colour, background))
    for share in _TEXT_SHARES:
        channels = zip(text.getRgb()[:3], background.getRgb()[:3])
        colour = QColor(*(round(share * own + (1 - share) * behind) for own, behind in channels))
        if contrast(colour, background) >= _LEAST_CONTRAST:
            break
    return colour


class _Keeper(QObject):
    def __init__(self, box: QtWidgets.QLineEdit) -> None:
        super().__init__(box)
        box.installEventFilter(self)
        box.textChanged.connect(self._slant)
        self._slant(box.text())

    def _slant(self, text: str) -> None:
        """On a grey box a readable placeholder is nearly as dark as a value, so italics tell them apart."""
        font = self.parent().font()
        if font.italic() == bool(text):
            font.setItalic(not text)
            self.parent().setFont(font)

    def eventFilter(self, box: QObject, event: QEvent) -> bool:
        if event.type() in _EVENTS:
            palette = box.palette()
            roles = QPalette.ColorRole
            colour = _faintest_readable(palette.color(roles.Base))
            if colour != palette.color(roles.PlaceholderText):
                palette.setColor(roles.PlaceholderText, colour)
                box.setPalette(palette)
        return False


def keep_placeholders_readable(widget: QtWidgets.QWidget) -> None:
    boxes = [box for box in [widget, *widget.findChildren(QtWidgets.QLineEdit)] if isinstance(box, QtWidgets.QLineEdit)]
    # A box that QGIS made does not keep its Python children alive.
    widget.placeholder_keepers = [_Keeper(box) for box in boxes if box.placeholderText()]
