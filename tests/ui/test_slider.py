from dataclasses import replace

import numpy as np
from kriging_studio.plots.preview import Preview
from kriging_studio.ui.widgets.slider import SliceSlider
from qgis.PyQt.QtWidgets import QSlider


def test_a_map_with_no_levels_leaves_no_spare_stop_for_the_next():
    flat = Preview((0, 1, 0, 1), np.ones((2, 2)), np.ones((2, 2)), np.zeros((1, 2)), "z")
    widget = SliceSlider(print)
    widget.follow(flat, None)
    widget.follow(replace(flat, slices={"10": "10 cm", "30": "30 cm"}), None)
    slider = widget.findChild(QSlider)
    assert (slider.minimum(), slider.maximum()) == (0, 1)
