"""Routes as linked lists, with constant-time edits and a journal that undoes them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from heuristics.constraints.loads import carry
from heuristics.constraints.roster import NEVER, Roster, may_not_serve
from heuristics.constraints.rules import is_timed
from heuristics.graph import Graph, leg
from top.problem.jit import copy_record, entry, inline, wide
from top.problem.network import Route

UNROUTED = -1
_NODE = [("leg", "f8"), ("next", "u4"), ("prev", "u4"), ("route", "i4"), ("saved", "i4")]
_ROUTE = [("length", "f8"), ("stops", "i4"), ("saved", "i4")]
#: The further fields of a node with constraints.
_TIMES = [("time", "f8"), ("latest", "f8")]
#: And those with a roster. The leader of a group knows which of its stops was `chosen` last.
_ROSTERED = [("owing", "f8"), ("latest_owing", "f8"), ("chosen", "i8")]
_TOTAL = np.dtype([("value", "f8"), ("old_value", "f8"), ("nodes", "i8"), ("routes", "i8")], align=True)


class Plan(NamedTuple):
    """A solution. Each node knows its route, its neighbours there and the leg to the next one.

    The first change of a node or route after `commit` copies it to `old_node` or `old_route`, with its
    index in the field `saved`; `total` counts those copies.
    """

    node: Any
    route: Any
    total: Any
    old_node: Any
    old_route: Any


def new_plan(g: Graph) -> Plan:
    nodes = g.size + 2 * g.vehicles
    node = np.dtype(_NODE + _TIMES * bool(g.rules) + _ROSTERED * bool(g.roster), align=True)
    sums: list[Any] = [("late", "f8"), ("loads", g.rules.node.dtype["amounts"])] if g.rules else []
    route = np.dtype(_ROUTE + sums, align=True)
    shapes = [(nodes, node), (g.vehicles, route), (1, _TOTAL), (nodes, node), (g.vehicles, route)]
    plan = Plan(*(np.zeros(count, dtype) for count, dtype in shapes))
    load(g, plan, to_successors(g, []))
    return plan


def to_successors(g: Graph, routes: Sequence[Route]) -> np.ndarray:
    """The compact form of a solution: the next node after each head and each routed stop."""
    successors = np.zeros(g.size + 2 * g.vehicles, dtype=np.int64)
    for r in range(g.vehicles):
        path = [g.size + 2 * r, *(routes[r] if r < len(routes) else ()), g.size + 2 * r + 1]
        successors[path[:-1]] = path[1:]
    return successors


def to_routes(g: Graph, successors: np.ndarray) -> list[Route]:
    return [route for route in routes_by_vehicle(g, successors) if route]


def routes_by_vehicle(g: Graph, successors: np.ndarray) -> list[Route]:
    after, routes = successors.tolist(), []
    for r in range(g.vehicles):
        route, stop = [], after[g.size + 2 * r]
        while stop < g.size:
            route.append(stop)
            stop = after[stop]
        routes.append(tuple(route))
    return routes


@inline
def head(g: Graph, r: int) -> int:
    return g.size + 2 * r


@inline
def first(g: Graph, p: Plan, r: int) -> int:
    return wide(p.node[head(g, r)].next)


@inline
def after(p: Plan, a: int) -> int:
    return wide(p.node[np.uint64(a)].next)


@inline
def before(p: Plan, a: int) -> int:
    return wide(p.node[np.uint64(a)].prev)


@inline
def route_of(p: Plan, a: int) -> int:
    return wide(p.node[np.uint64(a)].route)


@inline
def leg_after(p: Plan, a: int) -> float:
    return p.node[np.uint64(a)].leg


@inline
def length(p: Plan, r: int) -> float:
    return p.route[np.uint64(r)].length


@inline
def edit_node(p: Plan, a: int) -> Any:
    node, total = p.node[np.uint64(a)], p.total[0]
    if not node.saved:
        copy_record(p.old_node[total.nodes], node)
        p.old_node[total.nodes].saved = a
        total.nodes += 1
        node.saved = 1
    return node


@inline
def edit_route(p: Plan, r: int) -> Any:
    route, total = p.route[np.uint64(r)], p.total[0]
    if not route.saved:
        copy_record(p.old_route[total.routes], route)
        p.old_route[total.routes].saved = r
        total.routes += 1
        route.saved = 1
    return route


@inline
def link(g: Graph, p: Plan, a: int, b: int) -> None:
    """Make b follow a, and correct the length of a's route."""
    node = edit_node(p, a)
    travel = leg(g, a, b)
    edit_route(p, node.route).length += travel - node.leg
    node.next, node.leg = b, travel
    edit_node(p, b).prev = a


