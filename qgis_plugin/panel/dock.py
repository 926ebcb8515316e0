"""The dock panel: its pages, and what their buttons do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QPushButton, QTabWidget

from ..bridge.session import Session
from ..maps import layers
from ..paper.one_plan import Sheet, add_layout
from ..scenarios import groups
from ..scenarios.keeper import Keeper
from ..scenarios.store import Scenario
from ..text import tr
from .account import Account, account_of
from .asking import Asking
from .desk import Desk
from .example import add_example
from .form import Form
from .input_watch import InputWatch
from .notices import LEVEL, Notices
from .plan_page import PlanPage, ScenariosPage
from .saving import Saving, is_agreed
from .setup_box import SetupBox
from .tasks import Runner
from .what_ifs import WhatIfs
from .widgets import column, row, scrolling

QUESTION, PLAN, SCENARIOS = range(3)
_WIDTH_IN_LETTERS = 58
_TOO_SMALL = 100  # The map zooms to a plan if it shows this many times the plan's area.


class Panel(QgsDockWidget):
    def __init__(self, iface: Any, keeper: Keeper) -> None:
        super().__init__("geoloc", iface.mainWindow())
        self.setObjectName("geolocPanel")
        self._iface, self._session, self.runner = iface, Session(), Runner(self)
        self.notices = Notices(iface.messageBar(), self.runner)
        self.form, self.plan, self.scenarios = Form(iface.mapCanvas()), PlanPage(), ScenariosPage()
        self.desk = Desk(self, self.form, keeper)
        self.input_watch = InputWatch(self, self.desk)
        jobs = self._session, self.runner, self.notices
        self.setup = SetupBox(*jobs, lambda: self.form.python.setFilePath(""))
        self._asking = Asking(*jobs, self.form, self.desk)
        self.saving = Saving(*jobs, self._asking, keeper)
        self.what_ifs = WhatIfs(iface, self.plan, self.desk, self._asking, self.notices)
        self.example_button = QPushButton(tr("Try an example"))
        self.inspect_button = QPushButton(tr("Inspect network"))
        self.run_button, self.tabs = QPushButton(tr("Run")), QTabWidget()
        self._lay_out()
        self._connect_project()
        self._connect_buttons()
        self._change_project()
        self.setup.check()

    def shut_down(self) -> None:
        self.what_ifs.stop()
        self.runner.shut_down()
        self.input_watch.shut_down()
        self._session.close()
        self.form.remember()

    def _lay_out(self) -> None:
        buttons, form = (
            row(self.example_button, self.inspect_button, self.run_button),
            scrolling(self.form),
        )
        self.tabs.addTab(column(form, buttons, stretched=form), tr("Question"))
        self.tabs.addTab(self.plan, tr("Plan"))
        self.tabs.addTab(self.scenarios, tr("Scenarios"))
        self.tabs.setMinimumWidth(self.fontMetrics().averageCharWidth() * _WIDTH_IN_LETTERS)
        self.setWidget(column(self.setup, self.tabs, self.notices, stretched=self.tabs))

    def _connect_project(self) -> None:
        project = QgsProject.instance()
        project.cleared.connect(self._change_project)
        project.readProject.connect(self._change_project)
        project.writeProject.connect(self.form.remember)
        project.layerTreeRoot().visibilityChanged.connect(self._show_extras)
        self.runner.busy.connect(self._show_busy)
        self.desk.changed.connect(self._show_scenarios)
        self.input_watch.changed.connect(self._show_scenarios)
        self.form.python.fileChanged.connect(self.setup.change_python)
        self.form.noticed.connect(lambda notice: self.notices.tell(notice, LEVEL.Warning))

    def _connect_buttons(self) -> None:
        self.run_button.clicked.connect(self._run)
        self.example_button.clicked.connect(self._try_example)
        self.inspect_button.clicked.connect(self._inspect)
        self.plan.chart.picked.connect(self._pick_dot)
        self.plan.print_button.clicked.connect(lambda: self._with_shown(self._print))
        for suffix, button in self.plan.save.items():
            button.clicked.connect(lambda _, s=suffix: self._with_shown(self.saving.ask_where, s))
        for role, box in self.plan.extras.items():
            box.clicked.connect(lambda on, role=role: self._with_shown(groups.check, role, on))
        table = self.scenarios.table
        table.picked.connect(lambda row: self._pick_scenario(self.desk.store.scenarios[row]))
        table.renamed.connect(lambda row, to: self.desk.rename(self.desk.store.scenarios[row], to))
        self.scenarios.remove.clicked.connect(lambda: self._with_shown(self._remove))

    def _with_shown(self, action: Callable[..., None], *arguments: Any) -> None:
        with self.notices.telling_failure():
            if self.desk.shown is not None:
                action(self.desk.shown, *arguments)

    def _show_busy(self, is_busy: bool) -> None:
        """The chart and the tables stay enabled, or they would lose the keyboard's focus."""
        asking = self.run_button, self.inspect_button, self.example_button
        for button in (
            *asking,
            *self.plan.save.values(),
            self.scenarios.remove,
            self.plan.print_button,
        ):
            button.setEnabled(not is_busy)
        self.plan.replan.parentWidget().setEnabled(not is_busy)
        self.what_ifs.tool.wait(is_busy)

    def _show_scenarios(self) -> None:
        shown = self.desk.shown
        if shown is None:
            self.tabs.setCurrentIndex(QUESTION)
        else:
            accounts = {each: self._account(each) for each in self.desk.store.scenarios}
            self.plan.show_scenario(shown, accounts[shown], self.desk.on_map)
            self.scenarios.show_scenarios(accounts, shown)
            self._show_extras()
        for tab in PLAN, SCENARIOS:
            self.tabs.setTabEnabled(tab, shown is not None)

    def _account(self, scenario: Scenario) -> Account:
        changed_inputs = self.input_watch.changed_inputs(scenario)
        return account_of(scenario, self.desk.store, changed_inputs, self._asking.worded(scenario))

    def _show_extras(self, *_: Any) -> None:
        for role, box in self.plan.extras.items():
            box.setChecked(bool(self.desk.shown and groups.is_checked(self.desk.shown, role)))

    def _change_project(self, *_: Any) -> None:
        """Neither the last project's question nor its plan has a place in this one."""
        if not self.setup.is_working:
            self.runner.abandon()
        self.input_watch.forget()
        self.notices.clear()
        self.form.recall()
        self.desk.reload()
        if self.desk.store.unreadable:
            message = tr("Some scenarios of this project need a newer geoloc. They are kept.")
            self.notices.tell(message, LEVEL.Warning)

    def _run(self) -> None:
        def show() -> None:
            self.tabs.setCurrentIndex(PLAN)
            self.plan.details.setCurrentIndex(int(is_comparing))
            self._with_shown(self._bring_into_view)

        with self.notices.telling_failure():
            is_comparing = bool(self.form.compared())
            self._asking.run(show)

    def _inspect(self) -> None:
        with self.notices.telling_failure():
            self._asking.inspect()

    def _try_example(self) -> None:
        with self.notices.telling_failure():
            self.form.restore(add_example())
            if self.setup.isHidden():
                self._run()

    def _pick_dot(self, row: int) -> None:
        self.runner.when_free(lambda: self._with_shown(self._choose, row))

    def _choose(self, scenario: Scenario, row: int) -> None:
        chart = scenario.answer["chart"]
        if row != chart["row"] and row < len(chart["x"]):
            self.plan.chart.row = row
            self._asking.choose(scenario, row)

    def _pick_scenario(self, scenario: Scenario) -> None:
        self.notices.clear()
        self.form.restore(scenario.form)
        with self.notices.telling_failure():
            self.desk.show(scenario)
            self._bring_into_view(scenario)

    def _bring_into_view(self, scenario: Scenario) -> None:
        canvas = self._iface.mapCanvas()
        if extent := layers.frame_on(canvas, groups.by_role(scenario), scenario.answer):
            seen = canvas.extent()
            is_lost = not extent.intersects(seen) or extent.area() < seen.area() / _TOO_SMALL
            if not extent.isEmpty() and is_lost:
                canvas.setExtent(extent)
        canvas.refresh()

    def _print(self, scenario: Scenario) -> None:
        self.desk.keeper.settle(scenario)
        self.desk.show(scenario)
        self.desk.update(scenario, is_kept=True)  # The sheet's words are of this very plan.
        account, own = self._account(scenario), groups.by_role(scenario)
        sheet = Sheet(
            name=scenario.name,
            title=account.title,
            findings=account.findings,
            cautions=account.cautions,
            has_figures=not account.is_edited,
        )
        others = [each for each in self.desk.on_map if each is not scenario]
        layers_left_out = [layer for each in others for layer in groups.layers_of(each)]
        canvas = self._iface.mapCanvas()
        layout = add_layout(
            QgsProject.instance(), canvas, sheet, scenario.answer, own, layers_left_out
        )
        self._iface.openLayoutDesigner(layout)

    def _remove(self, scenario: Scenario) -> None:
        question = tr("Remove “{name}” and its layers, with any edits to them?")
        if is_agreed(self, question.format(name=scenario.name)):
            self.desk.remove(scenario)
