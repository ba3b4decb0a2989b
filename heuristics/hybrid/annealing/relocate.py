"""Another first half of an iteration: a short route moves to another region as a whole."""

from __future__ import annotations

import numpy as np

from heuristics.graph import Graph, leg
from heuristics.hybrid.annealing.ruin import LONG_STRING, offer_neighbours
from heuristics.hybrid.annealing.state import State, enqueue
from heuristics.plan import UNROUTED, Plan, first, head, insert, remove, route_of
from heuristics.randomness import below
from top.problem.jit import inline, kernel, wide

_STOP_DRAWS = 4
_VEHICLES_A_DRAW = 8


@kernel
def relocate(g: Graph, p: Plan, s: State) -> int:
    """Leave a route one unrouted stop alone, and queue others around it. Return that stop, or 0."""
    centre = _good_stop(g, p, s)
    r = _near_vehicle(g, s, centre)
    wanted = p.route[r].stops + s.parameters[0].offered
    if not centre or p.route[r].stops > LONG_STRING:
        return 0
    while p.route[r].stops:
        remove(g, p, first(g, p, r))
    for k in range(p.total[0].nodes):  # they are queued last
        s.queued[min(wide(p.old_node[k].saved), g.size - 1)] = s.parameters[0].iteration
    insert(g, p, centre, head(g, r))
    for stop in g.near[centre]:
        if route_of(p, stop) == UNROUTED and s.parameters[0].waiting < 2 * wanted:
            enqueue(s, stop)
    if s.parameters[0].waiting:
        offer_neighbours(g, p, s, s.queue[s.parameters[0].waiting - 1])
    return centre


@inline
def _good_stop(g: Graph, p: Plan, s: State) -> int:
    best, most = 0, 0.0
    for _ in range(_STOP_DRAWS):
        stop = 1 + below(s.rng, g.size - 2)
        if route_of(p, stop) == UNROUTED and s.merit[stop] > most:
            best, most = stop, s.merit[stop]
    return best


@inline
def _near_vehicle(g: Graph, s: State, stop: int) -> int:
    best, least = 0, np.inf
    for _ in range(1 + g.vehicles // _VEHICLES_A_DRAW):
        r = below(s.rng, g.vehicles)
        way = leg(g, head(g, r), stop) + leg(g, stop, head(g, r) + 1)
        if way < least:
            best, least = r, way
    return best


@kernel
def queue_dropped(g: Graph, p: Plan, s: State) -> None:
    """Other routes may want the stops that the relocated one had."""
    parameters = s.parameters[0]
    for k in range(p.total[0].nodes):
        stop = wide(p.old_node[k].saved)
        if p.old_node[k].route != UNROUTED and route_of(p, stop) == UNROUTED:
            s.queue[parameters.waiting] = stop
            parameters.waiting += 1
