"""A fractional solution, as the graph of the edges that it drives."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from exact.edges.cuts import Cuts
from exact.edges.graph import EdgeGraph
from exact.edges.separation.flows import Flow, new_flow

#: Values this near a whole number count as whole.
WHOLE = 1e-6
#: A cut must be violated by this much.
VIOLATION = 1e-3


class Support:
    def __init__(self, graph: EdgeGraph, visits: np.ndarray, edges: np.ndarray, uses: np.ndarray) -> None:
        driven = uses > WHOLE
        self.graph, self.visits, self.edges, self.uses = graph, visits, edges[driven], uses[driven]
        self.tails, self.heads = graph.tails[self.edges], graph.heads[self.edges]
        self._touched = np.bincount(np.append(self.tails, self.heads), minlength=graph.size) > 0
        self.stops = np.flatnonzero(graph.is_stop & self._touched)
        self.depots = [0, graph.end]

    @cached_property
    def whole(self) -> bool:
        return bool((np.abs(self.uses - np.round(self.uses)) < WHOLE).all())

    @cached_property
    def flow(self) -> Flow:
        return new_flow(self.graph.size, self.tails, self.heads, self.uses)

    def across(self, inside: np.ndarray) -> np.ndarray:
        """How often the solution crosses the border of each set."""
        return (inside[:, self.tails] != inside[:, self.heads]) @ self.uses

    def violations(self, cuts: Cuts) -> np.ndarray:
        return cuts.least - cuts.on_edges(self.graph, self.edges) @ self.uses - cuts.visits @ self.visits

    def towards(self, other: Support, share: float) -> Support:
        """Move by `share` of the way to `other`, forgetting edges that hardly count."""
        edges, places = np.unique(np.append(self.edges, other.edges), return_inverse=True)
        uses = np.bincount(places, np.append((1 - share) * self.uses, share * other.uses))
        visits = (1 - share) * self.visits + share * other.visits
        return Support(self.graph, visits, edges, np.where(uses > 1e-3, uses, 0.0))

    def widened(self, inside: np.ndarray) -> np.ndarray:
        """The sets, with each unvisited stop on the side of the nearest visited node.

        The solution crosses them just as often, but the next one cannot dodge them as easily.
        """
        return inside[:, self._nearest_visited] if len(inside) else inside

    @cached_property
    def _nearest_visited(self) -> np.ndarray:
        nearest, visited = np.arange(self.graph.size), np.append(0, self.stops)
        others = np.flatnonzero(self.graph.is_stop & ~self._touched)
        nearest[others] = visited[self.graph.network.matrix[visited[:, None], others].argmin(axis=0)]
        return nearest
