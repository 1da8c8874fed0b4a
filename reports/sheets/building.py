"""A sheet as a layout of a project."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from qgis import core

from ...gis.writing.backdrops import Backdrop
from .content import Page, Sheet, Sources
from .filling import fill_page
from .layers import layers_of
from .standard import Standard
from .template import Template

_MOST_EDITABLE = 12  # maps; each brings several layers into the project


def editable_pages(sheet: Sheet) -> Sequence[Page]:
    return sheet.pages[: max(_MOST_EDITABLE // sheet.maps_a_page, 1)]


def build_layout(
    project: core.QgsProject, sheet: Sheet, pages: Sequence[Page], sources: Sources, group: core.QgsLayerTreeGroup
) -> core.QgsPrintLayout:
    """The pages' layers join the project, in a group. The reference map is the first page's."""
    layout = core.QgsPrintLayout(project)
    layout.undoStack().blockCommands(True)
    design = Template(sheet.template, sheet.template_path) if sheet.template else Standard(sheet)
    is_one_map = sum(len(page.maps) for page in pages) == 1
    for page in pages:
        layers = [layers_of(sheet, page, drawn, sources) for drawn in page.maps]
        for drawn, own in zip(page.maps, layers):
            parent = group if is_one_map else group.addGroup(drawn.label)
            for layer in own.values():
                parent.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
        main = fill_page(design.add_page(layout, page), sheet, page, layers)
        if page is pages[0]:
            layout.setReferenceMap(main)
    layout.undoStack().blockCommands(False)
    return layout


def add_layout(project: core.QgsProject, sheet: Sheet, sources: Sources, name: str) -> core.QgsPrintLayout:
    """No layout of the user's is replaced, and its layers hide nothing on the canvas."""
    manager = project.layoutManager()
    names = (f"{name} ({number})" if number > 1 else name for number in count(1))
    name = next(free for free in names if manager.layoutByName(free) is None)
    group = project.layerTreeRoot().addGroup(name)
    group.setItemVisibilityChecked(False)
    under, over = (_in_project(backdrops, project) for backdrops in (sheet.under, sheet.over))
    layout = build_layout(project, replace(sheet, under=under, over=over), editable_pages(sheet), sources, group)
    group.setExpanded(False)
    layout.setName(name)
    manager.addLayout(layout)
    return layout


def _in_project(backdrops: Sequence[Backdrop], project: core.QgsProject) -> tuple[Backdrop, ...]:
    """A layer that was given by its path does not outlive the run."""
    return tuple(item for item in backdrops if item.layer is not None and project.mapLayer(item.layer.id()))
