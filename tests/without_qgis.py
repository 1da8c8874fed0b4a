"""A pytest plugin that stands in for conftest.py where there is no QGIS: `pytest --noconftest -p without_qgis`."""

import harness

harness.register_package()


def pytest_configure(config):
    for name in ("slow", "slow_after_first"):
        config.addinivalue_line("markers", f"{name}: has no effect here")
