"""When a sweep is tried, and how much it may take."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable

from exact.board import Board
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Prices
from exact.edges.sweep.diagram import MOST_VEHICLES
from exact.edges.sweep.solving import sweep
from exact.edges.sweep.steps import steps_of
from top.problem.clock import Clock

#: States and labels for each second that the search has run, at least so many, and the bytes of each.
RATE, LEAST_ROOM, STATE_BYTES = 1_500_000, 300_000, 128
#: One layer may take this share of them. A sweep that needs more would fail later, at a higher cost.
LAYER_SHARE = 1 / 15
#: A graph with more edges for each stop is taken to be too wide.
EDGES_A_STOP = 4
#: After a failure, it waits for this many times the room, or for this share of the edges.
MORE_ROOM, FEWER_EDGES = 3.0, 0.85


class _TooLarge(Exception):
    pass


def can_sweep(graph: EdgeGraph, board: Board) -> bool:
    """A proof has no step for it."""
    suited = graph.network.plain and not graph.directed and graph.vehicles <= MOST_VEHICLES
    return suited and board.journal is None


class Attempts:
    def __init__(
        self, board: Board, graph: EdgeGraph, memory_bytes: float, report: Callable[[], None]
    ) -> None:
        self.board, self.graph, self.report = board, graph, report
        self._most_room = memory_bytes / STATE_BYTES
        self._failed_room, self._failed_edges = 0.0, math.inf
        self._seen_arcs, self._seen_needed = board.arcs, board.needed
        self._done, self._lock = False, threading.Lock()

    def bound(self, prices: Prices, clock: Clock) -> float | None:
        """Sweep what is left of the root, which has these prices. None if that is not due, or too large."""
        if self._done or not self._lock.acquire(blocking=False):
            return None
        try:
            return self._sweep_if_due(prices, clock)
        except _TooLarge:
            return None
        finally:
            self._lock.release()

    def _sweep_if_due(self, prices: Prices, clock: Clock) -> float | None:
        graph, arcs, needed = self.graph, self.board.arcs, self.board.needed
        room = min(max(RATE * clock.elapsed, LEAST_ROOM), self._most_room)
        more_room = room > MORE_ROOM * self._failed_room
        if not more_room and arcs is self._seen_arcs and needed == self._seen_needed:
            return None
        self._seen_arcs, self._seen_needed = arcs, needed
        domain = prices.narrowed(needed).within(graph.edges_among(arcs), graph)
        edges = len(domain.edges)
        if not more_room and edges > FEWER_EDGES * self._failed_edges:
            return None
        self._failed_room, self._failed_edges = room, edges
        if not 0 < edges <= EDGES_A_STOP * domain.most_visits.sum():
            return None
        if (steps := steps_of(graph, domain, prices.losses)) is None:
            return None
        bound = sweep(self.board, graph, steps, prices.bound - needed, self._spender(room, clock))
        self._done = True
        return bound

    def _spender(self, room: float, clock: Clock) -> Callable[[int], None]:
        spent = 0

        def spend(count: int) -> None:
            nonlocal spent
            spent += count
            if spent > room or count > LAYER_SHARE * room:
                raise _TooLarge
            self.report()
            clock.check()

        return spend
