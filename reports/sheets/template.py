"""An office's own layout, repeated for each map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import core
from qgis.PyQt.QtCore import QPointF
from qgis.PyQt.QtXml import QDomDocument

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr
from .content import Page

_LARGEST = 50_000_000  # bytes; pictures may be embedded
_MAP_TYPE = str(int(core.QgsLayoutItemRegistry.ItemType.LayoutMap))


def _document(text: str) -> QDomDocument:
    document = QDomDocument()
    document.setContent(text)
    return document


def read_template(path: str) -> str:
    """On any thread, so that a fault does not wait for the maps."""
    try:
        is_small = Path(path).stat().st_size <= _LARGEST
        text = Path(path).read_text(encoding="utf-8-sig", errors="replace") if is_small else ""
    except OSError as error:
        raise KrigingError(
            tr("The template {path} cannot be read ({reason}). Choose it again.", path=path, reason=error.strerror)
        ) from error
    items = _document(text).elementsByTagName("LayoutItem")
    if not any(items.at(number).toElement().attribute("type") == _MAP_TYPE for number in range(items.count())):
        raise KrigingError(
            tr('{path} is no layout template with a map. Make one in a layout, with "Save as Template".', path=path)
        )
    return text


def _reading_context(path: str) -> core.QgsReadWriteContext:
    context = core.QgsReadWriteContext()
    context.setPathResolver(core.QgsPathResolver(path))  # a logo may lie beside the template
    return context


class Template:
    def __init__(self, text: str, path: str) -> None:
        self._text = text
        self._path = path
        self._pages_a_map = 0

    def add_page(self, layout: core.QgsLayout, page: Page) -> list[Any]:
        """A template may have several pages."""
        pages = layout.pageCollection()
        first = pages.pageCount()
        context = _reading_context(self._path)
        if not first:
            layout.loadFromTemplate(_document(self._text), context)
            self._pages_a_map = pages.pageCount()
            return [item for item in layout.items() if isinstance(item, core.QgsLayoutItem)]
        for number in range(self._pages_a_map):
            paper = core.QgsLayoutItemPage(layout)
            paper.setPageSize(pages.page(number).pageSize())
            pages.addPage(paper)
        before = set(layout.items())
        layout.loadFromTemplate(_document(self._text), context, False)
        items = [item for item in layout.items() if isinstance(item, core.QgsLayoutItem) and item not in before]
        shift = QPointF(0, pages.page(first).pos().y())
        for item in items:
            if not item.isGroupMember():  # a group moves its members
                item.attemptMoveBy(shift.x(), shift.y())
        return items
