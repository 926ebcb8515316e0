"""From a question's inputs to demand and sites on vertices, with a network or without."""

from dataclasses import replace

import numpy as np
import shapely

from geoloc.demand.closure import on_planned_parts, with_lines_closed
from geoloc.demand.depots import with_own_vertices
from geoloc.demand.direct.ground import NoNetwork
from geoloc.demand.direct.join import join_directly
from geoloc.demand.direct.trips import TripTable
from geoloc.demand.features import Demand
from geoloc.demand.join import join
from geoloc.demand.joined import Joined
from geoloc.demand.places import read_polygons
from geoloc.demand.problem import ways_of
from geoloc.demand.today.earlier_plan import earlier_plan
from geoloc.demand.today.labels import labelled
from geoloc.demand.units.joining import in_units, in_units_as_they_lie
from geoloc.demand.units.layer import UnitLayer, read_units
from geoloc.errors import InputError
from geoloc.network.direction import is_flow
from geoloc.network.model import Network
from geoloc.question.question import Question
from geoloc.sources.trips import read_trips


def on_network(
    network: Network, demand: Demand, question: Question, direction: str, *, is_assessing: bool
) -> Joined:
    if question.ground.trips is not None:
        raise InputError("trips (--trips) take the place of a network. Give only one of the two.")
    there_and_back = direction != "ignore" and not is_flow(network) and network.one_way > 0
    plan = earlier_plan(question.change.current)
    joined = join(
        network,
        demand,
        question,
        plan,
        there_and_back=there_and_back,
        needs_all_existing=not is_assessing,
    )
    joined = _with_outline(with_own_vertices(joined), question)
    if question.ground.units is not None:
        joined = in_units(
            joined, read_units(question.ground.units, network), question.demand.max_snap
        )
    if question.refers_to_today:
        joined = labelled(joined, question, plan, ways_of(joined.mesh, direction))
    joined = with_lines_closed(joined, there_and_back=there_and_back)
    is_given = is_assessing and joined.existing is not None
    return on_planned_parts(joined, None if is_given else question.sites.parts)


def without_network(
    ground: Network, demand: Demand, question: Question, asked: NoNetwork, *, is_assessing: bool
) -> Joined:
    given, direction = question.ground, question.aim.direction
    if question.search.tree != "auto":
        raise InputError("tree (--tree) needs a network. Leave it out.")
    if question.objective.counts_borders:
        raise InputError("The objective borders counts a network's lines. Give a network.")
    trips = None
    if given.trips is not None:
        trips = TripTable.of(read_trips(given.trips, asked.cost, asked.decimal), direction)
    plan = earlier_plan(question.change.current)
    joined = join_directly(
        ground, demand, question, plan, trips, needs_all_existing=not is_assessing
    )
    joined, has_area = _with_outline(joined, question), demand.places.measures.area > 0
    if given.units is not None:
        joined = in_units_as_they_lie(
            joined, read_units(given.units, ground), question.demand.max_snap
        )
    elif 2 * has_area.sum() > joined.served.sum():
        joined = in_units_as_they_lie(joined, UnitLayer(demand.places), np.inf)
    return labelled(joined, question, plan, None) if question.refers_to_today else joined


def _with_outline(joined: Joined, question: Question) -> Joined:
    if question.ground.outline is None:
        return joined
    places = read_polygons(question.ground.outline, "outline", joined.network)
    is_near = shapely.intersects(places.plane, shapely.box(*np.ravel(joined.mesh.drawing.bounds)))
    if not is_near.any():
        raise InputError(f"{places.name} lies apart from {joined.network.name}. Check its CRS.")
    polygons = places.geometry[places.measures.area > 0]
    whole = shapely.union_all(
        shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    )
    return replace(joined, outline=whole)
