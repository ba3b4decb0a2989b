"""What any duals of the right signs prove: a bound, and the values that no better solution takes.

Adding each row's slack times its dual to the reward can only raise it. The sum is a constant plus a *profit*
for each visit and each use of an edge, and is largest when each takes the end of its range that pays more.
Nothing here relies on the LP having been solved, or on its holding every edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from top.problem.jit import entry, inline
from top.problem.travel import ROUNDING


class Duals(NamedTuple):
    """The rows are: edges at a node less its visits, the routes' budgets less their lengths, and the cuts."""

    tails: np.ndarray  # what an edge earns by having this node as its tail
    heads: np.ndarray
    length: float
    cuts: Cuts
    of_cuts: np.ndarray  # all above 0


class Losses(NamedTuple):
    """A solution falls short of the prices' bound by at least the sum of its losses, none of them below 0."""

    edges: np.ndarray
    of_edges: np.ndarray  # for each of these: if it is left out, and each time that it is driven
    of_visits: np.ndarray  # for each stop: if it is skipped, and if it is visited


class Prices:
    def __init__(self, graph: EdgeGraph, domain: Domain, duals: Duals, rewards: np.ndarray) -> None:
        self.graph, self.domain, self.duals = graph, domain, duals
        self.visits = rewards + _visit_prices(graph, duals)
        self.edges = _edge_profits(graph, domain.edges, duals)
        self._visit_gains = np.maximum(self.visits * domain.least_visits, self.visits * domain.most_visits)
        self._edge_gains = self.edges * np.where(self.edges > 0, domain.most_uses, domain.least_uses)
        sizes = np.abs(duals.tails).sum() + np.abs(duals.heads).sum() + rewards.sum()
        sizes += graph.vehicles * duals.length + duals.of_cuts @ (2 + np.abs(duals.cuts.least))
        gains = self._visit_gains.sum() + self._edge_gains.sum()
        self.bound = float(gains - duals.of_cuts @ duals.cuts.least + ROUNDING * (sizes + abs(gains)))

    def narrowed(self, needed: float) -> Domain:
        """The domain without the values that take the bound below `needed`."""
        graph, domain, gap = self.graph, self.domain, self.bound - needed
        visit_costs = np.where(graph.is_stop, self._visit_gains - self.visits, 0.0)
        use_costs = visit_costs[graph.tails[domain.edges]] + visit_costs[graph.heads[domain.edges]]
        use_costs += np.where(domain.least_uses > 0, 0.0, np.maximum(0.0, -self.edges))
        return domain._replace(
            least_uses=np.where(self.edges > gap, domain.most_uses, domain.least_uses),
            most_uses=np.where(use_costs > gap, 0, domain.most_uses),
            least_visits=np.where(self.visits > gap, domain.most_visits, domain.least_visits),
            most_visits=np.where(-self.visits > gap, domain.least_visits, domain.most_visits),
        ).pruned(graph)

    @property
    def losses(self) -> Losses:
        """What the domain does not allow loses everything."""
        domain = self.domain
        forced, gains = domain.least_uses > 0, self._visit_gains
        left_out = np.where(forced, np.inf, np.maximum(0.0, self.edges) * (domain.most_uses > 0))
        driven = np.where(forced, 0.0, np.maximum(0.0, -self.edges))
        skipped = np.where(domain.least_visits > 0, np.inf, gains)
        visited = np.where(domain.most_visits > 0, gains - self.visits, np.inf)
        return Losses(
            domain.edges, np.stack([left_out, driven], axis=1), np.stack([skipped, visited], axis=1)
        )


def _visit_prices(graph: EdgeGraph, duals: Duals) -> np.ndarray:
    prices = np.where(graph.is_stop, -duals.tails - duals.heads, 0.0)
    prices[0] = duals.length - duals.tails[0] - duals.heads[graph.end]
    return prices + duals.of_cuts @ duals.cuts.visits


def _edge_profits(graph: EdgeGraph, edges: np.ndarray, duals: Duals) -> np.ndarray:
    cuts, profits = duals.cuts, np.empty(len(edges))
    plain, timed = (
        _Sets(_bits(cuts.inside[rows]), (duals.of_cuts * cuts.sign)[rows])
        for rows in (~cuts.timed, cuts.timed)
    )
    _sum_profits(edges, graph.layout, (duals.tails, duals.heads, duals.length), plain, timed, profits)
    rows, places = cuts.teeth_among(edges)
    np.subtract.at(profits, places, 2 * duals.of_cuts[rows])
    return profits


class _Sets(NamedTuple):
    bits: np.ndarray  # for each node, a bit for each set that holds it
    duals: np.ndarray


def _bits(inside: np.ndarray) -> np.ndarray:
    padded = np.zeros((inside.shape[1], 64 * (len(inside) // 64 + 1)), bool)
    padded[:, : len(inside)] = inside.T
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")


@inline
def _total(sets: _Sets, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        total += sets.duals[64 * word + trailing_zeros(bits)]
        bits &= bits - 1
    return total


@entry
def _sum_profits(
    edges: np.ndarray, layout: tuple, duals: tuple, plain: _Sets, timed: _Sets, profits: np.ndarray
) -> None:
    tails, heads, lengths, before, after = layout
    at_tails, at_heads, of_length = duals
    for k in range(len(edges)):
        i, j, length = tails[edges[k]], heads[edges[k]], lengths[edges[k]]
        profit = at_tails[i] + at_heads[j] - of_length * length
        for word in range(plain.bits.shape[1]):
            profit += _total(plain, word, plain.bits[i, word] ^ plain.bits[j, word])
        for word in range(timed.bits.shape[1]):
            tail_in, head_in = timed.bits[i, word], timed.bits[j, word]
            profit += _total(timed, word, head_in & ~tail_in) * (0.5 - before[i] - length)
            profit += _total(timed, word, tail_in & ~head_in) * (0.5 - after[j] - length)
            profit -= _total(timed, word, tail_in & head_in) * length
        profits[k] = profit
