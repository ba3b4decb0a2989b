"""The hybrid search. It breeds populations of drafts, and between them improves its pool by annealing."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.breeding.evolution import Evolution
from heuristics.hybrid.breeding.population import breed
from heuristics.hybrid.drafting.levels import can_coarsen
from heuristics.hybrid.drafting.race import Race, Variations
from heuristics.hybrid.polishing.polish import polish
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

#: The most that each takes of the time that is left: breeding, variations, and the breeding after that.
BREEDING, VARYING, REBREEDING = 0.33, 0.33, 0.65
#: A second population needs so many drafts of that round. For each, it takes so many of the first population.
LEAST_VARIANTS, OLD_DRAFTS = 3, 1.5
ELDERS = 3  # members of the pool that a population's result is bred with
POLISH, POLISH_HEAT = 60, 0.15  # iterations for each routed stop, if another population can follow
#: Between two populations, the pool gets runs of this many nodes in all.
RUN_NODES = 5000
TIDY, TIDY_LENGTH, TIDY_ITERATIONS = Cooling(0.1), 50, 100_000  # iterations for each node, and at most


def default_iterations(size: int) -> int:
    return round(min(3000 * size, 25_000 * math.sqrt(size)))


class Search:
    """It can be run again, and then goes on from its pool."""

    def __init__(self, record: Record, seed: int, hints: deque[list[Route]] | None = None) -> None:
        """Routes that others put into `hints` are annealed when their turn comes."""
        self.record, self.chance = record, np.random.default_rng(seed)
        self.evolution = Evolution(record, self.chance, fills_itself=not can_coarsen(record.graph))
        if hints is not None:
            self.evolution.hints = hints
        self._price = 0.0
        self._breeding_iterations, self._breeding_seconds = 0, 0.0  # what the last one took
        given = bool(record.routes)
        first = Run(record.graph, record.routes, spawned(self.chance), scatter=0.0).best()
        record.offer(first.routes)
        if given:
            self.evolution.take(first)

    def run(self, clock: Clock, iterations: float | None, workers: int) -> None:
        """Improve the record. Infinite `iterations` leave the end to the clock, and None to the size."""
        record, size = self.record, self.record.graph.size
        with clock.child() as own:
            allowance = Allowance(
                own, default_iterations(size) if iterations is None else iterations, workers
            )
            while size > 2 and not allowance.used_up and not record.done:
                if self._can_breed(allowance):
                    with allowance.share() as share:
                        self._raise_population(share)
                    self.evolution.run(allowance, RUN_NODES // size)
                else:
                    self.evolution.run(allowance)
        record.iterations += allowance.spent
        if record.done and record.routes and iterations != 0:
            tidy(record, self.chance, clock)

    def _can_breed(self, allowance: Allowance) -> bool:
        """Whether the instance is large enough, and the allowance would do for one like the last."""
        affordable = (
            allowance.left >= self._breeding_iterations
            and allowance.clock.remaining >= self._breeding_seconds
        )
        return can_coarsen(self.record.graph) and affordable

    def _raise_population(self, allowance: Allowance) -> None:
        race = Race(self.record, self._price, allowance, self.chance)
        race.run()
        if race.drafts and not self.record.done:
            self._price = race.price
            routes, price = self._bred(race, allowance)
            last = allowance.used > 0.5
            if last and self.record.graph.vehicles == 1 and self.record.graph.symmetric:
                routes, price = self._rebred(routes, price, race, allowance)
            with allowance.share(at_most=math.inf if last else POLISH * race.drafts[0].stops) as share:
                self.evolution.take(polish(self.record, routes, price, POLISH_HEAT, share, self.chance))
        self._breeding_iterations, self._breeding_seconds = allowance.spent, allowance.clock.elapsed

    def _bred(self, race: Race, allowance: Allowance) -> tuple[list[Route], float]:
        """The drafts' best descendant, bred in turn with the best of the pool, and its price of length."""
        g, drafts, elders = self.record.graph, race.drafts, self.evolution.pool.members[:ELDERS]
        if not g.symmetric:
            return drafts[0].routes, race.price
        with allowance.share(BREEDING) as share:
            routes, price = breed(g, [draft.routes for draft in drafts], race.price, share, self.chance)
            if elders:
                parents = [routes] * ELDERS + [elder.routes for elder in elders]
                routes, _ = breed(g, parents, price, share, self.chance)
        return routes, price

    def _rebred(
        self, routes: list[Route], price: float, race: Race, allowance: Allowance
    ) -> tuple[list[Route], float]:
        """Few drafts may have served the regions that won. A second population has more, at their price."""
        with allowance.share(VARYING) as share:
            (variations := Variations(self.record, routes, price, share, self.chance)).run()
        if len(variations.drafts) < LEAST_VARIANTS:
            return routes, price
        drafts = variations.drafts + race.drafts[: int(OLD_DRAFTS * len(variations.drafts))]
        with allowance.share(REBREEDING) as share:
            parents = [routes, *(draft.routes for draft in drafts)]
            return breed(self.record.graph, parents, variations.price, share, self.chance)


def tidy(record: Record, chance: np.random.Generator, clock: Clock) -> None:
    """Routes that were only meant to collect enough may be roundabout, so one cool run shortens them."""
    g = record.graph
    run = Run(g, record.routes, spawned(chance))
    run.insist_on_short_routes()
    run.cool(TIDY, min(TIDY_LENGTH * g.size, TIDY_ITERATIONS), clock)
    record.offer(run.best().routes)
