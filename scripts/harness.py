"""Loading the plugin outside a QGIS window, for the tests, benchmarks and scripts.

Run with a folder, it makes a QGIS profile there that has this checkout installed, or the zip that is given next.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import zipfile
from pathlib import Path
from typing import Any, Callable

ROOT = Path(__file__).resolve().parents[1]
_alive = []


def register_package() -> Any:
    """Import the checkout as `kriging_studio`, whatever its folder is called."""
    if "kriging_studio" not in sys.modules:
        spec = importlib.util.spec_from_file_location(
            "kriging_studio", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
        )
        sys.modules["kriging_studio"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["kriging_studio"])
    return sys.modules["kriging_studio"]


def load_provider() -> Any:
    """Start Processing and register the plugin's algorithms, as qgis_process does."""
    from qgis.core import QgsApplication

    sys.path.append(os.path.join(QgsApplication.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = register_package().classFactory(None)
    plugin.initProcessing()
    _alive.append(plugin)
    return plugin


def start_qgis(with_widgets: bool = False) -> Any:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from qgis.core import QgsApplication

    application = QgsApplication([], with_widgets)
    application.initQgis()
    _alive.append(application)
    return load_provider()


def watch_log(take: Callable[[str], object]) -> Any:
    """Pass on each traceback in QGIS's log, where a worker's fault may be all that shows. Gives the connection."""
    from qgis.core import QgsApplication
    from qgis.PyQt.QtCore import Qt

    def sift(text: str, tag: str, level: Any) -> None:
        if "Traceback" in text:
            take(text)

    return QgsApplication.messageLog().messageReceived.connect(sift, Qt.ConnectionType.DirectConnection)


def run(algorithm: str, feedback: Any = None, **parameters: Any) -> dict[str, Any]:
    """Run one of the plugin's algorithms, with temporary main outputs unless they are given."""
    import processing
    from qgis.core import QgsApplication

    found = QgsApplication.processingRegistry().algorithmById(f"krigingstudio:{algorithm}")
    outputs = {name: "TEMPORARY_OUTPUT" for name in ("OUTPUT", "OUTPUT_VARIANCE") if found.parameterDefinition(name)}
    return processing.run(found.id(), {**outputs, **parameters}, feedback=feedback)


def make_profile(profiles: Path, archive: Path | None = None) -> Path:
    """An empty default profile with the plugin enabled, from a zip or as a link to this checkout."""
    profile = profiles / "profiles" / "default"
    plugins = profile / "python" / "plugins"
    plugins.mkdir(parents=True)
    if archive:
        with zipfile.ZipFile(archive) as content:
            content.extractall(plugins)
    else:
        (plugins / "kriging_studio").symlink_to(ROOT)
    (profile / "QGIS").mkdir()
    settings = "[PythonPlugins]\nkriging_studio=true\n[qgis]\naskToSaveProjectChanges=false\n"
    settings += (
        "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[migration]\nfileVersion=2\nsettings=true\nstyle=true\n"
    )
    for name in ("QGIS3.ini", "QGIS4.ini"):
        (profile / "QGIS" / name).write_text(settings)
    return profile


def leave(code: int) -> None:
    """Exit without Python's clean-up, in which QGIS objects can crash."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)


if __name__ == "__main__":
    make_profile(*map(Path, sys.argv[1:]))
