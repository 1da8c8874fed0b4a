"""The formats of workbooks. GDAL's readers drop hours, shift merged cells and skip formulas, all in silence."""
