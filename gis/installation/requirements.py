"""Instructions for a Python package that is missing, or that is there but fails to import."""

from __future__ import annotations

import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr

_TITLES = {"numpy": "NumPy", "scipy": "SciPy", "matplotlib": "Matplotlib"}
# A package's top module can import while its compiled parts do not.
_FOR_NUMBERS = ("numpy", "scipy", "scipy.linalg")
_FOR_PLOTS = ("matplotlib", "matplotlib.figure")
_LONGEST_REASON = 300  # characters; NumPy's own explanation fills a screen


def check_requirements(with_plots: bool = True) -> None:
    """Matplotlib is slow to import, so work that draws nothing only looks that it is there."""
    missing = [name for name in _TITLES if importlib.util.find_spec(name) is None]
    if missing:
        raise KrigingError(_instructions_for_missing(missing))
    modules = _FOR_NUMBERS + _FOR_PLOTS if with_plots else _FOR_NUMBERS
    with explained_imports():
        for module in modules:
            importlib.import_module(module)


@contextmanager
def explained_imports() -> Iterator[None]:
    """Turn a failure to import one of the packages into instructions. Other errors pass."""
    try:
        yield
    except (KrigingError, MemoryError):
        raise
    except Exception as error:  # builds that do not match raise ValueError, AttributeError and OSError too
        package = _package_at_fault(error)
        if package is None:
            raise
        raise KrigingError(_instructions(package, error)) from error


def _package_at_fault(error: Exception) -> str | None:
    """The innermost of the packages that were being imported."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    modules = [frame.f_globals.get("__name__", "") for frame in frames if frame.f_code.co_name == "<module>"]
    if isinstance(error, ImportError) and error.name:
        modules.append(error.name)
    packages = [module.partition(".")[0] for module in modules]
    return next((package for package in reversed(packages) if package in _TITLES), None)


def _instructions_for_missing(packages: list[str]) -> str:
    names = ", ".join(_TITLES[package] for package in packages)
    cause = tr("Kriging Studio needs {names}, which QGIS's Python lacks.", names=names)
    return f"{cause} {installation_advice(packages, sys.platform)}"


def _instructions(package: str, error: Exception) -> str:
    found = importlib.util.find_spec(package)
    if found is None or found.origin is None:
        return _instructions_for_missing([package])
    cause = tr(
        "Kriging Studio needs {name}. The copy in {folder} fails to load ({reason}). A NumPy, SciPy or Matplotlib that "
        "was added with pip often does not match the ones that came with QGIS: remove it, and restart QGIS. If there "
        "is none, the package must be installed again.",
        name=_TITLES[package],
        folder=os.path.dirname(found.origin),
        reason=" ".join(str(error).split())[:_LONGEST_REASON],
    )
    return f"{cause} {installation_advice([package], sys.platform)}"


def installation_advice(packages: list[str], platform: str) -> str:
    """How to get packages for the Python that QGIS uses. `platform` is a value of sys.platform."""
    if os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
        return tr('Run "conda install -c conda-forge {packages}", then restart QGIS.', packages=" ".join(packages))
    if platform == "darwin":
        return tr(
            "Some QGIS builds for macOS come without a working copy. Install the latest release from qgis.org, "
            "or its long-term release."
        )
    names = " ".join(f"python3-{package}" for package in packages)
    if platform == "win32":
        return tr(
            "Close QGIS, run OSGeo4W Setup from the Start menu, choose Advanced Install and select {packages}. "
            "Or install QGIS again with its standalone installer.",
            packages=names,
        )
    return tr(
        'Use the system\'s package manager, then restart QGIS. On Debian or Ubuntu run "sudo apt install {packages}".',
        packages=names,
    )
