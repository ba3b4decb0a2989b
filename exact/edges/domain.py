"""The values that visits and edges may still take in a subproblem."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.edges.cuts import Cuts
from exact.edges.graph import EdgeGraph


class Domain(NamedTuple):
    """Arrays are replaced, never changed in place, so that subproblems can share them."""

    edges: np.ndarray  # those that may be driven, in rising order
    least_uses: np.ndarray  # of each of these
    most_uses: np.ndarray
    least_visits: np.ndarray  # of each node; node 0 counts the routes
    most_visits: np.ndarray
    entered: tuple[np.ndarray, ...] = ()  # sets of stops, of each of which some stop is visited
    borders: Cuts | None = None  # limits on how often sets are crossed

    @staticmethod
    def of(graph: EdgeGraph) -> Domain:
        """All solutions but staying at home."""
        edges = np.arange(len(graph.tails), dtype=np.int32)
        least, most = graph.network.required[: graph.size].astype(float), graph.is_stop.astype(float)
        least[0], most[0] = 1, graph.vehicles
        return Domain(edges, np.zeros(len(edges), np.int8), graph.most_uses(edges), least, most)

    @property
    def empty(self) -> bool:
        return bool((self.least_uses > self.most_uses).any() or (self.least_visits > self.most_visits).any())

    def pruned(self, graph: EdgeGraph) -> Domain:
        """Without the edges that may not be driven, or that touch a stop that may not be visited."""
        skipped = graph.is_stop & (self.most_visits == 0)
        most = np.where(
            skipped[graph.tails[self.edges]] | skipped[graph.heads[self.edges]], 0, self.most_uses
        )
        kept = (most > 0) | (self.least_uses > 0)
        return self._replace(edges=self.edges[kept], least_uses=self.least_uses[kept], most_uses=most[kept])

    def within(self, usable: np.ndarray, graph: EdgeGraph) -> Domain:
        """With only those of all the graph's edges that are `usable`."""
        return self._replace(most_uses=self.most_uses * usable[self.edges]).pruned(graph)

    def places_of(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which of any edges it has, and where those stand among its own."""
        places = self.edges.searchsorted(edges)
        present = places < len(self.edges)
        present[present] = self.edges[places[present]] == edges[present]
        return present, places[present]

    def uses_of(self, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most uses of any edges."""
        (least, most), (present, places) = np.zeros((2, len(edges))), self.places_of(edges)
        least[present], most[present] = self.least_uses[places], self.most_uses[places]
        return least, most
