"""Further coordinates that part the two sides of a barrier.

The lengths of paths are no valid distances for a covariance. So each place keeps its x and y and gets a few more
coordinates e, and the straight distance in all of them, which is valid, stands for the way around. Two places that face
each other at the distance d, with a path of the length g between them, should have

    |e1 - e2| = sqrt(g^2 - d^2).

Among the fields that come near that, e is the flattest: it minimises those misfits plus the integral of its squared
gradient, in linear elements. Away from the barriers it levels off, and distances are those of the plane.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from ..runtime.arrays import Array, slices
from ..runtime.monitor import Monitor
from .mesh import Mesh

AXES = 4
_MOST_PAIRS = 600  # each costs a search for paths
_ZIGZAG = 1.08  # how much longer a path along the triangles' sides is than a straight one
_NOTABLE = 1.25  # a path this much longer than the straight way is a detour
_NEAR_SEARCH = 1 / 8  # of the samples' box: most paths are shorter
_SOURCES_A_SEARCH = 32
_PULL = 8.0  # of the misfits, against the gradient. With more, distances beside a barrier would stretch more.
_FAR_PARTNERS = 2
_SKIN = 2.0  # steps: every shore conducts like a strip this wide, or a narrow channel would take the whole jump
_ROUNDS = 25
_ANCHOR = 1e-9  # holds the constant that nothing else fixes


def _differences(pairs: Array, count: int) -> sparse.csr_matrix:
    rows = np.repeat(np.arange(len(pairs)), 2)
    return sparse.csr_matrix((np.tile([1.0, -1.0], len(pairs)), (rows, pairs.ravel())), (len(pairs), count))


def _lengths(mesh: Mesh, pairs: Array) -> Array:
    return np.linalg.norm(mesh.places[pairs[:, 0]] - mesh.places[pairs[:, 1]], axis=1)


def _thinned(mesh: Mesh, pairs: Array) -> tuple[Array, float]:
    """The shortest pair between any two squares of a grid, and the side of those."""
    pairs = pairs[np.argsort(_lengths(mesh, pairs), kind="stable")]
    side = mesh.step
    while True:
        squares = np.floor(mesh.places[pairs] / side) @ [2.0**20, 1.0]
        kept = np.unique(np.sort(squares, axis=1), axis=0, return_index=True)[1]
        if len(kept) <= _MOST_PAIRS:
            return pairs[kept], side
        side *= 1.25


def _paths(mesh: Mesh, pairs: Array, reach: float, monitor: Monitor) -> Array:
    """From each pair's first node to every pair's second; infinite if it was not found within a search."""
    edges = np.unique(
        np.sort(np.stack([mesh.triangles, np.roll(mesh.triangles, 1, axis=1)], -1).reshape(-1, 2)), axis=0
    )
    graph = sparse.csr_matrix((_lengths(mesh, edges), tuple(edges.T)), (len(mesh.places),) * 2)
    graph = graph + graph.T
    found = np.full((len(pairs), len(pairs)), np.inf)
    for number, limit in enumerate((_NEAR_SEARCH * reach, np.inf)):
        unknown = np.flatnonzero(np.isinf(found.diagonal()))
        for part in slices(len(unknown), _SOURCES_A_SEARCH):
            monitor.progress((number + part.start / len(unknown)) / 2)
            rows = unknown[part]
            found[rows] = dijkstra(graph, indices=pairs[rows, 0], limit=limit)[:, pairs[:, 1]]
    return found / _ZIGZAG


def _wanted_jumps(mesh: Mesh, reach: float, monitor: Monitor) -> tuple[Array, Array, Array]:
    """Pairs of nodes, how far apart their e should be, and their weights. Empty if no path makes a detour."""
    pairs = mesh.facing_pairs()
    pairs = pairs[mesh.parts[pairs[:, 0]] == mesh.parts[pairs[:, 1]]]
    if not len(pairs):
        return pairs, np.empty(0), np.empty(0)
    pairs, side = _thinned(mesh, pairs)
    paths = _paths(mesh, pairs, reach, monitor)
    straight = np.linalg.norm(mesh.places[pairs[:, :1]] - mesh.places[pairs[np.newaxis, :, 1]], axis=2)
    is_detour = np.isfinite(paths) & (paths > _NOTABLE * straight + mesh.step)
    if not is_detour.diagonal().any():
        return pairs[:0], np.empty(0), np.empty(0)
    # A few pairs from further apart keep the third arm of a comb from lying beside the first.
    lots = np.where(is_detour, np.random.default_rng(0).random(paths.shape) / (straight + side), 0)
    is_used = np.eye(len(pairs), dtype=bool) | (
        is_detour & (lots >= np.sort(lots)[:, [-min(_FAR_PARTNERS, len(pairs))]])
    )
    first, second = np.nonzero(is_used)
    path = paths[first, second]
    jumps = np.sqrt((path**2 - straight[first, second] ** 2).clip(0))
    weights = _PULL * side / (1 + _FAR_PARTNERS) / np.maximum(path, side)
    # Beyond the samples' own extent a larger jump changes no correlation, and would only stretch distances beside it.
    return np.column_stack([pairs[first, 0], pairs[second, 1]]), reach * np.tanh(jumps / reach), weights


def _stiffness(mesh: Mesh) -> sparse.csr_matrix:
    count = len(mesh.places)
    slopes = mesh.slopes
    entries = np.einsum("tia,tja,t->tij", slopes, slopes, mesh.areas)
    rows = np.broadcast_to(mesh.triangles[:, :, np.newaxis], entries.shape)
    inner = sparse.csr_matrix((entries.ravel(), (rows.ravel(), rows.swapaxes(1, 2).ravel())), (count, count))
    along = _differences(mesh.shores, count)
    skin = along.T @ sparse.diags(_SKIN * mesh.step / _lengths(mesh, mesh.shores)) @ along
    return inner + skin + _ANCHOR * sparse.identity(count)


def bend(mesh: Mesh, reach: float, monitor: Monitor) -> Array:
    """The e of each node, as (nodes, AXES); with no columns if none is needed. `reach` is the samples' extent."""
    pairs, jumps, weights = _wanted_jumps(mesh, reach, monitor.part(0, 0.6))
    if not len(pairs):
        return np.empty((len(mesh.places), 0))
    differences = _differences(pairs, len(mesh.places))
    pulls = differences.T @ sparse.diags(weights)
    matrix = (_stiffness(mesh) + pulls @ differences).tocsc()
    solver = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    # Each round keeps the jumps' directions and gives them their wanted sizes, as SMACOF does (de Leeuw, 1977).
    steps = np.random.default_rng(0).normal(size=(len(pairs), AXES))
    for number in range(_ROUNDS):
        monitor.progress(0.6 + 0.4 * number / _ROUNDS)
        sizes = np.linalg.norm(steps, axis=1, keepdims=True) + 1e-300
        bends = solver.solve(pulls @ (steps / sizes * jumps[:, np.newaxis]))
        steps = differences @ bends
    return bends
