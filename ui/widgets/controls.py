"""The widget for each kind of setting, bound to the state."""

from __future__ import annotations

import math
from html import escape
from typing import Any, Callable, NamedTuple

from qgis import gui
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsMapLayerProxyModel,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import QtWidgets

from ...core.features import Feature
from ...core.runtime.formatting import typeable
from ...core.runtime.numerals import numerals
from ...core.runtime.translation import tr
from ...gis.options.group import Kind
from ...gis.reading.snapshots import ORIGIN_PROPERTY
from ...gis.space.labels import may_need_crs
from ...gis.writing.backdrops import SHEET_PROPERTY
from ...tools.catalogue import OPTIONS
from ...tools.common.features import why_unusable
from ...tools.common.parameters import crs_text
from ...tools.common.tables import PLACING
from ..state.guesses import has_polygons
from ..state.scopes import FIELD_KEYS, LAYER_KEYS, layer_with
from ..state.state import STORED_AS, State
from ..state.units import UnitBox
from .checklist import Checklist
from .extent import ExtentBox
from .placeholders import keep_placeholders_readable

# The layer filters moved in QGIS 3.34.
_FILTER = getattr(Qgis, "LayerFilter", None) or QgsMapLayerProxyModel.Filter
_FILTERS = getattr(Qgis, "LayerFilters", None) or QgsMapLayerProxyModel.Filters
_LAYER_FILTERS = {
    Kind.POINTS: _FILTER.PointLayer | _FILTER.LineLayer | _FILTER.NoGeometry,
    Kind.SAMPLES: _FILTER.PointLayer
    | _FILTER.LineLayer
    | _FILTER.PolygonLayer
    | _FILTER.NoGeometry
    | _FILTER.RasterLayer,
    Kind.ANY_SHAPES: _FILTER.PointLayer | _FILTER.LineLayer | _FILTER.PolygonLayer,
    Kind.LINES: _FILTER.LineLayer,
    Kind.LINES_OR_POLYGONS: _FILTER.LineLayer | _FILTER.PolygonLayer,
    Kind.POLYGONS: _FILTER.PolygonLayer,
    Kind.POINTS_OR_POLYGONS: _FILTER.PointLayer | _FILTER.PolygonLayer | _FILTER.NoGeometry,
    Kind.RASTER: _FILTER.RasterLayer,
}
_LONGEST_TEXT = 2**31 - 1  # Qt's own limit would cut a long list of ids
_FEWEST_CHARACTERS = 8  # that a combo box has room for


class Control(NamedTuple):
    widget: Any
    edited: list[Any]  # signals
    get: Callable[[], Any]
    show: Callable[[Any], None]


def is_table(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer):
        return False
    return layer.wkbType() == QgsWkbTypes.Type.NoGeometry or bool(layer.customProperty(ORIGIN_PROPERTY))


def tooltip(text: str) -> str:
    """As rich text, which Qt wraps."""
    return f"<p>{escape(text)}</p>"


def typed_number(text: str) -> float | str | None:
    """A number with a decimal point or comma. Other text is kept, so that the error can quote it."""
    if not text.strip():
        return None
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return text
    return number if math.isfinite(number) else text


def _typed_list(text: str) -> str:
    """Where the comma is the decimal mark, "1,5; 2,5" is two numbers. Without a semicolon, commas separate."""
    if ";" in text and numerals().decimal_mark == ",":
        text = text.replace(",", ".")
    return text.strip()


def workbench_of(widget: QtWidgets.QWidget) -> QtWidgets.QWidget:
    """While it is docked, a widget's window is all of QGIS."""
    while widget.objectName() != "krigingStudioWindow" and widget.parentWidget() is not None:
        widget = widget.parentWidget()
    return widget


def commit_typing(widget: QtWidgets.QWidget) -> None:
    """Make the text that is being typed in the workbench count. Menus, and buttons on macOS, take no focus."""
    for box in workbench_of(widget).findChildren(QtWidgets.QLineEdit):
        if box.isModified():
            box.editingFinished.emit()


def _shown(value: Any) -> str:
    if value is None or value == ():
        return ""
    return typeable(value) if isinstance(value, float) else str(value)


def _text(name: str, state: State) -> Control:
    kind = OPTIONS[name].kind
    widget = UnitBox()
    widget.setPlaceholderText(OPTIONS[name].when_empty)
    widget.setMaxLength(_LONGEST_TEXT)
    if measure := OPTIONS[name].measure:

        def show_unit(*details: object) -> None:
            widget.show_unit(state.units.of(measure, state["OUTPUT_CRS"]))

        show_unit()
        state.units.changed.connect(show_unit)
        state.changed.connect(show_unit)

    def get() -> Any:
        if kind == Kind.NUMBERS:
            return _typed_list(widget.text())
        if kind not in (Kind.NUMBER, Kind.INTEGER):
            return widget.text().strip()
        number = typed_number(widget.text())
        return round(number) if kind == Kind.INTEGER and isinstance(number, float) else number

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
        lambda value: widget.setLayer(state.project.mapLayer(value or "")),
    )


def _fields_for(name: str, state: State) -> QgsFields:
    layer = state.project.mapLayer(layer_with(name, state.values))
    return layer.fields() if isinstance(layer, QgsVectorLayer) else QgsFields()


def _missing(field: str) -> str:
    """A deleted field stays in its setting, since the edit may be undone, so it must stay in view."""
    return tr("{field} (missing)", field=field)


