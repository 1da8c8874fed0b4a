"""The widget for each kind of setting, bound to the state."""

from __future__ import annotations

import re
from html import escape
from typing import Any, Callable, NamedTuple

from qgis import gui
from qgis.core import Qgis, QgsCoordinateReferenceSystem, QgsMapLayerProxyModel, QgsRasterLayer, QgsRectangle
from qgis.PyQt import QtWidgets
from qgis.PyQt.QtCore import Qt

from ..core.translation import tr
from ..gis.options import Kind
from ..gis.parameters import crs_text
from ..gis.settings import OPTIONS
from .state import State

# The layer filters moved in QGIS 3.34.
_FILTER = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_FILTERS = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
_LAYER_FILTERS = {
    Kind.POINTS: _FILTER.PointLayer,
    Kind.POLYGONS: _FILTER.PolygonLayer,
    Kind.POINTS_OR_POLYGONS: _FILTER.PointLayer | _FILTER.PolygonLayer,
    Kind.RASTER: _FILTER.RasterLayer,
}


class Control(NamedTuple):
    widget: Any
    edited: list[Any]  # signals
    get: Callable[[], Any]
    show: Callable[[Any], None]


def tooltip(text: str) -> str:
    """As rich text, which Qt wraps."""
    return f"<p>{escape(text)}</p>"


def typed_number(text: str) -> float | str | None:
    """A number with a decimal point or comma. Other text is kept, so that the error can quote it."""
    try:
        return float(text.replace(",", ".")) if text.strip() else None
    except ValueError:
        return text


def _shown(value: Any) -> str:
    return (
        ""
        if value is None or value == ()
        else repr(value).removesuffix(".0")
        if isinstance(value, float)
        else str(value)
    )


def _text(name: str, state: State) -> Control:
    widget, is_number = gui.QgsFilterLineEdit(), OPTIONS[name].kind in (Kind.NUMBER, Kind.INTEGER)
    widget.setPlaceholderText(OPTIONS[name].when_empty)

    def get() -> Any:
        return typed_number(widget.text()) if is_number else widget.text().strip()

    return Control(widget, [widget.editingFinished, widget.cleared], get, lambda value: widget.setText(_shown(value)))


def _choice(name: str, state: State) -> Control:
    widget = QtWidgets.QComboBox()
    widget.addItems(OPTIONS[name].choices)
    return Control(widget, [widget.currentIndexChanged], widget.currentIndex, widget.setCurrentIndex)


def _flag(name: str, state: State) -> Control:
    return tick(QtWidgets.QCheckBox(OPTIONS[name].label))


def tick(box: Any) -> Control:
    return Control(box, [box.toggled], box.isChecked, lambda value: box.setChecked(bool(value)))


def _layer(name: str, state: State) -> Control:
    widget = gui.QgsMapLayerComboBox()
    widget.setAllowEmptyLayer(True)
    widget.setFilters(_FILTERS(_LAYER_FILTERS[OPTIONS[name].kind]))
    return Control(
        widget,
        [widget.layerChanged],
        lambda: widget.currentLayer().id() if widget.currentLayer() is not None else None,
        lambda value: widget.setLayer(state.layer(name)),
    )


def _parent_layer(name: str, state: State) -> Any:
    layer = state.layer(OPTIONS[name].layer)
    return state.layer() if layer is None and OPTIONS[name].layer == "SECONDARY_INPUT" else layer


def _field(name: str, state: State) -> Control:
    widget = gui.QgsFieldComboBox()
    widget.setAllowEmptyFieldName(True)

    def show(value: Any) -> None:
        if widget.layer() is not _parent_layer(name, state):
            widget.setLayer(_parent_layer(name, state))
        widget.setField(value or "")

    # The box also clears itself when its layer's fields change, which is no choice of the user's.
    widget.fieldChanged.connect(lambda field: state.update({name: field} if field else {}))
    return Control(widget, [widget.activated], widget.currentField, show)


