"""QGIS in and out: layers to arrays, and arrays to layers. No tool's logic is here."""
