"""The bounds that come within seconds on large problems."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from exact.board import Board
from exact.evidence.journal import Entry, Evidence
from exact.fringe import MOST_STOPS, Fringes
from exact.moats.ascent import Ascent
from exact.moats.bound import Moats
from exact.moats.branching import Branching
from exact.walks.descent import Descent
from exact.walks.grid import Grid
from top.problem.clock import Clock, OutOfTime
from top.problem.network import Network

E = TypeVar("E", bound=Evidence)
#: With less time, the moats would not get below the knapsack, so the heuristic keeps it.
SECONDS_A_STOP = 2.5e-4
#: Above this gap, each kind of vehicle gets moats of its own, if their copies of the stops are not too many.
KINDS_GAP, MOST_COPIES = 0.02, 50_000
#: Only a gap above this share of the bound is split. The searches are better at closing a narrow one.
SPLITTING_GAP = 0.05
#: With one-way travel they are too slow for that, so the moats split from this gap on.
ONE_WAY_SPLITTING_GAP = 0.02
#: The fringe gives all other rewards away, so it can only beat a bound that is above this share of them.
NEARLY_ALL = 0.9


def bound_outright(
    board: Board, clock: Clock, memory_bytes: float, workers: int, pause: Callable[[], None]
) -> None:
    """By walks if their table exists. Then by moats and fringe, unless the walks had windows."""
    walked = bound_by_walks(board, clock, memory_bytes, workers, pause)
    if not (walked and board.network.instance.timed):
        bound_by_moats(board, clock, memory_bytes, pause)
        if board.gap_exceeds(SPLITTING_GAP) and board.bound > NEARLY_ALL * board.most:
            bound_by_fringe(board, clock, memory_bytes, pause)


def bound_by_walks(
    board: Board, clock: Clock, memory_bytes: float, workers: int, pause: Callable[[], None]
) -> bool:
    """Return whether there is a table."""
    if not _worth_bounding(board, clock) or (grid := Grid.of(board.network, memory_bytes)) is None:
        return False
    with ThreadPoolExecutor(max(1, min(workers, int(memory_bytes // (2 * grid.bytes_a_thread))))) as threads:
        stages = Descent(grid, clock, pause, threads.map).run()
        if best := _follow(stages, board, "walks", board.new_root(outright=True)):
            board.prices = best.stops
    return True


class _Cooled(NamedTuple):
    """What `Branching` goes on from."""

    ascent: Ascent
    best: Moats
    root: Entry | None


def bound_by_moats(board: Board, clock: Clock, memory_bytes: float, pause: Callable[[], None]) -> None:
    """For all vehicles at once, then kind by kind, and then with splits on the better of the two."""

    def cool(by_kind: bool, stages: int | None = None) -> list[_Cooled]:
        ascent = Ascent(board.network, clock, pause, memory_bytes, by_kind)
        root = board.new_root(outright=True)
        best = _follow(itertools.islice(ascent.run(), stages), board, "moats", root)
        return [_Cooled(ascent, best, root)] if best else []

    if not _worth_bounding(board, clock):
        return
    if clock.remaining <= SECONDS_A_STOP * board.network.size:
        if board.journal:  # a proof has no step for a large knapsack
            cool(by_kind=False, stages=1)
        return
    started = clock.elapsed
    cooled = cool(by_kind=False)
    if _kinds_may_pay(board, clock.remaining / max(clock.elapsed - started, 1e-9)):
        cooled += cool(by_kind=True)
    if cooled and not clock.expired and _is_worth_splitting(board):
        with contextlib.suppress(OutOfTime):
            for bound in Branching(board, *min(cooled, key=lambda each: each.best.bound)).run():
                board.tighten(bound, "moats")


def _kinds_may_pay(board: Board, affordable_runs: float) -> bool:
    """Each kind takes about as long as all vehicles did at once. Walks know the kinds already."""
    kinds = board.network.kinds
    fits = 1 < len(kinds) <= affordable_runs and len(kinds) * board.network.size <= MOST_COPIES
    fits = fits and all(kind.working_time > 0 for kind in kinds)
    return fits and board.method != "walks" and board.gap_exceeds(KINDS_GAP)


def bound_by_fringe(board: Board, clock: Clock, memory_bytes: float, pause: Callable[[], None]) -> None:
    if _worth_bounding(board, clock) and board.network.size - 2 <= MOST_STOPS:
        fringes = Fringes(board, clock, memory_bytes, pause).run()
        _follow(fringes, board, "fringe", board.new_root(outright=True))


def _is_worth_splitting(board: Board) -> bool:
    """Symmetry is asked last, since that reads a whole matrix."""
    if board.gap_exceeds(SPLITTING_GAP):
        return True
    return board.gap_exceeds(ONE_WAY_SPLITTING_GAP) and not board.network.symmetric


def _worth_bounding(board: Board, clock: Clock) -> bool:
    return not board.closed and not clock.expired and board.total > 0 and board.network.loose_limit > 0


def _follow(stages: Iterable[E], board: Board, method: str, root: Entry | None) -> E | None:
    """Return the best."""
    best: E | None = None
    with contextlib.suppress(OutOfTime):
        for evidence in stages:
            if evidence.bound < (best.bound if best else math.inf):
                best = evidence
                board.tighten(best.bound, method)
                if root:
                    root.bound_by(best.bound, best)
            if board.closed:
                break
    return best


def warm_up(network: Network) -> None:
    """Compile the kernels, by the first two stages of each."""
    grid, clock = Grid.of(network, math.inf), Clock()
    assert grid
    for stages in (Descent(grid, clock, clock.check).run(), Ascent(network, clock, clock.check).run()):
        list(itertools.islice(stages, 2))