def _several(name: str, state: State) -> Control:
    widget = gui.QgsCheckableComboBox()
    widget.setDefaultText(tr("none"))
    keys: list[str] = []

    def show(value: Any) -> None:
        if OPTIONS[name].kind == Kind.FIELDS:
            layer = _parent_layer(name, state)
            items = {} if layer is None else {field: field for field in layer.fields().names()}
        else:
            layers = state.project.mapLayers().items()
            items = {key: layer.name() for key, layer in layers if isinstance(layer, QgsRasterLayer)}
        if list(items) != keys:
            keys[:] = items
            widget.clear()
            widget.addItems(list(items.values()))
        for index, key in enumerate(keys):
            widget.setItemCheckState(index, Qt.CheckState.Checked if key in (value or ()) else Qt.CheckState.Unchecked)

    def get() -> list[str]:
        return [key for index, key in enumerate(keys) if widget.itemCheckState(index) == Qt.CheckState.Checked]

    return Control(widget, [widget.checkedItemsChanged], get, show)


def _extent(name: str, state: State) -> Control:
    widget = gui.QgsExtentWidget(None, gui.QgsExtentWidget.WidgetStyle.CondensedStyle)
    widget.setNullValueAllowed(True, tr("automatic"))

    def get() -> str | None:
        box, crs = widget.outputExtent(), widget.outputCrs()
        corners = ",".join(map(repr, (box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum())))
        return None if not widget.isValid() else f"{corners} [{crs_text(crs)}]" if crs.isValid() else corners

    def show(value: Any) -> None:
        if not value:
            widget.clear()
        elif value != get() and (parts := re.fullmatch(r"([^\[]+)(?:\[(.*)\])?", value)):
            left, right, bottom, top = map(float, parts[1].split(","))
            crs = QgsCoordinateReferenceSystem(parts[2] or "")
            widget.setOutputCrs(crs)
            widget.setOutputExtentFromUser(QgsRectangle(left, bottom, right, top), crs)

    return Control(widget, [widget.extentChanged, widget.validationChanged], get, show)


def _crs(name: str, state: State) -> Control:
    widget = gui.QgsProjectionSelectionWidget()
    widget.setOptionVisible(gui.QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    widget.setNotSetText(tr("that of the samples"))
    return Control(
        widget,
        [widget.crsChanged],
        lambda: crs_text(widget.crs()) if widget.crs().isValid() else None,
        lambda value: widget.setCrs(QgsCoordinateReferenceSystem(value or "")),
    )


_MAKERS = {
    **dict.fromkeys(_LAYER_FILTERS, _layer),
    Kind.CHOICE: _choice,
    Kind.FLAG: _flag,
    Kind.FIELD: _field,
    Kind.FIELDS: _several,
    Kind.RASTERS: _several,
    Kind.EXTENT: _extent,
    Kind.CRS: _crs,
}


def bind(control: Control, key: str, state: State, follows: tuple[str, ...] = ()) -> Any:
    """Keep a widget and a key of the state equal. `follows` are other keys that change what the widget offers."""
    is_showing = False

    def show(keys: set[str] | None = None) -> None:
        nonlocal is_showing
        if keys is None or keys & {key, *follows}:
            is_showing = True
            try:
                control.show(state[key])
            finally:
                is_showing = False

    show()
    state.changed.connect(show)
    for signal in control.edited:
        signal.connect(lambda *details: None if is_showing else state.update({key: control.get()}))
    control.widget.setObjectName(key)
    return control.widget


def control(name: str, state: State) -> Any:
    item = OPTIONS[name]
    widget = bind(_MAKERS.get(item.kind, _text)(name, state), name, state, ("INPUT", item.layer, "layers"))
    widget.setToolTip(tooltip(item.help))
    widget.setAccessibleName(item.label)
    return shrinkable(widget)


def shrinkable(widget: Any) -> Any:
    """A combo box would otherwise insist on the width of its longest item."""
    if isinstance(widget, QtWidgets.QComboBox):
        widget.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        widget.setMinimumContentsLength(8)
    return widget
