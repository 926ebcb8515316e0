"""Scenarios, each as JSON in an entry of the project."""

from __future__ import annotations

import json
import uuid
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from qgis.core import QgsProject

from . import attachments

FORMAT = 1
_SCOPE, _KEY = "geoloc", "scenarios"


def new_id() -> str:
    """It becomes the name of an XML element, so it starts with a letter."""
    return f"s{uuid.uuid4().hex}"


@dataclass(eq=False)
class Scenario:
    name: str
    form: dict[str, Any]  # the panel's answers
    flags: dict[str, Any]  # the same, for the library
    inputs: dict[str, dict[str, str]]  # by flag: an exported layer; see `attachments.frozen`
    answer: dict[str, Any] = field(default_factory=dict)
    file: str = ""  # the attachment with its layers,
    stamp: str = ""  # and how that was before any edits
    digest: str = ""  # of its plan's shapes and sites; see `edits`
    is_edited: bool = False  # whether edits that were saved have made another plan of it,
    is_reshaped: bool = False  # and one that painting cannot make
    file_digests: dict[str, str] = field(default_factory=dict)  # by path; see `sources`
    pinned: list[int] = field(default_factory=list)  # facilities, from 0
    what_if: dict[str, Any] | None = None
    against: dict[str, Any] | None = None  # the `reference` to the scenario that it came from
    is_kept: bool = False  # whether another plan may no longer take its place
    today_id: str = ""  # the scenario of today that it starts from, which may be itself
    comparison: dict[str, Any] = field(default_factory=dict)  # see `changes`
    shows_changes: bool = False  # whether that is wanted on the map
    number: int = 0
    id: str = field(default_factory=new_id)

    @property
    def path(self) -> str:
        if not (path := attachments.path_of(self.file)):
            raise attachments.missing()
        return path

    @property
    def reference(self) -> dict[str, Any]:
        shown = {key: self.answer[key] for key in ("summary", "colours")}
        return {"id": self.id, "name": self.name, **shown}

    def owns(self, layer: Any) -> bool:
        return bool(self.file) and self.file in layer.source()

    @property
    def is_draft(self) -> bool:
        """Whether it is a what-if that the next change on the map goes on with."""
        what_if = self.what_if
        if self.is_kept or what_if is None:
            return False
        return what_if["p"] == len(what_if["sites"]) and "locks" not in what_if

    @property
    def is_today(self) -> bool:
        """As its question has it, and not since painted."""
        return self.today_id == self.id and self.what_if is None

    @property
    def is_painted(self) -> bool:
        return bool(self.what_if and self.what_if.get("is_painted"))

    @property
    def keeps_areas(self) -> bool:
        """Whether no search can find its areas again, which are only in its file."""
        is_given = self.answer["summary"].get("method") == "given"
        return self.is_painted or (is_given and self.what_if is not None)

    @property
    def can_be_scored(self) -> bool:
        """Given areas serve everyone, so they cannot stand for a plan that leaves some out."""
        return self.answer["summary"].get("served_bound") is None

    @property
    def closures(self) -> list[list[float]]:
        return list((self.what_if or {}).get("closures", []))

    @property
    def facility_names(self) -> list[str]:
        return [each["facility_name"] for each in self.answer["summary"]["facilities"]]


class Store:
    """Entries that this version cannot read are counted, and left as they are."""

    def __init__(self) -> None:
        project, known = QgsProject.instance(), {each.name for each in fields(Scenario)}
        self.scenarios: list[Scenario] = []
        self.unreadable = 0
        for key in project.entryList(_SCOPE, _KEY):
            try:
                stored = json.loads(project.readEntry(_SCOPE, f"{_KEY}/{key}")[0])
                if stored["format"] != FORMAT:
                    raise ValueError
                self.scenarios.append(Scenario(**{k: v for k, v in stored.items() if k in known}))
            except (ValueError, TypeError, KeyError):
                self.unreadable += 1
        self.scenarios.sort(key=lambda scenario: scenario.number)

    @property
    def next_number(self) -> int:
        return 1 + max((each.number for each in self.scenarios), default=0)

    def base_of(self, scenario: Scenario) -> Scenario | None:
        """The scenario that it is compared with, unless that was removed."""
        base_id = (scenario.against or {}).get("id")
        return next((each for each in self.scenarios if each.id == base_id), None)

    def today_of(self, scenario: Scenario) -> Scenario | None:
        found = (each for each in self.scenarios if each.id == scenario.today_id)
        return next((each for each in found if not each.is_edited), None)

    def followers_of(self, base: Scenario) -> list[Scenario]:
        return [each for each in self.scenarios if self.base_of(each) is base]

    def save(self, scenario: Scenario) -> None:
        if scenario not in self.scenarios:
            scenario.number = self.next_number
            self.scenarios.append(scenario)
        text = json.dumps({"format": FORMAT, **asdict(scenario)})
        QgsProject.instance().writeEntry(_SCOPE, f"{_KEY}/{scenario.id}", text)

    def remove(self, scenario: Scenario) -> None:
        self.scenarios = [each for each in self.scenarios if each is not scenario]
        QgsProject.instance().removeEntry(_SCOPE, f"{_KEY}/{scenario.id}")
        attachments.discard(scenario.file)
        used = {record["content"] for each in self.scenarios for record in each.inputs.values()}
        for record in [] if self.unreadable else scenario.inputs.values():
            if record["content"] not in used:
                attachments.discard(record["content"])
