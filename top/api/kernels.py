"""Compiles or loads the kernels before a clock starts, by running each part on a toy instance."""

from __future__ import annotations

from functools import cache

from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.network import Network


@cache
def load_kernels(part: str) -> None:
    """`part` is an algorithm, a method or "proof". Imports are late, so a solve pays only for its own."""
    points = [(0, 0), (1, 0), (0, 1), (-1, -1)]
    network, clock = Network(Instance([0, 1, 2, 3], 1, 3.5, coordinates=points)), Clock()
    if part == "routes":
        from exact.routes.warm_up import warm_up

        warm_up(network, clock)
    elif part == "mip":
        import exact.mip.solver  # noqa: F401
    elif part == "proof":
        from validation.proof import warm_up as warm_up_checker

        warm_up_checker(network.instance)
    else:
        from heuristics.graph import build_graph
        from heuristics.record import Record

        record = Record(network, build_graph(network))
        if part == "alns":
            from heuristics.alns.search import Alns
            from heuristics.alns.settings import AlnsSettings

            Alns(record, 0, AlnsSettings()).run(clock, 1)
        else:
            from heuristics.hybrid.search import Search

            search = Search(record, 0)
            search.run(clock, 1, 1)
            search.recombiner.best(0.0)
