import numpy as np
import pytest
from fields import scatter
from layers import MODEL, box, cell_centres, cells, make_layer, run
from numpy.testing import assert_allclose
from qgis.core import QgsGeometry, QgsPointXY, QgsVectorLayer
from scipy.spatial import ConvexHull

EVEN = scatter(500, 1)
FROM_CENTRE = np.hypot(*(EVEN - 500).T)
ALONG = np.linspace(0, 1000, 200)
TOWN = 300 + scatter(400, 2) / 12
# The samples, places that are sampled, and places that are not.
LAYOUTS = {
    "even": (EVEN, scatter(200, 3) * 0.9 + 50, [(-150, 500)]),
    "ring": (EVEN[(FROM_CENTRE > 260) & (FROM_CENTRE < 500)], [(500, 120), (880, 500)], [(500, 500), (0, 0)]),
    "corner": (EVEN[(EVEN < 400).any(axis=1)], [(200, 800), (800, 200)], [(620, 620)]),
    "islands": (np.r_[EVEN[:80], EVEN[80:160] + np.array([2500, 0])], [(500, 500), (3000, 500)], [(1750, 500)]),
    "lines": (np.vstack([np.c_[ALONG, 0 * ALONG + y] for y in range(0, 1001, 200)]), [(500, 100)], [(500, -200)]),
    "town in the country": (np.r_[EVEN[:60], TOWN], [(420, 340), (700, 700), (270, 340)], [(-400, 500)]),
    "stray": (np.r_[EVEN[:100], [(4000, 3000)]], [(500, 500)], [(2200, 1700), (1300, 1100)]),
    "straight": (np.c_[ALONG, ALONG / 2][::5], [(510, 255)], [(500, 400)]),
    "two": (EVEN[:2], [EVEN[:2].mean(axis=0)], []),
}


def clipped(points, crs="EPSG:28992", **parameters):
    layer = make_layer(points, crs, z=np.random.default_rng(0).normal(size=len(points)))
    return run("krige", INPUT=layer, FIELD="z", MODEL=MODEL, NEIGHBOURS=4, **parameters)


def outline(points, tmp_path, **parameters):
    layer = QgsVectorLayer(clipped(points, OUTPUT_AREA=str(tmp_path / "area.gpkg"), **parameters)["OUTPUT_AREA"])
    return next(layer.getFeatures()).geometry()


def holds(shape, places):
    return np.array([shape.contains(QgsGeometry.fromPointXY(QgsPointXY(*map(float, place)))) for place in places])


@pytest.mark.parametrize(("points", "inside", "outside"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_sampled_area_holds_the_samples_and_what_is_among_them(points, inside, outside, tmp_path):
    shape = outline(points, tmp_path, CLIP=1, CELL_SIZE=50)
    assert shape.isGeosValid()
    assert holds(shape, [*points, *inside]).all()
    assert not holds(shape, outside).any()


def test_the_convex_hull_is_scipy_s(tmp_path):
    points = LAYOUTS["corner"][0]
    assert outline(points, tmp_path, CLIP=2, CELL_SIZE=50).area() == pytest.approx(ConvexHull(points).volume)


def test_a_clip_only_empties_cells_and_applies_on_top_of_a_mask():
    points = LAYOUTS["ring"][0]
    mask = make_layer([box(0, 0, 500, 1000)], kind="Polygon")
    grid = {"EXTENT": "0,1000,0,1000", "CELL_SIZE": 20}
    whole = cells(clipped(points, **grid)["OUTPUT"])
    ring = cells(clipped(points, CLIP=1, **grid)["OUTPUT"])
    masked = cells(clipped(points, MASK=mask, **grid)["OUTPUT"])
    both = cells(clipped(points, CLIP=1, MASK=mask, **grid)["OUTPUT"])
    assert np.isfinite(whole).all()
    assert np.isnan(ring[25, 25])
    assert_allclose(ring[np.isfinite(ring)], whole[np.isfinite(ring)], rtol=1e-5)
    assert (np.isfinite(both) == np.isfinite(ring) & np.isfinite(masked)).all()


@pytest.mark.parametrize(
    ("parameters", "is_clipped"),
    [({}, False), ({"CLIP": 3}, True), ({"CLIP": 3, "EXTENT": "0,1000,0,1000"}, False)],
)
def test_scripts_get_the_whole_extent_and_the_automatic_clip_gives_way_to_a_given_one(parameters, is_clipped):
    assert np.isnan(cells(clipped(LAYOUTS["ring"][0], CELL_SIZE=50, **parameters)["OUTPUT"])).any() == is_clipped


@pytest.mark.parametrize(("west", "south", "size"), [(5, 60, 2), (175, -20, 10), (-180, -85, 360)])
def test_samples_in_degrees_are_all_on_the_clipped_map(west, south, size):
    points = LAYOUTS["corner"][0] / 1000 * [size, min(size, 170)] + [west, south]
    written = np.c_[(points[:, 0] + 180) % 360 - 180, points[:, 1]]
    path = clipped(written, "EPSG:4326", CLIP=1, CELL_SIZE=size / 80)["OUTPUT"]
    values = cells(path).ravel()
    centres = np.reshape(cell_centres(path), (-1, 2))
    offsets = np.abs(points[:, np.newaxis] - centres)
    offsets[..., 0] = np.minimum(offsets[..., 0] % 360, -offsets[..., 0] % 360)
    assert np.isfinite(values[offsets.max(axis=2).argmin(axis=1)]).all()
    assert 0.1 < np.isnan(values).mean() < 0.5
    assert np.ptp(centres[:, 0]) < min(1.3 * size, 360)
