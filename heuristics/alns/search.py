"""Algorithm 1 of Kim, Li and Johnson, Expert Systems with Applications 40 (2013)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.alns.iteration import iterate
from heuristics.alns.settings import AlnsSettings
from heuristics.alns.workspace import Workspace, new_workspace
from heuristics.plan import UNROUTED, new_plan, to_routes, to_successors
from heuristics.randomness import generator
from heuristics.record import Record
from top.problem.clock import Clock


class Member(NamedTuple):
    value: float
    length: float
    stops: bytes  # for each node, whether it is visited
    solution: np.ndarray


class Alns:
    """It can be run again, and then goes on from its pool."""

    def __init__(self, record: Record, seed: int, settings: AlnsSettings) -> None:
        self.record, self.settings = record, settings
        self.rng, self.kernel_rng = np.random.default_rng(seed), generator(seed)
        self.plan = new_plan(record.graph)
        self.pool: list[Member] = []
        self._shortest = np.inf

    def run(self, clock: Clock, iterations: float) -> None:
        """Improve the record until the iterations or the clock run out, or it meets its target."""
        record, pool = self.record, self.pool
        workspace = new_workspace(record.graph, self.settings, self.kernel_rng, clock.flag)
        if not pool:
            pool.append(self._step(workspace, to_successors(record.graph, record.routes), initial=True))
        last = record.iterations + iterations
        while record.iterations < last and not record.done and not clock.expired:
            record.iterations += 1
            self._enter(self._step(workspace, pool[self.rng.integers(len(pool))].solution, initial=False))

    def _step(self, workspace: Workspace, solution: np.ndarray, initial: bool) -> Member:
        record, solution = self.record, solution.copy()
        # Shifting works through the routes in turn, so a fixed order would always empty the same one first.
        self.rng.shuffle(solution[record.graph.size :: 2])
        value, length = iterate(record.graph, self.plan, workspace, solution, initial)
        if value > record.value or (value == record.value and length < self._shortest):
            record.offer(to_routes(record.graph, solution))
            self._shortest = length
        visited = self.plan.node["route"] != UNROUTED
        return Member(value, length, visited.tobytes(), solution)

    def _enter(self, new: Member) -> None:
        """Lines 27 to 30: a new solution takes a free place in the pool, or that of a worse one.

        Solutions with the same stops count as the same, or else the pool fills with the orders of one set.
        """
        pool = self.pool
        if any(new.stops == member.stops for member in pool):
            return
        worst = min(range(len(pool)), key=lambda k: pool[k].value)
        if len(pool) < self.settings.pool_size:
            pool.append(new)
        elif new.value > pool[worst].value:
            pool[worst] = new
