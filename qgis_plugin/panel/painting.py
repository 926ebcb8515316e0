"""The brush: it gives streets or units to the chosen facility, as edits that QGIS can undo."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ..bridge.process import Failure
from ..maps.paint_tool import PaintTool
from ..scenarios import contents, edit_buffer, edits, groups, sites, strokes
from ..scenarios.store import Scenario
from ..text import tr
from .asking import Asking, new_folder
from .desk import Desk
from .notices import LEVEL, Notices
from .plan_page import PlanPage
from .scoring import Scoring
from .tasks import Runner
from .trying import Trying


class Painting:
    def __init__(
        self,
        iface: Any,
        page: PlanPage,
        desk: Desk,
        jobs: tuple[Runner, Asking, Scoring, Trying],
        notices: Notices,
        with_shown: Callable[..., None],
    ) -> None:
        self._with_shown = with_shown
        self._iface, self._page, self._desk, self._notices = iface, page, desk, notices
        self._runner, self._asking, self._scoring, self._trying = jobs
        self._streets: tuple[str, list[int], dict[int, list[int]]] = "", [], {}  # of that file
        self.tool = PaintTool(iface.mapCanvas())
        self.tool.stroked.connect(lambda shape: self._with_shown(self._stroke, shape))
        self.tool.picked.connect(lambda shape: self._with_shown(self._pick, shape))
        self.tool.deactivated.connect(self._show_stopped)
        page.paint.clicked.connect(self._switch)
        page.paint_selection.clicked.connect(lambda: self._with_shown(self._paint_selection))
        page.save_strokes.clicked.connect(lambda: self._with_shown(self._save))
        page.improve.clicked.connect(lambda: self._with_shown(self._improve))
        page.facilities.itemSelectionChanged.connect(self._show_colour)
        desk.changed.connect(self._follow)
        self._runner.freed.connect(self._stay_ready)

    def stop(self) -> None:
        if self.tool.isActive():
            self._iface.actionPan().trigger()

    def _show_stopped(self) -> None:
        self._page.paint.setChecked(False)

    def _switch(self, is_on: bool) -> None:
        if is_on:
            self._show_stopped()
            self._with_shown(self._start)
        else:
            self.stop()

    def _start(self, scenario: Scenario) -> None:
        """On a copy, so that the plan that was solved is still there to compare with."""
        self._notices.clear()
        if not scenario.can_be_scored:
            raise Failure(tr("A plan that leaves demand out to keep its limits cannot be painted."))
        if edits.is_other_plan(scenario) and not edits.is_painting(scenario):
            raise Failure(tr("A plan whose shapes or sites were edited cannot be painted."))
        if not (scenario.is_painted or edits.is_painting(scenario)):
            scenario = self._copy(scenario)
        groups.show_for_painting(scenario)
        self._desk.show(scenario)
        self._scoring.prepare(scenario, lambda streets: self._take_brush(scenario, streets))

    def _copy(self, scenario: Scenario) -> Scenario:
        self._desk.keeper.settle(scenario)
        if not sites.sites_of(scenario):
            raise Failure(tr("A what-if needs a place on the map for every facility."))
        file, store = new_folder() / "plan.gpkg", self._desk.store
        contents.copy(scenario.path, file)
        strokes.add_marks(file)
        base = store.today_of(scenario) or scenario
        answer = {key: each for key, each in scenario.answer.items() if key != "token"}
        is_same_base = store.base_of(scenario) is base
        answer["change"] = answer["change"] if is_same_base else ""
        answer["chart"] = answer["chart"] | {"x": []}
        name = self._asking.new_name(tr("Painted {number}"))
        changes = {"what_if": sites.painting(scenario), "against": base.reference}
        former = range(len(answer["colours"]))
        copy = self._desk.branch(
            scenario, file, answer, former, name=name, is_kept=True, shows_changes=False, **changes
        )
        file.unlink()
        return copy

    def _take_brush(self, scenario: Scenario, streets: list[int]) -> None:
        rows = defaultdict(list)
        for row, street in enumerate(streets):
            rows[street].append(row)
        is_first, self._streets = not self.tool.isActive(), (scenario.file, streets, rows)
        if scenario is self._desk.shown and is_first:
            self._iface.setActiveLayer(self._layer(scenario))  # QGIS's undo is that layer's.
            self._iface.mapCanvas().setMapTool(self.tool)
            self._page.paint.setChecked(True)
            self._page.details.setCurrentIndex(0)
            self._notices.tell(self._page.paint.toolTip(), LEVEL.Success)

    def _stay_ready(self) -> None:
        """The lines are divided anew each time that the strokes are saved."""
        scenario = self._desk.shown
        if scenario is None or not self.tool.isActive() or self._runner.is_busy:
            return
        if self._streets[0] != scenario.file:
            self._streets = scenario.file, [], {}
            self._with_shown(self._scoring.prepare, lambda own: self._take_brush(scenario, own))

    def _follow(self) -> None:
        scenario = self._desk.shown
        is_paintable = scenario is not None and (scenario.is_painted or edits.is_painting(scenario))
        if scenario is None or scenario not in self._desk.on_map:
            self.tool.show_marks([], None)
            self.stop()
            return
        if not is_paintable:
            self.stop()
        totals = self._scoring.totals(scenario) or {}
        self.tool.show_marks(totals.get("marks", []), groups.crs_of(scenario))

    def _show_colour(self) -> None:
        scenario, row = self._desk.shown, self._page.facilities.chosen_row()
        if scenario is not None and row is not None and row < len(scenario.answer["colours"]):
            self.tool.set_colour(scenario.answer["colours"][row])

    def _layer(self, scenario: Scenario) -> Any:
        groups.check(scenario, role := strokes.brush_table(scenario), True)
        return groups.by_role(scenario)[role]

    def _stroke(self, scenario: Scenario, shape: Any) -> None:
        layer = self._layer(scenario)
        found = self.tool.features_under(layer, shape)
        file, street, rows = self._streets
        if strokes.brush_table(scenario) == "service_lines" and file == scenario.file and street:
            found = [row + 1 for own in {street[fid - 1] for fid in found} for row in rows[own]]
        self._give(layer, found)

    def _pick(self, scenario: Scenario, shape: Any) -> None:
        layers = groups.by_role(scenario)
        for role in "facilities", strokes.brush_table(scenario), "service_areas":
            for fid in self.tool.features_under(layers[role], shape) if role in layers else []:
                if isinstance(number := layers[role].getFeature(fid)["facility"], int):
                    self._page.facilities.selectRow(number - 1)
                    return

    def _paint_selection(self, scenario: Scenario) -> None:
        layers = groups.by_role(scenario)
        own = [layers[name] for name in strokes.TABLES if name in layers]
        if not (selected := [layer for layer in own if layer.selectedFeatureCount()]):
            message = tr("Select some features of “{layer}” first, with QGIS's own tools.")
            raise Failure(message.format(layer=self._layer(scenario).name()))
        for layer in selected:
            self._give(layer, layer.selectedFeatureIds())
            layer.removeSelection()

    def _give(self, layer: Any, features: list[int]) -> None:
        if (row := self._page.facilities.chosen_row()) is None:
            raise Failure(tr("Choose a facility first: click its row, or right-click its area."))
        if features:
            self._iface.setActiveLayer(layer)
            if not layer.isEditable():
                self._iface.mapCanvas().waitWhileRendering()  # It cannot open a file being drawn.
            strokes.give(layer, features, row + 1)

    def _save(self, scenario: Scenario) -> None:
        for layer in edit_buffer.unsaved_layers(scenario):
            if not layer.commitChanges(False):
                raise Failure("\n".join(layer.commitErrors()))
        self._desk.keeper.settle(scenario)
        self._runner.find_work()

    def _improve(self, scenario: Scenario) -> None:
        def search() -> None:
            if edits.is_other_plan(scenario):  # Why it could not be scored has been told.
                return
            given = sites.sites_of(scenario)
            self.stop()
            with self._notices.telling_failure():
                self._trying.search(scenario, given, len(given), holds=True)

        self._notices.clear()
        self._save(scenario)
        self._runner.when_free(search)
