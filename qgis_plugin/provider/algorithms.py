"""The Processing provider and its algorithms."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterable
from contextlib import closing
from html import escape
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputNumber,
    QgsProcessingOutputString,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterString,
    QgsProcessingProvider,
)
from qgis.PyQt.QtCore import QThread
from qgis.PyQt.QtGui import QIcon

from .. import about
from ..bridge.process import Cancelled, Failure
from ..bridge.session import Session
from ..bridge.wording import processing_labels, wording
from ..maps import layers
from ..table import Entry, entries
from ..text import tr
from . import help_page
from .inputs import Inputs, layer_labels
from .parameters import parameter_for


class _Algorithm(QgsProcessingAlgorithm):
    """Sends its parameters to the library, which writes one GeoPackage."""

    def __init__(self) -> None:
        super().__init__()
        self._outputs: dict[str, Any] = {}
        self._answer: dict[str, Any] = {}
        self._load, self._refusal = False, ""

    def createInstance(self) -> _Algorithm:
        return type(self)()

    def icon(self) -> Any:
        return QIcon(about.ICON)

    def helpUrl(self) -> str:
        return help_page.address_of(self)

    def _declare(self, options: Iterable[Entry], numbers: dict[str, str]) -> None:
        load = QgsProcessingParameterBoolean("LOAD", tr("Add the layers to the project"), True)
        # Of no effect. Models that were saved with release 0.1.0 name it.
        state = QgsProcessingParameterString("STATE", "State", optional=True)
        state.setFlags(state.flags() | QgsProcessingParameterDefinition.Flag.FlagHidden)
        for parameter in *map(parameter_for, options), load, state:
            if parameter.name() == "OVERWRITE":
                parameter.setDefaultValue(True)  # As is usual in Processing.
            self.addParameter(parameter)
        for name, title in (self._titles() | self._added_titles()).items():
            if name == "bands":
                continue
            self.addOutput(QgsProcessingOutputVectorLayer(f"{name.upper()}_LAYER", title))
        for name, title in numbers.items():
            self.addOutput(QgsProcessingOutputNumber(name, title))
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary (JSON)")))

    def prepareAlgorithm(self, values: dict[str, Any], context: Any, feedback: Any) -> bool:
        """Only here may the project be looked at, but an error from here loses its text."""
        path, project = self.parameterAsFileOutput(values, "OUTPUT", context), context.project()
        self._refusal = layers.in_edit(project, path, self._titles()) if project else ""
        return True

    def processAlgorithm(
        self, values: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        if self._refusal:
            raise QgsProcessingException(self._refusal)
        try:
            with tempfile.TemporaryDirectory() as folder, closing(Session()) as session:
                inputs = Inputs(self, values, context, feedback, folder)
                flags = inputs.flags()
                worded = wording(processing_labels() | layer_labels(flags["names"], inputs.exports))
                self._answer = session.ask(self.name(), flags, feedback, worded)
        except Cancelled:
            return {}
        except Failure as failure:
            raise QgsProcessingException(str(failure)) from None
        for line in self._answer["findings"]:
            feedback.pushInfo(worded(line))
        summary, self._load = (
            self._answer["summary"],
            self.parameterAsBoolean(values, "LOAD", context),
        )
        self._outputs = {"SUMMARY": json.dumps(summary)}
        self._finish_file(flags["output"], feedback)
        for output in self.outputDefinitions():
            key = output.name().lower()
            name = key.removesuffix("_layer")
            is_absent = name in layers.ONLY_WHERE_FOUND and not summary[name]
            is_absent |= name in self._added_titles() and name not in self._answer["layers"]
            if is_absent or (name == "allocation" and not flags.get(name)):
                continue
            if key.endswith("_layer"):
                self._outputs[output.name()] = layers.uri(flags["output"], name)
            elif key in flags or key in summary:
                self._outputs[output.name()] = flags.get(key, summary.get(key))
        return self._outputs

    def postProcessAlgorithm(self, context: Any, feedback: Any) -> dict[str, Any]:
        on_main_thread = QThread.currentThread() == QgsApplication.instance().thread()
        if self._outputs and on_main_thread and context.project():
            project, path = context.project(), self._outputs["OUTPUT"]
            layers.reload(project, path)
            if self._load:
                layers.drop_replaced(
                    project, path, [*self._titles(), *self._answer.get("layers", [])]
                )
                self._add_layers(project, path)
        return self._outputs

    def _titles(self) -> dict[str, str]:
        raise NotImplementedError

    def _added_titles(self) -> dict[str, str]:
        return {}

    def _add_layers(self, project: Any, path: str) -> None:
        raise NotImplementedError

    def _finish_file(self, path: str, feedback: Any) -> None:
        """What only QGIS can add."""


class _Planning(_Algorithm):
    """It gives a plan."""

    def initAlgorithm(self, config: Any = None) -> None:
        numbers = {
            "TRANSPORT": tr("Transport"),
            "MEAN_COST": tr("Mean travel"),
            "IMBALANCE_SHARE": tr("Imbalance share"),
        }
        self._declare(self._options(), numbers)

    def _titles(self) -> dict[str, str]:
        return layers.plan_titles()

    def _added_titles(self) -> dict[str, str]:
        return layers.added_titles()

    def _options(self) -> list[Entry]:
        raise NotImplementedError

    def _add_layers(self, project: Any, path: str) -> None:
        opened = layers.opened(path, layers.written_titles(self._answer), self._answer)
        layers.add_group(project, self._answer["title"], opened)

    def _finish_file(self, path: str, feedback: Any) -> None:
        if error := layers.store_styles(path, self._answer, {}):
            feedback.pushWarning(error)


class Locate(_Planning):
    def name(self) -> str:
        return "locate"

    def displayName(self) -> str:
        return tr("Locate balanced facilities")

    def shortHelpString(self) -> str:
        return _paragraphs(
            tr(
                "Places facilities on a road or pipe network and gives each a connected service "
                "area, so that travel is short (or, for unwanted facilities, long) and the load "
                "is even."
            ),
            tr(
                "Network: give one of a line layer, a file (OpenStreetMap, EPANET, SWMM) or an "
                "extent to download. Lines join where they share a vertex or where an end is "
                "within the tolerance."
            ),
            tr(
                "Direction: when driving or cycling, or with a one-way field, trips run to the "
                "facility and keep to one-way streets. Where all lines flow as they are drawn, "
                "each facility is downstream of what it serves."
            ),
            tr(
                "Demand: points, polygons or a population raster. Without any, a pipe model's own "
                "demands, OpenStreetMap's buildings or the length of the lines are used. What is "
                "too far from the network goes to the Unserved layer."
            ),
            tr(
                "Balance target: how far the busiest facility may be above an even share. "
                "Existing facilities stay where they are and count in the number of facilities."
            ),
            tr(
                "To start from today, give today's areas, the most demand to move, or how many "
                "facilities may close. These are under the advanced parameters."
            ),
        )

    def _options(self) -> list[Entry]:
        return list(entries().values())


class Assess(_Planning):
    def name(self) -> str:
        return "assess"

    def displayName(self) -> str:
        return tr("Assess facilities and areas")

    def shortHelpString(self) -> str:
        return _paragraphs(
            tr(
                "Says how far people travel and how full each facility is, for the facilities and "
                "areas that there are. It searches for nothing."
            ),
            tr(
                "Today's areas: polygons, or a field of the demand that names each one's facility. "
                "With neither, everyone is at the nearest."
            ),
            tr("A capacity or a travel standard that is broken is reported, not refused."),
        )

    def _options(self) -> list[Entry]:
        """With no default for the balance target, since today was not planned for one."""
        own = (entry for entry in entries().values() if entry.assesses)
        return [
            each._replace(default=None) if each.name == "MAX_IMBALANCE" else each for each in own
        ]


class Inspect(_Algorithm):
    def name(self) -> str:
        return "inspect"

    def displayName(self) -> str:
        return tr("Inspect network")

    def shortHelpString(self) -> str:
        return _paragraphs(
            tr(
                "Says how a network was read: its length, parts and loops, and the tolerance that "
                "would join its parts."
            ),
            tr(
                "Gaps are ends that stop short of another line. Islands are the lines outside the "
                "longest part. Crossings are places where lines cross with no junction, which is "
                "right for a bridge."
            ),
            tr(
                "Among one-way streets, traps have no way in or no way out. Where all lines flow "
                "as they are drawn, it shows the sinks, and the lines that run against the flow."
            ),
        )

    def initAlgorithm(self, config: Any = None) -> None:
        numbers = {"SUGGESTED_TOLERANCE": tr("Suggested tolerance")}
        reading = [entry for entry in entries().values() if entry.group == "reading"]
        self._declare([*reading, entries()["OUTPUT"], entries()["OVERWRITE"]], numbers)

    def _titles(self) -> dict[str, str]:
        return layers.problem_titles()

    def _add_layers(self, project: Any, path: str) -> None:
        layers.add_problems(project, path, self._answer)


def _paragraphs(*texts: str) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts)


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "geoloc"

    def name(self) -> str:
        return "geoloc"

    def icon(self) -> Any:
        return QIcon(about.ICON)

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(Locate())
        self.addAlgorithm(Assess())
        self.addAlgorithm(Inspect())
