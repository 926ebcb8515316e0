"""Gathers what a print layout says of a scenario, and opens it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsProject

from ..bridge.process import Failure
from ..maps import layers
from ..paper.atlas import add_atlas
from ..paper.one_plan import add_sheet
from ..paper.proposal import add_proposal
from ..paper.sheet import Sheet, Side
from ..scenarios import changes, groups
from ..scenarios.store import Scenario
from ..text import tr
from .account import Account
from .comparing import Comparing
from .desk import Desk


class Printing:
    def __init__(
        self, iface: Any, desk: Desk, comparing: Comparing, account: Callable[[Scenario], Account]
    ) -> None:
        self._iface, self._desk, self._comparing, self._account = iface, desk, comparing, account

    def page(self, scenario: Scenario) -> None:
        self._print(scenario, lambda sheet: (add_proposal if sheet.base else add_sheet)(sheet))

    def atlas(self, scenario: Scenario) -> None:
        self._print(scenario, self._atlas_of)

    def _atlas_of(self, sheet: Sheet) -> Any:
        if not sheet.has_figures:
            raise Failure(tr("A plan that is edited by hand has no figures for an atlas."))
        if "service_areas" not in sheet.plan.layers or not sheet.plan.answer["frame"]:
            raise Failure(tr("An atlas needs a place on the map for every facility."))
        return add_atlas(sheet)

    def _print(self, scenario: Scenario, make: Callable[[Sheet], Any]) -> None:
        self._desk.keeper.settle(scenario)
        self._desk.show(scenario)
        self._desk.update(scenario, is_kept=True)  # The sheet's words are of this very plan.

        def open_layout() -> None:
            layout = make(self._sheet(scenario))
            designer = self._iface.openLayoutDesigner(layout)
            if layout.atlas().enabled():  # Else it would show the code of its labels.
                designer.setAtlasPreviewEnabled(True)

        self._comparing.when_known(scenario, open_layout)

    def _sheet(self, scenario: Scenario) -> Sheet:
        store, account = self._desk.store, self._account(scenario)
        comparison, base = changes.known(scenario, store), store.base_of(scenario)
        cautions = account.cautions
        if base is not None and comparison:
            self._desk.update(base, is_kept=True)
            groups.bring_back(base)
            cautions = list(dict.fromkeys(cautions + self._account(base).cautions))
        groups.bring_back(scenario)
        root, own = QgsProject.instance().layerTreeRoot(), groups.layers_of(scenario)
        of_others = [layer for each in store.scenarios for layer in groups.layers_of(each)]
        visible = [each for each in root.layerOrder() if root.findLayer(each).isVisible()]
        visible = [each for each in visible if layers.role_of(each) != "changes"]
        return Sheet(
            canvas=self._iface.mapCanvas(),
            title=account.title,
            findings=account.findings,
            cautions=cautions,
            has_figures=not account.is_edited,
            plan=_side(scenario),
            base=_side(base) if base and comparison else None,
            comparison=comparison,
            changes=changes.layer_of(scenario),
            visible=[each for each in visible if each in own or each not in of_others],
            inputs=[str(each) for one in store.scenarios for each in one.form.values()],
        )


def _side(scenario: Scenario) -> Side:
    return Side(scenario.name, scenario.answer, groups.by_role(scenario))
