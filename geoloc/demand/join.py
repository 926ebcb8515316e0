"""Join demand and sites to the network: choose the parts to solve and split its lines."""

import numpy as np
import shapely

from geoloc.arrays import Floats, Ints, Mask, ranges, sums
from geoloc.demand.attach import Attachment, Entrances, attach_by_node
from geoloc.demand.capacity import of_features
from geoloc.demand.clearance import Clearance
from geoloc.demand.features import Demand
from geoloc.demand.joined import Joined, Shares
from geoloc.demand.part import Attached, Parts, Solved
from geoloc.demand.part_choice import solved_parts
from geoloc.demand.places import Places
from geoloc.demand.remote import with_remote_parts
from geoloc.demand.sites import Sites, given_sites, named, within_reach
from geoloc.demand.today.earlier_plan import ROUNDING, SAME_PLACE, EarlierPlan
from geoloc.demand.unserved import TRAPS, reasons, report_moved
from geoloc.errors import InputError
from geoloc.memory import return_unused
from geoloc.messages import warn
from geoloc.network.direction import round_trips
from geoloc.network.mesh import Mesh, Stops
from geoloc.network.model import Network
from geoloc.network.overlay import Stretches, nearest_spots
from geoloc.question.question import Question

# Demand that is spread along a line is cut into pieces of at most this share of all demand.
_FINEST_SHARE = 1 / 400


def join(
    network: Network,
    demand: Demand,
    question: Question,
    plan: EarlierPlan | None,
    *,
    there_and_back: bool,
    needs_all_existing: bool,
) -> Joined:
    """With `there_and_back`, everything attaches where it can both arrive and leave.

    Barriers play no part here, so that all keeps the street that it has without them.
    """
    given, max_snap = question.sites, question.demand.max_snap
    keep_away, capacity = question.limits.keep_away or 0.0, question.limits.capacity
    candidates, existing = given_sites(network, question, plan)
    trips = round_trips(network.mesh) if there_and_back else None
    on_loops = np.ones(len(network.mesh.u), bool) if trips is None else trips >= 0
    whole = Entrances(network.mesh)
    anywhere = _attach_demand(demand, whole, on_loops)
    demand, anywhere = with_remote_parts(demand, anywhere, whole, max_snap)
    parts = Parts(network.mesh, trips, _demand_by_edge(network, demand, anywhere, max_snap))
    is_tied = demand.of_edge is not None or demand.places.nodes is not None
    features = Attached(demand.places, anywhere, is_tied)
    new, old = _attached(candidates, whole, on_loops), _attached(existing, whole, on_loops)
    del whole  # It and `solved` each hold a copy of the lines, with an index.
    return_unused()
    has_barriers = network.barriers is not None
    solved = solved_parts(parts, question, features, new, old, has_barriers=has_barriers)
    (stretches, access), is_trapped = solved.moved(features, max_snap)
    mesh = solved.mesh
    served = access <= max_snap
    stretches = stretches.take(served[stretches.owner])
    share = _shares_by_length(stretches, mesh, demand)

    sites = []
    for each, needs_all in (new, False), (old, needs_all_existing):
        if each:
            found = _sites_on_parts(each, solved, network, max_snap, needs_all=needs_all)
            sites.append((each.places, found))
    is_whole = solved.is_whole
    del solved
    return_unused()
    wanted = [stretches, *(found.stretches for _, found in sites)]
    # Where a graph or a model has no demand but its own links, sites stay on its own nodes.
    if demand.of_edge is None or network.tolerance is not None:
        wanted.append(_finer_spots(stretches, demand.amount[stretches.owner] * share))
    clearance = Clearance(demand, keep_away) if keep_away else None
    has_lines = network.tolerance is not None and (not candidates or _is_zone(candidates).any())
    if clearance and has_lines:
        wanted.append(clearance.spots(mesh.drawing, question.most_facilities))
    if plan is not None and mesh.drawing.is_drawn.all():
        wanted = _as_in_plan(wanted, len(sites), plan, network, mesh)
    mesh, stops, spans = _split_at(mesh, wanted)

    row, node, part_of_row = _along(stops, spans[0])
    shares = Shares(stretches.owner[row], node, share[row] * part_of_row)
    on_nodes: dict[Places | None, Sites] = {
        places: _sites_on_nodes(places, found, stops, span)
        for (places, found), span in zip(sites, spans[1:], strict=False)
    }
    clear_by = None
    if clearance and candidates:
        on_nodes[candidates], clear_by = _clearest(on_nodes[candidates], mesh, clearance, keep_away)
    elif clearance:
        clear_by = clearance.at(network.frame.to_plane(mesh.node_xy))
    if candidates and isinstance(capacity, str):
        own = on_nodes[candidates]
        on_nodes[candidates] = own.best_at_each_node(of_features(capacity, own)[own.feature])
    if candidates and isinstance(opening := given.opening_cost, str):
        own = on_nodes[candidates]
        on_nodes[candidates] = own.best_at_each_node(-of_features(opening, own)[own.feature])
    reason = reasons(demand, anywhere.distance, is_trapped, max_snap)
    report_moved(network, demand, served & (access > anywhere.distance), is_trapped)
    return Joined(
        network,
        mesh,
        demand,
        shares,
        served,
        access,
        reason,
        on_nodes.get(candidates),
        on_nodes.get(existing),
        is_whole,
        clear_by,
    )


