"""The inputs with which release 1.1.0 wrote `data/models_2`."""

import numpy as np
from layers import column, coordinates, make_layer, open_csv
from qgis.core import QgsFeature, QgsGeometry, QgsVectorLayer

_GIVEN = "nugget + exponential"


def _dike():
    layer = QgsVectorLayer("LineString?crs=EPSG:28992", "dike", "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("LINESTRING (179000 331500, 180200 330900)"))
    layer.dataProvider().addFeature(feature)
    return layer


def cases():
    """By name: what a model is used with, and what else it was fitted with."""
    meuse = open_csv("meuse.csv")
    places, values = coordinates(meuse), column(meuse, "log_zinc")
    depths = np.repeat([0.0, 1.0, 2.0], 50)
    cores = make_layer(
        np.tile(places[::3][:50], (3, 1)),
        z=np.tile(values[::3][:50], 3) + np.sin(depths + np.arange(150)) / 4 - depths,
        depth=depths,
    )
    winds = make_layer(places, z=(values * 60 - 350) % 360)
    return {
        "automatic": ({"INPUT": meuse, "FIELD": "zinc"}, {}),
        "effects": ({"INPUT": meuse, "FIELD": "log_zinc", "DRIFT_FIELDS": ["dist", "flood"]}, {}),
        "given": ({"INPUT": meuse, "FIELD": "zinc"}, {"MODEL": _GIVEN, "TRANSFORM": 2, "TREND": 1}),
        "secondary": ({"INPUT": meuse, "FIELD": "zinc", "SECONDARY_FIELDS": ["lead"]}, {"MODEL": _GIVEN}),
        "directions": ({"INPUT": winds, "FIELD": "z", "PERIOD": 360}, {"MODEL": _GIVEN}),
        "barriers": ({"INPUT": meuse, "FIELD": "log_zinc", "BARRIERS": _dike()}, {"MODEL": _GIVEN}),
        "levels": ({"INPUT": cores, "FIELD": "z", "LEVEL_FIELD": "depth"}, {"MODEL": _GIVEN, "LEVEL_TREND": 2}),
    }
