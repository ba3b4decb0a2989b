"""Picks whole routes from many solutions so that together they cover most. They may share stops."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from heuristics.graph import Graph, legs_along
from heuristics.hybrid.solution import Solution
from top.problem.clock import Clock
from top.problem.network import Route

_PASSES = 4
_REFUND = (0.3, 1.0)  # the share of a shared stop's length that is expected to be of use elsewhere
_LUCK = 0.02


def route_mix(
    g: Graph, base: Solution, others: Sequence[Solution], chance: np.random.Generator, clock: Clock
) -> list[Route]:
    """Begin with `base`, and exchange one route at a time for the one of its kind that adds most.

    A stop that another route has already still counts for a part, since its length can be spent elsewhere.
    """
    routes = [np.array(route) for solution in (base, *others) for route in solution.routes]
    if not routes:
        return []
    stops, firsts = np.concatenate(routes), np.cumsum([0, *map(len, routes[:-1])])
    refund = chance.uniform(*_REFUND) * _worth_of_length(g, routes, base.price)
    luck = chance.normal(1.0, _LUCK, len(routes))
    suited = _suited(g, (base, *others))
    chosen = [*range(len(base.routes)), *(chance.choice(own) for own in suited[len(base.routes) :])]
    slot = chance.integers(len(chosen))
    chosen[slot] = chance.choice(suited[slot])
    visits = np.bincount(np.concatenate([routes[k] for k in chosen]), minlength=g.size)
    for _ in range(_PASSES):
        before = list(chosen)
        for slot in chance.permutation(len(chosen)):
            clock.check()
            visits[routes[chosen[slot]]] -= 1
            gains = np.where(visits, refund / np.maximum(visits, 1), g.value)
            chosen[slot] = suited[slot][(np.add.reduceat(gains[stops], firsts) * luck)[suited[slot]].argmax()]
            visits[routes[chosen[slot]]] += 1
        if chosen == before:
            break
    return _disjoint([routes[k] for k in chance.permutation(chosen)], g.size)


def _suited(g: Graph, solutions: Sequence[Solution]) -> list[np.ndarray]:
    """For the first solution's vehicles, and then for the idle ones: the routes of their kind, if any."""
    if g.rules is None:
        return [np.arange(sum(len(each.routes) for each in solutions))] * g.vehicles
    kinds, used = g.rules.vehicle["kind"], solutions[0].vehicles
    driven = kinds[[r for each in solutions for r in each.vehicles]]
    suited = [np.flatnonzero(driven == kinds[r]) for r in (*used, *np.setdiff1d(np.arange(g.vehicles), used))]
    return [routes for routes in suited if len(routes)]


def _worth_of_length(g: Graph, routes: list[np.ndarray], price: float) -> np.ndarray:
    """For each stop, what the length that it takes on these routes would earn elsewhere."""
    taken, visits = np.zeros(g.size), np.zeros(g.size)
    for route in routes:
        legs = legs_along(g, np.concatenate([[0], route, [g.size - 1]]))
        taken[route] += np.minimum((legs[:-1] + legs[1:]) / 2, 2 * np.minimum(legs[:-1], legs[1:]))
        visits[route] += 1
    return np.minimum(price * taken / np.maximum(visits, 1), 0.9 * g.rewards)


def _disjoint(routes: list[np.ndarray], size: int) -> list[Route]:
    taken, kept = np.zeros(size, bool), []
    for route in routes:
        kept.append(tuple(route[~taken[route]].tolist()))
        taken[route] = True
    return [route for route in kept if route]
