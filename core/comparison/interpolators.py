"""The usual alternatives to kriging, as maps and under cross-validation."""

from __future__ import annotations

import itertools
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.spatial import Delaunay, cKDTree
from scipy.special import xlogy

from ..runtime.arrays import Array, runs
from ..runtime.monitor import Monitor
from ..runtime.parallel import map_in_order
from ..runtime.translation import tr
from ..samples.duplicates import Duplicates, merge_duplicates
from ..samples.samples import Samples
from ..validation.baseline import cross_validate_inverse_distance, inverse_distance

SPLINE_NEIGHBOURS = 32
_BATCH = 1000  # splines that are solved together
_RIDGE = 1e-11  # keeps a spline's system regular where its samples lie on one line
_SMALL_FOLD = 200  # up to this size one search serves all the folds
_TRIANGULATED_WHOLE = 50_000  # samples; of more, only those near the targets are triangulated
_THIN = 1e-9  # width over length, below which places are on one line
_BESIDE_ANTIPODE = 1e-9


class Interpolator:
    """Of one variable. Repeated measurements are averaged, and directions are interpolated as vectors."""

    def __init__(self, samples: Samples) -> None:
        self.samples = samples

    @property
    def title(self) -> str:
        raise NotImplementedError

    @property
    def method(self) -> str:
        raise NotImplementedError

    def at(self, targets: Array, monitor: Monitor) -> Array:
        raise NotImplementedError

    def left_out(self, labels: Array, rows: Array, monitor: Monitor) -> Array:
        """Some rows, each predicted without those that have its label."""
        raise NotImplementedError


class InverseDistance(Interpolator):
    @cached_property
    def _evened(self) -> Samples:
        return replace(self.samples, points=self.samples.evened())

    @property
    def title(self) -> str:
        return tr("Inverse distance")

    @property
    def method(self) -> str:
        return tr("The nearest 12 samples, weighted by 1 / distance²")

    def at(self, targets: Array, monitor: Monitor) -> Array:
        return inverse_distance(self._evened, targets * self.samples.stretch)

    def left_out(self, labels: Array, rows: Array, monitor: Monitor) -> Array:
        return cross_validate_inverse_distance(self._evened, labels, rows)


