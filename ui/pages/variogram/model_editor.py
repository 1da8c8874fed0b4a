"""The model as boxes to type in, each with a lock."""

from __future__ import annotations

import math
from functools import partial
from typing import Any, Callable

from qgis.core import QgsApplication
from qgis.PyQt import QtWidgets

from ....core.model import editing
from ....core.model.editing import SHORT_RANGE, Place
from ....core.model.families import FAMILIES
from ....core.model.structures import Model, Structure
from ....core.runtime.errors import KrigingError
from ....core.runtime.formatting import rounded, typeable
from ....core.runtime.translation import tr
from ...running.session import Session
from ...widgets.controls import tooltip, typed_number

_FIRST_RATIO = 0.5  # of a structure that has just been made anisotropic
_NEW_RANGES_ACROSS = 6  # how often an added structure's range goes into the samples' diameter


def family_title(name: str) -> str:
    return {
        "nugget": tr("Nugget"),
        "spherical": tr("Spherical"),
        "exponential": tr("Exponential"),
        "gaussian": tr("Gaussian"),
        "matern": tr("Matérn"),
        "stable": tr("Stable"),
        "circular": tr("Circular"),
        "pentaspherical": tr("Pentaspherical"),
        "cubic": tr("Cubic"),
        "rational_quadratic": tr("Rational quadratic"),
        "cardinal_sine": tr("Cardinal sine"),
        "linear": tr("Linear"),
        "power": tr("Power"),
    }[name]


def _describe(structure: Structure, unit: str) -> dict[str, tuple[str, str]]:
    """The label and the advice for each value that a structure has."""
    if structure.is_nugget:
        return {
            "sill": (
                tr("Nugget"),
                tr("The jump at zero distance: measurement error, and variation too fine for the sampling."),
            )
        }
    rows = {"sill": (tr("Partial sill"), tr("How much of the variance this structure accounts for."))}
    if structure.is_bounded:
        rows["range"] = tr("Range"), tr("The distance beyond which samples are no longer alike.")
    else:
        rows["range"] = tr("Scale"), tr("The distance at which this structure reaches its partial sill. It rises on.")
    if shape := structure.family.shape:
        title = tr("Smoothness") if shape.name == "smoothness" else tr("Exponent")
        rows["shape"] = title, tr("Higher values give a smoother map.")
    if not structure.is_isotropic:
        rows["azimuth"] = tr("Azimuth"), tr("The direction of the longest range, in degrees clockwise from north.")
        rows["ratio"] = tr("Range ratio"), tr("The shortest range divided by the longest, between 0 and 1.")
        title = tr("Short range") if structure.is_bounded else tr("Short scale")
        rows[SHORT_RANGE] = title, tr("The distance at right angles to the azimuth. Typing it sets the ratio.")
    if structure.level_range:
        advice = tr(
            "The range along the level, in its unit or in days. Either range may be inf, for no change that way."
        )
        rows["level_range"] = tr("Level range"), advice
    for key, own_unit in {"range": unit, SHORT_RANGE: unit, "azimuth": "°"}.items():
        if key in rows and own_unit:
            title, advice = rows[key]
            rows[key] = f"{title} ({own_unit})", advice
    return rows


def _locked_by(place: Place) -> Place:
    """The short range shares the ratio's lock."""
    return (place[0], "ratio") if place[1] == SHORT_RANGE else place


def _lock_advice(key: str) -> str:
    if key == SHORT_RANGE:
        return tr("Lock the ratio. Lock the range too, to hold this distance.")
    return tr("Lock this value: refits and drags leave it alone.")


def _tool(name: str, icon: str, advice: str) -> Any:
    widget = QtWidgets.QToolButton(objectName=name, toolTip=tooltip(advice), autoRaise=True, accessibleName=advice)
    widget.setIcon(QgsApplication.getThemeIcon(icon))
    return widget


