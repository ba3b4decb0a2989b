"""One population, from its drafts to a polished solution in the pool."""

from __future__ import annotations

import math

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.annealing.settings import BINDING
from heuristics.hybrid.breeding.evolution import Evolution
from heuristics.hybrid.breeding.population import breed
from heuristics.hybrid.drafting.race import Race, Variations
from heuristics.hybrid.polishing.polish import Polish
from heuristics.hybrid.solution import Solution
from top.problem.network import Route

#: The most that each takes of the time that is left: breeding, variations, and the breeding after that.
BREEDING, VARYING, REBREEDING = 0.33, 0.33, 0.65
#: A second population needs so many drafts of that round. For each, it takes so many of the first population.
LEAST_VARIANTS, OLD_DRAFTS = 3, 1.5
ELDERS = 3  # members of the pool that a population's result is bred with
POLISH, POLISH_HEAT = 60, 0.15  # iterations for each routed stop, if another population can follow


class Generation:
    def __init__(self, evolution: Evolution, price: float, allowance: Allowance) -> None:
        """`price` is what an earlier one found a unit of length to be worth, or 0."""
        self.evolution, self.record, self.chance = evolution, evolution.record, evolution.chance
        self.allowance, self.race = allowance, Race(self.record, price, allowance, self.chance)

    def run(self) -> float:
        """Return the price of length that its drafts found."""
        race, allowance, evolution = self.race, self.allowance, self.evolution
        race.run()
        if not race.drafts or self.record.done:
            return race.price
        evolution.learn_from(best := race.drafts[0])
        g = _for_breeding(self.record.graph, best)
        routes, price = self._bred(g) if g else (best.routes, race.price)
        last = allowance.used > 0.5
        if g and last and g.vehicles == 1:
            routes, price = self._rebred(g, routes, price)
        with allowance.share(at_most=math.inf if last else POLISH * best.stops) as share:
            polish = Polish(self.record, evolution.settings, share, self.chance)
            evolution.take(polish.run(routes, price, min(POLISH_HEAT, evolution.settings.warm)))
        return race.price

    def _bred(self, g: Graph) -> tuple[list[Route], float]:
        """The drafts' best descendant, bred in turn with the best of the pool, and its price of length."""
        drafts, elders = self.race.drafts, self.evolution.pool.members[:ELDERS]
        with self.allowance.share(BREEDING) as share:
            routes, price = breed(g, [draft.routes for draft in drafts], self.race.price, share, self.chance)
            if elders:
                parents = [routes] * ELDERS + [elder.routes for elder in elders]
                routes, _ = breed(g, parents, price, share, self.chance)
        return routes, price

    def _rebred(self, g: Graph, routes: list[Route], price: float) -> tuple[list[Route], float]:
        """Few drafts may have served the regions that won. A second population has more, at their price."""
        with self.allowance.share(VARYING) as share:
            (variations := Variations(self.record, routes, price, share, self.chance)).run()
        if len(variations.drafts) < LEAST_VARIANTS:
            return routes, price
        drafts = variations.drafts + self.race.drafts[: int(OLD_DRAFTS * len(variations.drafts))]
        with self.allowance.share(REBREEDING) as share:
            parents = [routes, *(draft.routes for draft in drafts)]
            return breed(g, parents, variations.price, share, self.chance)


def _for_breeding(g: Graph, draft: Solution) -> Graph | None:
    """Breeding knows one budget, start and end. Loads that hardly bind, and skills, are left to polishing."""
    if g.rules is None:
        return g
    terms = np.unique(g.rules.vehicle[["limit", "travel"]])
    if len(terms) > 1 or draft.load_share > BINDING or (g.roster and g.roster.leader.any()):
        return None
    return g.geometry._replace(limit=float(terms["limit"][0]))
