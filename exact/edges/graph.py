"""A network as a list of edges, in which routes have no direction unless travel has one."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from top.problem.network import Network


class EdgeGraph:
    """Nodes are the network's. Lengths are shares of the budget.

    Where travel is `directed`, each arc is an edge of its own, from its tail to its head. Otherwise an edge
    stands for both arcs, and has half the service of each of its ends. If routes are also `closed`, node 0
    is the end as well, so that a route and its reverse are one solution.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.vehicles = network, network.vehicles
        self.directed = not network.symmetric
        self.closed = not self.directed and _ends_coincide(network)
        #: A proof's edges know no break, and would still have the single stops that it rules out.
        self.without_single_stops = self.closed and self.vehicles == 1 and not network.kinds[0].pause
        self.size = network.size - self.closed
        self.end = 0 if self.closed else self.size - 1
        self.rewards = network.rewards[: self.size]
        self.is_stop = np.ones(self.size, bool)
        self.is_stop[[0, self.end]] = False
        self.tails, self.heads = (ends.astype(np.int32) for ends in np.nonzero(self._fold(network.arcs)))
        scale = network.loose_limit or 1.0
        shift = np.zeros(network.size) if self.directed else network.service / 2
        self.lengths = (
            network.matrix[self.tails, self.heads] - shift[self.heads] + shift[self.tails]
        ) / scale
        before, after = (network.from_start - shift) / scale, (network.to_end + shift) / scale
        if not self.directed:
            before = after = np.minimum(before, after)
        #: No route is shorter before an edge with this tail, or after one with this head.
        self.before, self.after = (np.where(self.is_stop, rest[: self.size], 0.0) for rest in (before, after))
        self.layout = self.tails, self.heads, self.lengths, self.before, self.after  # for kernels

    def _fold(self, arcs: np.ndarray) -> np.ndarray:
        if self.directed:
            return arcs
        either = arcs | arcs.T
        if self.closed:
            either[0] |= either[-1]
        return np.triu(either[: self.size, : self.size], 1)

    def edges_among(self, arcs: np.ndarray) -> np.ndarray:
        """Which edges stand for one of these arcs."""
        return self._fold(arcs)[self.tails, self.heads]

    def arcs_of(self, edges: np.ndarray) -> np.ndarray:
        """The network's arcs that these edges stand for."""
        arcs = np.zeros_like(self.network.arcs)
        arcs[self.tails[edges], self.heads[edges]] = True
        if not self.directed:
            arcs |= arcs.T
        if self.closed:
            arcs[:, -1] = arcs[0]
        return arcs & self.network.arcs

    def edges_along(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """The edge of each of these arcs of the network."""
        heads = np.where(heads == self.network.size - 1, self.end, heads)
        if not self.directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        return np.searchsorted(self._keys, tails.astype(np.int64) * self.size + heads)

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.tails.astype(np.int64) * self.size + self.heads

    def most_uses(self, edges: np.ndarray) -> np.ndarray:
        """A closed route with one stop drives its edge twice, unless such routes are tried apart."""
        twice = (self.tails[edges] == 0) & (self.closed and not self.without_single_stops)
        return 1 + twice.astype(np.int8)


def _ends_coincide(network: Network) -> bool:
    stops = np.arange(1, network.size - 1)
    return np.array_equal(network.matrix[0, stops], network.matrix[stops, -1] + network.service[stops])
