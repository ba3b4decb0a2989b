"""Improves a pool of solutions by short annealing runs, each started afresh or from two of its members."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.annealing.settings import Settings, first_settings, settings_for
from heuristics.hybrid.breeding.pool import Pool
from heuristics.hybrid.breeding.recombine import Recombiner
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

HOT, HINTED = 2.0, 0.3  # the first temperature of a fresh run, and the most of a hint's
FRESH = 0.08  # the share of fresh runs once the pool has been filled
POOL = 12
#: The pool is emptied after this many runs without a better best.
RESTART = 300
#: The routes of solutions that came this near the best are recombined.
NEAR_BEST = 0.03


class Evolution:
    def __init__(self, record: Record, chance: np.random.Generator, fills_itself: bool = True) -> None:
        """Unless the pool `fills_itself` by fresh runs, its first members must come through `take`."""
        self.record, self.chance, self.fills_itself = record, chance, fills_itself
        self.pool, self.recombiner = Pool(POOL), Recombiner(record.graph)
        self.hints: deque[list[Route]] = deque()  # routes from elsewhere, to start runs from
        self._started = self._finished = self._emptied_at = self._improved_at = 0  # counts of runs
        self._best, self._recombined_at = -math.inf, 0
        self.settings = self._fresh_settings = first_settings(record.graph.rules)

    def run(self, allowance: Allowance, runs: float = math.inf) -> None:
        """Do so many runs, and one for each hint."""
        last = self._started + runs + len(self.hints)
        for run, reserved in in_order(self._jobs(allowance, last), allowance.workers):
            # Without a clock, runs that began after the one that ended the search must not count.
            if not self.record.done or allowance.iterations == math.inf:
                allowance.spend(run.iterations, reserved)
                self._harvest(run, allowance.clock)

    def take(self, solution: Solution) -> None:
        """Offer a solution to the record and to the pool."""
        self._best = max(self._best, solution.value)
        if solution.value >= self.record.value * (1 - 1e-12):
            self.record.offer(solution.routes)
        if not self.pool.members or solution.value > self.pool.members[0].value * (1 + 1e-9):
            self._improved_at = self._finished
        self.pool.add(solution)
        if self._finished > self._improved_at + RESTART:
            self.pool, self._emptied_at = Pool(POOL), self._started

    def learn_from(self, solution: Solution) -> None:
        """Take the settings that suit the limits which bound its run."""
        if (rules := self.record.graph.rules) and not rules.windowed:
            self.settings = settings_for(solution.load_share)

    def _jobs(self, allowance: Allowance, last: float) -> Iterator[partial[tuple[Run, float]]]:
        while self._started < last and not allowance.used_up and not self.record.done:
            self._started += 1
            start, heat, settings = self._next_start()
            iterations = allowance.reserve(settings.run_length * self.record.graph.size)
            good, rng = (1 - NEAR_BEST) * self._best, spawned(self.chance)
            yield partial(self._anneal, start, heat, settings, iterations, allowance.clock, good, rng)

    def _next_start(self) -> tuple[Sequence[Route], float, Settings]:
        settings = self.settings
        if self.hints:
            return self.hints.pop(), min(HINTED, settings.warm), settings
        if self._started == 1:
            return self.record.routes, settings.warm, settings
        filling = self._started <= self._emptied_at + settings.parents
        if not self.pool.members or (self.fills_itself and (filling or self.chance.random() < FRESH)):
            return [], HOT, self._fresh_settings
        return self.pool.child(self.chance, self.record.graph, settings.parents), settings.warm, settings

    def _anneal(
        self,
        start: Sequence[Route],
        heat: float,
        settings: Settings,
        iterations: float,
        clock: Clock,
        good: float,
        rng: np.ndarray,
    ) -> tuple[Run, float]:
        run = Run(self.record.graph, start, rng, settings=settings)
        run.archive_from(good)
        run.cool(Cooling(heat, settings.cold, settings.first_strictness), iterations, clock, self.record)
        return run, iterations

    def _harvest(self, run: Run, clock: Clock) -> None:
        self._finished += 1
        self.take(solution := run.best())
        self.recombiner.add(run.archived())
        self.learn_from(solution)
        if self._finished >= self._recombined_at + run.settings.recombine:
            self._recombined_at = self._finished
            self._recombine(run.price, clock)

    def _recombine(self, price: float, clock: Clock) -> None:
        """With constraints, its routes go through a run, which gives them their vehicles."""
        g = self.record.graph
        if routes := self.recombiner.best(self._best, clock):
            self.take(
                Run(g, routes, spawned(self.chance)).best() if g.rules else Solution.of(g, routes, price)
            )
