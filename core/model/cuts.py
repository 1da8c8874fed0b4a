"""A model with levels, seen across the plane or along the level as a model of the plane. Edits of that carry back."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from .editing import Place
from .structures import Model, Structure


@dataclass(frozen=True)
class Cut:
    whole: Model
    is_along_level: bool = False

    @property
    def _indices(self) -> list[int]:
        """Of the structures that are not constant this way."""
        constant = (0, math.inf) if self.is_along_level else (math.inf,)
        return [
            index
            for index, item in enumerate(self.whole.structures)
            if item.is_nugget or (item.level_range if self.is_along_level else item.reach) not in constant
        ]

    def _seen(self, structure: Structure) -> Structure:
        if self.is_along_level and not structure.is_nugget:
            structure = replace(structure.with_reach(structure.level_range), azimuth=0.0, ratio=1.0)
        return replace(structure, level_range=0.0)

    @property
    def model(self) -> Model:
        return Model(tuple(self._seen(self.whole.structures[index]) for index in self._indices))

    def locks(self, of_whole: Collection[Place]) -> set[Place]:
        keys = {"sill": "sill", "level_range": "range"}
        return {
            (self._indices.index(index), keys[key] if self.is_along_level else key)
            for index, key in of_whole
            if index in self._indices and (key in keys or not self.is_along_level)
        }

    def put_back(self, edited: Model) -> Model:
        structures = list(self.whole.structures)
        for index, seen in zip(self._indices, edited.structures):
            if self.is_along_level:
                structures[index] = replace(structures[index], sill=seen.sill, level_range=seen.reach)
            else:
                structures[index] = replace(seen, level_range=structures[index].level_range)
        return Model(tuple(structures))
