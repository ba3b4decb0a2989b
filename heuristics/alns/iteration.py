"""The compiled steps of Algorithm 1. Line numbers are the paper's."""

from __future__ import annotations

import numpy as np

from heuristics.alns.insertion import construct, insert_unrouted, shift_and_insert
from heuristics.alns.local_search import local_search
from heuristics.alns.replacement import replace_at_random, replace_in_full
from heuristics.alns.workspace import Workspace
from heuristics.graph import Graph
from heuristics.moves import NOISE, trim, wander
from heuristics.plan import UNROUTED, Plan, length, load, remove, route_of, store_route
from heuristics.randomness import below, shuffle, uniform
from top.problem.jit import entry, kernel

RANDOM, BIGGEST, SMALLEST = range(3)


@kernel
def _remove_stops(g: Graph, p: Plan, w: Workspace) -> None:
    """Lines 9 to 11: remove up to three quarters of the stops, by one of the three rules."""
    count = 0
    for stop in range(1, g.size - 1):
        if route_of(p, stop) != UNROUTED:
            w.stops[count] = stop
            count += 1
    shuffle(w.rng, w.stops, count)
    rule = below(w.rng, 3)
    sign = 1.0 if rule == BIGGEST else -1.0
    for _ in range(min(count, 1 + below(w.rng, 3 * count // 4))):
        chosen = 0
        for k in range(0 if rule == RANDOM else count):
            if sign * g.value[w.stops[k]] > sign * g.value[w.stops[chosen]]:
                chosen = k
        remove(g, p, w.stops[chosen])
        count -= 1
        w.stops[chosen] = w.stops[count]


@kernel
def _score(g: Graph, p: Plan) -> tuple[float, float]:
    total = 0.0
    for r in range(g.vehicles):
        total += length(p, r)
    return p.total[0].value, total


@kernel
def _improve(g: Graph, p: Plan, w: Workspace, replacing: bool) -> None:
    """Lines 12 to 15 or, if `replacing`, 17 to 22."""
    while True:
        old_value, old_length = _score(g, p)
        local_search(g, p, w)
        if replacing:
            replace_at_random(g, p, w)
        shift_and_insert(g, p, w)
        if replacing:
            replace_in_full(g, p, w)
        value, total = _score(g, p)
        if value <= old_value + NOISE * abs(old_value) and total >= old_length - NOISE * g.limit:
            return


@entry
def iterate(g: Graph, p: Plan, w: Workspace, solution: np.ndarray, initial: bool) -> tuple[float, float]:
    """Change a solution in place, by lines 2 and 3 if `initial`, else 9 to 22. Return reward and length."""
    load(g, p, solution)
    if initial:
        construct(g, p, w)
        local_search(g, p, w)
    else:
        _remove_stops(g, p, w)
        while not g.metric and uniform(w.rng) < min(
            0.6, 6 / g.size
        ):  # the paper assumes the triangle inequality
            wander(g, p, w.rng)
        trim(g, p)
        _improve(g, p, w, False)
        insert_unrouted(g, p, w, 0, g.vehicles - 1)
        _improve(g, p, w, True)
    for r in range(g.vehicles):
        store_route(g, p, r, solution)
    return _score(g, p)
