"""Which method works on an instance."""

from __future__ import annotations

from collections.abc import Callable

from exact.board import Board
from exact.mip.supervisor import solve_mip
from top.problem.clock import Clock
from top.problem.limits import MAX_EDGE_STOPS, MAX_EXACT_STOPS, MAX_KINDS
from top.problem.network import Network

METHODS, OUTRIGHT = ("auto", "edges", "mip", "routes"), ("moats", "walks", "fringe")
#: With more stops, and a wider gap than this share of the bound, `auto` begins with the outright bounds.
OUTRIGHT_STOPS, OUTRIGHT_GAP = 300, 0.05
#: With symmetric travel and no windows, the edge search is the quicker up to so many.
SYMMETRIC_STOPS = 400
#: With windows, the walks begin sooner: on many routes, the route search is slow to find its first bound.
WALKS_STOPS, WALKS_VEHICLES = 150, 5


def may_bound_outright(network: Network, method: str) -> bool:
    is_week = network.instance.timed and network.vehicles >= WALKS_VEHICLES
    return method == "auto" and (_is_large(network) or (is_week and network.size - 2 > WALKS_STOPS))


def _is_large(network: Network) -> bool:
    """Symmetry is asked last, since that reads a whole matrix."""
    stops = network.size - 2
    if stops > SYMMETRIC_STOPS or too_large(network, "routes"):
        return True
    return stops > OUTRIGHT_STOPS and (network.instance.timed or not network.symmetric)


def most_stops(network: Network, method: str) -> int:
    """Each kind of vehicle needs matrices of its own."""
    most = MAX_EDGE_STOPS if method in ("auto", "edges") else MAX_EXACT_STOPS
    return int(most * min(1.0, MAX_KINDS / len(network.kinds)) ** 0.5)


def too_large(network: Network, method: str) -> bool:
    return network.size - 2 > most_stops(network, method)


def has_search(board: Board, method: str) -> bool:
    """Whether one could improve on the board's bound. Edges know no windows, so walks have outdone them."""
    network = board.network
    outdone = board.method == "walks" and network.instance.timed
    return not too_large(network, "routes" if outdone else method)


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
    if may_bound_outright(board.network, method) and board.gap_exceeds(OUTRIGHT_GAP):
        from exact.outright import bound_by_walks, bound_outright

        bound = bound_outright if _is_large(board.network) else bound_by_walks
        bound(board, clock, memory_bytes, workers, pause or (lambda: None))
    if board.closed:
        if method != "mip":  # a tree would end at its root, which starts from this bound
            board.root_bound = board.bound
    elif board.method in OUTRIGHT and not has_search(board, method):
        board.note_gap("The problem is too large for a search that could close its gap")
    elif too_large(board.network, method):
        most = most_stops(board.network, method)
        board.note_gap(f"With more than {most:,} reachable stops, the only bound is a simple one")
    elif not (clock.expired and board.method in OUTRIGHT):  # to set a large search up takes seconds
        _search(board, clock, method, memory_bytes, workers, pause)


def _search(
    board: Board,
    clock: Clock,
    method: str,
    memory_bytes: float,
    workers: int,
    pause: Callable[[], None] | None,
) -> None:
    if method == "mip":
        solve_mip(board, clock, memory_bytes, pause)
    elif method == "routes":
        from exact.routes.tree.search import RouteSearch

        RouteSearch(board, memory_bytes, pause).search(clock, workers)
    elif method == "edges" or too_large(board.network, "routes"):
        from exact.edges.tree.search import EdgeSearch

        (search := EdgeSearch(board, memory_bytes, pause)).search(clock, workers)
        if search.stuck and not board.closed:
            board.note_gap(
                "The edge search ignores windows and which vehicle drives, so it gives only a bound"
            )
    else:
        from exact.pairing import Pairing

        Pairing(board, memory_bytes, pause).search(clock, workers)
