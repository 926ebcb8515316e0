"""Translation."""

from qgis.PyQt.QtCore import QCoreApplication


def tr(text: str) -> str:
    # No context, which is what lrelease makes of the files that xgettext writes.
    return str(QCoreApplication.translate("", text))
