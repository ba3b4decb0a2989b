"""The insertion method, and what is built on it: Algorithm 2 (construction) and 4 (shift and insertion)."""

from __future__ import annotations

import numpy as np

from heuristics.alns.local_search import improve_route
from heuristics.alns.workspace import Workspace, list_unrouted
from heuristics.graph import Graph, leg
from heuristics.moves import cheapest_place, move_string
from heuristics.plan import Plan, after, first, head, insert, insertion_cost, length, removal_saving, route_of
from top.problem.jit import kernel, stopped


@kernel
def _cheapest_fit(g: Graph, p: Plan, stop: int, low: int, high: int, skip: int) -> tuple[int, float]:
    """The cheapest place that fits, on routes `low` to `high` but for `skip`; or -1."""
    best, least = -1, np.inf
    for r in range(low, high + 1):
        if r != skip:
            place, extra = cheapest_place(g, p, stop, r)
            if extra < least and length(p, r) + extra <= g.limit:
                best, least = place, extra
    return best, least


@kernel
def insert_unrouted(g: Graph, p: Plan, w: Workspace, low: int, high: int) -> None:
    """Keep inserting the stop that adds least length into routes `low` to `high`, until none fits."""
    count, changed = list_unrouted(g, p, w), -1
    while not stopped(w.flag):
        chosen, least = -1, np.inf
        for k in range(count):
            stop = w.unrouted[k]
            place, extra = w.place[stop, 0], w.cost[stop, 0]
            if (
                changed < 0
                or place == changed
                or (place >= 0 and length(p, route_of(p, place)) + extra > g.limit)
            ):
                place, extra = _cheapest_fit(g, p, stop, low, high, -1)
            else:  # only the two legs that the last insertion made can be cheaper
                for a in (changed, after(p, changed)):
                    cost = insertion_cost(g, p, stop, a)
                    if cost < extra and length(p, route_of(p, a)) + cost <= g.limit:
                        place, extra = a, cost
            w.place[stop, 0], w.cost[stop, 0] = place, extra
            if extra < least:
                chosen, least = k, extra
        if chosen < 0:
            return
        changed = w.place[w.unrouted[chosen], 0]
        insert(g, p, w.unrouted[chosen], changed)
        count -= 1
        w.unrouted[chosen] = w.unrouted[count]


@kernel
def construct(g: Graph, p: Plan, w: Workspace) -> None:
    """Algorithm 2, for each empty route: go on to the stop with least distance for its reward."""
    for r in range(g.vehicles):
        a = head(g, r) if p.route[r].stops == 0 else -1
        while a >= 0 and not stopped(w.flag):
            chosen, least = -1, np.inf
            for k in range(list_unrouted(g, p, w)):
                stop = w.unrouted[k]
                ratio = leg(g, a, stop) / g.value[stop]
                if ratio < least and length(p, r) + insertion_cost(g, p, stop, a) <= g.limit:
                    chosen, least = stop, ratio
            if chosen >= 0:
                insert(g, p, chosen, a)
            a = chosen
        improve_route(g, p, w, r)
        insert_unrouted(g, p, w, r, r)


@kernel
def shift_and_insert(g: Graph, p: Plan, w: Workspace) -> None:
    """Algorithm 4: push stops to other routes, even at a cost, and fill the room with unrouted ones."""
    for r in range(g.vehicles if w.shift else 0):
        moved, stop = False, first(g, p, r)
        while stop < g.size and not stopped(w.flag):
            following = after(p, stop)
            place, _ = _cheapest_fit(g, p, stop, 0, g.vehicles - 1, r)
            if place >= 0 and length(p, r) - removal_saving(g, p, stop) <= g.limit:
                move_string(g, p, stop, stop, place)
                moved = True
            stop = following
        if moved:
            insert_unrouted(g, p, w, r, r)
