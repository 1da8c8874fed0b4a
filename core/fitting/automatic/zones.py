"""The automatic form for samples that are zones: the point model whose means over their footprints are likeliest."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...runtime.arrays import Array
from ...runtime.monitor import Monitor
from ...samples.footprints import Footprints
from ...samples.samples import Samples
from ..maximum import typical_spacing
from . import form
from .blocks import Blocks, make_blocks
from .nested import Layout
from .priors import Dots, Noise
from .scoring import NOWHERE, BlockLikelihood

_MOST_BLOCKS = 24  # each costs many times what one of points does
# Zones hardly tell a nugget from a short range, and one that is too small makes their parts' intervals too narrow.
_NOISE = Noise(0.3, 1.0)


class ZoneLikelihood(BlockLikelihood):
    def __init__(self, footprints: Footprints, blocks: Blocks) -> None:
        super().__init__(footprints.centres, blocks)
        self._upper = first, second = np.triu_indices(blocks.rows.shape[1])
        ours, theirs = blocks.rows[:, first], blocks.rows[:, second]
        lags = footprints.blobs(0)[:, ours, :, np.newaxis] - footprints.blobs(1)[:, theirs, np.newaxis]
        self._products = form.lag_products(np.moveaxis(lags, 0, -1)).reshape(3, *ours.shape, -1)
        self._products[:, (ours < 0) | (theirs < 0)] = np.reshape([NOWHERE, 0.0, NOWHERE], (3, 1, 1))
        weights = footprints.weights
        self._weights = (weights[ours, :, np.newaxis] * weights[theirs, np.newaxis]).reshape(*ours.shape, -1)

    def _averaged(self, by_nodes: Array) -> Array:
        first, second = self._upper
        matrices = np.empty(self._is_padding.shape)
        matrices[:, first, second] = matrices[:, second, first] = np.einsum("bpn,bpn->bp", by_nodes, self._weights)
        return matrices


def layout_of_zones(samples: Samples, monitor: Monitor) -> Layout:
    zones = cast(Footprints, samples.zones).roughly()
    diameter = samples.diameter
    scaled = replace(zones, nodes=(zones.nodes - samples.centre) / diameter, spreads=zones.spreads / diameter**2)
    points = scaled.centres
    likelihood = ZoneLikelihood(scaled, make_blocks(points, monitor, most_blocks=_MOST_BLOCKS))
    no_dots = Dots(points[:0])  # they are those of the zones' means, not of the point model
    return Layout(
        likelihood, no_dots, diameter, typical_spacing(samples) / diameter, not samples.space.is_globe, _NOISE
    )
