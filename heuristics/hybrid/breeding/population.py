"""Breeds many solutions into one, by grafting each with the next for generations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from heuristics.constraints.vehicles import best_way_round
from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.breeding.differences import to_links, to_routes
from heuristics.hybrid.breeding.graft import Terms, graft
from heuristics.randomness import spawned
from top.problem.network import Route

GENERATIONS = 150
#: In one generation, the whole population takes about one graft for so many routed stops. More lose variety.
STOPS_A_GRAFT = 15
STIFFNESS, STIFFEST = 6, 16  # for one vehicle; each further one adds 1
_FIRST_PRICE, _PRICE_STEP = 0.8, 1.25
#: A trial counts as one iteration for so many nodes, since it takes about as long.
_NODES_AN_ITERATION = 1000


def breed(
    g: Graph, parents: Sequence[list[Route]], price: float, allowance: Allowance, chance: np.random.Generator
) -> tuple[list[Route], float]:
    """The best descendant, which may be a little over budget, and the price of length that it was bred at.

    The price follows the population's strain, so that its routes keep near the budget.
    """
    if len(parents) == 1:
        return parents[0], price
    population, clock = [to_links(g, routes) for routes in parents], allowance.clock
    most = math.ceil(sum(map(len, parents[0])) / STOPS_A_GRAFT / len(parents))
    terms = Terms(_FIRST_PRICE * price, float(min(STIFFNESS + g.vehicles - 1, STIFFEST)))
    for _ in range(GENERATIONS):
        order = chance.permutation(len(population))
        couples = zip(order, np.roll(order, 1), strict=True)
        jobs = [
            partial(graft, g, population[a], population[b], spawned(chance), terms, most, clock)
            for a, b in couples
        ]
        children = list(in_order(jobs, allowance.workers))
        population = [child.links for child in children]
        trials = sum(child.trials for child in children)
        allowance.spend(int(min(trials * g.size / _NODES_AN_ITERATION, allowance.left)))
        if allowance.used_up or sum(child.changes for child in children) <= len(population) // 10:
            break
        step = math.sqrt(np.median([child.strain for child in children]))
        terms = terms._replace(price=terms.price * min(max(step, 1 / _PRICE_STEP), _PRICE_STEP))
    routes = to_routes(g, max(children, key=lambda child: child.worth).links)
    return routes if g.symmetric else best_way_round(g, routes), terms.price
