import harness
import pytest

harness.register_package()


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app):
    return harness.load_provider()


@pytest.fixture
def meuse():
    from layers import open_csv

    return open_csv("meuse.csv")


@pytest.fixture
def project():
    from qgis.core import QgsProject

    yield QgsProject.instance()
    QgsProject.instance().clear()