class ModelEditor(QtWidgets.QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.pair = (0, 0)  # which entry of the sill matrices is shown
        self._model: Model | None = None
        self._outline: object = None
        self._typed_values: dict[Place, float] = {}  # shown as they were typed; others are rounded
        self._boxes: dict[Place, tuple[Any, Any]] = {}
        self._grid = QtWidgets.QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(3)
        self._grid.setColumnStretch(1, 1)

    def refresh(self) -> None:
        model = self._session.model
        if model:
            model = editing.with_nugget(model)
        self._model = model
        structures = model.structures if model else ()
        unit = self._session.dataset.frame.unit if self._session.dataset else ""
        outline = unit, [(item.name, item.is_isotropic, bool(item.level_range)) for item in structures]
        if outline != self._outline:
            self._outline = outline
            self._build(structures, unit)
        for place, (box, lock) in self._boxes.items():
            if model and not box.isModified():
                value = editing.get_value(model, place, self.pair)
                box.setText(typeable(value if value == self._typed_values.get(place) else rounded(value)))
            lock.setChecked(_locked_by(place) in self._session.locks)
            lock.setIcon(QgsApplication.getThemeIcon("/locked.svg" if lock.isChecked() else "/unlocked.svg"))

    def _build(self, structures: tuple[Structure, ...], unit: str) -> None:
        self._boxes = {}
        while item := self._grid.takeAt(0):
            item.widget().blockSignals(True)
            item.widget().setObjectName("")
            item.widget().hide()
            item.widget().deleteLater()
        line = 0
        for index, structure in sorted(enumerate(structures), key=lambda entry: not entry[1].is_nugget):
            if not structure.is_nugget:
                self._add_heading(line, index, structure)
                line += 1
            for key, (title, advice) in _describe(structure, unit).items():
                box = QtWidgets.QLineEdit(objectName=f"{key}{index}", toolTip=tooltip(advice), accessibleName=title)
                box.editingFinished.connect(partial(self._typed, (index, key), box))
                lock = _tool(f"lock_{key}{index}", "/unlocked.svg", _lock_advice(key))
                lock.setCheckable(True)
                lock.clicked.connect(partial(self._toggle_lock, (index, key)))
                for place, widget in enumerate((QtWidgets.QLabel(title, toolTip=tooltip(advice)), box, lock)):
                    self._grid.addWidget(widget, line, place)
                self._boxes[index, key] = box, lock
                line += 1

    def _add_heading(self, line: int, index: int, structure: Structure) -> None:
        advice = tr("The curve's shape. Exponential suits rough fields, Gaussian very smooth ones; Matérn spans both.")
        family = QtWidgets.QComboBox(objectName=f"family{index}", toolTip=tooltip(advice))
        family.addItems([family_title(name) for name in FAMILIES])
        family.setCurrentIndex(list(FAMILIES).index(structure.name))
        family.currentIndexChanged.connect(
            lambda number: self._edit(lambda model: editing.set_family(model, index, list(FAMILIES)[number]))
        )
        advice = tr("Lets the range differ with the direction. Refit to find the direction.")
        stretch = QtWidgets.QCheckBox(tr("Anisotropic"), objectName=f"anisotropic{index}", toolTip=tooltip(advice))
        stretch.setChecked(not structure.is_isotropic)
        stretch.toggled.connect(
            lambda on: self._edit(lambda model: editing.set_value(model, (index, "ratio"), _FIRST_RATIO if on else 1.0))
        )
        remove = _tool(f"remove{index}", "/symbologyRemove.svg", tr("Remove this structure."))
        remove.clicked.connect(partial(self._remove, index))
        for place, widget in enumerate((family, stretch, remove)):
            self._grid.addWidget(widget, line, place)

    def _edit(self, change: Callable[[Model], Model], locks: set[Place] | None = None) -> None:
        if self._model:
            try:
                self._session.set_model(change(self._model), locks)
            except KrigingError as error:
                self._session.notices.fail("model", error)
            self.refresh()

    def _typed(self, place: Place, box: Any) -> None:
        if box.isModified():
            box.setModified(False)
            is_endless = box.text().strip().lower() == "inf" and place[1] in ("range", "level_range")
            value = math.inf if is_endless and self._session.has_level else typed_number(box.text())
            if isinstance(value, float):
                self._typed_values[place] = value
                self._edit(lambda model: editing.set_value(model, place, value, self.pair))
            else:
                self._session.notices.fail("model text", KrigingError(tr('"{text}" is not a number.', text=box.text())))
                self.refresh()

    def _toggle_lock(self, place: Place, *details: object) -> None:
        self._edit(lambda model: model, self._session.locks ^ {_locked_by(place)})

    def _remove(self, index: int, *details: object) -> None:
        before = {(other, key) for other, key in self._session.locks if other < index}
        after = {(other - 1, key) for other, key in self._session.locks if other > index}
        self._edit(lambda model: editing.remove_structure(model, index), before | after)

    def add_structure(self) -> None:
        if dataset := self._session.dataset:
            samples = dataset.samples
            extents = samples.diameter, samples.columns.extent if samples.space.has_level else 0.0
            self._edit(lambda model: editing.add_structure(model, *(extent / _NEW_RANGES_ACROSS for extent in extents)))
