"""A widget for each kind of option. Values are plain, so that a project can store them."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsMapLayerProxyModel,
    QgsProject,
)
from qgis.gui import (
    QgsFieldComboBox,
    QgsFileWidget,
    QgsMapLayerComboBox,
    QgsProjectionSelectionWidget,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QLineEdit,
    QPushButton,
    QSpinBox,
)

from ..bridge.process import Failure
from ..table import Entry
from ..text import tr
from .widgets import narrow, row

_MOST_FACILITIES = 999
_FILTERS = {
    "point": QgsMapLayerProxyModel.Filter.PointLayer,
    "line": QgsMapLayerProxyModel.Filter.LineLayer,
    "polygon": QgsMapLayerProxyModel.Filter.PolygonLayer,
    "table": QgsMapLayerProxyModel.Filter.NoGeometry,
    "raster": QgsMapLayerProxyModel.Filter.RasterLayer,
}


class Control(QObject):
    changed = pyqtSignal()
    lost = pyqtSignal()  # What it held no longer exists, so it is empty now.

    def __init__(self, label: str, widget: Any, changed: Any, read: Any, write: Any) -> None:
        super().__init__(widget)
        self.label, self.widget, self.value, self.set = label, widget, read, write
        self.default = read()
        changed.connect(lambda *_: self.changed.emit())

    def for_processing(self) -> Any:
        return self.value()


class Choice(Control):
    def __init__(self, label: str, *answers: str) -> None:
        box = narrow(QComboBox())
        box.addItems(answers)
        super().__init__(label, box, box.currentIndexChanged, box.currentIndex, self._choose)
        self.answers = answers

    def _choose(self, index: int) -> None:
        self.widget.setCurrentIndex(index if 0 <= index < self.widget.count() else 0)


class OptionalChoice(Choice):
    def __init__(self, entry: Entry) -> None:
        super().__init__(entry.label, tr("Automatic"), *entry.choices.values())

    def for_processing(self) -> Any:
        return self.value() - 1 if self.value() else None


class Text(Control):
    def __init__(self, entry: Entry) -> None:
        box = QLineEdit()
        box.setPlaceholderText(entry.note)
        super().__init__(entry.label, box, box.textChanged, box.text, box.setText)

    def for_processing(self) -> Any:
        return self.value().strip() or None


class Switch(Control):
    def __init__(self, label: str, *, is_on: bool = False) -> None:
        box = QCheckBox(label)
        box.setChecked(is_on)
        super().__init__(label, box, box.toggled, box.isChecked, box.setChecked)


class Number(Control):
    def __init__(self, entry: Entry, start: float | None = None) -> None:
        """An option with no default is unset at zero, unless it has a `start`."""
        box = QSpinBox() if entry.kind == "whole" else QDoubleSpinBox()
        if entry.kind != "whole":
            is_fraction = entry.limits[1] * entry.scale == 1
            box.setDecimals(4 if is_fraction else 2)
            box.setSingleStep(0.05 if is_fraction else 1)
        box.setRange(*(min(limit * entry.scale, 10**6) for limit in entry.limits))
        box.setSuffix(" %" if entry.kind == "share" else f" {entry.unit}".rstrip())
        box.setValue((start or entry.default or 0) * entry.scale)
        if entry.default is None and start is None:
            box.setSpecialValueText(tr("Default"))
        super().__init__(entry.option_label, box, box.valueChanged, box.value, box.setValue)

    def for_processing(self) -> Any:
        return None if self.widget.specialValueText() and not self.value() else self.value()


class Count(Control):
    def __init__(self, label: str, least: int) -> None:
        box = QSpinBox()
        box.setRange(least, _MOST_FACILITIES)
        super().__init__(label, box, box.valueChanged, box.value, box.setValue)


class File(Control):
    def __init__(self, entry: Entry) -> None:
        box = QgsFileWidget()
        box.setFilter(f"{tr('Networks')} ({entry.takes})")
        super().__init__(tr("File"), box, box.fileChanged, box.filePath, box.setFilePath)


class Extent(Control):
    """It stays when the map moves, so that scenarios are of the same streets."""

    def __init__(self, canvas: Any) -> None:
        box, self.button = QLineEdit(), QPushButton(tr("From the map"))
        box.setPlaceholderText(tr("west, south, east, north"))
        super().__init__(
            tr("Extent"), row(box, self.button), box.textChanged, box.text, box.setText
        )
        self.button.clicked.connect(lambda: box.setText(_in_degrees(canvas)))

    def for_processing(self) -> Any:
        parts = self.value().replace(",", " ").split()
        if len(parts) != 4:
            raise Failure(tr("Give the “Extent” in degrees, or press “From the map”."))
        west, south, east, north = parts
        return f"{west},{east},{south},{north} [EPSG:4326]"


def _in_degrees(canvas: Any) -> str:
    ends = canvas.mapSettings().destinationCrs(), QgsCoordinateReferenceSystem("EPSG:4326")
    try:
        transform = QgsCoordinateTransform(*ends, QgsProject.instance())
        box = transform.transformBoundingBox(canvas.extent())
    except QgsCsException:
        return ""
    sides = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
    return ", ".join(f"{side:.5f}" for side in sides)


class Crs(Control):
    def __init__(self, entry: Entry) -> None:
        box = QgsProjectionSelectionWidget()
        box.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        box.setNotSetText(tr("As the source says"))
        box.setCrs(QgsCoordinateReferenceSystem())
        super().__init__(
            entry.label,
            box,
            box.crsChanged,
            lambda: box.crs().authid() if "EPSG" in box.crs().authid() else box.crs().toWkt(),
            lambda text: box.setCrs(QgsCoordinateReferenceSystem(text)),
        )

    def for_processing(self) -> Any:
        return self.widget.crs() if self.widget.crs().isValid() else None


class Layer(Control):
    """Left to itself, the box would put another layer in the place of one that is removed."""

    def __init__(self, entry: Entry, none: str, geometries: str = "") -> None:
        box = narrow(QgsMapLayerComboBox())
        first, *others = (_FILTERS[word] for word in (geometries or entry.takes).split())
        for other in others:
            first |= other
        box.setFilters(first)
        box.setExcludedProviders(["wms"])
        box.setAllowEmptyLayer(True, none)
        box.setCurrentIndex(0)
        super().__init__(entry.label, box, box.currentIndexChanged, self._layer_id, self._choose)
        box.model().rowsAboutToBeRemoved.connect(self._before_removal)
        self._left_out: set[str] = set()

    def leave_out(self, layer_ids: set[str]) -> None:
        """Of its list; but not the one that is chosen."""
        if (wanted := layer_ids - {self._layer_id()}) != self._left_out:
            self._left_out = wanted
            found = map(QgsProject.instance().mapLayer, wanted)
            self.widget.setExceptedLayerList([layer for layer in found if layer])

    def layer(self) -> Any:
        return self.widget.currentLayer()

    def _layer_id(self) -> str:
        return str(self.layer().id()) if self.layer() else ""

    def _choose(self, layer_id: str) -> None:
        self.leave_out(self._left_out - {layer_id})
        self.widget.setLayer(QgsProject.instance().mapLayer(layer_id))
        if self._layer_id() != layer_id or not layer_id:
            self.widget.setCurrentIndex(0)
        if self._layer_id() != layer_id:
            self.lost.emit()

    def _before_removal(self, _: Any, first: int, last: int) -> None:
        if first <= self.widget.currentIndex() <= last:
            self.widget.setCurrentIndex(0)
            self.lost.emit()


class Field(Control):
    """Left to itself, the box would lose or swap its field when the layer's fields change."""

    def __init__(self, entry: Entry) -> None:
        box = narrow(QgsFieldComboBox())
        box.setAllowEmptyFieldName(True)
        super().__init__(entry.label, box, box.currentIndexChanged, box.currentField, self._choose)
        self.layer_name, self._held = entry.takes, ""
        for before in box.model().rowsAboutToBeRemoved, box.model().modelAboutToBeReset:
            before.connect(self._hold)
        for after in box.model().rowsRemoved, box.model().modelReset:
            after.connect(lambda *_: self._choose(self._held))

    def show_fields_of(self, layer: Any) -> None:
        self._choose("")
        self.widget.setLayer(layer)

    def _hold(self, *_: Any) -> None:
        self._held = self.value()

    def _choose(self, name: str) -> None:
        self.widget.setField(name)
        if self.value() != name or not name:
            self.widget.setCurrentIndex(0)
        if self.value() != name:
            self.lost.emit()


def control_for(entry: Entry) -> Control:
    if entry.kind == "choice" and entry.default is not None:
        return Choice(entry.label, *entry.choices.values())
    if entry.kind == "switch":
        return Switch(entry.label, is_on=entry.default is True)
    kinds = {"file": File, "crs": Crs, "field": Field, "text": Text, "choice": OptionalChoice}
    control: Control = kinds.get(entry.kind, Number)(entry)
    return control
