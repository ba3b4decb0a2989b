"""Which method works on an instance."""

from __future__ import annotations

from collections.abc import Callable

from exact.board import Board
from exact.mip.supervisor import solve_mip
from top.problem.clock import Clock
from top.problem.limits import MAX_EDGE_STOPS, MAX_EXACT_STOPS
from top.problem.network import Network

METHODS = ("auto", "edges", "mip", "routes")


def most_stops(method: str) -> int:
    return MAX_EDGE_STOPS if method in ("auto", "edges") else MAX_EXACT_STOPS


def too_large(network: Network, method: str) -> bool:
    return network.size - 2 > most_stops(method)


def prove(
    board: Board,
    clock: Clock,
    method: str,
    memory_bytes: float,
    workers: int = 1,
    pause: Callable[[], None] | None = None,
) -> None:
    """Tighten the board until it closes or the clock runs out.

    `pause` gives a heuristic its turn. The methods call it often, and leave the finding of routes to it.
    The searches are imported late, so that the arc model does without their kernels.
    """
    if board.closed:
        if method != "mip":  # a tree would end at its root, which starts from this bound
            board.root_bound = board.bound
    elif too_large(board.network, method):
        board.note(f"With more than {most_stops(method):,} reachable stops, the only bound is a simple one.")
    elif method == "mip":
        solve_mip(board, clock, memory_bytes, pause)
    elif method == "routes":
        from exact.routes.tree.search import RouteSearch

        RouteSearch(board, memory_bytes, pause).search(clock, workers)
    elif method == "edges" or too_large(board.network, "routes"):
        from exact.edges.tree.search import EdgeSearch

        EdgeSearch(board, memory_bytes, pause).search(clock, workers)
    else:
        from exact.pairing import Pairing

        Pairing(board, memory_bytes, pause).search(clock, workers)
