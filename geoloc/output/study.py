"""A solved problem with all that its outputs need, and one of its plans in detail."""

from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
import shapely

from geoloc.arrays import Floats, Ints, Mask, Objects, dot, least_of_each, sums
from geoloc.demand.joined import Joined
from geoloc.demand.places import centres_of
from geoloc.demand.sites import NAME_COLUMNS
from geoloc.model.plan import score
from geoloc.model.problem import Problem
from geoloc.model.today import Today, positions
from geoloc.output import style
from geoloc.output.areas import Division, Territory
from geoloc.output.dissolving import cut_to, dissolved
from geoloc.output.pieces import borders_along
from geoloc.question.record import Record
from geoloc.solve.flow.idle import with_idle_along_flow
from geoloc.solve.solution import Solution
from geoloc.sources.columns import as_text, first_named

if TYPE_CHECKING:
    from geoloc.output.groups import Groups


class Spots(NamedTuple):
    """Where sites are shown: at the user's own feature if there is one, else on the line."""

    xy: Floats
    access: Floats
    attributes: pd.DataFrame

    @property
    def names(self) -> pd.Series:
        """The user's own, or blank."""
        table, own = self.attributes, pd.Series("", range(len(self.xy)))
        for column in (first_named(table.columns, [name]) for name in NAME_COLUMNS):
            own = own if column is None else own.where(own != "", as_text(table[column]))
        return own


@dataclass(frozen=True, eq=False)
class Study:
    joined: Joined
    whole: Joined  # Both have the parts and the demand that the solution leaves out.
    asked: Problem
    solution: Solution
    direction: str
    question: Record
    warnings: tuple[str, ...]
    has_default_target: bool = False
    groups: "Groups | None" = None
    proposed: tuple[int, ...] = ()  # of the given sites, by position, those that are not built
    placed: tuple[int, ...] = ()  # and those that the planner has just put there
    colours: tuple[str | None, ...] = ()  # that the given sites had in an earlier plan
    closed_colours: tuple[str, ...] = ()  # of its other sites, which would seem to be open still
    is_beside_today: bool = True  # Else the problem's today only stands in for another plan.

    @cached_property
    def today(self) -> Today | None:
        """None if no facility exists."""
        return self.today_in(self.solution.problem)

    def today_in(self, problem: Problem) -> Today | None:
        if problem.today is not None or len(problem.existing) == len(self.proposed):
            return problem.today
        sites = np.delete(problem.existing, self.proposed)
        return problem.all_at_nearest(sites)

    @cached_property
    def across(self) -> tuple[str, str, Floats]:
        """What the front trades the objective against: a heading, an axis, and shares by row."""
        solution, problem = self.solution, self.solution.problem
        if problem.most_moved == np.inf:
            shares = solution.imbalance_shares
            return "What a fairer split costs", "Busiest facility above an even share", shares
        moved = np.array([solution.plan(row).moved for row in range(len(solution.sites))])
        axis = f"{'Served demand' if self.joined.unserved else 'Demand'} that changes facility"
        return "What moving people gains", axis, moved / problem.demand.sum()

    @cached_property
    def numbering(self) -> Ints:
        """For each row of the front, the order in which its sites are numbered.

        Existing sites come first. The chosen plan's others run west to east, and every other
        plan follows that one, so that a facility keeps its number and colour from plan to plan.
        """
        problem, sites = self.solution.problem, self.solution.sites
        fixed = len(problem.existing)
        if problem.today is not None and len(problem.today.sites) > fixed:  # Some may be closed.
            own = positions(sites.ravel(), problem.today.sites).reshape(sites.shape)
            x, y = self.joined.xy(sites).transpose(2, 0, 1)
            return np.lexsort((sites, y, x, np.where(own < 0, problem.n, own)))
        order = np.tile(np.arange(problem.p), (len(sites), 1))
        chosen = sites[self.solution.chosen, fixed:]
        x, y = self.joined.xy(chosen).T
        leaders = chosen[np.lexsort((chosen, y, x))].tolist()
        if len(leaders) < 2 or len(sites) == 1:
            order[:, fixed:] = fixed + np.lexsort((chosen, y, x))
            return order
        apart = np.stack(
            [problem.costs.nearness.from_site(s)[sites[:, fixed:]] for s in leaders], axis=1
        )
        if len(leaders) == 2:
            crossed = apart[:, 0, 1] + apart[:, 1, 0] < apart[:, 0, 0] + apart[:, 1, 1]
            order[crossed, fixed:] = fixed + 1, fixed
        else:
            from scipy.optimize import linear_sum_assignment

            order[:, fixed:] = [fixed + linear_sum_assignment(costs)[1] for costs in apart]
        return order

    @cached_property
    def sites(self) -> Ints:
        return np.take_along_axis(self.solution.sites, self.numbering, axis=1)

    @cached_property
    def territory(self) -> Territory:
        return Territory(self.joined, self.border)

    @cached_property
    def chosen(self) -> "View":
        return View(self, self.solution.chosen)

    def view(self, row: int) -> "View":
        """The chosen plan's is shared, since all others take their colours from it."""
        return self.chosen if row == self.solution.chosen else View(self, row)

    @cached_property
    def border(self) -> Floats:
        return borders_along(self.joined.mesh, self.solution.problem.edges)

    @cached_property
    def existing_transport(self) -> float | None:
        """With everyone at the nearest (for the maxian, farthest) existing facility.

        None if they do not reach everyone.
        """
        problem = self.solution.problem
        if self.today is None or not self.is_beside_today:
            return None
        sites, trips = self.today.sites, np.zeros(problem.n)
        if problem.goal.objective.repels:
            for site in sites.tolist():
                trips = np.maximum(trips, problem.distances.from_site(site))
        else:
            trips[:] = problem.distances.from_nearest(sites)
        is_reached = trips[problem.demand > 0].max() < problem.costs.far
        return dot(problem.demand, trips) if is_reached else None

    @cached_property
    def charted(self) -> Floats:
        """The objective's figure for each row of the front, as `words.charted` names it."""
        objective, served = self.solution.goal.objective, self.solution.problem.demand
        demand = self.joined.demand.amount if objective.counts_covered else served
        return objective.charted(self.solution.figure, float(demand.sum()))

    def spots(self, nodes: Ints) -> Spots:
        xy, access = self.joined.xy(nodes), np.zeros(len(nodes))
        tables, unclaimed = [pd.DataFrame()], np.ones(len(nodes), bool)
        for sites in filter(None, (self.joined.existing, self.joined.candidates)):
            nearest = least_of_each(sites.node, sites.distance[sites.feature])
            match = pd.Index(sites.node[nearest]).get_indexer(nodes)
            rows = np.flatnonzero((match >= 0) & unclaimed)
            feature, unclaimed[rows] = sites.feature[nearest][match[rows]], False
            own = ~sites.is_zone[feature]
            xy[rows[own]] = centres_of(sites.places.geometry[feature[own]])
            access[rows[own]] = sites.distance[feature[own]]
            tables.append(sites.places.attributes.iloc[feature].set_axis(rows))
        attributes = pd.concat(
            [table.convert_dtypes() for table in tables if table.size] or tables[:1]
        )
        return Spots(xy, access, attributes.reindex(range(len(nodes))))


