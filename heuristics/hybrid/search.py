"""The hybrid search. It breeds populations of drafts, and between them improves its pool by annealing.

Coarse levels keep no times. Where routes do, long ones are found on a sketch, and short ones by one long run.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.annealing.ruin import LONG_STRING
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.annealing.settings import ROAMING, Settings
from heuristics.hybrid.breeding.evolution import Evolution
from heuristics.hybrid.drafting.levels import can_coarsen
from heuristics.hybrid.generation import POLISH_HEAT, Generation
from heuristics.hybrid.polishing.polish import Polish
from heuristics.hybrid.sketching import Sketch, sketch_of
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

#: A sketch's share of the allowance, and what comes off that for each share of its value that a repair loses.
SKETCHING, SKETCHING_LOST, LEAST_SKETCHING = 0.92, 2.0, 0.2
REPAIR_HEAT = 5.0  # likewise for each share
#: With constraints and up to so many nodes, the pool also has fresh runs. Levels judge loads poorly, so it
#: then has only one population, with this share.
FEW_NODES, ONCE = 600, 0.15
LONG_RUN = 600  # iterations for each routed stop
#: With more vehicles, recombination finds little. So a hot run then has so many iterations for each routed
#: stop, and leaves the pool only a share of the time.
FEW_VEHICLES, LONGEST_RUN, POOL_SHARE = 6, 10_000, 0.07
#: Between two populations, the pool gets runs of this many nodes in all.
RUN_NODES, CONSTRAINED_RUN_NODES = 5000, 20_000
TIDY, TIDY_LENGTH, TIDY_ITERATIONS = Cooling(0.1), 50, 100_000  # iterations for each node, and at most


def default_iterations(size: int) -> int:
    return round(min(3000 * size, 25_000 * math.sqrt(size)))


class Search:
    """It can be run again, and then goes on from its pool."""

    def __init__(self, record: Record, seed: int, hints: deque[list[Route]] | None = None) -> None:
        """Routes that others put into `hints` are annealed when their turn comes."""
        self.record, self.chance = record, np.random.default_rng(seed)
        self._price = 0.0
        self._breeding_iterations, self._breeding_seconds = 0, 0.0  # what the last one took
        given = bool(record.routes)
        first = Run(record.graph, record.routes, spawned(self.chance), scatter=0.0).best()
        record.offer(first.routes)
        self._starts_left = _most_starts(record.graph, first)
        self.evolution = Evolution(
            record, self.chance, self._starts_left < math.inf or _is_small(record.graph)
        )
        if hints is not None:
            self.evolution.hints = hints
        if given:
            self.evolution.take(first)
        self._sketched: tuple[Sketch, Search] | None = None
        if sketch := sketch_of(record):
            sketch.offer(record.routes if given else [])
            self._sketched = sketch, Search(sketch, int(self.chance.integers(1 << 32)))

    def run(self, clock: Clock, iterations: float | None, workers: int) -> None:
        """Improve the record. Infinite `iterations` leave the end to the clock, and None to the size."""
        record, size = self.record, self.record.graph.size
        with clock.child() as own:
            allowance = Allowance(
                own, default_iterations(size) if iterations is None else iterations, workers
            )
            if self._sketched and not allowance.used_up and not record.done:
                self._follow_sketch(*self._sketched, allowance)
            self._spend(allowance)
        record.iterations += allowance.spent
        if record.done and record.routes and iterations != 0:
            tidy(record, self.chance, clock)

    def _spend(self, allowance: Allowance) -> None:
        rules, size = self.record.graph.rules, self.record.graph.size
        while size > 2 and not allowance.used_up and not self.record.done:
            if not self._can_breed(allowance):
                self.evolution.run(allowance)
                continue
            with allowance.share(ONCE if self._starts_left == 1 else 1.0) as share:
                if rules and rules.timed:
                    self._roam(share)
                else:
                    self._price = Generation(self.evolution, self._price, share).run()
                self._breeding_iterations, self._breeding_seconds = share.spent, share.clock.elapsed
            self._starts_left -= 1
            self.evolution.run(allowance, (CONSTRAINED_RUN_NODES if rules else RUN_NODES) // size)

    def _follow_sketch(self, sketch: Sketch, search: Search, allowance: Allowance) -> None:
        """The more its routes lose to the rules that it lacks, the more time goes to their repair."""
        with allowance.share(max(LEAST_SKETCHING, SKETCHING - SKETCHING_LOST * sketch.loss)) as share:
            search._spend(share)
        sketch.pass_on()
        if not self.record.done:
            heat = min(POLISH_HEAT + REPAIR_HEAT * sketch.loss, ROAMING.warm)
            with allowance.share(at_most=LONG_RUN * self._stops) as share:
                self._anneal_at_length(self.evolution.settings, heat, search._price, share)

    def _roam(self, allowance: Allowance) -> None:
        """One run that begins hot."""
        few = self.record.graph.vehicles <= FEW_VEHICLES
        part, length = (1.0, LONG_RUN) if few else (1 - POOL_SHARE, LONGEST_RUN)
        with allowance.share(part, at_most=length * self._stops) as share:
            self._anneal_at_length(ROAMING, ROAMING.warm, 0.0, share)

    @property
    def _stops(self) -> int:
        return max(1, sum(map(len, self.record.routes)))

    def _anneal_at_length(self, settings: Settings, heat: float, price: float, allowance: Allowance) -> None:
        polish = Polish(self.record, settings, allowance, self.chance)
        self.evolution.take(polish.run(self.record.routes, price, heat))

    def _can_breed(self, allowance: Allowance) -> bool:
        """Whether another is wanted, and the allowance would do for one like the last."""
        affordable = (
            allowance.left >= self._breeding_iterations
            and allowance.clock.remaining >= self._breeding_seconds
        )
        return self._starts_left > 0 and affordable


def _most_starts(g: Graph, first: Solution) -> float:
    """How many populations, or hot runs, the pool gets. Else it has only fresh runs to find regions with."""
    if not can_coarsen(g):
        return 0
    if g.rules and g.rules.timed:  # a hot run moves only short routes
        return math.inf if first.stops <= LONG_STRING * len(first.routes) else 0
    return 1 if _is_small(g) else math.inf


def _is_small(g: Graph) -> bool:
    return bool(g.rules) and g.size <= FEW_NODES


def tidy(record: Record, chance: np.random.Generator, clock: Clock) -> None:
    """Routes that were only meant to collect enough may be roundabout, so one cool run shortens them."""
    g = record.graph
    run = Run(g, record.routes, spawned(chance))
    run.insist_on_short_routes()
    run.cool(TIDY, min(TIDY_LENGTH * g.size, TIDY_ITERATIONS), clock)
    record.offer(run.best().routes)
