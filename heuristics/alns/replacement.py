"""Algorithm 5: exchange routed stops for unrouted ones."""

from __future__ import annotations

import numpy as np

from heuristics.alns.workspace import Workspace, list_unrouted
from heuristics.graph import Graph
from heuristics.moves import NOISE, cheapest_place
from heuristics.plan import (
    Plan,
    after,
    before,
    commit,
    first,
    head,
    insert,
    insertion_cost,
    length,
    remove,
    undo,
)
from heuristics.randomness import below, shuffle
from top.problem.jit import inline, kernel, stopped


@kernel
def _rank_places(g: Graph, p: Plan, w: Workspace, r: int, count: int) -> None:
    """Note each unrouted stop's three cheapest places on route r. A removal spoils at most two of them."""
    for k in range(count):
        stop, a = w.unrouted[k], head(g, r)
        place, cost = w.place[stop], w.cost[stop]
        cost[0], cost[1], cost[2] = np.inf, np.inf, np.inf
        while a != head(g, r) + 1:
            extra, rank = insertion_cost(g, p, stop, a), 3
            while rank and extra < cost[rank - 1]:
                place[rank], cost[rank] = place[rank - 1], cost[rank - 1]
                rank -= 1
            place[rank], cost[rank] = a, extra
            a = after(p, a)


@inline
def _insert_in_turn(g: Graph, p: Plan, w: Workspace, r: int, count: int, gaps: int) -> None:
    """Insert each unrouted stop that fits into route r, at its cheapest place.

    `w.new_legs[:gaps]` are where stops were deleted. A stop that is too dear for the route's old legs, as
    most are, needs to try only the new ones.
    """
    new_legs = gaps
    for k in range(count):
        stop, room = w.unrouted[k], g.limit - length(p, r)
        fits = w.cost[stop, 0] <= room
        for i in range(new_legs):
            fits |= insertion_cost(g, p, stop, w.new_legs[i]) <= room
        if fits:
            place, extra = cheapest_place(g, p, stop, r)
            if extra <= room:
                insert(g, p, stop, place)
                w.new_legs[new_legs], w.new_legs[new_legs + 1] = place, stop
                new_legs += 2


@inline
def _delete_at_random(g: Graph, p: Plan, w: Workspace, stops: int) -> int:
    """Delete a few of `w.stops[:stops]`. List the gaps that this leaves, and return their number."""
    gaps = 0
    for k in range(1 + below(w.rng, min(w.max_deleted, stops))):
        other = k + below(w.rng, stops - k)
        w.stops[k], w.stops[other] = w.stops[other], w.stops[k]
        stop = w.stops[k]
        w.new_legs[gaps] = before(p, stop)
        gaps += 1
        for i in range(gaps):
            if w.new_legs[i] == stop:
                w.new_legs[i] = before(p, stop)
        remove(g, p, stop)
    return gaps


@kernel
def replace_at_random(g: Graph, p: Plan, w: Workspace) -> None:
    """Algorithm 5-1: delete a few random stops, and insert unrouted ones in random order."""
    for r in range(g.vehicles if w.replacement else 0):
        commit(p)
        count, total = list_unrouted(g, p, w), p.total[0]
        available, stops, stop = 0.0, 0, first(g, p, r)
        for k in range(count):
            available += g.value[w.unrouted[k]]
            w.cost[w.unrouted[k], 0] = cheapest_place(g, p, w.unrouted[k], r)[1]
        while stop < g.size:
            w.stops[stops], stops, stop = stop, stops + 1, after(p, stop)
        for _ in range(w.replacement_tries if stops else 0):
            if stopped(w.flag):
                return
            gaps = _delete_at_random(g, p, w, stops)
            if available > total.old_value - total.value:
                shuffle(w.rng, w.unrouted, count)
                _insert_in_turn(g, p, w, r, count, gaps)
                if total.value > total.old_value * (1 + NOISE) and length(p, r) <= g.limit:
                    break
            undo(p)


@inline
def _better(g: Graph, p: Plan, value: float, new_length: float, old_length: float) -> bool:
    """More reward, or as much on a shorter route."""
    gain, noise = value - p.total[0].old_value, 1e-14 * value
    shorter = new_length < old_length - NOISE * g.limit
    return new_length <= g.limit and (gain > noise or (gain >= -noise and shorter))


@kernel
def _fill_gap(g: Graph, p: Plan, w: Workspace, r: int, stop: int, count: int, pairs: bool) -> bool:
    """Replace `stop` by one unrouted stop, or by two, if that is better."""
    old_length, gap = length(p, r), before(p, stop)
    remove(g, p, stop)
    value, rest, fitting = p.total[0].value, length(p, r), 0
    for k in range(count):
        u = w.unrouted[k]
        place, extra = gap, insertion_cost(g, p, u, gap)
        for rank in range(3):
            if w.cost[u, rank] < extra and w.place[u, rank] != gap and w.place[u, rank] != stop:
                place, extra = w.place[u, rank], w.cost[u, rank]
        if rest + extra <= g.limit:
            if not pairs and _better(g, p, value + g.value[u], rest + extra, old_length):
                insert(g, p, u, place)
                return True
            w.stops[fitting], w.place[u, 3], w.cost[u, 3] = u, place, extra
            fitting += 1
    for i in range(fitting if pairs else 0):
        u = w.stops[i]
        insert(g, p, u, w.place[u, 3])
        for j in range(fitting):
            v = w.stops[j]
            place, extra = w.place[v, 3], w.cost[v, 3] if w.place[v, 3] != w.place[u, 3] else np.inf
            for a in (before(p, u), u):
                if insertion_cost(g, p, v, a) < extra:
                    place, extra = a, insertion_cost(g, p, v, a)
            if v != u and _better(g, p, value + g.value[u] + g.value[v], length(p, r) + extra, old_length):
                insert(g, p, v, place)
                return True
        remove(g, p, u)
    undo(p)
    return False


@kernel
def replace_in_full(g: Graph, p: Plan, w: Workspace) -> None:
    """Algorithm 5-2: on each route, every 1-1 replacement and then every 1-2 replacement."""
    for r in range(g.vehicles if w.replacement else 0):
        for pairs in (False, True):
            improved = True
            while improved and not stopped(w.flag):
                commit(p)
                count = list_unrouted(g, p, w)
                _rank_places(g, p, w, r, count)
                improved, stop = False, first(g, p, r)
                while stop < g.size and not improved:
                    improved = _fill_gap(g, p, w, r, stop, count, pairs)
                    stop = after(p, stop)
