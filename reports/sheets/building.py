"""A sheet as a layout of a project."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count

from qgis import core
from qgis.core import QgsCoordinateReferenceSystem as Crs

from .content import Page, Sheet
from .filling import drawn_extent, fill_page
from .layers import Sources, layers_of
from .standard import Standard
from .template import Template

MOST_EDITABLE = 12  # maps; each brings four layers into the project


def build_layout(
    project: core.QgsProject, sheet: Sheet, pages: Sequence[Page], sources: Sources, group: core.QgsLayerTreeGroup
) -> core.QgsPrintLayout:
    """The pages' layers join the project, in a group."""
    layout = core.QgsPrintLayout(project)
    layout.undoStack().blockCommands(True)
    design: Standard | Template | None = Template(sheet.template, sheet.template_path) if sheet.template else None
    for page in pages:
        layers = layers_of(page, sources)
        own = group if len(pages) == 1 else group.addGroup(page.values.title)
        for layer in layers:
            node = own.addLayer(project.addMapLayer(layer, False))
            node.setItemVisibilityChecked(layer is not layers.errors)
            node.setExpanded(False)
        own.setItemVisibilityChecked(page is pages[0])
        design = design or Standard(sheet, drawn_extent(layers.values, Crs.fromWkt(sheet.crs), project))
        fill_page(design.add_page(layout, page), sheet, page, layers)
    layout.undoStack().blockCommands(False)
    return layout


def add_layout(project: core.QgsProject, sheet: Sheet, sources: Sources, name: str) -> core.QgsPrintLayout:
    """No layout of the user's is replaced."""
    manager = project.layoutManager()
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    name = next(free for free in names if manager.layoutByName(free) is None)
    group = project.layerTreeRoot().insertGroup(0, name)
    layout = build_layout(project, sheet, sheet.pages[:MOST_EDITABLE], sources, group)
    layout.setName(name)
    manager.addLayout(layout)
    return layout
