"""Gives routes from elsewhere, which may break limits, to the unequal vehicles that they suit best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from heuristics.constraints.limits import overtime
from heuristics.constraints.loads import excess_share
from heuristics.constraints.windows import retime
from heuristics.graph import Graph
from heuristics.plan import Plan, commit, head, insert, new_plan, undo
from top.problem.assignment import cheapest_assignment
from top.problem.jit import entry
from top.problem.network import Route

#: Breaking a limit outweighs length by this much, in shares of each.
_STRICTNESS = 1e12


def assigned(g: Graph, routes: Sequence[Route]) -> Sequence[Route]:
    """The route of each vehicle in turn."""
    if g.rules is None or not g.rules.vehicle["kind"].any() or not (routes := [r for r in routes if r]):
        return routes
    _, firsts, counts = np.unique(g.rules.vehicle["kind"], return_index=True, return_counts=True)
    plan, strains = new_plan(g), np.zeros((len(routes), len(firsts)))
    for route, row in zip(routes, strains, strict=True):
        _measure(g, plan, np.array(route, np.int64), firsts, row)
    by_vehicle: list[Route] = [()] * g.vehicles
    for route, kind in zip(routes, cheapest_assignment(strains, counts.tolist()) or [], strict=True):
        by_vehicle[firsts[kind]] = route
        firsts[kind] += 1
    return by_vehicle


@entry
def _measure(g: Graph, p: Plan, stops: np.ndarray, vehicles: np.ndarray, strains: np.ndarray) -> None:
    """Try a route on each of these vehicles of an empty plan."""
    for k in range(len(vehicles)):
        r = vehicles[k]
        commit(p)
        for stop in stops[::-1]:
            insert(g, p, stop, head(g, r))
        retime(g, p, r)
        route, scale = p.route[r], g.limit or 1.0
        excess = max(0.0, overtime(g.rules, g, route, r)) / scale + excess_share(g.rules, route, r, 0)
        strains[k] = _STRICTNESS * excess + route.length / scale
        undo(p)
