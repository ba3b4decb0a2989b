"""Anneals one solution: whole, or in parts that are cut anew at each stage of the cooling."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.annealing.settings import Settings
from heuristics.hybrid.polishing.parts import Part, joined, split
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.network import Route

#: Routed stops in a part. A smaller one is not worth a core, and a larger one outgrows the core's cache.
SMALLEST_PART, LARGEST_PART = 250, 5000
#: Where routes keep times, an edit takes a pass along its route. So long ones are cut into pieces of about so
#: many stops, unless they would be too many to set up.
TIMED_PIECE, MOST_PIECES = 80, 100
#: Short routes are put into groups of so many stops, whose legs stay in the cache, and regrouped more often.
SHORT_ROUTE, GROUP = 40, 160
STAGES, GROUP_STAGES = 4, 12
_FEWEST_ROUTES = 4  # of a group that is made only to occupy a core
_WORTH_SHOWING = 0.005  # the gain of a stage; checking routes takes time


class Polish:
    """It uses the whole allowance."""

    def __init__(
        self, record: Record, settings: Settings, allowance: Allowance, chance: np.random.Generator
    ) -> None:
        self.record, self.settings, self.allowance, self.chance = record, settings, allowance, chance

    def run(self, routes: list[Route], price: float, heat: float) -> Solution:
        """The routes may break limits, and `price` is what length is worth on them."""
        g, allowance = self.record.graph, self.allowance
        cooling = Cooling(heat, self.settings.cold, first_strictness=0.0)
        run = Run(g, routes, spawned(self.chance), price, settings=self.settings)
        if (count := _part_count(g, run.stops, allowance.workers)) <= 1:
            run.cool(cooling, allowance.left, allowance.clock, self.record)
            allowance.spend(run.iterations)
            return run.best()
        stages = GROUP_STAGES if _in_groups(g, run.stops) else STAGES
        for stage in range(stages):
            if allowance.used_up:
                break
            with allowance.share(1 / (stages - stage)) as share:
                parts = split(g, run.plan, count, self.chance)
                jobs = self._jobs(parts, price, cooling.stage(stage, stages), share)
                annealed, spent = zip(*in_order(jobs, allowance.workers), strict=True)
                share.spend(sum(spent))
            run = Run(g, joined(g, annealed), spawned(self.chance), price)
            if (solution := run.best()).value > self.record.value * (1 + _WORTH_SHOWING):
                self.record.offer(solution.routes)
        return run.best()

    def _jobs(
        self, parts: list[Part], price: float, cooling: Cooling, allowance: Allowance
    ) -> Iterator[partial[tuple[Part, int]]]:
        """Each gets an equal share of the iterations, and of the time that is left when its turn comes."""
        for number, part in enumerate(parts):
            turns = math.ceil((len(parts) - number) / allowance.workers)
            own = Allowance(allowance.clock, allowance.reserve(allowance.left / (len(parts) - number)))
            yield partial(self._anneal, part, price, cooling, own, turns, spawned(self.chance))

    def _anneal(
        self, part: Part, price: float, cooling: Cooling, allowance: Allowance, turns: int, rng: np.ndarray
    ) -> tuple[Part, int]:
        clock = allowance.clock
        if clock.expired:
            return part, 0
        with clock.child(clock.remaining / turns) as turn:
            graph, nodes, routes = part.problem(self.record.graph)
            run = Run(graph, routes, rng, price, settings=self.settings)
            run.cool(cooling, allowance.iterations, turn)
        solution = run.best() if math.isclose(cooling.cold, self.settings.cold) else run.last()
        routes = [tuple(nodes[list(route)].tolist()) for route in solution.routes]
        return part._replace(routes=routes), run.iterations


def _in_groups(g: Graph, stops: int) -> bool:
    return bool(g.rules and g.rules.timed) and stops < SHORT_ROUTE * g.vehicles


def _part_count(g: Graph, stops: int, workers: int) -> int:
    if _in_groups(g, stops):
        groups = max(stops // GROUP, min(workers, g.vehicles // _FEWEST_ROUTES))
        return min(groups - groups % workers or groups, g.vehicles // 2)
    for_cores = min(workers * math.ceil(stops / workers / LARGEST_PART), stops // SMALLEST_PART)
    if g.rules and g.rules.timed and stops > 2 * TIMED_PIECE * g.vehicles:
        return max(for_cores, min(stops // TIMED_PIECE, MOST_PIECES))
    return for_cores
