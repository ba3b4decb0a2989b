"""Anneals one solution: whole, or in parts that are cut anew at each stage of the cooling."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.allowance import Allowance, in_order
from heuristics.hybrid.annealing.run import Cooling, Run
from heuristics.hybrid.polishing.parts import Part, joined, split
from heuristics.hybrid.solution import Solution
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

#: Routed stops in a part. A smaller one is not worth a core, and a larger one outgrows the core's cache.
SMALLEST_PART, LARGEST_PART = 250, 5000
STAGES = 4


def polish(
    record: Record,
    routes: list[Route],
    price: float,
    heat: float,
    allowance: Allowance,
    chance: np.random.Generator,
) -> Solution:
    """Use the whole allowance. The routes may be over budget, and `price` is what length is worth on them."""
    g, stops, workers = record.graph, sum(map(len, routes)), allowance.workers
    cooling = Cooling(heat, first_strictness=0.0)
    count = min(workers * math.ceil(stops / workers / LARGEST_PART), stops // SMALLEST_PART)
    if count <= 1:
        run = Run(g, routes, spawned(chance), price)
        run.cool(cooling, allowance.left, allowance.clock, record)
        allowance.spend(run.iterations)
        return run.best()
    routes = Run(g, routes, spawned(chance), price).last().routes
    for stage in range(STAGES):
        if allowance.used_up:
            break
        with allowance.share(1 / (STAGES - stage)) as share:
            jobs = _jobs(
                g, split(g, routes, count, chance), price, cooling.stage(stage, STAGES), share, chance
            )
            parts, spent = zip(*in_order(jobs, workers), strict=True)
            share.spend(sum(spent))
        routes = joined(parts)
        record.offer(routes)
    return Solution.of(g, routes, price)


def _jobs(
    g: Graph,
    parts: list[Part],
    price: float,
    cooling: Cooling,
    allowance: Allowance,
    chance: np.random.Generator,
) -> Iterator[partial[tuple[Part, int]]]:
    """Each part gets an equal share of the iterations, and of the time that is left when its turn comes."""
    for number, part in enumerate(parts):
        turns = math.ceil((len(parts) - number) / allowance.workers)
        iterations = allowance.reserve(allowance.left / (len(parts) - number))
        yield partial(_anneal, g, part, price, cooling, iterations, allowance.clock, turns, spawned(chance))


def _anneal(
    g: Graph,
    part: Part,
    price: float,
    cooling: Cooling,
    iterations: float,
    clock: Clock,
    turns: int,
    rng: np.ndarray,
) -> tuple[Part, int]:
    if clock.expired:
        return part, 0
    with clock.child(clock.remaining / turns) as turn:
        graph, nodes, routes = part.problem(g)
        run = Run(graph, routes, rng, price)
        run.cool(cooling, iterations, turn)
    solution = run.best() if cooling.ends_cold else run.last()
    return part._replace(
        routes=[tuple(nodes[list(route)].tolist()) for route in solution.routes]
    ), run.iterations
