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

#: Labelling is quick on routes of up to this many stops, so the route search then begins alone...
SHORT_ROUTE = 24
#: ...and otherwise the edge search does, for this many seconds.
HEAD_START = 0.5
#: Neither search gets less of the time.
LEAST_SHARE = 0.12
#: Until the route search has a bound, it is taken to leave this share of the reward open, or the
#: edge search's gap if that is more.
USUAL_ROUTE_GAP = 0.015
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
        longest = max(map(len, self.board.routes or []), default=0)
        first, second = (self.routes, self.edges) if longest <= SHORT_ROUTE else (self.edges, self.routes)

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

    def _shares(self) -> dict[str, float]:
        """In inverse proportion to the squares of the gaps."""
        board, routes = self.board, self.routes
        edges_gap = max(self.edges.bound - board.needed, board.gain)
        routes_gap = max(routes.bound - board.needed, board.gain)
        if not routes.root.priced:
            routes_gap = max(USUAL_ROUTE_GAP * board.needed, edges_gap)
        share = 1 / (1 + (routes_gap / edges_gap) ** 2) if board.network.vehicles > 1 else 0.0
        share = min(max(share, LEAST_SHARE), 1 - LEAST_SHARE)
        return {routes.method: share, self.edges.method: 1 - share}
