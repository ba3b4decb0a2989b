"""A bound that is ready at once: the budgets as one knapsack, each stop weighing its shortest legs.

Each limit on a load is a knapsack too, and the lowest bound counts.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from exact.board import Board
from exact.evidence.journal import Evidence, Tables, shift_for
from top.problem.clock import Clock
from top.problem.limits import MAX_EDGE_STOPS
from top.problem.network import Network
from top.problem.space import Space
from top.problem.travel import fastest

_BLOCK = 256


class Packing(Evidence):
    """For any price of weight, no solution collects more than the price of the capacity plus the earnings."""

    def __init__(self, limit: str, network: Network, weights: np.ndarray, capacity: float) -> None:
        price = best_price(network.rewards, weights, capacity)
        if network.grouped:
            price = _price_for_groups(network, weights, capacity, price)
        self.limit, self.price = limit, price * capacity
        self.earnings = _earnings(network, weights, price)
        self.bound = self.price + float(self.earnings.sum())

    def written(self, tables: Tables, slack: float) -> dict[str, Any]:
        """The price is rounded up, which lowers the earnings."""
        shift = shift_for(slack / 2, self.price)
        return {
            "kind": "knapsack",
            "limit": self.limit,
            "shift": shift,
            "price": math.ceil(math.ldexp(self.price, shift)),
        }


def _earnings(network: Network, weights: np.ndarray, price: float) -> np.ndarray:
    """Of each stop. Only the best of a group counts, and stands at its leader."""
    return network.best_of_groups(np.maximum(0.0, network.rewards - price * weights))


def best_price(rewards: np.ndarray, weights: np.ndarray, capacity: float) -> float:
    with np.errstate(over="ignore"):
        ratio = np.divide(rewards, weights, out=np.full(len(rewards), np.inf), where=weights > 0)
    order = np.argsort(-ratio)
    left_out = order[np.cumsum(weights[order]) > capacity]
    return float(ratio[left_out[0]]) if len(left_out) and np.isfinite(ratio[left_out[0]]) else 0.0


def _price_for_groups(network: Network, weights: np.ndarray, capacity: float, highest: float) -> float:
    """The bound is convex in the price, and fewer stops compete for the room than without groups."""
    from scipy.optimize import minimize_scalar

    def bound(share: float) -> float:
        return share * highest * capacity + float(_earnings(network, weights, share * highest).sum())

    return highest * min(0.0, float(minimize_scalar(bound, bounds=(0, 1), method="bounded").x), key=bound)


def bound_by_knapsack(board: Board, clock: Clock) -> None:
    root = board.new_root()
    if not board.closed:
        packing = best_packing(board.network, stop_weights(board.network, clock))
        if root:
            root.bound_by(packing.bound, packing)
        board.tighten(packing.bound, "knapsack")


def stop_weights(network: Network, clock: Clock | None) -> np.ndarray:
    """For each node, the least that half its leg in plus half its leg out can be.

    A route's length is at least the sum of these over its stops. The two legs lead to different nodes.
    Stops that the clock leaves no time for weigh 0, which only weakens the bound.
    """
    if (
        network.size - 2 > MAX_EDGE_STOPS
        and network.instance.matrix is None
        and (space := fastest(network.travels).space)
    ):
        return weights_by_nearest(network, space)
    nodes, weights = np.arange(network.size), np.zeros(network.size)
    for first in range(1, network.size - 1, _BLOCK):
        if first > 1 and clock and clock.expired:
            break
        block = nodes[first : min(first + _BLOCK, network.size - 1), None]
        rows = np.arange(len(block))
        inward, outward = network.travel.legs(nodes, block), network.travel.legs(block, nodes)
        inward[:, -1] = outward[:, 0] = inward[rows, block[:, 0]] = outward[rows, block[:, 0]] = np.inf
        tail, head = inward.argmin(axis=1), outward.argmin(axis=1)
        least_in, least_out = inward[rows, tail], outward[rows, head]
        inward[rows, head] = outward[rows, tail] = np.inf
        pair = np.minimum(least_in + outward.min(axis=1), least_out + inward.min(axis=1))
        weights[block[:, 0]] = np.minimum(pair / 2, network.limit)
    return weights


def weights_by_nearest(network: Network, space: Space) -> np.ndarray:
    """Weights in about linear time: a stop's service, and half its two shortest legs, to stops or depots.

    No leg is shorter than its straight line. All are shaved by far more than their rounding errors.
    """
    lines = np.linalg.norm(space.points[space.nearest(2)] - space.points[:, None], axis=2) * space.pace
    (nearest, second), (outward, homeward) = lines.T, network.travel.straight_ways()
    outward = np.maximum(0.0, outward * (1 - 1e-6) - network.service)
    pairs = np.min([nearest + second, outward + nearest, nearest + homeward, outward + homeward], axis=0)
    travel = np.maximum(0.0, pairs / 2 * (1 - 1e-6) - 1e-9 * space.pace)
    weights = np.minimum(network.service + travel, network.limit)
    weights[[0, -1]] = 0.0
    return weights


def best_packing(network: Network, weights: np.ndarray | None = None) -> Packing:
    """`weights` are the `stop_weights`, if they are at hand."""
    weights = stop_weights(network, None) if weights is None else weights
    counts = np.array([kind.count for kind in network.kinds])
    knapsacks = [("budget", weights, [kind.loose_limit for kind in network.kinds])]
    knapsacks += [(own[0].name, own[0].amounts, [load.loose_limit for load in own]) for own in network.loads]
    packings = (
        Packing(name, network, amounts, float(counts @ limits)) for name, amounts, limits in knapsacks
    )
    return min(packings, key=lambda packing: packing.bound)
