"""A pytest plugin that stands in for conftest.py where there is no QGIS: `pytest --noconftest -p without_qgis`."""

import harness

harness.register_package()
