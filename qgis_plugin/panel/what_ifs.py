"""Turns what is done to sites, on the map and in the table, into what-ifs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem

from ..maps.site_tool import SiteTool
from ..scenarios import attachments, groups
from ..scenarios.sites import Site, new_name, sites_of
from ..text import tr
from .asking import Asking
from .desk import Desk
from .notices import LEVEL, Notices
from .plan_page import PlanPage


class WhatIfs:
    def __init__(
        self, iface: Any, page: PlanPage, desk: Desk, asking: Asking, notices: Notices
    ) -> None:
        self._iface, self._page, self._desk = iface, page, desk
        self._asking, self._notices = asking, notices
        self._sites: list[Site] = []
        self.tool = SiteTool(iface.mapCanvas())
        self.tool.added.connect(self._add)
        self.tool.moved.connect(self._move)
        self.tool.removed.connect(self._remove)
        self.tool.pinned.connect(lambda k, is_on: self._pin(self._sites[k].former, is_on))
        self.tool.deactivated.connect(lambda: page.what_if.setChecked(False))
        page.facilities.pinned.connect(self._pin)
        page.what_if.clicked.connect(self._switch)
        page.replan.clicked.connect(self._replan)
        page.keep.clicked.connect(self._keep)
        desk.changed.connect(self._follow)

    def stop(self) -> None:
        if self.tool.isActive():
            self._iface.actionPan().trigger()

    def _switch(self, is_on: bool) -> None:
        if not is_on:
            self.stop()
        elif self._has_sites() and self._desk.shown is not None:
            groups.show_facilities(self._desk.shown)
            self._desk.show(self._desk.shown)
            self._iface.mapCanvas().setMapTool(self.tool)
            self._notices.tell(self._page.hint, LEVEL.Success)
        else:
            self._page.what_if.setChecked(False)

    def _follow(self) -> None:
        scenario = self._desk.shown
        if scenario not in self._desk.on_map or not attachments.path_of(scenario.file):
            self.stop()
        elif self.tool.isActive():
            self._read_sites()

    def _read_sites(self) -> None:
        scenario, self._sites = self._desk.shown, []
        if scenario is not None:
            self._sites = sites_of(scenario)
            # The layer's own first: the user may have given it a CRS that the network lacked.
            layer, named = groups.by_role(scenario).get("facilities"), scenario.answer["summary"]
            crs = layer.crs() if layer else QgsCoordinateReferenceSystem(named["crs"] or "")
            self.tool.show_sites(self._sites, crs)

    def _has_sites(self) -> bool:
        self._sites = []
        with self._notices.telling_failure():
            self._read_sites()
            if not self._sites:
                message = tr("A what-if needs a place on the map for every facility.")
                self._notices.tell(message, LEVEL.Warning)
        return bool(self._sites)

    def _try(self, sites: list[Site], p: int) -> None:
        self._notices.clear()
        self._follow()  # If it is refused, a site that was dragged goes back.
        with self._notices.telling_failure():
            if self._desk.shown is not None:
                self._desk.keeper.settle(self._desk.shown)
                self._asking.try_sites(self._desk.shown, sites, p)

    def _add(self, x: float, y: float) -> None:
        if self._has_sites():
            self._try([*self._sites, Site(x, y, new_name(self._sites))], len(self._sites) + 1)

    def _move(self, index: int, x: float, y: float) -> None:
        """One that is moved has yet to be built."""
        sites = list(self._sites)
        sites[index] = sites[index]._replace(x=x, y=y, pinned=True, existing=False)
        self._try(sites, len(sites))

    def _remove(self, index: int) -> None:
        self._try(self._sites[:index] + self._sites[index + 1 :], len(self._sites) - 1)

    def _keep(self) -> None:
        if self._desk.shown is not None:
            self._desk.update(self._desk.shown, is_kept=True)

    def _replan(self) -> None:
        if self._has_sites():
            self._try([site for site in self._sites if site.pinned], len(self._sites))

    def _pin(self, facility: int | None, is_on: bool) -> None:
        if (scenario := self._desk.shown) is not None and facility is not None:
            pinned = {*scenario.pinned, facility} if is_on else {*scenario.pinned} - {facility}
            self._desk.update(scenario, pinned=sorted(pinned))
