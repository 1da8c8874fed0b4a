import numpy as np
import pytest
from kriging_studio.core.methods.zoning import Zoning
from kriging_studio.core.runtime.monitor import Monitor
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import label


def area_by_row(rows, columns):
    return 1 + rows / 10


def patch_areas(zones, areas):
    """For each cell, the area of its patch."""
    found = np.zeros(zones.shape)
    for number in np.unique(zones[zones > 0]):
        patches = label(zones == number)[0]
        found += np.where(patches, np.bincount(patches.ravel(), areas.ravel())[patches], 0)
    return found


@pytest.mark.parametrize("shape", [(1, 40), (40, 1), (23, 31), (9, 200)])
@pytest.mark.parametrize("seed", range(5))
def test_only_islands_stay_small_and_large_patches_keep_their_class(shape, seed):
    generator = np.random.default_rng(seed)
    zones = (generator.integers(1, 5, shape) * (generator.random(shape) > 0.08 * seed)).astype(np.uint8)
    rows, columns = np.indices(shape)
    areas = area_by_row(rows, columns)
    before = Zoning.of(zones, area_by_row)
    assert_array_equal(before.raster(), zones)
    assert_allclose(before.patch_areas_at(rows, columns), patch_areas(zones, areas))

    after = before.merged(12.05, Monitor())
    merged = after.raster()
    is_small = (patch_areas(merged, areas) < 12.05) & (zones > 0)
    assert_array_equal(merged > 0, zones > 0)
    assert_array_equal(is_small, (patch_areas(zones > 0, areas) < 12.05) & (zones > 0))
    assert after.count_below(12.05) == label(is_small)[1]
    was_large = patch_areas(zones, areas) > 12.05
    assert_array_equal(merged[was_large], zones[was_large])


def test_a_patch_joins_its_largest_neighbour_and_the_numbers_close_up():
    zoning = Zoning.of(np.array([[1, 1, 1, 2, 4, 4, 4, 4, 0]], np.uint8), area_by_row).merged(3, Monitor())
    assert zoning.renumbered().raster().tolist() == [[1, 1, 1, 2, 2, 2, 2, 2, 0]]
