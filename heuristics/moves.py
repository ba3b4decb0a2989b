"""Edits of whole pieces of routes, which both searches use."""

from __future__ import annotations

import numpy as np

from heuristics.constraints.limits import is_over, relief
from heuristics.constraints.windows import retime
from heuristics.graph import Graph, leg
from heuristics.plan import (
    UNROUTED,
    Plan,
    after,
    assign,
    before,
    first,
    head,
    insert,
    insertion_cost,
    leg_after,
    length,
    link,
    remove,
    rival_of,
    route_of,
)
from heuristics.randomness import below, uniform
from top.problem.jit import inline, kernel

#: A change of length counts as an improvement only beyond this share of the limit.
NOISE = 1e-11
_LONG_ROUTE = 200


@inline
def cheapest_place(g: Graph, p: Plan, stop: int, r: int) -> tuple[int, float]:
    """The node of route r after which `stop` adds least length, and that length."""
    a, tail = head(g, r), head(g, r) + 1
    place, least = a, np.inf
    while a != tail:
        extra = insertion_cost(g, p, stop, a)
        if extra < least:
            place, least = a, extra
        a = after(p, a)
    return place, least


@kernel
def reverse(g: Graph, p: Plan, a: int, b: int) -> None:
    """2-opt: turn around the stops from the one after a up to b."""
    end, stop, behind = after(p, b), b, a
    while stop != a:
        earlier = before(p, stop)
        link(g, p, behind, stop)
        behind, stop = stop, earlier
    link(g, p, behind, end)


@kernel
def move_string(g: Graph, p: Plan, start: int, end: int, a: int) -> None:
    """Or-opt: move the stops from `start` to `end` behind a, which may be on another route."""
    link(g, p, before(p, start), after(p, end))
    b, r = after(p, a), route_of(p, a)
    link(g, p, a, start)
    link(g, p, end, b)
    while start != b and route_of(p, start) != r:
        assign(g, p, start, r)
        start = after(p, start)


@kernel
def turn_between(g: Graph, p: Plan, a: int, b: int) -> None:
    """2-opt on the legs that leave a and b, whichever comes first."""
    tail = head(g, route_of(p, a)) + 1
    x, y = a, b
    while x != b and y != a and x != tail and y != tail:
        x, y = after(p, x), after(p, y)
    if x == b or y == tail:
        reverse(g, p, a, b)
    else:
        reverse(g, p, b, a)


@kernel
def swap_tails(g: Graph, p: Plan, a: int, b: int) -> None:
    """Exchange what follows a and what follows b, on two routes."""
    next_a, last_a = after(p, a), before(p, head(g, route_of(p, a)) + 1)
    next_b, last_b = after(p, b), before(p, head(g, route_of(p, b)) + 1)
    if next_b < g.size:
        move_string(g, p, next_b, last_b, a)
    if next_a < g.size:
        move_string(g, p, next_a, last_a, b)


@kernel
def wander(g: Graph, p: Plan, rng: np.ndarray) -> None:
    """Rebuild the end of a random route by a random walk, taking stops from other routes too.

    Without the triangle inequality a route may fit although none of its parts does, so that no sequence
    of insertions reaches it. The walk can reach any route. It may leave routes over budget.
    """
    r = below(rng, g.vehicles)
    a, used = head(g, r), 0.0
    for _ in range(below(rng, p.route[r].stops + 1) if uniform(rng) < 0.5 else 0):
        used += leg_after(p, a)
        a = after(p, a)
    while after(p, a) < g.size:
        remove(g, p, after(p, a))
    while length(p, r) > g.limit or a == head(g, r) or uniform(rng) < 0.9:
        chosen, weights = 0, 0.0
        for stop in range(1, g.size - 1):
            if (
                route_of(p, rival_of(g.roster, p, stop) or stop) != r
                and used + leg(g, a, stop) + g.to_end[stop] <= g.limit
            ):
                weight = 1 / (0.05 + leg(g, a, stop) / (g.limit or 1.0)) ** 2  # short legs first
                weights += weight
                if uniform(rng) * weights < weight:
                    chosen = stop
        if not chosen:
            return
        if route_of(p, chosen) != UNROUTED:
            remove(g, p, chosen)
        insert(g, p, chosen, a)
        used += leg_after(p, a)
        a = chosen


@kernel
def _merit_of_dropping(g: Graph, p: Plan, stop: int) -> float:
    return relief(g, p, stop) / (g.value[stop] + 1e-300)


@kernel
def trim(g: Graph, p: Plan) -> None:
    """Drop stops from the routes that break a limit, least reward for the relief first.

    On a long route, one pass takes all stops that are nearly as poor as the poorest.
    """
    for r in range(g.vehicles):
        while is_over(g, p.route[r], r) and p.route[r].stops:
            stop = first(g, p, r)
            worst, most = stop, -np.inf
            while stop < g.size:
                merit = _merit_of_dropping(g, p, stop)
                if merit > most:
                    worst, most = stop, merit
                stop = after(p, stop)
            remove(g, p, worst)
            retime(g, p, r)
            stop = first(g, p, r) if p.route[r].stops > _LONG_ROUTE else g.size
            while stop < g.size and is_over(g, p.route[r], r):
                following = after(p, stop)
                if _merit_of_dropping(g, p, stop) >= 0.9 * most:
                    remove(g, p, stop)
                    retime(g, p, r)
                stop = following
