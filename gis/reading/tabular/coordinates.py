"""Where a table's rows are: which columns say so, and what their cells mean."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ....core.runtime.arrays import Array
from ....core.runtime.errors import KrigingError
from ....core.runtime.monitor import Monitor
from ....core.runtime.translation import tr, trn
from ..values import is_empty
from .angles import FULL_TURN, angle_of
from .candidates import likely_axes
from .columns import Column
from .layout import Sheet, listed_rows
from .limits import ROWS_A_STEP
from .names import Axes, counts_backwards, find_axes, has_minutes_apart, named_axes

_BOOKKEEPING = re.compile(r"\((\d+(?:[.,]\d+)?)\)|(\d+(?:[.,]\d+)?)-")  # negative numbers
_MOST_NAMED_COLUMNS = 40
_LONGEST_QUOTE = 60  # characters


def _not_found(sheet: Sheet, listing: str) -> KrigingError:
    text = tr(
        'No coordinates were found in "{table}". Choose its X field and Y field among: {fields}.',
        table=sheet.name,
        fields=listing,
    )
    if likely := likely_axes(sheet.names, sheet.columns):
        pairs = "; ".join(axes.label for axes in likely)
        text += " " + tr("By their values, these could be X and Y: {pairs}.", pairs=pairs)
    return KrigingError(text)


def choose_axes(sheet: Sheet, x: str, y: str, prefers_degrees: bool) -> Axes:
    """The columns that the user named, and for the others those that their names point to."""
    listing = ", ".join(sheet.names[:_MOST_NAMED_COLUMNS])
    for name in filter(None, (x, y)):
        if sheet.index_of(name) < 0:
            raise KrigingError(
                tr(
                    'The layer "{layer}" has no field "{field}". Its fields are: {fields}.',
                    layer=sheet.name,
                    field=name,
                    fields=listing,
                )
            )
    x, y = (name and sheet.names[sheet.index_of(name)] for name in (x, y))
    if x and y:
        return named_axes(x, y)
    found = find_axes(sheet.names, prefers_degrees)
    if x or y:
        found += find_axes(sheet.names, not prefers_degrees)
        partners = [axes for axes in found if axes.x == x or axes.y == y] or found
        return named_axes(x or partners[0].x, y or partners[0].y) if partners else Axes(x or y, x or y)
    if not found:
        raise _not_found(sheet, listing)
    if len(found) > 1:
        raise KrigingError(
            tr(
                '"{table}" has several pairs of coordinates: {pairs}. Choose its X field and Y field.',
                table=sheet.name,
                pairs="; ".join(axes.label for axes in found),
            )
        )
    if found[0].in_degrees and has_minutes_apart(found[0].y, sheet.names):
        raise KrigingError(
            tr('"{table}" has degrees and minutes in separate columns. Join them in one column.', table=sheet.name)
        )
    return found[0]


def _from_shapes(cells: list[Any], monitor: Monitor) -> Array:
    places = np.full((len(cells), 2), np.nan)
    for row, cell in enumerate(cells):
        if not row % ROWS_A_STEP:
            monitor.check()
        shape = QgsGeometry.fromWkt(str(cell).rpartition(";")[2])  # after PostGIS's "SRID=4326;"
        if shape.isEmpty():
            continue
        if shape.type() != QgsWkbTypes.GeometryType.PointGeometry or shape.constGet().nCoordinates() > 1:
            raise KrigingError(
                tr('The table holds shapes other than single points. Open it with "Add Delimited Text Layer".')
            )
        point = shape.vertexAt(0)
        places[row] = point.x(), point.y()
    return places


def _along(axis: int, name: str, column: Column, in_degrees: bool, monitor: Monitor) -> tuple[Array, bool]:
    """The coordinates, and whether most were written as angles."""
    if in_degrees and column.small is not None:
        numbers = column.small.copy()  # degrees have no thousands
    elif column.doubt:
        raise KrigingError(column.doubt)
    else:
        numbers = column.numbers.copy()
        if column.note:
            monitor.warn(column.note)
    plain = numbers[np.isfinite(numbers)]
    could_be_angles = in_degrees or not len(plain) or np.median(np.abs(plain)) <= FULL_TURN
    angles = 0
    for count, row in enumerate(np.flatnonzero(column.is_text)):
        if not count % ROWS_A_STEP:
            monitor.check()
        cell = str(column.cells[row])
        if negative := _BOOKKEEPING.fullmatch(cell):
            numbers[row] = -float((negative[1] or negative[2]).replace(",", "."))
        elif could_be_angles:
            numbers[row] = angle_of(cell, axis)
            angles += math.isfinite(numbers[row])
    if in_degrees and counts_backwards(name) and not (numbers < 0).any():
        monitor.warn(tr('"{field}" counts degrees west or south, so they were made negative.', field=name))
        numbers = -numbers
    return numbers, angles > len(plain)


def _account_for_gaps(places: Array, sheet: Sheet, axes: Axes, monitor: Monitor) -> None:
    is_lost = ~np.isfinite(places)
    rows = np.flatnonzero(is_lost.any(axis=1))
    if not len(rows):
        return
    columns = [sheet.columns[sheet.index_of(name)] for name in (axes.x, axes.y)]
    if 2 * len(rows) > len(places):
        cells = ((row, columns[is_lost[row].argmax()][row]) for row in rows)
        row, cell = next((item for item in cells if not is_empty(item[1])), (rows[0], ""))
        raise KrigingError(
            tr(
                'Most coordinates of "{table}" in {fields} are empty or unreadable, such as "{text}" in row {row}. '
                "Correct them, or choose another X field and Y field.",
                table=sheet.name,
                fields=axes.label,
                text=str(cell)[:_LONGEST_QUOTE],
                row=sheet.ids[row],
            )
        )
    monitor.warn(
        trn(
            '{count} row of "{table}" has empty or unreadable coordinates: {rows}.',
            '{count} rows of "{table}" have empty or unreadable coordinates: {rows}.',
            len(rows),
            table=sheet.name,
            rows=listed_rows([sheet.ids[row] for row in rows]),
        )
    )
    places[rows] = np.nan


def could_be_degrees(places: Array) -> bool:
    return bool(np.nanmedian(np.abs(places), axis=0).max() <= FULL_TURN)


def read_places(sheet: Sheet, columns: list[Column], axes: Axes, monitor: Monitor) -> tuple[Array, bool]:
    """Coordinates (n, 2), NaN for a row that has none, and whether they are longitudes and latitudes."""
    x, y = (columns[sheet.index_of(name)] for name in (axes.x, axes.y))
    in_degrees = axes.in_degrees
    if x is y:
        places = _from_shapes(x.cells, monitor)
    else:
        east, is_angle_east = _along(0, axes.x, x, in_degrees, monitor)
        north, is_angle_north = _along(1, axes.y, y, in_degrees, monitor)
        places = np.column_stack([east, north])
        in_degrees = in_degrees or (is_angle_east and is_angle_north)
    _account_for_gaps(places, sheet, axes, monitor)
    if in_degrees and not could_be_degrees(places):
        monitor.warn(tr("The values of {fields} are too large for degrees, so they are planar.", fields=axes.label))
        in_degrees = False
    return places, in_degrees
