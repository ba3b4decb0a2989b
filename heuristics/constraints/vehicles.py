"""Gives routes from elsewhere, which may break limits, to the unequal vehicles that they suit best."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from heuristics.constraints.limits import overtime
from heuristics.constraints.loads import excess_share
from heuristics.constraints.windows import retime
from heuristics.graph import Graph, legs_along
from heuristics.plan import Plan, commit, head, insert, new_plan, undo
from top.problem.assignment import cheapest_assignment
from top.problem.jit import entry
from top.problem.network import Route

#: Breaking a limit outweighs length by this much, in shares of each.
_STRICTNESS = 1e12


def assigned(g: Graph, routes: Sequence[Route]) -> Sequence[Route]:
    """The route of each vehicle in turn. It may end before the last vehicle."""
    if g.rules is None or not g.rules.vehicle["kind"].any() or not (routes := [r for r in routes if r]):
        return routes
    _, firsts, counts = np.unique(g.rules.vehicle["kind"], return_index=True, return_counts=True)
    by_vehicle: list[Route] = [()] * g.vehicles
    kinds = cheapest_assignment(_strains(g, routes), counts.tolist()) or []
    for route, kind in zip(routes, kinds, strict=True):
        by_vehicle[firsts[kind]] = route
        firsts[kind] += 1
    return by_vehicle


def most_fitting(g: Graph, choices: Sequence[Sequence[Route]]) -> list[Route]:
    """Of each choice of orders of the same stops, the one that suits some vehicle best."""
    strains = iter(_strains(g, [route for orders in choices for route in orders]).min(axis=1))
    return [min(orders, key=lambda _: next(strains)) for orders in choices]


def best_way_round(g: Graph, routes: Sequence[Route]) -> list[Route]:
    return most_fitting(g, [(route, route[::-1]) for route in routes])


def _strains(g: Graph, routes: Sequence[Route]) -> np.ndarray:
    """For each route and kind: how far it is beyond the limits or, failing that, how long."""
    if g.rules is None:
        return np.reshape([legs_along(g, np.array([0, *r, g.size - 1])).sum() for r in routes], (-1, 1))
    firsts = np.unique(g.rules.vehicle["kind"], return_index=True)[1]
    plan, strains = new_plan(g), np.zeros((len(routes), len(firsts)))
    for route, row in zip(routes, strains, strict=True):
        _measure(g, plan, np.array(route, np.int64), firsts, row)
    return strains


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
