"""One question, from its inputs to its results, for any numbers of facilities."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from geoloc.demand.direct.ground import NoNetwork, ground_for
from geoloc.demand.features import Demand, read_demand
from geoloc.demand.joined import Joined
from geoloc.demand.left_out import as_served
from geoloc.demand.prepare import on_network, without_network
from geoloc.demand.problem import check_reached, for_count, problem_of
from geoloc.demand.reuse import joined_once
from geoloc.demand.today.labels import column_of
from geoloc.demand.unserved import report_unserved
from geoloc.errors import InputError, NoPlanError
from geoloc.memory import return_unused
from geoloc.messages import collecting_warnings, report_progress, warn
from geoloc.model.problem import Problem
from geoloc.network.direction import chosen_direction, is_flow
from geoloc.network.model import Network
from geoloc.network.read import read_network
from geoloc.output import words
from geoloc.output.comparison import Comparison
from geoloc.output.groups import Groups, groups_of
from geoloc.output.result import Result
from geoloc.output.study import Study
from geoloc.question.parts import DemandInput
from geoloc.question.question import Question
from geoloc.question.record import record_of
from geoloc.solve.cheapest import solve_cheapest
from geoloc.solve.everyone import solve_for_all
from geoloc.solve.fewest import check_coverable, solve_fewest
from geoloc.solve.methods import as_given
from geoloc.solve.run import Effort
from geoloc.solve.solution import Solution
from geoloc.threads import in_background
from geoloc.version import VERSION

# Each search of a comparison needs its own memory, which grows with the network.
_PLANS_AT_ONCE, _MOST_NODES_AT_ONCE = 3, 100_000
_SKETCH_SHARE = 0.02  # of the usual work
_PLAN_ALL = "With --parts all, the other parts of the network get facilities too."
_ADD_SITES = "Each part of the network needs a facility of its own: raise -p, or add a site there."

DemandReader = Callable[[Network, DemandInput], Demand]


class Pipeline:
    def __init__(
        self,
        source: Any,
        question: Question,
        doubts: Iterable[str],
        reader: DemandReader = read_demand,
        *,
        is_assessing: bool = False,
    ) -> None:
        """`doubts` are the warnings that the question gave."""
        self._question, search = question, question.search
        self._effort = Effort(search.gap, search.time_limit, search.tree)
        is_held = isinstance(source, Network)
        source = NoNetwork() if source is None else source
        source = source if isinstance(source, Network | NoNetwork) else read_network(source)
        with collecting_warnings() as notices:
            if isinstance(source, NoNetwork):
                self._direction = question.aim.direction or "ignore"
            else:
                self._direction = chosen_direction(source, question.aim.direction)
            report_progress("Joining demand")
            join = partial(self._join, source, reader, is_assessing=is_assessing)
            joined = joined_once(join, source, question, is_assessing=is_assessing, is_held=is_held)
            network = joined.network
            remedy = _ADD_SITES if question.sites.parts == "all" else _PLAN_ALL
            max_snap = question.demand.max_snap
            report_unserved(joined, ~joined.served, max_snap, "" if is_assessing else remedy)
            self._joined = joined
            return_unused()
            self._groups(joined)  # A wrong column is refused before the search.
            self._problem = problem_of(self._joined, question, self._direction)
            if self._problem.edges.is_flow and not is_flow(network):
                where = network.name if joined.mesh.parts == 1 else f"a part of {network.name}"
                warn(f"No trip on {where} has a way back, so only one way is planned.")
        self._warnings = (*network.warnings, *doubts, *notices)

    @classmethod
    def of(
        cls,
        source: Any,
        options: Mapping[str, Any],
        reader: DemandReader = read_demand,
        *,
        is_assessing: bool = False,
    ) -> "Pipeline":
        with collecting_warnings() as doubts:
            question = Question.of(options)
        return cls(source, question, doubts, reader, is_assessing=is_assessing)

    def result(self) -> Result:
        existing = 0 if self._joined.existing is None else len(self._joined.existing.node)
        p = self._question.count_for(existing, existing - len(self._problem.existing))
        if isinstance(p, str):
            return self._result(self._with_any_count(), p)
        return self._result(solve_for_all(self._with(p), self._effort), p)

    def assessment(self) -> Result:
        """Of today as it is. There is no balance target unless one was asked for."""
        problem, sites = self._problem, self._problem.existing
        if not len(sites):
            raise InputError("Give the facilities to assess (--existing), or a plan as --current.")
        goal = problem.goal.unbalanced if self._question.has_default_target else problem.goal
        today = problem.today or problem.all_at_nearest(sites)
        problem = replace(problem, p=len(sites), goal=goal, today=today)
        check_reached(replace(problem, allowed=np.zeros(problem.n, bool)), self._direction)
        return self._result(as_given(problem), len(sites))

    def on(self, joined: Joined) -> "Pipeline":
        """The same question, with the demand joined or labelled otherwise."""
        other = copy(self)
        with collecting_warnings():  # They would speak of today.
            other._joined, other._problem = (
                joined,
                problem_of(joined, self._question, self._direction),
            )
        return other

    def sketch(self) -> Result:
        """With little work, and no other trade-offs: for sites that are all given."""
        self._effort = replace(self._effort, share=_SKETCH_SHARE, has_front=False, front_work=0.0)
        return self.result()

    def comparison(self, counts: list[int]) -> Comparison:
        def tried(p: int) -> Solution | str:
            try:
                return solve_for_all(self._with(p), replace(self._effort, has_front=False))
            except NoPlanError as refusal:
                return str(refusal)

        self._problem = self._problem.prepared()
        # A time limit is for a search that has the cores to itself.
        is_alone = self._effort.time_limit is not None or self._problem.n > _MOST_NODES_AT_ONCE
        jobs = [partial(tried, p) for p in counts]
        found = in_background(jobs, "Planning for each number", 1 if is_alone else _PLANS_AT_ONCE)
        if all(isinstance(each, str) for each in found):
            raise NoPlanError(f"No number of facilities has a plan. For the last: {found[-1]}")
        outcomes = {
            p: each if isinstance(each, str) else self._result(each, p, f"For p = {p}: ")
            for p, each in zip(counts, found, strict=True)
        }
        return Comparison(outcomes)

    def _join(
        self, source: Network | NoNetwork, reader: DemandReader, *, is_assessing: bool
    ) -> Joined:
        question = self._question
        if isinstance(source, Network):
            demand = reader(source, question.demand).compact()
            return on_network(source, demand, question, self._direction, is_assessing=is_assessing)
        ground = ground_for(question, source)
        demand = reader(ground, question.demand)
        return without_network(ground, demand, question, source, is_assessing=is_assessing)

    def _result(self, solution: Solution, p: int | str, heading: str = "") -> Result:
        """`heading` goes before a warning of this plan alone."""
        return_unused()
        joined = as_served(self._joined, solution)
        with collecting_warnings() as notices:
            was_served = np.ones(len(joined.served), bool)
            was_served[: len(self._joined.served)] = self._joined.served
            max_snap = self._question.demand.max_snap
            report_unserved(joined, was_served & ~joined.served, max_snap, _ADD_SITES, heading)
            if solution.method != "given" and (
                shortfall := solution.shortfall(self._effort.time_limit)
            ):
                if solution.tree is not None and not solution.problem.edges.is_tree:
                    shortfall += " --tree auto can do better than one spanning tree."
                warn(heading + shortfall)
        record = self._joined.network.question | record_of(self._question.options | {"p": p})
        record["version"], warnings = VERSION, (*self._warnings, *notices)
        is_default = self._question.has_default_target and solution.goal.lam is None
        asked, groups = (self._joined, self._problem), self._groups(joined)
        study = Study(
            joined, *asked, solution, self._direction, record, warnings, is_default, groups
        )
        return Result(study.chosen)

    def _groups(self, joined: Joined) -> Groups | None:
        column = self._question.change.group_by
        return None if column is None else groups_of(column_of(joined, column))

    def _with(self, p: int) -> Problem:
        capacity, opening = self._question.limits.capacity, self._question.sites.opening_cost
        has_new = self._question.seeks_count or replace(self._problem, p=p).most_new > 0
        for name, column in ("a capacity", capacity), ("an opening cost", opening):
            if isinstance(column, str) and has_new and self._joined.candidates is None:
                raise NoPlanError(
                    f"New facilities need {name} too. Give --candidates with a column "
                    f"{column!r}, or one number for all."
                )
        return for_count(self._problem, p, self._joined, self._direction)

    def _with_any_count(self) -> Solution:
        problem, cover = self._with(max(len(self._problem.existing), 1)), self._question.cover
        if not self._question.seeks_fewest:
            return solve_cheapest(problem, self._effort)
        if self._question.aim.within:
            standard = words.cost(problem.within, self._joined.network.cost_unit)
            check_coverable(problem, cover, standard)
        return solve_fewest(problem, self._effort, cover)
