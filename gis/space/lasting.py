"""CRSs that any thread may make and keep.

QGIS destroys a CRS's PROJ object when the thread that made it ends, though the CRS still calls itself valid. Making it
anew on each thread is no cure: QGIS's caches hand one thread's CRS, and its transforms, to all the others.
"""

from __future__ import annotations

import threading
from queue import SimpleQueue

from qgis.core import QgsCoordinateReferenceSystem as Crs

_requests: SimpleQueue[tuple[str, SimpleQueue[Crs]]] = SimpleQueue()
_start_lock = threading.Lock()


def _serve() -> None:
    while True:
        definition, reply = _requests.get()
        reply.put(Crs(definition))


# It outlives even the plugin, because by then QGIS's own layers may share a CRS that it made. The GUI thread would not
# do: it may be waiting for the worker that asks.
_maker = threading.Thread(target=_serve, name="Kriging Studio CRSs", daemon=True)


def lasting_crs(definition: str) -> Crs:
    """The CRS of text such as "EPSG:4326", "PROJ:+proj=..." or "WKT:...", made on a thread that never ends."""
    if threading.current_thread() is threading.main_thread():
        return Crs(definition)
    with _start_lock:
        if not _maker.is_alive():
            _maker.start()
    reply: SimpleQueue[Crs] = SimpleQueue()
    _requests.put((definition, reply))
    return reply.get()
