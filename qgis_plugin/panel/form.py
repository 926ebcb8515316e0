"""The panel's questions, and remembering their answers."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayerProxyModel,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsSettings,
)
from qgis.gui import (
    QgsCollapsibleGroupBox,
    QgsFieldComboBox,
    QgsFileWidget,
    QgsMapLayerComboBox,
    QgsProjectionSelectionWidget,
)
from qgis.PyQt.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QSpinBox, QWidget

from ..bridge.library import PYTHON_SETTING
from ..provider.parameters import NETWORK_FILES, choices
from ..text import tr

_LAYER, _FILE, _DOWNLOAD = range(3)
_FILTER = QgsMapLayerProxyModel.Filter


def _narrow(box: Any) -> Any:
    """A long entry must not widen the panel."""
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(8)
    return box


def _list(*labels: str) -> Any:
    box = _narrow(QComboBox())
    box.addItems(labels)
    return box


def _layers(filters: Any, none: str = "") -> Any:
    box = _narrow(QgsMapLayerComboBox())
    box.setFilters(filters)
    if none:
        box.setAllowEmptyLayer(True, none)
        box.setCurrentIndex(0)
    return box


def _fields(of: Any) -> Any:
    box = _narrow(QgsFieldComboBox())
    box.setAllowEmptyFieldName(True)
    box.setLayer(of.currentLayer())
    of.layerChanged.connect(box.setLayer)
    return box


def _number(value: float, highest: float, decimals: int, suffix: str = "") -> Any:
    box = QDoubleSpinBox()
    box.setDecimals(decimals)
    box.setRange(0, highest)
    box.setSingleStep(0.05 if highest == 1 else 1)
    box.setSuffix(suffix)
    box.setValue(value)
    return box


class Form(QWidget):
    def __init__(self, canvas: Any) -> None:
        super().__init__()
        self._canvas = canvas
        places = _FILTER.PointLayer | _FILTER.PolygonLayer
        self.source = _list(
            tr("A line layer"), tr("A file (OpenStreetMap, .inp)"), tr("OpenStreetMap, this extent")
        )
        self.network = _layers(_FILTER.LineLayer)
        self.file = QgsFileWidget()
        self.file.setFilter(f"{tr('Networks')} ({NETWORK_FILES})")
        self.ways = _list(*choices()["NETWORK_TYPE"].values())
        self.cost = _list(*choices()["COST"].values())
        self.demand = _layers(
            places | _FILTER.NoGeometry | _FILTER.RasterLayer, tr("From the network itself")
        )
        self.demand.setExcludedProviders(["wms"])
        self.demand.setToolTip(
            tr(
                "With no layer: a pipe model's demands, OpenStreetMap's buildings, or the lines' "
                "length."
            )
        )
        self.weight, self.service_time = _fields(self.demand), _fields(self.demand)
        self.weight.setToolTip(tr("With no field, each feature counts 1."))
        self.objective = _list(*choices()["OBJECTIVE"].values())
        self.count = QSpinBox()
        self.count.setRange(1, 500)
        self.count.setValue(2)
        self.balance = _list(tr("A target"), tr("A weight (λ)"))
        self.target, self.lam = _number(10, 10_000, 1, " %"), _number(0.5, 1, 4)
        self.target.setToolTip(tr("How far the busiest facility may be above an even share."))
        self.lam.setToolTip(tr("1 counts only travel, 0 only balance."))
        self.candidates, self.existing = (
            _layers(places, tr("Anywhere")),
            _layers(places, tr("None")),
        )
        self.selected = QCheckBox(tr("Use selected features, where any are"))
        self.cost_field = _fields(self.network)
        self.crs = QgsProjectionSelectionWidget()
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.crs.setNotSetText(tr("As the source says"))
        self.crs.setCrs(QgsCoordinateReferenceSystem())
        self.tolerance, self.max_snap = _number(0, 10_000, 2, " m"), _number(500, 1e6, 0, " m")
        self.tolerance.setSpecialValueText(tr("Default (5 cm)"))
        self.crossings = QCheckBox(tr("Join crossing lines"))
        self.python = QgsFileWidget()
        self.python.setFilePath(QgsSettings().value(PYTHON_SETTING, ""))
        self.python.lineEdit().setPlaceholderText(tr("Found automatically"))
        self._lay_out()
        self._restore()
        for box in self.source, self.balance:
            box.currentIndexChanged.connect(self._show_relevant)
        self._show_relevant()

    def _lay_out(self) -> None:
        self._rows = QFormLayout(self)
        for label, widget in (
            (tr("Network"), self.source),
            (tr("Layer"), self.network),
            (tr("File"), self.file),
            (tr("OSM ways"), self.ways),
            (tr("Travel cost"), self.cost),
            (tr("Demand layer"), self.demand),
            (tr("Demand field"), self.weight),
            (tr("Place facilities"), self.objective),
            (tr("Number of facilities"), self.count),
            (tr("Balance by"), self.balance),
            (tr("Balance target"), self.target),
            ("λ", self.lam),
            (tr("Candidate sites"), self.candidates),
            (tr("Existing facilities"), self.existing),
        ):
            self._rows.addRow(label, widget)
        self.more = QgsCollapsibleGroupBox(tr("More options"))
        self.more.setCollapsed(True)
        more = QFormLayout(self.more)
        more.addRow(self.selected)
        more.addRow(tr("Cost field"), self.cost_field)
        more.addRow(tr("Service time field"), self.service_time)
        more.addRow(tr("Network CRS"), self.crs)
        more.addRow(tr("Joining tolerance"), self.tolerance)
        more.addRow(self.crossings)
        more.addRow(tr("Farthest from a line"), self.max_snap)
        more.addRow("Python", self.python)
        self._rows.addRow(self.more)

    def _show_relevant(self) -> None:
        source, by_weight = self.source.currentIndex(), self.balance.currentIndex() == 1
        for widget, shown in (
            (self.network, source == _LAYER),
            (self.file, source == _FILE),
            (self.ways, source != _LAYER),
            (self.target, not by_weight),
            (self.lam, by_weight),
        ):
            widget.setVisible(shown)
            self._rows.labelForField(widget).setVisible(shown)

    def network_values(self) -> dict[str, Any]:
        values = {
            "COST": self.cost.currentIndex(),
            "CRS": self.crs.crs() if self.crs.crs().isValid() else None,
            "TOLERANCE": self.tolerance.value() or None,
            "JOIN_CROSSINGS": self.crossings.isChecked(),
        }
        if self.source.currentIndex() == _LAYER:
            return values | {
                "NETWORK": self._features(self.network),
                "COST_FIELD": self.cost_field.currentField(),
            }
        values["NETWORK_TYPE"] = self.ways.currentIndex()
        if self.source.currentIndex() == _FILE:
            return values | {"NETWORK_FILE": self.file.filePath()}
        crs = self._canvas.mapSettings().destinationCrs()
        return values | {"BBOX": QgsReferencedRectangle(self._canvas.extent(), crs)}

    def plan_values(self) -> dict[str, Any]:
        is_raster = isinstance(self.demand.currentLayer(), QgsRasterLayer)
        return self.network_values() | {
            "DEMAND_RASTER" if is_raster else "DEMAND": self._features(self.demand),
            "WEIGHT": self.weight.currentField(),
            "SERVICE_TIME": self.service_time.currentField(),
            "OBJECTIVE": self.objective.currentIndex(),
            "P": self.count.value(),
            "MAX_IMBALANCE": self.target.value(),
            "LAM": self.lam.value() if self.balance.currentIndex() else None,
            "CANDIDATES": self._features(self.candidates),
            "EXISTING": self._features(self.existing),
            "MAX_SNAP": self.max_snap.value(),
        }

    def uses(self, layer_ids: list[str]) -> bool:
        picked = (box.currentLayer() for box in (self.demand, self.candidates, self.existing))
        return any(layer and layer.id() in layer_ids for layer in picked)

    def _features(self, box: Any) -> Any:
        layer = box.currentLayer()
        if layer is None:
            return None
        is_vector = not isinstance(layer, QgsRasterLayer)
        if is_vector and self.selected.isChecked() and layer.selectedFeatureCount():
            return QgsProcessingFeatureSourceDefinition(layer.id(), True)
        return layer.id()

    def _remembered(self) -> dict[str, tuple[Any, Any]]:
        """Each answer's present value and its setter, layers before their fields."""
        project, kept = QgsProject.instance(), {}
        for name in "source", "ways", "cost", "objective", "balance":
            kept[name] = getattr(self, name).currentIndex(), getattr(self, name).setCurrentIndex
        for name in "count", "target", "lam", "tolerance", "max_snap":
            kept[name] = getattr(self, name).value(), getattr(self, name).setValue
        for name in "selected", "crossings":
            kept[name] = getattr(self, name).isChecked(), getattr(self, name).setChecked
        for name in "network", "demand", "candidates", "existing":
            box = getattr(self, name)
            layer_id = box.currentLayer().id() if box.currentLayer() else ""
            kept[name] = (
                layer_id,
                lambda key, box=box: project.mapLayer(key) and box.setLayer(project.mapLayer(key)),
            )
        for name in "weight", "service_time", "cost_field":
            kept[name] = getattr(self, name).currentField(), getattr(self, name).setField
        return kept | {"file": (self.file.filePath(), self.file.setFilePath)}

    def remember(self) -> None:
        for name, (value, _) in self._remembered().items():
            QgsSettings().setValue(f"geoloc/panel/{name}", value)

    def _restore(self) -> None:
        for name, (default, setter) in self._remembered().items():
            setter(QgsSettings().value(f"geoloc/panel/{name}", default, type(default)))
