"""Reaches every compiled entry point of the hybrid search, so that none is compiled against a clock."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from heuristics.building import build_graph
from heuristics.graph import legs_along
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.breeding.population import breed
from heuristics.hybrid.breeding.recombine import Recombiner
from heuristics.hybrid.drafting.drafts import spelled_out
from heuristics.hybrid.drafting.levels import COARSEST, coarsen, grand_tour, thinned
from heuristics.hybrid.search import Search
from heuristics.randomness import spawned
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.network import Network


def warm_up(record: Record) -> None:
    clock = Clock()
    Search(record, 0).run(clock, 1, 1)
    legs_along(record.graph, np.arange(2))
    recombiner = Recombiner(record.graph)
    recombiner.add(np.array([1, 0], np.int32))
    with ThreadPoolExecutor(1) as thread:  # HiGHS ties a thread to the settings of its first run there
        thread.submit(recombiner.best, 0.0, clock).result()


def warm_up_levels() -> None:
    """What only a large problem needs."""
    clock, chance, size = Clock(), np.random.default_rng(0), 2 * COARSEST
    g = build_graph(Network(Instance(np.ones(size), 1, 9, coordinates=chance.uniform(size=(size, 2)))))
    tour = thinned(g, grand_tour(g, spawned(chance), clock.flag), 1e-3, clock.flag)
    routes = spelled_out(g, coarsen(g, tour, spawned(chance), clock)[0], [(1, 2, 3)])
    breed(g, [routes] * 2, 1.0, Allowance(clock, 1), chance)
