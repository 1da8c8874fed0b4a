"""What the window assumes of a field until the user says otherwise."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsFeatureRequest, QgsVectorLayer, QgsWkbTypes

_LOOKED_AT = 500  # features
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[%/]")
_OF_AVERAGES = re.compile(
    r"%|/|pct|per(c\w*)?|rat(e|io)|share|mean|avg|average|med(ian)?|dens\w*|index|price|income|taux|moy\w*"
)
_OF_TOTALS = re.compile(r"tot(al)?|sum|count|pop(ulation)?|nb|num(ber)?")
_WIDE = 3  # the greatest count over the median; averages in whole numbers seldom spread so far


def has_polygons(layer: Any) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry


def looks_like_totals(layer: QgsVectorLayer, field: str) -> bool:
    """By its name, or else by whole numbers that differ widely."""
    words = [word.lower() for word in _WORD.findall(field)]
    if any(map(_OF_AVERAGES.fullmatch, words)) or layer.fields().lookupField(field) < 0:
        return False
    if any(map(_OF_TOTALS.fullmatch, words)):
        return True
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(_LOOKED_AT)
    cells = (feature[field] for feature in layer.getFeatures(request))
    numbers = sorted(cell for cell in cells if isinstance(cell, (int, float)))
    are_counts = bool(numbers) and numbers[0] >= 0 and all(number % 1 == 0 for number in numbers)
    return are_counts and numbers[-1] > _WIDE * numbers[len(numbers) // 2]
