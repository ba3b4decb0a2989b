"""Column generation for one node, stabilised by smoothing the duals (Wentges, 1997)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from exact.board import Board
from exact.routes import columns
from exact.routes.columns import Columns
from exact.routes.duals import Duals
from exact.routes.master.lp import Master
from exact.routes.node import Node
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.pricer import Beam

#: A node begins with so many rough passes at most. Then pricing tries the fine beam before exact passes.
ROUGH, ROUGH_PASSES = Beam(width=1, steps=100, near_arcs=6), 25
FINE = Beam(width=3, steps=200, near_arcs=12)
#: The weight of the best duals so far. Exact passes are dear, so they stay nearer to the LP's.
SMOOTHING, EXACT_SMOOTHING = 0.6, 0.3
#: The LP is solved once its value is this close to the bound, as a share of the gap that is left.
CONVERGED = 0.1
#: A beam is given up when a pass raises the LP by less than this share of the gap. Its value settles long
#: before its duals do, and cuts need no more than that.
STALL = 0.05
#: The master is thinned to half once it has more columns than the first, and than the second for each node.
MAX_COLUMNS, COLUMNS_A_NODE = 500, 5
ROOM = 0.1  # of a step in the rewards


def generate_columns(
    node: Node, master: Master, pricer: FleetPricer, board: Board, report: Callable[[], None], exact: bool
) -> None:
    """Price until the LP meets the node's bound or the node is closed. `report` is called at each round.

    Unless it is to be `exact`, it ends when heuristic passes gain little and the LP leaves the node open.
    """
    master.solve()
    generation = _Generation(node, master, pricer, board, report)
    if node.pool is None:
        if master.centre is None:
            generation.run(ROUGH, ROUGH_PASSES)
        generation.run(FINE)
        if not exact and master.value >= board.needed:
            return
    generation.run(None)


class _Generation:
    def __init__(
        self, node: Node, master: Master, pricer: FleetPricer, board: Board, report: Callable[[], None]
    ) -> None:
        self.node, self.master, self.pricer, self.board, self.report = node, master, pricer, board, report
        self.tolerance = 1e-10 * (board.total or 1.0)

    @property
    def gap(self) -> float:
        return self.master.value - self.board.needed

    @property
    def goal(self) -> float:
        """Pricing need only tell whether the duals bound the node by more than this."""
        room = max(self.tolerance, _room(self.node, self.master, self.board))
        return max(self.master.value + self.tolerance, self.board.needed - room)

    @property
    def near_enough(self) -> float:
        return self.goal + CONVERGED * max(0.0, self.gap) + self.tolerance / 2

    def run(self, beam: Beam | None, most_passes: float = math.inf) -> None:
        """Price with one beam, or exactly, while that helps."""
        node, master = self.node, self.master
        centre = _restricted(master.centre or node.duals, master)
        estimate, misses, passes = math.inf, 0, 0
        while node.bound >= self.board.needed and passes < most_passes:
            self.report()
            self.pricer.clock.check()
            if node.priced and node.bound <= self.near_enough:
                return
            share = min(1.0, (1 - _smoothing(node, beam)) * (1 + misses) ** 2)
            duals, value = centre.towards(master.duals, share), master.value
            found, bound = self._price(duals, beam)
            if bound < estimate:
                centre = master.centre = duals
                estimate = bound
            added = self._add_gainful(found)
            misses, passes = 0 if added else misses + 1, passes + 1
            if share == 1 and not added:
                return
            stalled = passes > 1 and master.value - value < STALL * self.gap
            if beam and (stalled or estimate <= self.near_enough):
                return

    def _price(self, duals: Duals, beam: Beam | None) -> tuple[Columns, float]:
        """Routes, and the bound that the duals give. With a beam, that is only an estimate."""
        node, pricer, fleet_prices = self.node, self.pricer, self.master.fleet_prices
        spare = (self.goal - duals.constant - pricer.counts @ fleet_prices) / self.board.network.vehicles
        found, profits = pricer.price(node, duals, np.maximum(0.0, fleet_prices + spare), beam)
        bound = duals.constant + float(pricer.counts @ profits)
        if not beam and (bound < node.bound or not node.priced):
            node.bound, node.duals, node.profits = bound, duals, profits
            if node.entry:
                node.entry.bound_by(bound, pricer.evidence(node))
        return found, bound

    def _add_gainful(self, found: Columns) -> bool:
        """Solve the LP with those that its own duals favour. Return whether there are any."""
        master, network = self.master, self.board.network
        gains = columns.profits(found.paths, network, master.duals) - master.fleet_prices[found.kinds]
        if not len(found := found[gains > self.tolerance / network.vehicles]):
            return False
        if len(master.paths) > (most := max(MAX_COLUMNS, COLUMNS_A_NODE * network.size)):
            master.thin(most // 2)
        master.add(found)
        master.solve()
        return True


def _room(node: Node, master: Master, board: Board) -> float:
    """How far below what is needed a bound is sought. In a proof, room allows duals with fewer digits."""
    return min(ROOM * board.gain, (board.needed - master.value) / 2) if node.entry else 0.0


def _smoothing(node: Node, beam: Beam | None) -> float:
    if node.pool is not None:
        return 0.0
    return SMOOTHING if beam else EXACT_SMOOTHING


def _restricted(duals: Duals, master: Master) -> Duals:
    """Drop the prices of rows that the master no longer has."""
    edges = {edge: price for edge, price in duals.edges.items() if edge in master.edges}
    rows = set(master.rows)
    cuts = {cut: price for cut, price in duals.cuts.items() if cut in rows}
    borders = {border: price for border, price in duals.borders.items() if border in rows}
    limits = {row: price for row, price in duals.limits.items() if row in master.limits}
    return Duals(duals.stops, edges, cuts, borders, limits)
