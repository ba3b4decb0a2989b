"""Finds where iterations can be of use: on the routes, beside them, and along their long legs."""

from __future__ import annotations

import numpy as np

from heuristics.graph import Graph, leg
from heuristics.hybrid.annealing.state import State
from heuristics.plan import UNROUTED, Plan, before, insertion_cost, leg_after, route_of
from top.problem.jit import entry, kernel

#: A stop is near a long leg if its reward pays for this share of the detour, at the usual rate.
WORTH_A_LOOK = 0.1


def survey(g: Graph, p: Plan, s: State) -> None:
    """Renew the state's centres and anchors."""
    near_route = np.zeros(g.size, np.bool_)
    _mark(g, p, s, near_route, g.value / (WORTH_A_LOOK * s.parameters[0]["rate"]))
    centres = np.flatnonzero(near_route) if near_route.any() else np.arange(1, g.size - 1)
    s.centres[: len(centres)], s.parameters["centres"] = centres, len(centres)


@entry
def _mark(g: Graph, p: Plan, s: State, near_route: np.ndarray, detour: np.ndarray) -> None:
    """A leg is long if it leaves the neighbourhood of a stop at its end: no neighbour leads to its middle."""
    for stop in range(g.size):
        s.anchor[stop] = 0
    for a in range(1, g.size - 1):
        if route_of(p, a) == UNROUTED:
            continue
        near_route[a] = True
        for other in g.near[a]:
            near_route[other] = True
        if g.near.shape[1] == g.size - 3:
            continue
        reach, behind = leg(g, a, g.near[a, -1]), before(p, a)
        if leg_after(p, a) > reach:
            _anchor_along(g, p, s, a, a, near_route, detour)
        if behind >= g.size and leg_after(p, behind) > reach:
            _anchor_along(g, p, s, behind, a, near_route, detour)


@kernel
def _anchor_along(
    g: Graph, p: Plan, s: State, a: int, anchor: int, near_route: np.ndarray, detour: np.ndarray
) -> None:
    """Give the `anchor` to each stop for which the leg after a is the least `detour` so far."""
    for stop in range(1, g.size - 1):
        extra = insertion_cost(g, p, stop, a) if route_of(p, stop) == UNROUTED else np.inf
        if extra < detour[stop]:
            s.anchor[stop], detour[stop], near_route[stop] = anchor, extra, True
