"""The heuristic at the exact solver's side: first for a warm start, then again as the search goes on."""

from __future__ import annotations

import math
from collections.abc import Sequence
from threading import Lock

from exact.board import Board
from heuristics.graph import build_graph
from heuristics.hybrid.search import Search
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

#: The share of the time that the heuristic gets. Better routes prune more, but only a bound can close.
SHARE = 0.12


class WarmStart:
    def __init__(self, board: Board, start: Sequence[Route], seed: int, clock: Clock) -> None:
        self.board, self.clock = board, clock
        self.record = Record(board.network, build_graph(board.network), on_best=board.offer)
        self.record.offer(start)
        self.search = Search(self.record, seed)
        self._spent, self._lock = 0.0, Lock()

    @property
    def reward(self) -> float | None:
        network = self.board.network
        return network.reward(self.record.routes) if network.feasible(self.record.routes) else None

    def begin(self, workers: int, thorough: bool) -> None:
        """Search briefly or, where the solver will not pause for more, `thorough`ly."""
        if thorough:
            self._run(2 * SHARE * self.clock.remaining, None, workers)
        else:
            self._run(2 * SHARE * self.clock.remaining, 4 * self.board.network.size**2, workers)

    def resume(self) -> None:
        """Search on if the heuristic has fallen well behind its share."""
        owed = SHARE * self.clock.elapsed - self._spent
        if owed > max(0.05, self._spent / 2) and not self.board.closed and self._lock.acquire(blocking=False):
            try:
                self._run(owed, math.inf, 1)
            finally:
                self._lock.release()

    def finish(self, workers: int) -> None:
        """Use the time that the exact solver could not."""
        if not self.board.closed and self.clock.seconds < math.inf:
            self._run(self.clock.remaining, math.inf, workers)

    def _run(self, seconds: float, iterations: float | None, workers: int) -> None:
        with self.clock.child(seconds) as clock:
            self.search.run(clock, iterations, workers)
        self._spent += clock.elapsed
