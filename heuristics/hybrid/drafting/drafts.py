"""Drafts: rough solutions that differ in the regions that they serve."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.annealing.construct import fill_in
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.breeding.medley import medley
from heuristics.hybrid.breeding.pool import Pool
from heuristics.hybrid.drafting.levels import Level, coarsen, grand_tour, thinned
from heuristics.hybrid.solution import Solution
from heuristics.plan import load, new_plan, to_routes, to_successors
from heuristics.randomness import spawned
from heuristics.three_opt import shorten_routes
from top.problem.network import Route


class Effort(NamedTuple):
    heat: float
    iterations: int  # for each routed stop


DIRECT, MIXED, COARSE, FINE = Effort(1.0, 8), Effort(0.7, 4), Effort(1.0, 10), Effort(1.0, 2)
#: The coarsest level gets so many fresh runs, each of so many iterations for a node, or in all.
OUTLINES, OUTLINE_HEAT, OUTLINE_LENGTH, OUTLINE_ITERATIONS = 2, 2.0, 30, 100_000
_USUAL_PRICE = 0.6  # as a share of what length earns on average
#: One annealing takes at most this share of the time left, so that a draft gets to the finest level.
_STEP_SHARE = 0.15


class Drafter:
    """One job. Each coarsens the graph anew: coarse levels err, and drafts are to err in different ways."""

    def __init__(self, g: Graph, price: float, allowance: Allowance, chance: np.random.Generator) -> None:
        """`price` is what earlier drafts found a unit of length to be worth, or 0."""
        self.graph, self.price, self.allowance, self.clock = g, price, allowance, allowance.clock
        self.chance, self.rng = chance, spawned(chance)

    def direct(self) -> Iterator[Solution]:
        """A draft made without coarse levels."""
        yield self._roughed_out(self.graph, Run(self.graph, [], self.rng).best().routes, DIRECT)

    def mixed(self, base: Solution, drafts: list[Solution]) -> Iterator[Solution]:
        """A draft like `base`, with whole routes of others."""
        yield self._roughed_out(self.graph, medley(self.graph, base, drafts, self.chance, self.clock), MIXED)

    def by_levels(self, thinning: float) -> Iterator[Solution]:
        """The levels hold only the stops that pay for their detour, at about that multiple of the price."""
        g, flag = self.graph, self.clock.flag
        tour = grand_tour(g, self.rng, flag)
        if self.price:
            tour = thinned(g, tour, self.chance.uniform(0.85, 1.15) * thinning * self.price, flag)
        if levels := coarsen(g, tour, self.rng, self.clock):
            yield from (self._refined(levels, outline) for outline in self._outlines(levels[-1].graph))
        else:
            yield from self.direct()

    def _outlines(self, g: Graph) -> list[Solution]:
        """Different solutions of the coarsest level."""
        pool = Pool(OUTLINES)
        for _ in range(OUTLINES):
            run = Run(g, [], self.rng)
            iterations = min(OUTLINE_LENGTH * min(g.size, 4 * run.stops), OUTLINE_ITERATIONS)
            self._cool(run, Cooling(OUTLINE_HEAT, first_strictness=0.0), iterations)
            pool.add(run.best())
            if iterations == OUTLINE_ITERATIONS:
                break
        return pool.members

    def _refined(self, levels: list[Level], solution: Solution) -> Solution:
        finer_graphs = [self.graph, *(level.graph for level in levels[:-1])]
        for level, g in zip(reversed(levels), reversed(finer_graphs), strict=True):
            routes = _spelled_out(g, level, solution.routes)
            solution = self._roughed_out(g, routes, FINE if g is self.graph else COARSE)
        return solution

    def _roughed_out(self, g: Graph, routes: list[Route], effort: Effort) -> Solution:
        """The routes, shortened, briefly annealed and trimmed to fit."""
        self.clock.check()
        run = Run(g, shorten_routes(g, routes, self.clock), self.rng)
        run.expect_price(self.price or _USUAL_PRICE * run.rate)
        cooling = Cooling(effort.heat, first_strictness=0.0, last_strictness=0.0)
        self._cool(run, cooling, effort.iterations * run.stops)
        return run.last()

    def _cool(self, run: Run, cooling: Cooling, iterations: int) -> None:
        with self.clock.child(_STEP_SHARE * self.clock.remaining) as step:
            run.cool(cooling, min(iterations, self.allowance.left), step)
        self.allowance.spend(run.iterations)


def _spelled_out(g: Graph, level: Level, routes: list[Route]) -> list[Route]:
    """The routes of a coarse level, through all the stops of `g` that theirs stand for."""
    plan, routed = new_plan(g), np.zeros(level.graph.size, bool)
    load(g, plan, to_successors(g, [tuple(level.nodes[list(route)]) for route in routes]))
    routed[[stop for route in routes for stop in route]] = True
    missing = routed[level.owner]
    missing[level.nodes] = False
    stops = np.flatnonzero(missing)
    fill_in(g, plan, stops, level.nodes[level.owner[stops]])
    return to_routes(g, plan.node["next"])
