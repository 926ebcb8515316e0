"""A real neighbourhood to try the panel on."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtGui import QColor

from .. import about
from ..maps import layers
from ..scenarios import attachments
from ..text import tr

_ENDING, _FACILITIES, _GREY = "example.gpkg", 4, "#C4C4C4"


def add_example() -> dict[str, Any]:
    """Adds those of its layers that the project lacks, and returns the form's answers."""
    project, answers = QgsProject.instance(), dict[str, Any](P=_FACILITIES)
    path = attachments.path_of(_ENDING) or attachments.path_of(
        attachments.attach(about.EXAMPLE, _ENDING)
    )
    title, root = tr("Example (© OpenStreetMap contributors)"), project.layerTreeRoot()
    wanted = {"NETWORK": ("streets", tr("Streets")), "DEMAND": ("buildings", tr("Buildings"))}
    for control, (table, name) in wanted.items():
        layer = next(iter(layers.loaded_from(project, path, [table])), None)
        if layer is None:
            layer = project.addMapLayer(QgsVectorLayer(layers.uri(path, table), name, "ogr"), False)
            look = layer.renderer().symbol().symbolLayer(0)
            look.setColor(QColor(_GREY))
            look.setStrokeColor(QColor(_GREY))
            (root.findGroup(title) or root.insertGroup(0, title)).addLayer(layer)
        answers[control] = layer.id()
    return answers
