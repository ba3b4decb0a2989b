"""Algorithm 1 of Kim, Li and Johnson, Expert Systems with Applications 40 (2013)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.alns.iteration import iterate
from heuristics.alns.settings import AlnsSettings
from heuristics.alns.workspace import new_workspace
from heuristics.graph import Graph
from heuristics.plan import new_plan, to_routes, to_successors
from heuristics.randomness import generator
from heuristics.record import Record
from top.problem.clock import Clock


class Member(NamedTuple):
    value: float
    length: float
    solution: np.ndarray

    def same(self, other: Member) -> bool:
        """Equal reward and length stand for equal routes, whichever vehicles drive them."""
        return self.value == other.value and abs(self.length - other.length) <= 1e-10 * self.length


def alns(
    g: Graph, record: Record, settings: AlnsSettings, iterations: float, seed: int, clock: Clock
) -> None:
    """Improve `record` until the iterations or the clock run out, or it meets its target."""
    rng = np.random.default_rng(seed)
    plan, workspace = new_plan(g), new_workspace(g, settings, generator(seed), clock.flag)
    shortest = np.inf

    def step(solution: np.ndarray, initial: bool) -> Member:
        nonlocal shortest
        solution = solution.copy()
        value, length = iterate(g, plan, workspace, solution, initial)
        if value > record.value or (value == record.value and length < shortest):
            record.offer(to_routes(g, solution))
            shortest = length
        return Member(value, length, solution)

    pool = [step(to_successors(g, record.routes), True)]
    while record.iterations < iterations and not record.done and not clock.expired:
        record.iterations += 1
        new = step(pool[rng.integers(len(pool))].solution, False)
        if any(new.same(member) for member in pool):
            continue
        worst = min(range(len(pool)), key=lambda k: pool[k].value)
        if len(pool) < settings.pool_size:
            pool.append(new)
        elif new.value > pool[worst].value:
            pool[worst] = new