class _Flat:
    """Distinct places on a plane, with a number for each."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        merged, self.rows = merge_duplicates(samples, Duplicates.AVERAGE)
        self.points = self.place(merged.points)
        self.values = samples.scale.transform.forward(merged.values)
        self.tree = cKDTree(self.points)

    @cached_property
    def _axes(self) -> Array:
        """The first points at the middle of the samples on the globe."""
        middle = self._samples.points.mean(axis=0)
        axes = np.linalg.svd(middle[np.newaxis])[2]
        return axes if axes[0] @ middle >= 0 else -axes

    def place(self, points: Array) -> Array:
        """The globe is projected stereographically, which keeps its Delaunay triangles."""
        if not self._samples.space.is_globe:
            return (points[:, :2] - self._samples.centre[:2]) / self._samples.diameter
        turned = points @ self._axes.T / np.linalg.norm(points, axis=1, keepdims=True)
        return turned[:, 1:] / np.maximum(1 + turned[:, :1], _BESIDE_ANTIPODE)

    def labelled(self, labels: Array) -> Array:
        merged = np.empty(len(self.points), int)
        merged[self.rows] = labels
        return merged

    def finished(self, values: Array) -> Array:
        return self._samples.scale.transform.backward(values)

    def nearest(self, targets: Array) -> Array:
        count = min(SPLINE_NEIGHBOURS, len(self.points))
        return self.tree.query(targets, range(1, count + 1))[1]

    def nearest_outside(self, labels: Array, rows: Array, monitor: Monitor) -> Array:
        """For each of some places, the nearest that have another label."""
        largest = int(np.bincount(labels).max())
        count = min(SPLINE_NEIGHBOURS, len(labels) - largest)
        if largest <= _SMALL_FOLD:
            found = self.tree.query(self.points[rows], range(1, count + largest + 1))[1]
            order = np.argsort(labels[found] == labels[rows, np.newaxis], axis=1, kind="stable")
            return np.take_along_axis(found, order[:, :count], axis=1)
        found = np.empty((len(rows), count), int)
        for label in np.unique(labels[rows]):
            monitor.check()
            inside = labels[rows] == label
            others = np.flatnonzero(labels != label)
            tree = cKDTree(self.points[others], balanced_tree=False)
            found[inside] = others[tree.query(self.points[rows[inside]], range(1, count + 1))[1]]
        return found


class _OnPlane(Interpolator):
    @cached_property
    def _flat(self) -> _Flat:
        return _Flat(self.samples)


def _splines_at_origin(offsets: Array, values: Array) -> Array:
    """Each through its own places (splines, places, 2), with the kernel r² log r and a plane (Duchon, 1977)."""
    count = offsets.shape[1]
    reach = np.abs(offsets).max(axis=(1, 2), keepdims=True)
    offsets = offsets / np.where(reach > 0, reach, 1)
    x, y = offsets.transpose(2, 0, 1)
    squares = (x[:, :, np.newaxis] - x[:, np.newaxis]) ** 2 + (y[:, :, np.newaxis] - y[:, np.newaxis]) ** 2
    # About the samples' middle, so that samples on one line give no slope across it.
    middle = offsets.mean(axis=1)
    plane = np.dstack([np.ones_like(x), offsets - middle[:, np.newaxis]])
    system = np.zeros((len(x), count + 3, count + 3))
    system[:, :count, :count] = xlogy(squares, squares)
    system[:, :count, count:] = plane
    system[:, count:, :count] = plane.transpose(0, 2, 1)
    system += np.diag([_RIDGE] * count + [0, -_RIDGE, -_RIDGE])
    to_origin = x**2 + y**2
    right = np.column_stack([xlogy(to_origin, to_origin), np.ones(len(x)), -middle])
    weights = np.linalg.solve(system, right[:, :, np.newaxis])[:, :count, 0]
    return (weights * values).sum(axis=1)


class ThinPlateSpline(_OnPlane):
    @property
    def title(self) -> str:
        return tr("Thin-plate spline")

    @property
    def method(self) -> str:
        return tr("Through the nearest {count} samples, with no smoothing", count=SPLINE_NEIGHBOURS)

    def _through(self, neighbours: Array, targets: Array) -> Array:
        offsets = self._flat.points[neighbours] - targets[:, np.newaxis]
        return _splines_at_origin(offsets, self._flat.values[neighbours])

    def at(self, targets: Array, monitor: Monitor) -> Array:
        flat = self._flat
        parts = []
        for places in np.array_split(flat.place(targets), len(targets) // _BATCH + 1):
            monitor.check()
            parts.append(self._through(flat.nearest(places), places))
        return flat.finished(np.concatenate(parts))

    def left_out(self, labels: Array, rows: Array, monitor: Monitor) -> Array:
        flat = self._flat
        places = flat.rows[rows]
        neighbours = flat.nearest_outside(flat.labelled(labels), places, monitor)
        batches = np.array_split(np.arange(len(rows)), len(rows) // _BATCH + 1)
        parts = map_in_order(
            lambda batch: self._through(neighbours[batch], flat.points[places[batch]]), batches, monitor, len(batches)
        )
        return flat.finished(np.concatenate(list(parts)))


def _triangulated(points: Array) -> Delaunay | None:
    """None if the places span no area."""
    if len(points) < 3:
        return None
    length, width = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return Delaunay(points) if width > _THIN * length else None


def _on_triangles(mesh: Delaunay | None, values: Array, targets: Array, nearest: Array) -> Array:
    """Linear within the triangles; elsewhere the value of the nearest place."""
    result = values[nearest]
    if mesh is None:
        return result
    triangles = mesh.find_simplex(targets)
    inside = triangles >= 0
    affine = mesh.transform[triangles[inside]]
    shares = np.einsum("nij,nj->ni", affine[:, :2], targets[inside] - affine[:, 2])
    weights = np.column_stack([shares, 1 - shares.sum(axis=1)])
    result[inside] = (weights * values[mesh.simplices[triangles[inside]]]).sum(axis=1)
    return result


class Triangulation(_OnPlane):
    """Outside the hull it takes the nearest sample. Leaving those places out would spare it the hardest ones."""

    def __init__(self, samples: Samples) -> None:
        super().__init__(samples)
        self._is_whole = len(samples) <= _TRIANGULATED_WHOLE

    @property
    def title(self) -> str:
        return tr("Triangulation")

    @property
    def method(self) -> str:
        return tr("Linear on Delaunay triangles (TIN); outside their hull, the nearest sample's value")

    def _among(self, places: Array, targets: Array) -> Array:
        points = self._flat.points[places]
        nearest = cKDTree(points).query(targets)[1]
        return _on_triangles(_triangulated(points), self._flat.values[places], targets, nearest)

    @cached_property
    def _mesh(self) -> Delaunay | None:
        mesh = _triangulated(self._flat.points)
        if mesh is not None:
            mesh.find_simplex(self._flat.points[:1])  # fills its tables before threads share it
        return mesh

    def at(self, targets: Array, monitor: Monitor) -> Array:
        flat = self._flat
        places = flat.place(targets)
        if self._is_whole:
            return flat.finished(_on_triangles(self._mesh, flat.values, places, flat.tree.query(places)[1]))
        parts = []
        for batch in np.array_split(places, len(places) // _BATCH + 1):
            monitor.check()
            parts.append(self._among(np.unique(flat.nearest(batch)), batch))
        return flat.finished(np.concatenate(parts))

    def left_out(self, labels: Array, rows: Array, monitor: Monitor) -> Array:
        """The hole that a fold leaves is filled by triangles among its rim, so folds that lie apart can go together."""
        flat = self._flat
        labels = flat.labelled(labels)
        places = flat.rows[rows]
        rims = self._rims(labels, places, monitor)
        rounds = _rounds_apart(labels, rims, np.unique(labels[places]))

        def predict(number: int) -> tuple[Array, Array]:
            is_out = rounds[labels] == number
            rim = np.unique(rims.col[is_out[rims.row]])
            inside = np.flatnonzero(is_out[places])
            return inside, self._among(rim[~is_out[rim]], flat.points[places[inside]])

        result = np.empty(len(rows), flat.values.dtype)
        for inside, values in map_in_order(predict, range(rounds.max() + 1), monitor, rounds.max() + 1):
            result[inside] = values
        return flat.finished(result)

    def _rims(self, labels: Array, places: Array, monitor: Monitor) -> coo_matrix:
        """Links from each place to those that may be corners of its triangle once its fold is out."""
        nearest = self._flat.nearest_outside(labels, places, monitor)
        mesh = self._mesh if self._is_whole else None
        if mesh is not None:
            nearest = nearest[:, :1]  # for a place so near another that the mesh lacks it
        starts, ends = np.repeat(places, nearest.shape[1]), nearest.ravel()
        if mesh is not None:
            first, joined = mesh.vertex_neighbor_vertices
            starts, ends = np.r_[starts, runs(np.diff(first))[0]], np.r_[ends, joined]
        return coo_matrix((np.ones(len(starts), bool), (starts, ends)), (len(labels),) * 2)


def _rounds_apart(labels: Array, links: coo_matrix, folds: Array) -> Array:
    """A round for each of some folds, such that no two of one round are linked. The other folds get -1."""
    rounds = np.full(labels.max() + 1, -1)
    touching = csr_matrix((links.data, (labels[links.row], labels[links.col])), (len(rounds),) * 2)
    touching += touching.T
    for fold in folds:
        taken = set(rounds[touching.indices[touching.indptr[fold] : touching.indptr[fold + 1]]].tolist())
        rounds[fold] = next(number for number in itertools.count() if number not in taken)
    return rounds


def interpolators_of(samples: Samples) -> list[Interpolator]:
    on_plane = [] if samples.space.has_level else [ThinPlateSpline(samples), Triangulation(samples)]
    return [InverseDistance(samples), *on_plane]
