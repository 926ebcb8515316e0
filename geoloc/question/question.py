"""A whole question, whose parts must fit together."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geoloc.errors import InputError
from geoloc.messages import warn
from geoloc.model.objectives import OBJECTIVES
from geoloc.model.objectives.coverage import Coverage
from geoloc.model.objectives.median import Median
from geoloc.model.objectives.objective import Objective
from geoloc.question.option import options_of
from geoloc.question.parts import (
    DEFAULT_MAX_IMBALANCE,
    Aim,
    Change,
    DemandInput,
    Ground,
    Limits,
    Search,
    SiteInputs,
)
from geoloc.question.values import MAX_FACILITIES, LeftOut

if TYPE_CHECKING:
    from geoloc.model.goal import Goal

PARTS = DemandInput, Aim, Limits, SiteInputs, Change, Search, Ground


@dataclass(frozen=True)
class Question:
    demand: DemandInput = DemandInput()
    aim: Aim = Aim()
    limits: Limits = Limits()
    sites: SiteInputs = SiteInputs()
    change: Change = Change()
    search: Search = Search()
    ground: Ground = Ground()

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Question":
        """From options by name, as the command and the plugin have them."""
        if unknown := options.keys() - {each.name for each in options_of(*PARTS)}:
            raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
        parts: list[Any] = [
            part(
                **{
                    each.name: options[each.name]
                    for each in options_of(part)
                    if each.name in options
                }
            )
            for part in PARTS
        ]
        return cls(*parts)

    @property
    def options(self) -> dict[str, Any]:
        """By name."""
        return {name: value for part in vars(self).values() for name, value in vars(part).items()}

    @property
    def seeks_count(self) -> bool:
        return self.aim.p == "auto"

    @property
    def seeks_fewest(self) -> bool:
        """Else the number that is sought is the cheapest."""
        return self.seeks_count and self.sites.opening_cost is None

    @property
    def most_facilities(self) -> int:
        return MAX_FACILITIES if isinstance(self.aim.p, str) else self.aim.p

    @property
    def serves_largest_parts(self) -> bool:
        """Whether demand alone decides which parts of the network get a facility."""
        has_all_sites = self.limits.keep_away is None and self.change.close is None
        return self.sites.parts == "all" and has_all_sites and not self.limits.partial

    def count_for(self, existing: int, closable: int) -> int | str:
        """The number of facilities, where so many exist and so many of those may close."""
        if isinstance(self.aim.p, LeftOut) and (existing > 2 or self.refers_to_today):
            return max(existing - min(self.change.close or 0, closable), 1)
        return self.aim.p

    @property
    def refers_to_today(self) -> bool:
        return self.change.current is not None or bool(self._rules_of_today)

    @property
    def _rules_of_today(self) -> list[str]:
        change = self.change
        rules = {"max_moved": change.max_moved, "locked": change.locked, "close": change.close}
        return [name for name, value in rules.items() if value is not None]

    @property
    def starts_from_today(self) -> bool:
        """Else today is only what a plan is set against."""
        objective = self.objective
        is_sum = not (objective.repels or objective.is_bottleneck or objective.counts_borders)
        is_plain = self.aim.lam in (None, 1) and self.search.tree == "auto"
        return self.refers_to_today and is_sum and is_plain and not self.seeks_count

    @property
    def has_default_target(self) -> bool:
        change = self.change
        told = self.aim.lam, self.aim.max_imbalance, self.limits.capacity
        others = change.current, change.max_moved, change.close
        return all(value is None for value in (*told, *others)) and not self.seeks_count

    @property
    def cover(self) -> float:
        return 1.0 if self.aim.cover is None else self.aim.cover

    @property
    def objective(self) -> Objective:
        """The fewest facilities that meet a standard are by default those that cover most."""
        is_covering = self.seeks_fewest and self.aim.within and self.aim.objective == Median.name
        return OBJECTIVES[Coverage.name if is_covering else self.aim.objective]

    @property
    def goal(self) -> "Goal":
        from geoloc.model.goal import Goal  # Here, since it loads NumPy.

        if self.has_default_target:
            return Goal(self.objective, max_imbalance=DEFAULT_MAX_IMBALANCE)
        if isinstance(self.aim.max_imbalance, float):
            return Goal(self.objective, max_imbalance=self.aim.max_imbalance)
        return Goal(self.objective, lam=1.0 if self.aim.lam is None else self.aim.lam)

    @property
    def partial_goal(self) -> "Goal | None":
        """Once some demand is left out. A target that nobody asked for would only add travel."""
        if not self.limits.partial:
            return None
        return self.goal.unbalanced if self.has_default_target else self.goal

    def __post_init__(self) -> None:
        aim, objective, name = self.aim, self.objective, self.objective.name
        if objective.counts_covered and not aim.within:
            raise InputError(f"The objective {name} needs a standard, such as --within 800m.")
        if aim.cover is not None and not (self.seeks_fewest and aim.within):
            raise InputError(
                "cover (--cover) applies only with -p auto and --within, and no --opening-cost."
            )
        limits = self.limits
        if self.seeks_fewest and not (aim.within or limits.max_trip) and limits.capacity is None:
            raise InputError(
                "-p auto needs something to reach: give --capacity, --within, --max-trip or "
                "--opening-cost."
            )
        if self.search.tree != "auto" and (limits.max_trip or limits.partial):
            rule = "max_trip (--max-trip)" if limits.max_trip else "partial (--partial)"
            raise InputError(f"{rule} needs the real network: --tree auto.")
        if self.search.tree != "auto" and self.ground.units is not None:
            raise InputError("units (--units) need the real network: --tree auto.")
        if objective.counts_borders and limits.partial:
            raise InputError(f"The objective {name} serves everyone, so it takes no --partial.")
        if self.seeks_fewest and aim.within and objective.repels:
            raise InputError(f"The {name} makes trips long, so with it -p auto takes no --within.")
        if objective.is_bottleneck and self.cover < 1:
            raise InputError(
                f"The {name} looks after every trip. For --cover, use --objective coverage."
            )
        if aim.lam not in (None, 1) and not objective.is_transport:
            raise InputError(
                f"lam (--lambda) weighs transport, so the objective {name} takes only 1, for no "
                "balance. Use max_imbalance (--max-imbalance) instead."
            )
        if aim.lam is not None and aim.max_imbalance is not None:
            raise InputError("Give either lam (--lambda) or max_imbalance, not both.")
        if self.search.tree != "auto" and not objective.is_transport:
            raise InputError(f"The objective {name} needs the real network: --tree auto.")
        self._check_change()
        self._check_opening()
        self._check_layers()
        if isinstance(aim.max_imbalance, float) and aim.max_imbalance > max(
            self.most_facilities - 1, 1
        ):
            warn(f"max_imbalance is a share, so {aim.max_imbalance:g} is no limit. 5% is 0.05.")

    def _check_layers(self) -> None:
        options = self.options
        for name in "demand", "candidates", "existing":
            if options[f"{name}_layer"] and options[name] is None:
                warn(f"{name}_layer is not used, as no file is given for it. Add {name}=FILE.")

    def _check_opening(self) -> None:
        if self.sites.opening_cost is None:
            return
        name = "opening_cost (--opening-cost)"
        if self.objective.name != Median.name:
            raise InputError(f"{name} is added to travel, so it takes only the objective median.")
        if self.search.tree != "auto":
            raise InputError(f"{name} needs the real network: --tree auto.")
        if self.limits.partial:
            raise InputError(
                f"partial (--partial) serves the most at any cost, so it takes no {name}."
            )
        if self.seeks_count and self.aim.within:
            warn(
                "With --opening-cost, -p auto finds the cheapest number, and --within is only "
                "reported. To keep all trips within it, give --max-trip."
            )

    def _check_change(self) -> None:
        if self.change.keep_open is not None and self.change.close is None:
            raise InputError("keep_open (--keep-open) applies only with --close.")
        for rule in self._rules_of_today:
            name = f"{rule} (--{rule.replace('_', '-')})"
            if self.seeks_count:
                raise InputError(f"{name} needs a number for p. Compare some, as with -p 3..6.")
            if rule != "close" and not self.starts_from_today:
                raise InputError(
                    f"{name} takes the objectives median and coverage, with --tree auto and no "
                    "--lambda but 1. For balance, use --max-imbalance."
                )
