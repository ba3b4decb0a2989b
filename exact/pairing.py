"""The route search and the edge search on one instance, each with the time that its bound earns it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from exact.best_first import BestFirst
from exact.board import Board
from exact.edges.tree.search import EdgeSearch
from exact.routes.tree.search import RouteSearch
from exact.turns import Turns
from top.problem.clock import Clock

#: Labelling is quick on routes of up to this many stops, and seldom ends soon on routes of more than that.
SHORT_ROUTE, LONG_ROUTE = 24, 50
#: The search that suits the length of the routes begins alone, for this many seconds.
HEAD_START = 0.5
#: Neither search gets less of the time.
LEAST_SHARE = 0.05
#: Until the route search has a bound, it is expected to leave this share of the reward open...
USUAL_ROUTE_GAP = 0.01
#: ...and while the edge search leaves more than this open, they share evenly: either may be first to help.
WIDE_GAP = 0.05
#: With more than two vehicles, the edge search is slower to close a gap, which then counts this many times.
FLEET_HANDICAP = 2.0
#: Of the memory. Labels cannot do with less than they need, while open nodes grow slowly.
ROUTES_MEMORY = 0.7


class Pairing:
    def __init__(self, board: Board, memory_bytes: float, pause: Callable[[], None] | None) -> None:
        self.board = board
        self.routes = RouteSearch(board, ROUTES_MEMORY * memory_bytes, pause)
        self.edges = EdgeSearch(board, (1 - ROUTES_MEMORY) * memory_bytes, pause)

    def search(self, clock: Clock, workers: int) -> None:
        """If one search has to give up, the other goes on."""
        turns, first_ended = Turns(workers, self._shares), threading.Event()
        short = self.board.network.instance.timed or self._longest_route() <= SHORT_ROUTE
        first, second = (self.routes, self.edges) if short else (self.edges, self.routes)

        def run(search: BestFirst, shared: Clock) -> None:
            if search is second:
                first_ended.wait(HEAD_START)
            try:
                search.search(shared, workers, turns)
            finally:
                if self.board.closed:
                    shared.stop()
                first_ended.set()

        with clock.child() as shared, ThreadPoolExecutor(1) as helper:
            other = helper.submit(run, second, shared)
            run(first, shared)
            other.result()

    def _longest_route(self) -> int:
        return max(map(len, self.board.routes or []), default=0)

    def _shares(self) -> dict[str, float]:
        share = min(max(self._routes_share(), LEAST_SHARE), 1 - LEAST_SHARE)
        return {self.routes.method: share, self.edges.method: 1 - share}

    def _routes_share(self) -> float:
        """The shares are in inverse proportion to the squares of the gaps."""
        board = self.board
        if board.network.instance.timed:  # edges know no windows
            return 1.0
        if board.network.vehicles == 1:
            return 0.0
        edges_gap = max(self.edges.bound - board.needed, board.gain)
        if self.routes.has_priced:
            routes_gap = max(self.routes.bound - board.needed, board.gain)
        elif self._longest_route() > LONG_ROUTE:
            return 0.0
        elif edges_gap > WIDE_GAP * board.needed:
            return 0.5
        else:
            routes_gap = USUAL_ROUTE_GAP * board.needed
        if board.network.vehicles > 2:
            edges_gap *= FLEET_HANDICAP
        return 1 / (1 + (routes_gap / edges_gap) ** 2)