@inline
def assign(g: Graph, p: Plan, stop: int, r: int) -> None:
    """Count a stop and the leg after it to route r, or to none."""
    node = edit_node(p, stop)
    if node.route != UNROUTED:
        route = edit_route(p, node.route)
        route.length -= node.leg
        route.stops -= 1
        carry(g.rules, route, stop, -1.0)
        _count_barred(g.roster, g, route, wide(node.route), stop, -1.0)
    node.route = r
    if r == UNROUTED:
        node.leg = 0.0
    else:
        route = edit_route(p, r)
        route.length += node.leg
        route.stops += 1
        carry(g.rules, route, stop, 1.0)
        _count_barred(g.roster, g, route, wide(r), stop, 1.0)


@inline
def barred_lateness(roster: Roster | None, g: Graph, r: int, stop: int) -> float:
    """Where routes keep no times, what a stop adds to `late`. It is whole, so that sums are exact."""
    if roster is None:
        return 0.0
    return np.ceil(NEVER * g.limit + 1) if may_not_serve(roster, r, stop) else 0.0


@inline
def _count_barred(roster: Roster | None, g: Graph, route: Any, r: int, stop: int, sign: float) -> None:
    if roster is not None and not is_timed(g.rules):
        route.late += sign * barred_lateness(roster, g, r, stop)


@inline
def insertion_cost(g: Graph, p: Plan, stop: int, a: int) -> float:
    """The extra length of visiting `stop` right after a."""
    return leg(g, a, stop) + leg(g, stop, after(p, a)) - leg_after(p, a)


@inline
def removal_saving(g: Graph, p: Plan, stop: int) -> float:
    a = before(p, stop)
    return leg_after(p, a) + leg_after(p, stop) - leg(g, a, after(p, stop))


@inline
def insert(g: Graph, p: Plan, stop: int, a: int) -> None:
    """Visit an unrouted stop right after a, in place of any other of its group."""
    b = after(p, a)
    assign(g, p, stop, route_of(p, a))
    link(g, p, a, stop)
    link(g, p, stop, b)
    p.total[0].value += g.value[stop]
    _choose(g.roster, g, p, stop)


@inline
def rival_of(roster: Roster | None, p: Plan, stop: int) -> int:
    """The other stop of its group that is routed, or 0."""
    if roster is None:
        return 0
    chosen = p.node[np.uint64(roster.leader[np.uint64(stop)])].chosen
    return chosen if chosen != stop and route_of(p, chosen) != UNROUTED else 0


@inline
def _choose(roster: Roster | None, g: Graph, p: Plan, stop: int) -> None:
    if roster is None:
        return
    leader, rival = roster.leader[np.uint64(stop)], rival_of(roster, p, stop)
    if rival:
        remove(g, p, rival)
    if leader:
        edit_node(p, leader).chosen = stop


@inline
def remove(g: Graph, p: Plan, stop: int) -> None:
    link(g, p, before(p, stop), after(p, stop))
    assign(g, p, stop, UNROUTED)
    p.total[0].value -= g.value[stop]


@inline
def commit(p: Plan) -> None:
    """Keep the edits made so far."""
    total = p.total[0]
    for k in range(total.nodes):
        p.node[p.old_node[k].saved].saved = 0
    for k in range(total.routes):
        p.route[p.old_route[k].saved].saved = 0
    total.nodes, total.routes, total.old_value = 0, 0, total.value


@inline
def undo(p: Plan) -> None:
    """Return to the last `commit`."""
    total = p.total[0]
    for k in range(total.nodes):
        copy_record(p.node[p.old_node[k].saved], p.old_node[k])
    for k in range(total.routes):
        copy_record(p.route[p.old_route[k].saved], p.old_route[k])
    total.value = total.old_value
    commit(p)


@entry
def load(g: Graph, p: Plan, successors: np.ndarray) -> None:
    """Replace the plan by a solution in compact form. Lengths are summed afresh.

    With constraints, the plan must be new, and its routes then need a `retime`.
    """
    commit(p)
    for a in range(len(p.node)):
        p.node[a].route, p.node[a].leg = UNROUTED, 0.0
    p.total[0].value = 0.0
    for r in range(g.vehicles):
        a = head(g, r)
        p.node[a].route, p.node[a + 1].route = r, r
        p.route[r].length, p.route[r].stops = 0.0, 0
        link(g, p, a, a + 1)
        while successors[a] < g.size:
            insert(g, p, successors[a], a)
            a = successors[a]
    commit(p)


@inline
def store_route(g: Graph, p: Plan, r: int, successors: np.ndarray) -> None:
    """Write route r in compact form."""
    a = head(g, r)
    while a != head(g, r) + 1:
        successors[a] = after(p, a)
        a = after(p, a)
