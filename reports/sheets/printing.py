"""Sheets as PDF and PNG, a map at a time, so that memory stays bounded and QGIS stays alive between them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMarginsF, QSizeF
from qgis.PyQt.QtGui import QPageSize, QPainter, QPdfWriter

from ...core.runtime.monitor import Monitor
from ...gis.installation.about import NAME
from ...gis.writing.gdal_calls import not_written
from ...gis.writing.georeference import PagePlacing, describe
from .building import build_layout
from .content import Page, Sheet, Sources


@contextmanager
def _alone(sheet: Sheet, page: Page, sources: Sources, context: Any, dots_per_inch: int) -> Iterator[core.QgsLayout]:
    """In a project of its own. Its files are closed afterwards, or Windows could not move them."""
    project = core.QgsProject()
    project.setTransformContext(context)
    layout = None
    try:
        layout = build_layout(project, sheet, [page], sources, project.layerTreeRoot())
        layout.renderContext().setDpi(dots_per_inch)
        layout.renderContext().setTextRenderFormat(core.Qgis.TextRenderFormat.AlwaysText)
        layout.renderContext().setFlag(core.QgsLayoutRenderContext.Flag.FlagForceVectorOutput, True)
        yield layout
    finally:
        if layout is not None:
            sip.delete(layout)
        project.removeAllMapLayers()
        sip.delete(project)


class Printer:
    """Its layouts belong to the main thread."""

    def __init__(self, sheet: Sheet, context: core.QgsCoordinateTransformContext, dots_per_inch: int) -> None:
        self._sheet = sheet
        self._context = context
        self._dots_per_inch = dots_per_inch
        self._writer: QPdfWriter | None = None
        self._painter: QPainter | None = None
        self._placings: list[PagePlacing | None] = []  # of the pages of a PDF

    def add_to_pdf(self, path: str, page: Page, sources: Sources) -> None:
        with _alone(self._sheet, page, sources, self._context, self._dots_per_inch) as layout:
            exporter = core.QgsLayoutExporter(layout)
            for number, paper in enumerate(layout.pageCollection().pages()):
                size = (
                    layout.renderContext()
                    .measurementConverter()
                    .convert(paper.pageSize(), core.QgsLayoutSize().units())
                )
                exporter.renderPage(self._new_page(path, size.toQSizeF(), page.title), number)
                main = layout.referenceMap()
                self._placings.append(PagePlacing.of(main) if main.page() == number and self._sheet.crs else None)

    def _new_page(self, path: str, millimetres: QSizeF, title: str) -> QPainter:
        writer = self._writer = self._writer or QPdfWriter(path)
        writer.setPageSize(QPageSize(millimetres, QPageSize.Unit.Millimeter, "", QPageSize.SizeMatchPolicy.ExactMatch))
        writer.setPageMargins(QMarginsF())
        if self._painter is None:
            writer.setResolution(self._dots_per_inch)
            writer.setCreator(NAME)
            writer.setTitle(title)
            self._painter = QPainter(writer)
            self._painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
        else:
            writer.newPage()
        if not self._painter.isActive():
            raise not_written(path)
        return self._painter

    def close(self) -> None:
        if self._painter is not None and self._painter.isActive():
            self._painter.end()
        self._painter = None
        self._writer = None

    def describe_pdf(self, path: str, monitor: Monitor) -> None:
        """Once it is closed, and on any thread."""
        first = self._sheet.pages[0]
        metadata = {"TITLE": first.title, "AUTHOR": self._sheet.author, "SUBJECT": first.methods, "CREATOR": NAME}
        describe(path, metadata, self._sheet.crs, self._placings, monitor)

    def pictures_of(self, page: Page, sources: Sources) -> list[Any]:
        """One, unless a template has more pages."""
        with _alone(self._sheet, page, sources, self._context, self._dots_per_inch) as layout:
            exporter = core.QgsLayoutExporter(layout)
            numbers = range(layout.pageCollection().pageCount())
            return [exporter.renderPageToImage(number, dpi=self._dots_per_inch) for number in numbers]
