"""The manual that ships with the plugin, shown with no browser and no network."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices, QImage, QTextCharFormat, QTextCursor, QTextDocument, QTextTable

from ...core.runtime.translation import tr
from ..widgets.blocks import button, chooser, column, row

FOLDER = Path(__file__).resolve().parents[2] / "docs"
START = "tutorial.md"
PAGE_PLACES = tuple(
    f"{START}#{anchor}"
    for anchor in ("1-map", "2-explore", "3-variogram", "4-validate", "5-details", "6-compare", "7-more")
)
TOOL_PLACES = {
    "predict": "amounts.md",
    "series": "offices.md#a-year-of-daily-maps",
    "fill": "holes.md",
    "sheet": "offices.md#map-sheets",
    "profile": "methods.md#profiles",
    "support": "algorithms.md#support-change-of-support",
    "regression": "methods.md#regression",
    "factorial": "methods.md#factorial-kriging-and-zones",
    "classify": "methods.md#factorial-kriging-and-zones",
    "indicator": "exceedance.md",
    "simulate": "amounts.md",
    "design": "exceedance.md#where-to-sample-next",
}
_FIRST_FILES = (START, "tasks.md")
_SIZE_IN_LINES = 56, 40
_PICTURE_MARGIN = 60  # pixels, for the margins and a scroll bar
_PAGE_MARGIN = 14  # pixels
_CELL_PADDING = 4  # pixels
# It is a printed page, like its pictures. Qt fixes the colours of imported text, whatever the theme.
_STYLE = "QTextBrowser { background: white; color: #222 }"
_LINK_COLOUR = "#0b5cad"
_RULE_COLOUR = "#bbbbbb"


def anchor_of(heading: str) -> str:
    """As on GitHub, so that the same links work there."""
    return re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")


def _blocks(document: QTextDocument) -> Iterator[Any]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def runs_of(document: QTextDocument) -> list[tuple[QTextCursor, Any]]:
    """Each stretch of text that has one format: a cursor that selects it, and the format."""
    runs = []
    for block in _blocks(document):
        for stretch in block.textFormats():
            cursor = QTextCursor(block)
            cursor.setPosition(block.position() + stretch.start)
            cursor.setPosition(cursor.position() + stretch.length, QTextCursor.MoveMode.KeepAnchor)
            runs.append((cursor, QTextCharFormat(stretch.format)))
    return runs


def _title_of(file: Path) -> str:
    return file.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


class Manual(QtWidgets.QDialog):
    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent, objectName="manual", windowTitle=tr("Kriging Studio manual"))
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.place = ""
        self.anchors: set[str] = set()
        self._history: list[tuple[str, int]] = []  # with how far each was scrolled
        names = sorted(file.name for file in FOLDER.glob("*.md"))
        self._files = [name for name in _FIRST_FILES if name in names]
        self._files += [name for name in names if name not in _FIRST_FILES]
        titles = [_title_of(FOLDER / name) for name in self._files]
        self._contents = chooser("manual_contents", titles, tr("The chapters of the manual."), self._choose)
        self._back = button("manual_back", tr("Back"), tr("Return to the last place."), self._go_back)
        self._search = QtWidgets.QLineEdit(objectName="manual_search", placeholderText=tr("Find in this chapter"))
        self._search.returnPressed.connect(self._find)
        self.browser = QtWidgets.QTextBrowser(objectName="manual_text", openLinks=False, styleSheet=_STYLE)
        self.browser.anchorClicked.connect(self._follow_link)
        self.setLayout(column(row(self._back, (self._contents, 1), (self._search, 1)), (self.browser, 1)))
        self.layout().setContentsMargins(8, 8, 8, 8)
        width, height = (count * self.fontMetrics().height() for count in _SIZE_IN_LINES)
        room = self.screen().availableGeometry()
        self.resize(min(width, room.width()), min(height, room.height() - _PICTURE_MARGIN))

    def open_at(self, place: str) -> None:
        """A place is a file of the manual, with or without an anchor."""
        self.show()
        self.raise_()
        self.activateWindow()
        if self.place:
            self._history.append((self.place, self.browser.verticalScrollBar().value()))
        self._display(place)

    def _display(self, place: str) -> None:
        self.place = place
        name, _, anchor = place.partition("#")
        self._back.setEnabled(bool(self._history))
        if name not in self._files:
            self.browser.setPlainText(tr("The manual has no {name}. Install the plugin again.", name=name))
            return
        self._contents.setCurrentIndex(self._files.index(name))
        self.browser.clear()
        document = self.browser.document()
        document.setMarkdown((FOLDER / name).read_text(encoding="utf-8"))
        document.setDocumentMargin(_PAGE_MARGIN)
        editing = QTextCursor(document)
        editing.beginEditBlock()  # one layout for all the changes
        self._dress_runs(document)
        self._dress_blocks(document)
        self._dress_tables(document)
        editing.endEditBlock()
        self.browser.moveCursor(QTextCursor.MoveOperation.Start)
        self.browser.scrollToAnchor(anchor)

    def _dress_blocks(self, document: QTextDocument) -> None:
        self.anchors = set()
        for block in _blocks(document):
            cursor = QTextCursor(block)
            shape = block.blockFormat()
            shape.setNonBreakableLines(False)  # a long line of code would widen the whole page
            if shape.headingLevel():
                shape.setTopMargin(_PAGE_MARGIN)
                shape.setBottomMargin(_CELL_PADDING)
                anchor = anchor_of(block.text())
                self.anchors.add(anchor)
                mark = QTextCharFormat()
                mark.setAnchor(True)
                mark.setAnchorNames([anchor])
                cursor.movePosition(QTextCursor.MoveOperation.NextCharacter, QTextCursor.MoveMode.KeepAnchor)
                cursor.mergeCharFormat(mark)
            cursor.setBlockFormat(shape)

    def _dress_runs(self, document: QTextDocument) -> None:
        for cursor, look in runs_of(document):
            if look.isImageFormat():
                cursor.setCharFormat(self._fitted(document, look.toImageFormat()))
            elif look.anchorHref():
                look.setForeground(QColor(_LINK_COLOUR))
                look.setFontUnderline(True)
                cursor.setCharFormat(look)

    def _fitted(self, document: QTextDocument, look: Any) -> Any:
        """Qt would neither fit a picture to the page nor scale it smoothly."""
        picture = QImage(str(FOLDER / look.name()))
        if not picture.isNull():
            width = min(picture.width(), self.width() - _PICTURE_MARGIN - _PAGE_MARGIN)
            look.setWidth(width)
            look.setHeight(width * picture.height() / picture.width())
            pixels = round(width * self.devicePixelRatioF())
            scaled = picture.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(look.name()), scaled)
        return look

    def _dress_tables(self, document: QTextDocument) -> None:
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setCellPadding(_CELL_PADDING)
                look.setCellSpacing(0)
                look.setBorder(1)
                look.setBorderCollapse(True)
                look.setBorderBrush(QColor(_RULE_COLOUR))
                table.setFormat(look)

    def _follow_link(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.open_at(f"{url.path() or self.place.partition('#')[0]}#{url.fragment()}")

    def _choose(self) -> None:
        name = self._files[self._contents.currentIndex()]
        if name != self.place.partition("#")[0]:
            self.open_at(name)

    def _go_back(self) -> None:
        place, scrolled = self._history.pop()
        self._display(place)
        self.browser.document().size()  # lays out the whole text, so that the scroll bar has its range
        self.browser.verticalScrollBar().setValue(scrolled)

    def _find(self) -> None:
        if not self.browser.find(self._search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self._search.text())
