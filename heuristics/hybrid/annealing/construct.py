"""Fills routes quickly: empty ones greedily, and coarse ones with the stops that theirs stand for."""

from __future__ import annotations

import numpy as np

from heuristics.constraints.limits import can_take, take
from heuristics.constraints.windows import retime, waiting
from heuristics.graph import Graph, leg
from heuristics.plan import UNROUTED, Plan, before, head, insert, insertion_cost, route_of
from heuristics.randomness import uniform
from top.problem.jit import entry, wide


@entry
def construct(g: Graph, p: Plan, rng: np.ndarray, scatter: float) -> None:
    """Fill the empty routes, each going on to the stop with most reward for its time.

    With chance `scatter`, a route first heads for a random stop, so that runs start in different regions.
    """
    for r in range(g.vehicles):
        retime(g, p, r)
        if p.route[r].stops:
            continue
        a, anywhere = head(g, r), uniform(rng) < scatter
        while True:
            chosen, most = 0, 0.0
            for everywhere in (False, True):
                for k in range(g.size - 2 if everywhere else g.near.shape[1] if a < g.size else 0):
                    stop = k + 1 if everywhere else g.near[a, k]
                    if route_of(p, stop) == UNROUTED and can_take(g, p, stop, a):
                        time = leg(g, a, stop) + waiting(g.rules, g.roster, g, p, a, stop)
                        merit = g.value[stop] * (1 + uniform(rng)) / (time + 1e-9 * g.limit + 1e-100)
                        merit = uniform(rng) if anywhere else merit
                        if merit > most:
                            chosen, most = stop, merit
                if chosen:
                    break
            if not chosen:
                break
            take(g, p, chosen, a)
            a, anywhere = chosen, False


@entry
def fill_in(g: Graph, p: Plan, stops: np.ndarray, hosts: np.ndarray) -> None:
    """Insert each stop beside its routed host or a neighbour on the host's route, whatever the budget."""
    for k in range(len(stops)):
        stop, r = stops[k], route_of(p, hosts[k])
        place, least = hosts[k], np.inf
        for j in range(-1, min(g.near.shape[1], 16)):
            b = hosts[k] if j < 0 else wide(g.near[stop, j])
            for a in (b, before(p, b)):
                if route_of(p, b) == r and insertion_cost(g, p, stop, a) < least:
                    place, least = a, insertion_cost(g, p, stop, a)
        insert(g, p, stop, place)
