"""Compiles or loads the kernels before a clock starts, by running each part on a toy instance."""

from __future__ import annotations

import logging
from functools import cache

from top.problem.clock import Clock
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.network import Network

#: More than any part has entry points.
_TRIES = 50
log = logging.getLogger("top")


def load_heuristic(algorithm: str, network: Network) -> None:
    """The hybrid search is compiled once for plain problems, and once with the other constraints."""
    if algorithm == "alns" and not network.plain:
        raise InputError(
            f"{network.instance.name}: ALNS is the paper's, and cannot honour time windows, loads or unequal "
            "vehicles: use --algorithm hybrid"
        )
    load_kernels(algorithm if network.plain else "constrained")


@cache
def load_kernels(part: str) -> None:
    """`part` is an algorithm, "constrained", "routes", "edges" or "proof"."""
    for attempt in range(_TRIES):
        try:
            return _run_toy(part)
        except OSError as error:  # numba keeps a kernel that it could not save, so each try gets further
            if not attempt:
                log.warning("The compiled code could not be cached: %s", error.strerror)
    return _run_toy(part)


def _run_toy(part: str) -> None:
    """Imports are late, so that a solve pays only for its own."""
    points = [(0, 0), (1, 0), (0, 1), (-1, -1)]
    fleet = [{"budget": 3}, {"budget": 3.5}] if part == "constrained" else 1
    network, clock = Network(Instance([0, 1, 2, 3], fleet, 3.5, coordinates=points)), Clock()
    if part == "routes":
        from exact.routes.warm_up import warm_up

        load_kernels("edges")  # the master's subtour cuts come from there
        warm_up(network, clock)
    elif part == "edges":
        from exact.edges.warm_up import warm_up as warm_up_edges

        warm_up_edges(network)
    elif part == "proof":
        from validation.proofs.replay import warm_up as warm_up_checker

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
            from heuristics.hybrid.warm_up import warm_up as warm_up_hybrid

            warm_up_hybrid(record)
        record.shorten(clock)
