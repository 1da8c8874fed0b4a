import numpy as np
from kriging_studio.core.runtime.monitor import Monitor
from kriging_studio.gis.space.grid import Grid
from kriging_studio.gis.writing.tracing import Tracer
from numpy.testing import assert_allclose
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsRectangle


def test_a_plane_in_larger_cells_stays_in_place_when_it_is_refined():
    def plane(rows, columns):
        down, across = np.meshgrid((np.arange(rows) + 0.5) / rows, (np.arange(columns) + 0.5) / columns, indexing="ij")
        return 3 * down - 7 * across

    grid = Grid(0, 30, 1, 1, 50, 30, QgsCoordinateReferenceSystem())
    tracer = Tracer(grid, QgsGeometry.fromRect(QgsRectangle(0, 0, 50, 30)), np.ones((30, 50), bool), Monitor())
    coarse = plane(7, 12)
    refined = tracer.refined(coarse)
    assert_allclose(refined[2:-2, 2:-2], plane(30, 50)[2:-2, 2:-2], atol=1e-12)
    assert_allclose(refined[[0, -1], [0, -1]], coarse[[0, -1], [0, -1]])
