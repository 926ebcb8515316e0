"""The dock panel: its pages, and what their buttons do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtWidgets import QPushButton, QTabWidget

from ..bridge.session import Session
from ..maps import layers
from ..scenarios import attachments, changes, groups
from ..scenarios.keeper import Keeper
from ..scenarios.store import Scenario
from ..text import tr
from .account import Account, account_of
from .asking import Asking
from .compare_page import ComparePage
from .comparing import Comparing
from .desk import Desk
from .example import add_example
from .form import Form
from .help import Help
from .input_watch import InputWatch
from .notices import LEVEL, Notices
from .painting import Painting
from .plan_page import PlanPage
from .printing import Printing
from .question_page import QuestionPage
from .saving import Saving, is_agreed
from .scenarios_page import ScenariosPage
from .scoring import Scoring
from .setup_box import SetupBox
from .tasks import Runner
from .trying import Trying
from .what_ifs import WhatIfs
from .widgets import column

QUESTION, PLAN, SCENARIOS, COMPARE = range(4)
# By tab, a heading of the manual. That is in English, so they are not translated.
_HELP = "Ask", "Read the plan", "Compare scenarios", "Set a plan against today"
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
        self.question, self.compare = QuestionPage(self.form), ComparePage()
        self.scoring = Scoring(*jobs, self._asking, self.desk)
        self._comparing = Comparing(*jobs, self.desk, self.compare)
        self._printing = Printing(iface, self.desk, self._comparing, self._account)
        trying = Trying(self._asking, self.desk, self.form)
        self.what_ifs = WhatIfs(iface, self.plan, self.desk, trying, self.notices)
        painting_jobs = self.runner, self._asking, self.scoring, trying
        self.painting = Painting(
            iface, self.plan, self.desk, painting_jobs, self.notices, self._with_shown
        )
        self.tabs, self.help, self.help_button = QTabWidget(), Help(self), QPushButton(tr("Help"))
        self._lay_out()
        self._connect_project()
        self._connect_buttons()
        self._change_project()
        self.setup.check()

    def shut_down(self) -> None:
        self._stop_tools()
        self.painting.tool.show_marks([], None)
        self.runner.shut_down()
        self.input_watch.shut_down()
        self._session.close()
        self.form.remember()

    def _lay_out(self) -> None:
        self.tabs.addTab(self.question, tr("Question"))
        self.tabs.addTab(self.plan, tr("Plan"))
        self.tabs.addTab(self.scenarios, tr("Scenarios"))
        self.tabs.addTab(self.compare, tr("Compare"))
        self.tabs.setCornerWidget(self.help_button)
        self.tabs.setMinimumWidth(self.fontMetrics().horizontalAdvance("x" * _WIDTH_IN_LETTERS))
        self.setWidget(column(self.setup, self.tabs, self.notices, stretched=self.tabs))

    def _connect_project(self) -> None:
        project = QgsProject.instance()
        project.cleared.connect(self._change_project)
        project.readProject.connect(self._change_project)
        project.writeProject.connect(self.form.remember)
        project.layerTreeRoot().visibilityChanged.connect(self._show_extras)
        self.runner.busy.connect(self._show_busy)
        self.closed.connect(self._stop_tools)
        self.desk.changed.connect(self._show_scenarios)
        self.input_watch.changed.connect(self._show_scenarios)
        self.form.python.fileChanged.connect(self.setup.change_python)
        self.form.noticed.connect(lambda notice: self.notices.tell(notice, LEVEL.Warning))

    def _connect_buttons(self) -> None:
        self.question.run_button.clicked.connect(self._run)
        self.question.example_button.clicked.connect(self._try_example)
        self.question.inspect_button.clicked.connect(self._inspect)
        self.help_button.clicked.connect(lambda: self.help.open_at(_HELP[self.tabs.currentIndex()]))
        for chart in self.plan.chart, self.compare.chart:
            chart.picked.connect(self._pick_dot)
        self.plan.print_button.clicked.connect(lambda: self._with_shown(self._printing.page))
        self.plan.atlas_button.clicked.connect(lambda: self._with_shown(self._printing.atlas))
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
        plan, others = self.plan, (self.question.buttons, self.scenarios.remove, self.compare.base)
        for part in plan.tools, plan.endings, *others:
            part.setEnabled(not is_busy)
        self.what_ifs.wait(is_busy)
        self.painting.tool.wait(is_busy)

    def _stop_tools(self) -> None:
        self.what_ifs.stop()
        self.painting.stop()

    def _show_scenarios(self) -> None:
        shown = self.desk.shown
        if shown is None:
            self.tabs.setCurrentIndex(QUESTION)
        else:
            accounts = {each: self._account(each) for each in self.desk.store.scenarios}
            self.plan.show_scenario(shown, accounts[shown], self.desk.on_map)
            self.scenarios.show_scenarios(accounts, shown)
            self.compare.show_scenario(shown, self.desk.store)
            self._show_extras()
        for tab in PLAN, SCENARIOS, COMPARE:
            self.tabs.setTabEnabled(tab, shown is not None)
        self.form.leave_out(self._not_for_input())

    def _not_for_input(self) -> set[str]:
        """Each scenario has layers of the same names. Two of the one on show may be of use."""
        loaded = QgsProject.instance().mapLayers().values()
        own = groups.by_role(self.desk.shown) if self.desk.shown else {}
        useful = [own.get(role) for role in ("facilities", "service_areas")]
        of_plans = (each for each in loaded if layers.role_of(each) and attachments.holds(each))
        return {each.id() for each in of_plans if each not in useful}

    def _account(self, scenario: Scenario) -> Account:
        changed_inputs = self.input_watch.changed_inputs(scenario)
        worded = self._asking.worded(scenario)
        return account_of(scenario, self.desk.store, changed_inputs, worded, self.scoring)

    def _show_extras(self, *_: Any) -> None:
        for role, box in self.plan.extras.items():
            box.setChecked(bool(self.desk.shown and groups.is_checked(self.desk.shown, role)))
        self.compare.on_map.setChecked(bool(self.desk.shown and changes.is_shown(self.desk.shown)))

    def _change_project(self, *_: Any) -> None:
        """Neither the last project's question nor its plan has a place in this one."""
        if not self.setup.is_working:
            self.runner.abandon()
        for part in self.input_watch, self.scoring, self._comparing:
            part.forget()
        self.notices.clear()
        self.form.recall()
        self.desk.reload()
        if self.desk.store.unreadable:
            message = tr("Some scenarios of this project need a newer geoloc. They are kept.")
            self.notices.tell(message, LEVEL.Warning)

    def _run(self) -> None:
        def show() -> None:
            is_beside_today = bool(self.desk.shown and self.desk.shown.shows_changes)
            self.tabs.setCurrentIndex(COMPARE if is_beside_today else PLAN)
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
            self.plan.chart.row = self.compare.chart.row = row
            self._asking.choose(scenario, row)

    def _pick_scenario(self, scenario: Scenario) -> None:
        self.notices.clear()
        self.form.restore(scenario.form)
        with self.notices.telling_failure():
            groups.bring_back(scenario)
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

    def _remove(self, scenario: Scenario) -> None:
        question = tr("Remove “{name}” and its layers, with any edits to them?")
        if is_agreed(self, question.format(name=scenario.name)):
            self.desk.remove(scenario)