def _as_in_plan(
    wanted: list[Stretches], sites: int, plan: EarlierPlan, network: Network, mesh: Mesh
) -> list[Stretches]:
    """The demand comes first, and then so many groups of sites.

    Stored places are rounded. Along a flow, a site that moved by that much would miss its demand.
    """
    demand, lengths, rest = wanted[0], mesh.drawing.lengths, wanted[1 + sites :]
    exact = Stretches.joined(demand, *rest)
    wanted = [demand, *(each.snapped(exact, lengths, ROUNDING) for each in wanted[1 : 1 + sites])]
    wanted += rest
    # How demand that lies along a line falls on nodes depends on where those are.
    if (demand.end > demand.start).any():
        spots, distance = nearest_spots(mesh.drawing, plan.nodes(network))
        spots = spots.take(distance <= SAME_PLACE)
        wanted.append(spots.snapped(Stretches.joined(*wanted), lengths, ROUNDING))
    return wanted


def _split_at(mesh: Mesh, wanted: list[Stretches]) -> tuple[Mesh, Stops, list[Ints]]:
    """Also, for each group of stretches, their first and last stops in two rows."""
    every = Stretches.joined(*wanted)
    mesh, stops = mesh.split(np.tile(every.edge, 2), np.append(every.start, every.end))
    group_ends = np.cumsum([len(group.edge) for group in wanted])
    return mesh, stops, np.split(stops.of_spot.reshape(2, -1), group_ends[:-1], axis=1)


def _attach_demand(demand: Demand, whole: Entrances, preferred: Mask) -> Attachment:
    if demand.of_edge is None:
        return _attach(demand.places, whole, preferred)
    edges = np.flatnonzero(demand.of_edge >= 0)
    lines = Stretches(demand.of_edge[edges], edges, np.zeros(len(edges)), np.ones(len(edges)))
    return Attachment(lines, np.zeros(len(demand.ids)))


def _attached(places: Places | None, whole: Entrances, preferred: Mask) -> Attached | None:
    if places is None:
        return None
    return Attached(places, _attach(places, whole, preferred), places.nodes is not None)


def _attach(places: Places, whole: Entrances, preferred: Mask) -> Attachment:
    if places.nodes is not None:
        return attach_by_node(places.nodes, whole.mesh, preferred)
    return whole.attach(places, np.arange(len(places.geometry)))


def _shares_by_length(stretches: Stretches, mesh: Mesh, demand: Demand) -> Floats:
    length = mesh.drawing.lengths if demand.of_edge is None else mesh.length
    size = (stretches.end - stretches.start) * length[stretches.edge] + 1e-200
    return size / sums(stretches.owner, size, len(demand.ids))[stretches.owner]


