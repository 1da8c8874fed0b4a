"""The mathematics, on NumPy arrays. Nothing here imports QGIS or Qt."""
