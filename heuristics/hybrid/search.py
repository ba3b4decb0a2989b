"""The hybrid search: many annealing runs, each started afresh or from two solutions of a pool."""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np

from heuristics.hybrid.pool import Pool, Solution
from heuristics.hybrid.recombine import Recombiner
from heuristics.hybrid.run import ITERATIONS_A_SECOND, Harvest, Run, Scale, first_routes, perform
from heuristics.randomness import generator
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

HOT, WARM = 2.0, 0.5  # the first temperature of a fresh run and of a child's, in mean rewards
HINTED, TIDY = 0.3, 0.1  # that of a run from a hint, and of one that only shortens routes
FRESH = 0.08  # the share of fresh runs once the pool has been filled
POOL = 12
RUN_LENGTH = 50  # iterations for each node
#: Above this many nodes, a search with few runs to give does better with one long and very hot one.
LARGE, LONG_HEAT = 1000, 10.0
#: The pool is emptied after this many runs without a better best.
RESTART = 300
#: Every this many runs, the routes of solutions that came this near the best are recombined.
RECOMBINE, NEAR_BEST = 25, 0.03
#: With no limit given, the search ends when this many runs, and half of all, have brought nothing better...
PATIENCE = 30
#: ...or after this many iterations.
MOST_ITERATIONS = 4_000_000


class Search:
    """It can be run again, and then goes on from its pool."""

    def __init__(self, record: Record, seed: int) -> None:
        self.record, self.seed, self.graph = record, seed, record.graph
        self.rng = np.random.default_rng(seed)
        self.pool, self.recombiner = Pool(POOL), Recombiner(self.graph)
        self.started = self.finished = self.improved_at = 0  # counts of runs
        self._era = self._pool_improved_at = 0
        self._best = -math.inf
        self.hints: deque[list[Route]] = deque()  # routes from elsewhere, to start runs from
        self._given_start = bool(record.routes)
        first = first_routes(self.graph, record.routes, generator(seed))
        record.offer(first.routes)
        self.scale = self._scale(first)

    def _scale(self, first: Solution) -> Scale:
        network = self.record.network
        stops = [stop for route in first.routes for stop in route]
        rewards = network.rewards[stops] if network.rewards[stops].any() else network.rewards
        reward = float(rewards[rewards > 0].mean()) if rewards.any() else 1.0
        length = max(first.length, 0.1 * network.limit) or 1.0
        return Scale(reward, reward * max(1, len(stops)) / length)

    def run(self, clock: Clock, iterations: float | None, workers: int) -> None:
        """Improve the record. Infinite `iterations` leave the end to the clock, and None to the search.

        Runs are begun and taken in a fixed order, so the threads' timing does not change the result.
        """
        timed = iterations == math.inf
        left = MOST_ITERATIONS if iterations is None else iterations
        length = self._run_length(clock.remaining * ITERATIONS_A_SECOND if timed else left / workers)
        running: deque[Future[Harvest]] = deque()
        with ThreadPoolExecutor(workers) as threads, clock.child() as own:
            try:
                while True:
                    stale = iterations is None and self.finished > max(
                        PATIENCE + self.improved_at, 2 * self.improved_at
                    )
                    going = left > 0 and not (
                        stale or own.expired or self.record.done or self.graph.size == 2
                    )
                    if going and len(running) < 2 * workers - 1:
                        run = self._next_run(int(min(length, left)))
                        left -= run.iterations
                        work = partial(perform, self.record.graph, run, self.record, self.scale, own, timed)
                        running.append(threads.submit(work))
                    elif running and (timed or not self.record.done):
                        self._take(running.popleft().result(), own)
                    else:
                        break
            finally:
                own.stop()
        if self.record.done and self.record.routes and iterations != 0:
            self._tidy(clock)

    def _tidy(self, clock: Clock) -> None:
        """The first routes to collect enough may be roundabout, so one cool run shortens them."""
        run = Run(
            self.record.routes,
            TIDY,
            min(RUN_LENGTH * self.graph.size, 100_000),
            generator(self.seed),
            math.inf,
        )
        unfinished = Record(self.record.network, self.graph)
        self.record.offer(perform(self.record.graph, run, unfinished, self.scale, clock, False).best.routes)

    def _run_length(self, budget: float) -> float:
        short = RUN_LENGTH * self.graph.size
        return math.ceil(budget) + 1 if self.graph.size > LARGE and budget < 500 * short else short

    def _next_run(self, iterations: int) -> Run:
        self.started += 1
        rng, good = generator(self.seed, self.started), (1 - NEAR_BEST) * self._best
        if iterations > RUN_LENGTH * self.graph.size and not (self._given_start or self.finished):
            return Run(self.record.routes, LONG_HEAT, iterations, rng, good)
        if self.hints:
            return Run(self.hints.pop(), HINTED, iterations, rng, good)
        if self.started == 1:
            return Run(self.record.routes, WARM, iterations, rng, good)
        if self.started <= self._era + POOL or not self.pool.members or self.rng.random() < FRESH:
            return Run([], HOT, iterations, rng, good)
        return Run(self.pool.child(self.rng, self.graph), WARM, iterations, rng, good)

    def _take(self, harvest: Harvest, clock: Clock) -> None:
        self.finished += 1
        self.record.iterations += harvest.iterations
        self._consider(harvest.best)
        self.recombiner.add(harvest.routes)
        due = self.finished % RECOMBINE == 0 and self.recombiner.routes and not clock.expired
        if due and (routes := self.recombiner.best(self._best)):
            value = sum(self.graph.value[list(route)].sum() for route in routes)
            self._consider(Solution(float(value), sum(map(self.record.network.length, routes)), routes))

    def _consider(self, solution: Solution) -> None:
        if solution.value > self._best * (1 + 1e-9):
            self._best, self.improved_at = solution.value, self.finished
        if solution.value >= self.record.value * (1 - 1e-12):
            self.record.offer(solution.routes)
        if not self.pool.members or solution.value > self.pool.members[0].value * (1 + 1e-9):
            self._pool_improved_at = self.finished
        self.pool.add(solution)
        if self.finished > self._pool_improved_at + RESTART:
            self.pool, self._era = Pool(POOL), self.started
