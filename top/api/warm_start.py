"""The heuristic at the exact solver's side: first for a warm start, then again as the search goes on."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Sequence
from threading import Lock

import numpy as np

from exact.board import Board
from exact.strategy import OUTRIGHT
from heuristics.alns.settings import ITERATIONS, AlnsSettings
from heuristics.building import build_graph
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

#: The share of the time that the heuristic gets. Better routes prune more, but only a bound can close.
SHARE = 0.12
#: While no search has beaten an outright bound whose gap is above the first, the heuristic gets the second.
WIDE_GAP, WIDE_SHARE = 0.02, 0.35


class _Hybrid:
    def __init__(self, record: Record, seed: int, hints: deque[list[Route]] | None) -> None:
        from heuristics.hybrid.search import Search, default_iterations

        self.search, size = Search(record, seed, hints), record.network.size
        self.brief = min(4 * size**2, 3 * default_iterations(size))

    def run(self, clock: Clock, iterations: float | None, workers: int) -> None:
        self.search.run(clock, iterations, workers)

    def recombine_with(self, routes: Iterable[tuple[Route, int]]) -> None:
        self.search.evolution.recombiner.add_listed(routes)


class _Alns:
    def __init__(self, record: Record, seed: int) -> None:
        from heuristics.alns.search import Alns

        self.search, self.brief = Alns(record, seed, AlnsSettings()), 5 * record.network.size

    def run(self, clock: Clock, iterations: float | None, workers: int) -> None:
        self.search.run(clock, ITERATIONS if iterations is None else iterations)


def new_heuristic(
    algorithm: str, record: Record, seed: int, hints: deque[list[Route]] | None = None
) -> _Alns | _Hybrid:
    """It has a number of iterations that is `brief`. Only the hybrid search takes hints."""
    return _Alns(record, seed) if algorithm == "alns" else _Hybrid(record, seed, hints)


class WarmStart:
    """It stops as soon as its routes meet the board's bound, as in lines 23 and 24 of Kim's Algorithm 1."""

    def __init__(self, board: Board, algorithm: str, start: Sequence[Route], seed: int, clock: Clock) -> None:
        self.board, self.clock = board, clock
        self.record = Record(board.network, build_graph(board.network), on_best=board.offer)
        self.record.offer(start)
        self.heuristic = new_heuristic(algorithm, self.record, seed, board.hints)
        self._spent, self._lock = 0.0, Lock()
        if isinstance(self.heuristic, _Hybrid) and board.network.vehicles > 1:
            board.pack = self._pack

    @property
    def reward(self) -> float | None:
        network = self.board.network
        return network.reward(self.record.routes) if network.feasible(self.record.routes) else None

    def begin(self, workers: int, thorough: bool) -> None:
        """Search briefly or, where the solver will not soon pause for more, `thorough`ly."""
        self._run(2 * SHARE * self.clock.remaining, None if thorough else self.heuristic.brief, workers)

    def resume(self) -> None:
        """Search on if the heuristic has fallen well behind its share."""
        board = self.board
        wide = board.method in OUTRIGHT and board.gap_exceeds(WIDE_GAP)
        owed = (WIDE_SHARE if wide else SHARE) * self.clock.elapsed - self._spent
        if owed > max(0.05, self._spent / 2) and not self.board.closed and self._lock.acquire(blocking=False):
            try:
                self._run(owed, math.inf, 1)
            finally:
                self._lock.release()

    def finish(self, workers: int) -> None:
        """Use the time that the exact solver could not."""
        if not self.board.closed and self.clock.seconds < math.inf:
            self._run(self.clock.remaining, math.inf, workers)

    def shorten(self) -> None:
        """Shorten the board's routes, which may be the exact solver's."""
        if self.board.routes:
            record = Record(self.board.network, self.record.graph, on_best=self.board.offer)
            record.offer(self.board.routes)
            if record.graph.rules:
                from heuristics.hybrid.search import tidy

                tidy(record, np.random.default_rng(0), self.clock)
            record.shorten(self.clock)

    def _pack(self, routes: Iterable[tuple[Route, int]]) -> None:
        from heuristics.hybrid.breeding.recombine import Recombiner

        recombiner = Recombiner(g := self.record.graph)
        recombiner.add_listed(routes)
        value = g.value[[stop for route in self.board.routes or [] for stop in route]].sum()
        self.board.suggest(recombiner.best(float(value), self.clock))

    def _run(self, seconds: float, iterations: float | None, workers: int) -> None:
        self.record.aim_at(self.board.bound)
        while self.board.columns and isinstance(self.heuristic, _Hybrid):
            self.heuristic.recombine_with(self.board.columns.pop())
        with self.clock.child(seconds) as clock:
            self.heuristic.run(clock, iterations, workers)
        self._spent += clock.elapsed
