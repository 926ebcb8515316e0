"""QGIS's proxy settings, as the variables that other programs go by."""

from __future__ import annotations

from threading import get_ident
from typing import Any
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from .. import about

_settings_by_thread: dict[int, list[Any]] = {}


def _current_manager() -> Any:
    """Each thread has its own, which QGIS does not tell when the settings change."""
    manager, settings = QgsNetworkAccessManager.instance(), QgsSettings()
    settings.beginGroup("proxy")
    now = [(key, settings.value(key)) for key in settings.childKeys()]
    if now != _settings_by_thread.get(get_ident(), []):
        _settings_by_thread[get_ident()] = now
        manager.setupDefaultProxyAndCache()
    return manager


def proxy_variables() -> dict[str, str]:
    manager = _current_manager()
    proxy = manager.fallbackProxy()
    if manager.useSystemProxy():
        query = QNetworkProxyQuery(QUrl(about.package_index()))
        proxy = QNetworkProxyFactory.systemProxyForQuery(query)[0]
    if not proxy.hostName():
        return {}
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    host = f"[{proxy.hostName()}]" if ":" in proxy.hostName() else proxy.hostName()
    address = f"{scheme}://{login}{host}:{proxy.port()}"
    direct = (QUrl.fromUserInput(each).host() for each in manager.noProxyList())
    variables = {"http_proxy": address, "https_proxy": address, "no_proxy": ",".join(direct)}
    return variables | {name.upper(): value for name, value in variables.items()}
