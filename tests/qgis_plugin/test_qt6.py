"""QGIS 4 has Qt 6, and cannot be installed here. So all that needs no QGIS is tried on PyQt6."""

import ast
import os
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import qgis_plugin
from tests.qgis_plugin.launch import needs_qgis

pytestmark = needs_qgis  # It brings the system libraries that Qt needs.
# QGIS 4 puts these back where Qt 5 had them.
MOVED = {"QAction": "QtGui"}
WIDGETS = """
import sys, types, PyQt6
from PyQt6 import QtCore, QtGui, QtTest, QtWidgets
sys.modules |= {"qgis": types.ModuleType("qgis"), "qgis.PyQt": PyQt6}
sys.modules |= {f"qgis.PyQt.{m.__name__[6:]}": m for m in (QtCore, QtGui, QtWidgets)}
from qgis_plugin.panel import chart, tables, widgets

app, said, Qt, test = QtWidgets.QApplication([]), [], QtCore.Qt, QtTest.QTest
dots, sites, scenarios = chart.Chart(), tables.FacilityTable(), tables.ScenarioTable()
page = widgets.scrolling(widgets.column(widgets.wrapping_label("a"), dots, sites, scenarios))
page.show()
for signal in dots.picked, sites.pinned, scenarios.picked:
    signal.connect(lambda *values: said.append(values))
axes = {"x": [1, 2, 3], "y": [3, 2, 1], "x_labels": "123", "y_labels": "321"}
dots.show_chart(axes | {"up": "", "across": "", "row": 0})
sites.show_rows([["", "Mean travel"], ["Mill", "3 m"]], ["#0072B2"], [])
figures = dict.fromkeys(("sites", "served", "travel", "covered", "busiest", "idlest", "gap"), "1")
scenarios.show_rows([("A", figures), ("B", figures)], 0)
page.grab()
test.mouseClick(dots, Qt.MouseButton.LeftButton, pos=dots.spots()[2].toPoint())
test.keyClick(dots, Qt.Key.Key_Left)
sites.item(0, 0).setCheckState(Qt.CheckState.Checked)
test.keyClick(scenarios, Qt.Key.Key_Down)
print(said)
"""


def test_the_chart_and_the_tables_work():
    offscreen = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    command, root = [sys.executable, "-c", WIDGETS], Path(qgis_plugin.__file__).parents[1]
    ended = subprocess.run(command, env=offscreen, cwd=root, capture_output=True, text=True)
    assert ended.stdout.strip() == "[(2,), (1,), (0, True), (1,)]", ended.stderr


def test_every_name_that_is_taken_from_qt_exists():
    checked = 0
    for path in Path(qgis_plugin.__file__).parent.rglob("*.py"):
        nodes, names = list(ast.walk(ast.parse(path.read_text("utf-8")))), {}
        for node in nodes:
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith("qgis.PyQt."):
                for name in (alias.name for alias in node.names):
                    module = MOVED.get(name, node.module.removeprefix("qgis.PyQt."))
                    names[name] = getattr(import_module(f"PyQt6.{module}"), name)
        for node in nodes:
            first, *rest = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
            if first in names and all(map(str.isidentifier, rest)):
                attrgetter(".".join(rest))(names[first])
                checked += 1
    assert checked > 50