def _demand_by_edge(
    network: Network, demand: Demand, anywhere: Attachment, max_snap: float
) -> Floats:
    mesh, stretches = network.mesh, anywhere.stretches
    near = np.where(anywhere.distance <= max_snap, demand.amount, 0.0)
    amount = near[stretches.owner] * _shares_by_length(stretches, mesh, demand)
    if not amount.any():
        nearest = anywhere.distance[demand.amount > 0].min()
        unit = network.length_unit
        found = f"The nearest is {nearest:,.0f} {unit} away. " if nearest < np.inf else ""
        raise InputError(
            f"The demand in {demand.places.name} is nowhere near {network.name}. {found}Check its "
            "CRS (--demand-crs) and the network's (--crs), whether latitude and longitude are "
            f"swapped (--demand-swap-xy), or raise --max-snap from {max_snap:g}."
        )
    return sums(stretches.edge, amount, len(mesh.u))


def _sites_on_parts(
    sites: Attached, solved: Solved, network: Network, max_snap: float, *, needs_all: bool
) -> Attachment:
    (found, is_trapped), places = solved.moved(sites, np.inf), sites.places
    found = within_reach(sites, found, max_snap, network.length_unit, needs_all=needs_all)
    is_moved = (sites.anywhere.distance < found.distance) & (found.distance <= max_snap)
    for moved, lines in (is_trapped, TRAPS), (~is_trapped, "lines that are cut off"):
        if len(rows := np.flatnonzero(moved & is_moved)):
            warn(
                f"Sites in {places.name} are nearest to {lines}, so travel is measured from the "
                f"part that is solved: {named(places, rows)}."
            )
    return found


def _finer_spots(stretches: Stretches, amount: Floats) -> Stretches:
    """Extra nodes along heavy stretches, so that a site or a boundary can fall inside them."""
    pieces = np.ceil(amount / (_FINEST_SHARE * amount.sum()) - 1e-9).astype(np.int64)
    extra = np.where(stretches.end > stretches.start, np.maximum(pieces - 1, 0), 0)
    step, row = ranges(np.ones(len(extra), np.int64), extra)
    heavy = stretches.take(row)
    fraction = heavy.start + (heavy.end - heavy.start) * step / pieces[row]
    return heavy._replace(start=fraction, end=fraction)


def _along(stops: Stops, spans: Ints) -> tuple[Ints, Ints, Floats]:
    """The nodes along each span of stops. A piece gives half of its share to either end."""
    first, last = spans
    stop, row = ranges(first, last - first + 1)
    before, after = np.maximum(stop - 1, first[row]), np.minimum(stop + 1, last[row])
    width = stops.fraction[after] - stops.fraction[before] + (first == last)[row]
    return row, stops.node[stop], width / sums(row, width, len(first))[row]


def _sites_on_nodes(places: Places, found: Attachment, stops: Stops, spans: Ints) -> Sites:
    row, node, _ = _along(stops, spans)
    return Sites(places, node, found.stretches.owner[row], found.distance, _is_zone(places))


def _is_zone(places: Places) -> Mask:
    return np.asarray(shapely.get_type_id(places.geometry) != shapely.GeometryType.POINT)


def _clearest(
    sites: Sites, mesh: Mesh, clearance: Clearance, enough: float
) -> tuple[Sites, Floats]:
    """A point counts where it stands, and a zone on the line. Of the candidates at one node, those
    that are too near give way to any that is not.
    """
    on_line = sites.places.frame.to_plane(mesh.node_xy[sites.node])
    is_zone = sites.is_zone[sites.feature][:, None]
    own = clearance.at(np.where(is_zone, on_line, sites.places.centres[sites.feature]))
    by_node = np.zeros(mesh.n)
    np.maximum.at(by_node, sites.node, own)
    return sites.best_at_each_node(np.minimum(own, enough)), by_node
