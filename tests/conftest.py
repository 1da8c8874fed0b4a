import subprocess
import sys
import traceback

import harness
import pytest

harness.register_package()


def pytest_addoption(parser):
    parser.addoption("--crs-sample", type=int, default=0, help="try the writers on so many CRSs of every kind")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of the everyday run; scripts/test --all has it")
    config.addinivalue_line("markers", "slow_after_first: only the first of its cases is in the everyday run")


@pytest.hookimpl(tryfirst=True)  # before -m chooses
def pytest_collection_modifyitems(items):
    seen = set()
    for item in items:
        if item.get_closest_marker("slow_after_first") and item.function in seen:
            item.add_marker("slow")
        seen.add(item.function)


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app):
    return harness.load_provider()


@pytest.fixture(autouse=True)
def faults(provider, monkeypatch):
    """An exception in a slot or a thread, or one that only QGIS's log shows, fails any test."""
    from qgis.PyQt.QtCore import QObject

    found = []
    monkeypatch.setattr("sys.excepthook", lambda *details: found.append("".join(traceback.format_exception(*details))))
    monkeypatch.setattr("threading.excepthook", lambda details: sys.excepthook(*details[:3]))
    connection = harness.watch_log(found.append)
    yield found
    QObject.disconnect(connection)
    assert not found, found[0]


@pytest.fixture
def meuse():
    from layers import open_csv

    return open_csv("meuse.csv")


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def bench(qgis_iface, project, monkeypatch):
    """The workbench on an empty project."""
    from driver import Driver
    from kriging_studio.ui.window import Window
    from qgis.PyQt.QtCore import QCoreApplication, QEvent

    monkeypatch.setattr(type(qgis_iface), "activeLayer", lambda self: None)
    window = Window(qgis_iface)
    window.show()
    window.resize(1200, 690)
    yield Driver(window)
    window.shut_down()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def zinc_bench(bench, project, meuse):
    """The workbench on log zinc with a known model, at the Variogram page."""
    from layers import MODEL

    project.addMapLayer(meuse)
    bench.set(INPUT=meuse.id(), FIELD="log_zinc", MODEL=MODEL, CELL_SIZE=40)
    bench.page("Variogram")
    return bench


@pytest.fixture(scope="session")
def archive(tmp_path_factory):
    return subprocess.check_output(
        [harness.ROOT / "scripts" / "package", tmp_path_factory.mktemp("dist")], text=True
    ).strip()
