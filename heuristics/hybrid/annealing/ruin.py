"""The first half of an iteration: break the routes around a random stop."""

from __future__ import annotations

from heuristics.graph import Graph
from heuristics.hybrid.annealing.state import State, enqueue
from heuristics.plan import UNROUTED, Plan, after, before, remove, route_of
from heuristics.randomness import below, uniform
from top.problem.jit import inline

MOST_STRINGS = 3
LONG_STRING, LONG_CHANCE = 30, 0.04  # now and then, a string has up to so many stops


@inline
def remove_strings(g: Graph, p: Plan, s: State, centre: int) -> None:
    """Remove a few strings of consecutive stops near `centre` (Christiaens and Vanden Berghe, 2020)."""
    strings = 1 + below(s.rng, MOST_STRINGS)
    longest = LONG_STRING if uniform(s.rng) < LONG_CHANCE else s.parameters[0].string
    for k in range(-1, g.near.shape[1]):
        stop = centre if k < 0 else g.near[centre, k]
        if route_of(p, stop) == UNROUTED:
            continue
        count = 1 + below(s.rng, min(longest, p.route[route_of(p, stop)].stops))
        for _ in range(below(s.rng, count)):
            if before(p, stop) < g.size:
                stop = before(p, stop)
        while count and stop < g.size:
            following = after(p, stop)
            remove(g, p, stop)
            enqueue(s, stop)
            stop, count = following, count - 1
        strings -= 1
        if not strings:
            return


@inline
def offer_neighbours(g: Graph, p: Plan, s: State, centre: int) -> None:
    """Queue a few unrouted stops at and around `centre`."""
    count = s.parameters[0].offered
    for k in range(-1, min(3 * count, g.near.shape[1])):
        stop = centre if k < 0 else g.near[centre, k]
        if route_of(p, stop) == UNROUTED and s.queued[stop] != s.parameters[0].iteration:
            enqueue(s, stop)
            count -= 1
            if not count:
                return
