"""A CRS as a grid mapping of the CF conventions, version 1.8, appendix F.

GDAL's own translation makes up names that CF lacks, and ends the process for some projections.
"""

from __future__ import annotations

import math
from typing import Any

from osgeo import osr
from qgis.core import QgsCoordinateReferenceSystem as Crs

IN_DEGREES = "latitude_longitude"
_ORIGIN = {"latitude_of_projection_origin": ["latitude_of_origin"]}
_MERIDIAN = {"longitude_of_central_meridian": ["central_meridian"]}
_CENTRE = {
    "latitude_of_projection_origin": ["latitude_of_center"],
    "longitude_of_projection_origin": ["longitude_of_center"],
}
_PARALLELS = {"standard_parallel": ["standard_parallel_1", "standard_parallel_2"]}
# By GDAL's name: CF's, and for each of CF's attributes the parameters that it holds.
_PROJECTIONS = {
    "Transverse_Mercator": (
        "transverse_mercator",
        {**_ORIGIN, **_MERIDIAN, "scale_factor_at_central_meridian": ["scale_factor"]},
    ),
    "Lambert_Conformal_Conic_2SP": ("lambert_conformal_conic", {**_ORIGIN, **_MERIDIAN, **_PARALLELS}),
    "Albers_Conic_Equal_Area": (
        "albers_conical_equal_area",
        {
            "latitude_of_projection_origin": ["latitude_of_center"],
            "longitude_of_central_meridian": ["longitude_of_center"],
            **_PARALLELS,
        },
    ),
    "Lambert_Azimuthal_Equal_Area": ("lambert_azimuthal_equal_area", _CENTRE),
}
# In PROJ's text or the WKT. CF's parameters cannot tell these from the plain projection.
_VARIANTS = ("+axis=", "+pm=", "+R_A", "(Spherical)")


def grid_mapping(crs: Crs, reference: osr.SpatialReference) -> dict[str, Any]:
    """The attributes of its variable. Empty if they could not place the cells exactly."""
    text = f"{crs.toProj()} {crs.toWkt(Crs.WktVariant.WKT_PREFERRED)}"
    if not math.isclose(reference.GetAngularUnits(), math.radians(1)) or any(word in text for word in _VARIANTS):
        return {}
    earth = {"earth_radius": reference.GetSemiMajor()}
    if reference.GetInvFlattening():
        earth = {"semi_major_axis": reference.GetSemiMajor(), "inverse_flattening": reference.GetInvFlattening()}
    if text.startswith("+proj=longlat"):
        return {"grid_mapping_name": IN_DEGREES, **earth}
    if reference.GetAttrValue("PROJECTION") not in _PROJECTIONS:
        return {}
    name, attributes = _PROJECTIONS[reference.GetAttrValue("PROJECTION")]
    attributes = {**attributes, "false_easting": ["false_easting"], "false_northing": ["false_northing"]}
    numbers = {key: [reference.GetProjParm(item) for item in parameters] for key, parameters in attributes.items()}
    return {"grid_mapping_name": name, **numbers, **earth}
