"""Reaches every compiled entry point of the hybrid search, so that none is compiled against a clock."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from heuristics.graph import build_graph
from heuristics.hybrid.allowance import Allowance
from heuristics.hybrid.breeding.brood import breed
from heuristics.hybrid.breeding.recombine import Recombiner
from heuristics.hybrid.drafting.drafts import Drafter
from heuristics.hybrid.drafting.levels import COARSEST
from heuristics.hybrid.search import Search
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.network import Network


def warm_up(record: Record) -> None:
    clock, chance = Clock(), np.random.default_rng(0)
    Search(record, 0).run(clock, 1, 1)
    recombiner = Recombiner(record.graph)
    recombiner.add(np.array([1, 0], np.int32))
    with ThreadPoolExecutor(1) as thread:  # HiGHS ties a thread to the settings of its first run there
        thread.submit(recombiner.best, 0.0, clock).result()
    if record.graph.rules:
        return
    size = 2 * COARSEST
    g = build_graph(Network(Instance(np.ones(size), 1, 9, coordinates=chance.uniform(size=(size, 2)))))
    allowance = Allowance(clock, 1)
    draft = next(Drafter(g, 1e-3, allowance, chance).by_levels(1.0))
    breed(g, [draft.routes] * 2, 1.0, allowance, chance)
