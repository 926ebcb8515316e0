"""Turns what is done to sites and roads, on the map and in the table, into what-ifs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..maps.close_tool import CloseTool
from ..maps.site_tool import SiteTool
from ..scenarios import attachments, groups
from ..scenarios.sites import Site, new_name, sites_of
from ..scenarios.store import Scenario
from ..text import tr
from .desk import Desk
from .notices import LEVEL, Notices
from .plan_page import PlanPage
from .trying import Trying


class WhatIfs:
    def __init__(
        self, iface: Any, page: PlanPage, desk: Desk, trying: Trying, notices: Notices
    ) -> None:
        self._iface, self._page, self._desk = iface, page, desk
        self._trying, self._notices = trying, notices
        self._sites: list[Site] = []
        self.tool, self.close_tool = SiteTool(iface.mapCanvas()), CloseTool(iface.mapCanvas())
        self._buttons = {self.tool: page.what_if, self.close_tool: page.closing}
        for tool, button in self._buttons.items():
            tool.removed.connect(self._remove)
            tool.undone.connect(self._undo)
            tool.deactivated.connect(lambda button=button: button.setChecked(False))
            button.clicked.connect(lambda is_on, tool=tool: self._switch(tool, is_on))
        self.tool.added.connect(self._add)
        self.tool.moved.connect(self._move)
        self.tool.pinned.connect(lambda k, is_on: self._pin(self._sites[k].former, is_on))
        self.close_tool.closed.connect(self._close_roads)
        self.close_tool.missed.connect(lambda why: notices.tell(why, LEVEL.Warning))
        page.facilities.pinned.connect(self._pin)
        page.replan.clicked.connect(self._replan)
        page.keep.clicked.connect(self._keep)
        page.undo.clicked.connect(self._undo)
        desk.changed.connect(self._follow)

    def stop(self) -> None:
        if any(tool.isActive() for tool in self._buttons):
            self._iface.actionPan().trigger()

    def wait(self, is_waiting: bool) -> None:
        for tool in self._buttons:
            tool.wait(is_waiting)

    def _switch(self, tool: Any, is_on: bool) -> None:
        if not is_on:
            self.stop()
        elif self._has_sites() and self._desk.shown is not None:
            groups.show_facilities(self._desk.shown)
            self._desk.show(self._desk.shown)
            self._iface.mapCanvas().setMapTool(tool)
            self._read_sites()
            self._notices.tell(self._buttons[tool].toolTip(), LEVEL.Success)
        else:
            self._buttons[tool].setChecked(False)

    def _follow(self) -> None:
        scenario = self._desk.shown
        if scenario not in self._desk.on_map or not attachments.path_of(scenario.file):
            self._page.undo.setEnabled(False)
            self.stop()
            return
        self._page.undo.setEnabled(self._trying.can_undo(scenario))
        if any(tool.isActive() for tool in self._buttons):
            self._read_sites()

    def _read_sites(self) -> None:
        scenario, self._sites = self._desk.shown, []
        if scenario is not None:
            self._sites = sites_of(scenario)
            for tool in self._buttons:
                tool.show_sites(self._sites, groups.crs_of(scenario))
            lines = groups.by_role(scenario).get("service_lines")
            self.close_tool.show_roads(lines, scenario.closures)

    def _has_sites(self) -> bool:
        self._sites = []
        with self._notices.telling_failure():
            self._read_sites()
            if not self._sites:
                message = tr("A what-if needs a place on the map for every facility.")
                self._notices.tell(message, LEVEL.Warning)
        return bool(self._sites)

    def _try(self, action: Callable[..., None], *arguments: Any, **options: Any) -> None:
        self._notices.clear()
        self._follow()  # If it is refused, a site that was dragged goes back.
        scenario: Scenario | None = self._desk.shown
        with self._notices.telling_failure():
            if scenario is not None:
                self._desk.keeper.settle(scenario)
                action(scenario, *arguments, **options)

    def _add(self, x: float, y: float) -> None:
        if self._has_sites():
            new = Site(x, y, new_name(self._sites), is_placed=True)
            self._try(self._trying.sites, [*self._sites, new])

    def _move(self, index: int, x: float, y: float) -> None:
        """One that is moved has yet to be built."""
        sites = list(self._sites)
        sites[index] = sites[index]._replace(x=x, y=y, pinned=True, existing=False, is_placed=True)
        self._try(self._trying.sites, sites)

    def _remove(self, index: int) -> None:
        rest = self._sites[:index] + self._sites[index + 1 :]
        self._try(self._trying.sites, rest, shows_changes=self.close_tool.isActive())

    def _close_roads(self, places: list[list[float]]) -> None:
        self._try(self._trying.closures, self._sites, places)

    def _undo(self) -> None:
        with self._notices.telling_failure():
            self._trying.undo()

    def _keep(self) -> None:
        if self._desk.shown is not None:
            self._desk.update(self._desk.shown, is_kept=True)

    def _replan(self) -> None:
        if self._has_sites():
            held = [site for site in self._sites if site.pinned]
            self._try(self._trying.search, held, len(self._sites))

    def _pin(self, facility: int | None, is_on: bool) -> None:
        if (scenario := self._desk.shown) is not None and facility is not None:
            pinned = {*scenario.pinned, facility} if is_on else {*scenario.pinned} - {facility}
            self._desk.update(scenario, pinned=sorted(pinned))
