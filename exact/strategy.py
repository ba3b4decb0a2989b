"""Which method works on an instance, and when."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from exact.board import Board
from exact.mip.supervisor import solve_mip
from exact.routes.settings import Settings
from top.problem.clock import Clock
from top.problem.limits import MAX_ARCS, MAX_EXACT_STOPS

METHODS = ("auto", "mip", "routes")
#: `auto` turns to the arc model if pricing has given no bound by this share of the time or these seconds.
PRICING_SHARE, PRICING_SECONDS = 0.5, 120.0
#: With a core to spare, the arc model joins in if pricing has given no bound after this many seconds.
SPARE_CORE_DELAY = 3.0
#: It then has this share of the memory that the labels have.
BESIDE_SHARE = 0.25
#: Either way the arc model needs about a second for this many arcs to give a bound at all.
ARCS_A_SECOND = 1000


def prove(
    board: Board,
    clock: Clock,
    method: str,
    settings: Settings,
    workers: int = 1,
    pause: Callable[[], None] | None = None,
) -> None:
    """Tighten the board until it closes or the clock runs out.

    `pause` gives a heuristic its turn. The methods call it often, and leave the finding of routes to it.
    """
    if board.closed:
        if method != "mip":  # the tree would end at its root, which starts from this bound
            board.root_bound = board.bound
    elif board.network.size - 2 > MAX_EXACT_STOPS:
        board.note(f"With more than {MAX_EXACT_STOPS:,} reachable stops, the only bound is a simple one.")
    elif method == "mip":
        solve_mip(board, clock, settings.memory_bytes, pause)
    elif method == "routes":
        from exact.routes.tree.search import Tree

        Tree(board, settings, pause).search(clock, workers)
    else:
        _combine(board, clock, settings, workers, pause)


def _combine(
    board: Board, clock: Clock, settings: Settings, workers: int, pause: Callable[[], None] | None
) -> None:
    """Routes first, since their bound is the tighter one wherever pricing can finish."""
    from exact.routes.tree.search import Tree

    tree, finished = Tree(board, settings, pause), threading.Event()
    patience = min(PRICING_SHARE * clock.remaining, PRICING_SECONDS)

    def stand_by(routes_clock: Clock, mip_clock: Clock) -> None:
        if finished.wait(min(patience, SPARE_CORE_DELAY if workers > 1 else math.inf)) or tree.root.priced:
            return
        if board.network.arcs.sum() > min(ARCS_A_SECOND * clock.remaining, MAX_ARCS):
            return
        if workers > 1:  # the tree has one node, so it keeps one core busy
            solve_mip(board, mip_clock, BESIDE_SHARE * settings.memory_bytes, pause)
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
    solve_mip(board, clock, settings.memory_bytes, pause)
