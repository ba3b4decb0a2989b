"""Which method works on an instance, and when."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from exact.board import Board
from exact.knapsack import knapsack_duals
from exact.routes.settings import Settings
from top.problem.clock import Clock
from top.problem.limits import MAX_ARCS, MAX_EXACT_STOPS

METHODS = ("auto", "mip", "routes")
#: `auto` turns to the arc model if pricing has given no bound by this share of the time or these seconds.
PRICING_SHARE, PRICING_SECONDS = 0.5, 120.0
#: With a core to spare, the arc model joins in if pricing has given no bound after this many seconds.
SPARE_CORE_DELAY = 3.0
#: Either way the arc model needs about a second for this many arcs to give a bound at all.
ARCS_A_SECOND = 1000


def prove(
    board: Board,
    clock: Clock,
    method: str,
    settings: Settings,
    workers: int = 1,
    pause: Callable[[], None] = lambda: None,
) -> None:
    """Tighten the board until it closes or the clock runs out. `pause` is called between pricing passes."""
    network = board.network
    if board.closed:
        return
    board.tighten(knapsack_duals(network, clock)[0], "knapsack")
    if network.size - 2 > MAX_EXACT_STOPS:
        board.note(f"With more than {MAX_EXACT_STOPS:,} reachable stops, the only bound is a simple one.")
    elif method == "mip":
        _arc_model(board, clock)
    elif method == "routes" and not board.closed:
        from exact.routes.tree import Tree

        Tree(board, settings, pause).search(clock, workers)
    elif not board.closed:
        _combine(board, clock, settings, workers, pause)


def _arc_model(board: Board, clock: Clock) -> None:
    if not board.closed and not clock.expired:
        from exact.mip.solver import solve_mip

        solve_mip(board, clock, start=board.routes)


def _combine(board: Board, clock: Clock, settings: Settings, workers: int, pause: Callable[[], None]) -> None:
    """Routes first, since their bound is the tighter one wherever pricing can finish."""
    from exact.routes.tree import Tree

    tree, finished = Tree(board, settings, pause), threading.Event()
    patience = min(PRICING_SHARE * clock.remaining, PRICING_SECONDS)

    def stand_by(routes_clock: Clock, mip_clock: Clock) -> None:
        if finished.wait(min(patience, SPARE_CORE_DELAY if workers > 1 else math.inf)) or tree.root.priced:
            return
        if board.network.arcs.sum() > min(ARCS_A_SECOND * clock.remaining, MAX_ARCS):
            return
        if workers > 1:  # the tree has one node, so it keeps one core busy
            _arc_model(board, mip_clock)
        if workers == 1 or board.closed:
            routes_clock.stop()

    with clock.child() as routes_clock, clock.child() as mip_clock, ThreadPoolExecutor(1) as helper:
        second = helper.submit(stand_by, routes_clock, mip_clock)
        try:
            tree.search(routes_clock, workers, on_branch=mip_clock.stop)
        finally:
            finished.set()
            if board.closed or routes_clock.expired:
                mip_clock.stop()
        second.result()
    _arc_model(board, clock)
