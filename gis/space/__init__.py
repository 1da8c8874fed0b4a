"""Where things are: CRSs, extents, grids and areas."""