class View:
    """One row of the front, with facilities in their public order, counted from 0."""

    def __init__(self, study: Study, row: int) -> None:
        self.study, self.row = study, row
        self.joined, self.problem = study.joined, study.solution.problem
        sites = study.sites[row]
        assignment: Ints = np.argsort(study.numbering[row])[study.solution.assignment(row)]
        if self.problem.edges.is_flow:
            assignment = with_idle_along_flow(self.problem, sites, assignment)
        self.plan = score(self.problem, sites, assignment)

    @cached_property
    def travel(self) -> Floats:
        return self.problem.costs.trips(self.plan.sites, self.plan.assignment)

    @cached_property
    def is_existing(self) -> Mask:
        """By facility."""
        today = self.study.today
        is_existing = np.isin(self.plan.sites, [] if today is None else today.sites)
        is_existing[list(self.study.proposed)] = False
        return is_existing

    @cached_property
    def feature_travel(self) -> Floats:
        return self.mean_by_feature(self.travel)

    def mean_by_feature(self, trips: Floats) -> Floats:
        """It is infinite for one that the flow leaves out."""
        feature, node, share = self.joined.shares
        is_reached = trips[node] < self.problem.costs.far
        travel = np.where(is_reached | (share == 0), share * trips[node], np.inf)
        return sums(feature, travel, len(self.joined.served))

    @cached_property
    def feature_cover(self) -> Floats:
        """By feature, the share of it that is within the standard."""
        feature, node, share = self.joined.shares
        is_covered = self.problem.is_covered(self.travel)[node]
        return sums(feature, share * is_covered, len(self.joined.served)).round(12)

    @cached_property
    def spots(self) -> Spots:
        return self.study.spots(self.plan.sites)

    @cached_property
    def names(self) -> list[str]:
        """The user's own. Others go by their number, or by a spare one if that name is taken."""
        own, p = self.spots.names, self.problem.p
        taken = set(own)
        spare = (name for k in count(p + 1) if (name := f"Facility {k}") not in taken)
        plain = (f"Facility {k + 1}" for k in range(p))
        return [
            name or (next(spare) if other in taken else other)
            for name, other in zip(own, plain, strict=True)
        ]

    @cached_property
    def division(self) -> Division:
        return self.study.territory.division(self.plan.assignment)

    @cached_property
    def areas(self) -> Objects:
        units, outline, p = self.joined.units, self.joined.outline, self.problem.p
        if units is None:
            areas = self.study.territory.polygons(self.division, p)
        else:
            areas = dissolved(units.layer, self.of_units(self.plan.assignment), p)
        return areas if outline is None else cut_to(areas, outline)

    def of_units(self, by_vertex: Ints) -> Ints:
        """By row of the user's units: what most of its demand has; -1 if it is not in the plan."""
        assert self.joined.units is not None and self.problem.units is not None
        (layer, row), units, joined = self.joined.units, self.problem.units, self.joined
        is_site = np.isin(units.member, [] if joined.existing is None else joined.existing.node)
        size = np.bincount(units.of_vertex)
        order = np.lexsort((-size, is_site & (size == 1), -units.total(self.problem.demand)))
        rows, first = np.unique(row[units.member[order]], return_index=True)
        values = np.full(len(layer.polygons), -1)
        values[rows] = by_vertex[units.member[order[first]]]
        return values

    @cached_property
    def colours(self) -> list[str]:
        """Areas differ if they touch or a line joins them. Other plans follow the chosen one."""
        study, problem, area = self.study, self.problem, self.plan.assignment
        neighbours = np.zeros((problem.p,) * 2, bool)
        if problem.p > style.ALL_DIFFERENT:
            neighbours[area[problem.neighbours.u], area[problem.neighbours.v]] = True
            neighbours[tuple(shapely.STRtree(self.areas).query(self.areas, "intersects"))] = True
        is_chosen = self.row == study.solution.chosen
        preferred = study.colours if is_chosen else study.chosen.colours
        return style.coloured(neighbours | neighbours.T, preferred, study.closed_colours)

    @property
    def is_cut(self) -> Mask:
        area, mesh = self.plan.assignment, self.joined.mesh
        return np.asarray(area[mesh.u] != area[mesh.v])

    @cached_property
    def border_points(self) -> Floats:
        """On each line that is cut, in the CRS."""
        drawing, edges = self.joined.mesh.drawing, np.flatnonzero(self.is_cut)
        xy, is_drawn = np.full((len(edges), 2), np.nan), drawing.is_drawn[edges]
        xy[is_drawn] = drawing.points(edges[is_drawn], self.study.border[edges[is_drawn]])[0]
        return xy

    def on_whole(self, by_vertex: Ints) -> Ints:
        """By vertex of `study.whole`; -1 in the parts that have no facility."""
        kept, edges = self.study.solution.kept, self.problem.edges
        if kept is None:
            return by_vertex
        values, part = np.full(len(kept), -1), edges.part
        has_facility = True if part is None else np.isin(part, part[self.plan.sites])
        values[kept] = np.where(has_facility, by_vertex, -1)
        return values

    @cached_property
    def facility_of_feature(self) -> Ints:
        """For each served feature, the facility that takes most of it."""
        return self.most_of_feature(self.plan.assignment)

    def most_of_feature(self, by_node: Ints) -> Ints:
        """For each served feature, the number, 0 or more, that most of it has."""
        (feature, node, share), size = self.joined.shares, int(by_node.max()) + 1
        pairs, pair = np.unique(feature * size + by_node[node], return_inverse=True)
        taken = sums(pair, share, len(pairs)).round(9)
        return pairs[least_of_each(pairs // size, -taken)] % size

    def by_facility(self, by_node: Floats) -> Floats:
        return sums(self.plan.assignment, by_node, self.problem.p)
