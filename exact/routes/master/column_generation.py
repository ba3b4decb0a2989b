"""Column generation for one node, stabilised by smoothing the duals (Wentges, 1997)."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from exact.board import Board
from exact.routes import columns
from exact.routes.master.lp import Master
from exact.routes.node import Duals, Node
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.pricer import Beam

#: Pricing tries each beam in turn, and goes back to the widest heuristic one after an exact pass.
BEAMS = (Beam(width=1, steps=100, near_arcs=6), Beam(width=3, steps=200, near_arcs=12))
#: The weight of the best duals so far. Exact passes are dear, so they stay nearer to the LP's.
SMOOTHING, EXACT_SMOOTHING = 0.8, 0.4
#: The LP is solved once its value is this close to the bound, as a share of the gap that is left.
CONVERGED = 0.15
MAX_COLUMNS = 600
ROOM = 0.1  # of a step in the rewards


def generate_columns(
    node: Node, master: Master, pricer: FleetPricer, board: Board, report: Callable[[], None], exact: bool
) -> None:
    """Price until the LP meets the node's bound or the node is closed. `report` is called at each round.

    Unless it is to be `exact`, it ends when heuristic passes find nothing and the LP leaves the node open.
    """
    rewards, vehicles = board.network.rewards, board.network.vehicles
    tolerance = 1e-10 * (board.total or 1.0)
    beams = [None] if node.pool is not None else [*BEAMS, None]
    level, centre, estimate, misses = 0, _restricted(node.duals, master), math.inf, 0
    master.solve()
    while node.bound >= board.needed:
        report()
        pricer.clock.check()
        beam = beams[level]
        # Pricing need only tell whether the duals bound the node by more than this.
        goal = max(master.value + tolerance, board.needed - max(tolerance, _room(node, master, board)))
        near_enough = goal + CONVERGED * max(0.0, master.value - board.needed) + tolerance / 2
        if node.priced and node.bound <= near_enough:
            return
        if level == len(BEAMS) and not exact and master.value >= board.needed:
            return
        share = min(1.0, (1 - _smoothing(node, beam)) * (1 + misses) ** 2)
        duals = centre.towards(master.duals, share)
        spare = (goal - duals.constant - pricer.counts @ master.fleet_prices) / vehicles
        found, profits = pricer.price(node, duals, np.maximum(0.0, master.fleet_prices + spare), beam)
        bound = duals.constant + float(pricer.counts @ profits)
        if bound < estimate:
            centre, estimate = duals, bound
        if not beam and (bound < node.bound or not node.priced):
            node.bound, node.duals, node.profits = bound, duals, profits
            if node.entry:
                node.entry.bound_by(bound, pricer.evidence(node))
        gains = columns.profits(found.paths, rewards, master.duals) - master.fleet_prices[found.kinds]
        found = found[gains > tolerance / vehicles]
        misses = 0 if len(found) else misses + 1
        if len(found):
            if len(master.paths) > MAX_COLUMNS:
                master.thin(MAX_COLUMNS // 2)
            master.add(found)
            master.solve()
        stuck = share == 1 and not len(found)
        if beam and (stuck or estimate <= near_enough):
            level, estimate, misses = level + 1, math.inf, 0
        elif stuck:
            return
        elif not beam and level and len(found):
            level -= 1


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
    return Duals(duals.stops, edges, cuts, {b: price for b, price in duals.borders.items() if b in rows})
