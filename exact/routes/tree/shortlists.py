"""Solutions from the few thousand routes that a node's duals favour most. They bound nothing.

Full days are near ties, of which a heuristic seldom has all the best at once. The last few points narrow the
gap, and so what there is to enumerate, by far more than their share.
"""

from __future__ import annotations

from exact.board import Board
from exact.routes.node import Node
from exact.routes.pricing.direction import LabelsOverflow, ShortCycle
from exact.routes.pricing.fleet import FleetPricer

#: A node gets one only if those before have taken at most this share of the time.
SHARE = 0.05


class Shortlists:
    def __init__(self, board: Board, pricer: FleetPricer) -> None:
        self.board, self.pricer, self._seconds = board, pricer, 0.0

    def improve(self, node: Node) -> bool:
        """Return whether the board has better routes now. In a pool, shortlists seldom find any."""
        board, clock = self.board, self.pricer.clock
        needed, started = board.needed, clock.elapsed
        suits = node.profits is not None and node.pool is None and node.bound >= needed
        if board.pack is None or not suits or self._seconds > SHARE * started:
            return False
        # The routes of a better solution fall short of the best by at most this, on average.
        width = (node.bound - needed) / board.network.vehicles
        try:
            board.pack(self.pricer.shortlist(node, width).without_cycles(board.network.leaders))
        except (LabelsOverflow, ShortCycle):
            return False
        finally:
            self._seconds += clock.elapsed - started
        return board.needed > needed
