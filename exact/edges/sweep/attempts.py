"""When a sweep is tried, and how much it may take."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from exact.board import Board
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Prices
from exact.edges.settings import DEFAULTS, Settings
from exact.edges.sweep.diagram import Spend
from exact.edges.sweep.drivers import MOST_VEHICLES
from exact.edges.sweep.solving import sweep
from exact.edges.sweep.steps import order_of, steps_of
from top.problem.clock import Clock

#: The room for states and labels: so many for each edge, which take about as long as a few nodes' LPs.
ROOM_AN_EDGE, STATE_BYTES = 5_000, 128
#: One layer may take this share of the room. A sweep that needs more would fail later, at a higher cost.
LAYER_SHARE = 1 / 15
#: The limit on edges falls to this share of those of a failure. It rises by these factors with each success,
#: and with each node that it turns away.
ON_FAILURE, ON_SUCCESS, ON_REFUSAL = 0.93, 1.05, 1.005


class _TooLarge(Exception):
    pass


class Swept(NamedTuple):
    bound: float
    order: list[int]  # of the stops


def can_sweep(graph: EdgeGraph) -> bool:
    return graph.network.plain and not graph.directed and graph.vehicles <= MOST_VEHICLES


class Attempts:
    """One thread's sweeps. It learns from them how many edges a node may have for another to be worth it."""

    def __init__(
        self,
        board: Board,
        clock: Clock,
        memory_bytes: float,
        report: Callable[[], None],
        settings: Settings = DEFAULTS,
    ) -> None:
        self.board, self.clock, self.report, self.settings = board, clock, report, settings
        self._most_room, self._most_edges = memory_bytes / STATE_BYTES, math.inf

    def worth_trying(self, domain: Domain) -> bool:
        edges = len(domain.edges)
        if not 0 < edges <= self.settings.sweep_edges * domain.most_visits.sum():
            return False
        if edges > self._most_edges:
            self._most_edges *= ON_REFUSAL
            return False
        return True

    def sweep(self, prices: Prices, domain: Domain) -> Swept | None:
        """Of a domain within that of the prices. None if it turns out too large."""
        try:
            swept = self._sweep(prices, domain)
        except _TooLarge:
            self._most_edges = ON_FAILURE * len(domain.edges)
            return None
        self._most_edges *= ON_SUCCESS
        return swept

    def _sweep(self, prices: Prices, domain: Domain) -> Swept:
        if (steps := steps_of(prices.graph, domain, prices.losses)) is None:
            raise _TooLarge
        spend = self._spender(min(ROOM_AN_EDGE * len(domain.edges), self._most_room))
        gap = prices.bound - self.board.needed
        return Swept(sweep(self.board, prices.graph, steps, gap, spend), order_of(steps))

    def _spender(self, room: float) -> Spend:
        spent = 0

        def spend(count: int) -> None:
            nonlocal spent
            spent += count
            if spent > room or count > LAYER_SHARE * room:
                raise _TooLarge
            self.report()
            self.clock.check()

        return spend
