"""Drafts: rough solutions that differ in the regions that they serve."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.annealing.construct import fill_in
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.breeding.pool import Pool
from heuristics.hybrid.breeding.route_mix import route_mix
from heuristics.hybrid.drafting.levels import Level, coarsen, grand_tour, thinned
from heuristics.hybrid.solution import Solution
from heuristics.plan import load, new_plan, to_routes, to_successors
from heuristics.randomness import spawned
from heuristics.three_opt import shorten_routes
from top.problem.network import Route


class Effort(NamedTuple):
    heat: float
    iterations: int  # for each routed stop


DIRECT, MIXED, COARSE, COARSE_MIXED = Effort(1.0, 8), Effort(0.7, 4), Effort(1.0, 10), Effort(0.7, 10)
#: The finest level gets up to `MOST_FINE` iterations for a stop, as long as they are not more than so many.
FINE, MOST_FINE, FINE_ITERATIONS = Effort(1.0, 2), 5, 9000
#: The coarsest level gets so many fresh runs, each of so many iterations for a node, or in all.
OUTLINES, OUTLINE_HEAT, OUTLINE_LENGTH, OUTLINE_ITERATIONS = 2, 2.0, 30, 100_000
#: With several vehicles, a level of at most so many nodes tries so many outlines, and then route mixes.
TRIAL_NODES, TRIAL_OUTLINES, TRIAL_MIXES = 1200, 4, 6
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
        yield self._roughed_out(
            self.graph, route_mix(self.graph, base, drafts, self.chance, self.clock), MIXED
        )

    def varied(self, routes: list[Route]) -> Iterator[Solution]:
        """A draft of the same regions."""
        yield self._roughed_out(self.graph, routes, MIXED)

    def by_levels(self, thinning: float) -> Iterator[Solution]:
        """The levels hold only the stops that pay for their detour, at about that multiple of the price."""
        g, flag = self.graph, self.clock.flag
        price = self.chance.uniform(0.85, 1.15) * thinning * self.price
        tour = thinned(g, grand_tour(g, self.rng, flag), price, flag)
        if not (levels := coarsen(g, tour, self.rng, self.clock)):
            yield from self.direct()
        elif depth := self._trial_depth(levels):
            tried = self._tried(levels[depth - 1].graph, levels[depth:])
            yield from (self._refined(g, levels[:depth], solution) for solution in tried[:OUTLINES])
        else:
            yield from (self._refined(g, levels, each) for each in self._outlines(levels[-1].graph, OUTLINES))

    def _trial_depth(self, levels: list[Level]) -> int:
        """How many levels down trials pay, or 0: on the first they are dear, and the last errs too much."""
        depths = (k for k in range(2, len(levels)) if levels[k - 1].graph.size <= TRIAL_NODES)
        return next(depths, 0) if self.graph.vehicles > 1 and self.price else 0

    def _tried(self, g: Graph, coarser: list[Level]) -> list[Solution]:
        """Solutions of a middle level, best first. They rank nearly as the drafts that they lead to."""
        tried = [
            self._refined(g, coarser, each) for each in self._outlines(coarser[-1].graph, TRIAL_OUTLINES)
        ]
        for _ in range(TRIAL_MIXES):
            base = one_of_the_best(sorted(tried, key=lambda each: each.rank), self.chance)
            tried.append(
                self._roughed_out(g, route_mix(g, base, tried, self.chance, self.clock), COARSE_MIXED)
            )
        return sorted(tried, key=lambda each: each.rank)

    def _outlines(self, g: Graph, count: int) -> list[Solution]:
        """Different solutions of the coarsest level. If they are more than usual, each gets less time."""
        pool, length = Pool(count), OUTLINE_LENGTH * OUTLINES // count
        for _ in range(count):
            run = Run(g, [], self.rng)
            iterations = min(length * min(g.size, 4 * run.stops), OUTLINE_ITERATIONS)
            self._cool(run, Cooling(OUTLINE_HEAT, first_strictness=0.0), iterations)
            pool.add(run.best())
            if iterations == OUTLINE_ITERATIONS:
                break
        return pool.members

    def _refined(self, target: Graph, levels: list[Level], solution: Solution) -> Solution:
        """From the coarsest of the target's levels up to the target."""
        finer_graphs = [target, *(level.graph for level in levels[:-1])]
        for level, g in zip(reversed(levels), reversed(finer_graphs), strict=True):
            routes = spelled_out(g, level, solution.routes)
            solution = self._roughed_out(g, routes, _fine_effort(routes) if g is self.graph else COARSE)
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


def one_of_the_best(ranked: list[Solution], chance: np.random.Generator) -> Solution:
    return ranked[chance.integers(len(ranked), size=3).min()]


def _fine_effort(routes: list[Route]) -> Effort:
    affordable = FINE_ITERATIONS // max(1, sum(map(len, routes)))
    return FINE._replace(iterations=min(max(affordable, FINE.iterations), MOST_FINE))


def spelled_out(g: Graph, level: Level, routes: list[Route]) -> list[Route]:
    """The routes of a coarse level, through all the stops of `g` that theirs stand for."""
    g = g.geometry
    plan, routed = new_plan(g), np.zeros(level.graph.size, bool)
    load(g, plan, to_successors(g, [tuple(level.nodes[list(route)]) for route in routes]))
    routed[[stop for route in routes for stop in route]] = True
    missing = routed[level.owner]
    missing[level.nodes] = False
    stops = np.flatnonzero(missing)
    fill_in(g, plan, stops, level.nodes[level.owner[stops]])
    return to_routes(g, plan.node["next"])
