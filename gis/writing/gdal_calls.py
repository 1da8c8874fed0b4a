"""GDAL's failures as errors that a user can act on."""

from __future__ import annotations

from typing import Any, Callable

from osgeo import gdal

from ...core.runtime.errors import KrigingError
from ...core.runtime.translation import tr


def not_written(reason: object) -> KrigingError:
    return KrigingError(
        tr("A file could not be written ({reason}). Free some disk space, or choose another folder.", reason=reason)
    )


def checked(function: Callable[..., Any], *arguments: Any, failure: Callable[[str], KrigingError] = not_written) -> Any:
    """Whether GDAL raises is a setting shared with other plugins, so both ways are handled."""
    gdal.ErrorReset()
    try:
        result = function(*arguments)
        reason = gdal.GetLastErrorMsg() if gdal.GetLastErrorType() >= gdal.CE_Failure else ""
    except RuntimeError as error:
        reason = str(error)
    if reason:
        raise failure(reason)
    return result


def try_open(path: str, flags: int = gdal.OF_VECTOR, drivers: tuple[str, ...] = ()) -> gdal.Dataset | None:
    """A dataset that closes when it is dropped, which QGIS's pooled connections do not. None if it is unreadable."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        return gdal.OpenEx(path, flags, list(drivers))
    except RuntimeError:
        return None
    finally:
        gdal.PopErrorHandler()
