"""geoloc for QGIS: a thin client that runs the library in a separate process."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
