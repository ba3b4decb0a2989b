"""Improves a pool of solutions by short annealing runs, each started afresh or from two of its members."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.breeding.pool import Pool
from heuristics.hybrid.breeding.recombine import Recombiner
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

HOT, WARM, HINTED = 2.0, 0.5, 0.3  # the first temperature of a fresh run, a child's and a hint's
FRESH = 0.08  # the share of fresh runs once the pool has been filled
POOL = 12
RUN_LENGTH = 20  # iterations for each node
#: The pool is emptied after this many runs without a better best.
RESTART = 300
#: Every this many runs, the routes of solutions that came this near the best are recombined.
RECOMBINE, NEAR_BEST = 25, 0.03


class Evolution:
    def __init__(self, record: Record, chance: np.random.Generator, fills_itself: bool) -> None:
        """Unless it `fills_itself` by fresh runs, the pool's first members must come through `take`."""
        self.record, self.chance, self.fills_itself = record, chance, fills_itself
        self.pool, self.recombiner = Pool(POOL), Recombiner(record.graph)
        self.hints: deque[list[Route]] = deque()  # routes from elsewhere, to start runs from
        self._started = self._finished = self._emptied_at = self._improved_at = 0  # counts of runs
        self._best = -math.inf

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

    def _jobs(self, allowance: Allowance, last: float) -> Iterator[partial[tuple[Run, float]]]:
        while self._started < last and not allowance.used_up and not self.record.done:
            self._started += 1
            start, heat = self._next_start()
            iterations = allowance.reserve(RUN_LENGTH * self.record.graph.size)
            good = (1 - NEAR_BEST) * self._best
            yield partial(self._anneal, start, heat, iterations, allowance.clock, good, spawned(self.chance))

    def _next_start(self) -> tuple[Sequence[Route], float]:
        if self.hints:
            return self.hints.pop(), HINTED
        if self._started == 1:
            return self.record.routes, WARM
        filling = self._started <= self._emptied_at + POOL
        if not self.pool.members or (self.fills_itself and (filling or self.chance.random() < FRESH)):
            return [], HOT
        return self.pool.child(self.chance, self.record.graph), WARM

    def _anneal(
        self,
        start: Sequence[Route],
        heat: float,
        iterations: float,
        clock: Clock,
        good: float,
        rng: np.ndarray,
    ) -> tuple[Run, float]:
        run = Run(self.record.graph, start, rng)
        run.archive_from(good)
        run.cool(Cooling(heat), iterations, clock, self.record)
        return run, iterations

    def _harvest(self, run: Run, clock: Clock) -> None:
        self._finished += 1
        self.take(run.best())
        self.recombiner.add(run.archived())
        if self._finished % RECOMBINE == 0 and (routes := self.recombiner.best(self._best, clock)):
            self.take(Solution.of(self.record.graph, routes, run.price))