class FieldBox(gui.QgsFieldComboBox):
    """While it is empty it can show, in italics, the field that was found."""

    automatic = ""

    def show_automatic(self, field: str) -> None:
        self.automatic = field
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.currentField() or not self.automatic:
            super().paintEvent(event)
            return
        painter = QtWidgets.QStylePainter(self)
        font = painter.font()
        font.setItalic(True)
        painter.setFont(font)
        option = QtWidgets.QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.automatic
        painter.drawComplexControl(QtWidgets.QStyle.ComplexControl.CC_ComboBox, option)
        painter.drawControl(QtWidgets.QStyle.ControlElement.CE_ComboBoxLabel, option)
        painter.end()


def _field(name: str, state: State) -> Control:
    # It gets fields and no layer, or it would choose for itself when the layer's fields change.
    widget = FieldBox()
    widget.setAllowEmptyFieldName(True)

    def show(value: Any) -> None:
        fields = _fields_for(name, state)
        if value and value not in fields.names():
            gone = QgsField(value)
            gone.setAlias(_missing(value))
            fields.append(gone)
        if fields != widget.fields():
            widget.setFields(fields)
        widget.setCurrentIndex(1 + fields.names().index(value) if value else 0)

    return Control(widget, [widget.currentIndexChanged], widget.currentField, show)


def _several(name: str, state: State) -> Control:
    widget = Checklist()

    def show(value: Any) -> None:
        if OPTIONS[name].kind == Kind.FIELDS:
            items = {field: field for field in _fields_for(name, state).names()}
            items.update({field: _missing(field) for field in value if field not in items})
        elif OPTIONS[name].kind == Kind.LAYERS:
            drawable = [layer for layer in state.project.layerTreeRoot().layerOrder() if layer.isSpatial()]
            items = {layer.id(): layer.name() for layer in drawable if not layer.customProperty(SHEET_PROPERTY)}
        else:
            layers = state.project.mapLayers().items()
            items = {key: layer.name() for key, layer in layers if isinstance(layer, QgsRasterLayer)}
        widget.show_items(items, value)

    return Control(widget, [widget.edited], widget.chosen, show)


def _extent(name: str, state: State) -> Control:
    widget = ExtentBox()
    return Control(widget, [widget.edited], widget.text, widget.show_text)


def _crs(name: str, state: State) -> Control:
    widget = gui.QgsProjectionSelectionWidget()
    widget.setOptionVisible(gui.QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
    widget.setNotSetText(tr("automatic") if name in PLACING["TARGETS"] else tr("that of the samples"))
    return Control(
        widget,
        [widget.crsChanged],
        lambda: crs_text(widget.crs()) if widget.crs().isValid() else None,
        lambda value: widget.setCrs(QgsCoordinateReferenceSystem(value or "")),
    )


def _file(name: str, state: State) -> Control:
    widget = gui.QgsFileWidget()
    widget.setFilter(OPTIONS[name].file_filter)
    widget.lineEdit().setPlaceholderText(OPTIONS[name].when_empty)

    def show(path: str) -> None:
        if path != widget.filePath():
            widget.setFilePath(path)

    return Control(widget, [widget.fileChanged], widget.filePath, show)


_MAKERS = {
    Kind.FILE: _file,
    **dict.fromkeys(_LAYER_FILTERS, _layer),
    Kind.CHOICE: _choice,
    Kind.FLAG: _flag,
    Kind.FIELD: _field,
    Kind.FIELDS: _several,
    Kind.RASTERS: _several,
    Kind.LAYERS: _several,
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

    def take(*details: object) -> None:
        if not is_showing:
            state.update({key: control.get()})
            show()  # what counts may be other than what was typed: a default for an empty box, 3 for 2.6

    show()
    state.changed.connect(show)
    for signal in control.edited:
        signal.connect(take)
    control.widget.setObjectName(key)
    keep_placeholders_readable(control.widget)
    return control.widget


def control(name: str, state: State) -> Any:
    item = OPTIONS[name]
    follows: tuple[str, ...] = ("INPUT", "FIELD", item.layer)
    if name in (*LAYER_KEYS, *FIELD_KEYS):
        follows += ("layers",)  # not the others: a run that ends would wipe what is being typed
    widget = bind(_MAKERS.get(item.kind, _text)(name, state), STORED_AS.get(name, name), state, follows)
    widget.setObjectName(name)
    widget.setToolTip(tooltip(item.help))
    widget.setAccessibleName(item.label)
    if name in PLACING["TARGETS"]:
        _enable_for_unplaced(widget, name, state)
    else:
        _enable_if_usable(widget, name, state)
    return shrinkable(widget)


def _enable_if_usable(widget: Any, name: str, state: State) -> None:
    last_reason = ""

    def follow(*details: object) -> None:
        nonlocal last_reason
        reason = why_unusable(name, state.values.get, [Feature.ZONES] if has_polygons(state.layer()) else [])
        if reason != last_reason:
            last_reason = reason
            widget.setEnabled(not reason)
            widget.setToolTip(tooltip(reason or OPTIONS[name].help))

    follow()
    state.changed.connect(follow)


def _enable_for_unplaced(widget: Any, name: str, state: State) -> None:
    def follow(*details: object) -> None:
        layer = state.layer(OPTIONS[name].layer)
        lacks_crs = layer is not None and may_need_crs(layer)
        widget.setEnabled(is_table(layer) or (lacks_crs and OPTIONS[name].kind == Kind.CRS))

    follow()
    state.changed.connect(follow)


def shrinkable(widget: Any) -> Any:
    """A combo box would otherwise insist on the width of its longest item."""
    if isinstance(widget, QtWidgets.QComboBox):
        widget.setSizeAdjustPolicy(QtWidgets.QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        widget.setMinimumContentsLength(_FEWEST_CHARACTERS)
    return widget
