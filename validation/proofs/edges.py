"""Routes as a count of uses for each edge, whichever vehicle drives. An edge is a cell of a square array."""

from __future__ import annotations

from typing import Any

import numpy as np

from validation.proofs.fields import listed, require, whole
from validation.proofs.graph import Graph
from validation.proofs.outline import NEVER

STYLES = ("directed", "undirected", "closed")


class Edges:
    """A directed edge is one arc. An undirected one stands for both arcs between two nodes, and if it is
    closed, the end counts as node 0 too. Each style is valid for any instance.

    Lengths are doubled, so that an undirected edge can have half the service of each of its ends.
    """

    def __init__(self, graph: Graph, style: Any) -> None:
        require(style in STYLES, f"the edges must be {' or '.join(STYLES)}")
        self.size, self.directed, self.closed = graph.size, style == "directed", style == "closed"
        self.end = 0 if self.closed else graph.size - 1
        kinds = [kind for kind, count in zip(graph.kinds, graph.counts, strict=True) if count] or graph.kinds
        self.limit = 2 * max(kind.limit for kind in kinds)
        shift = graph.service * (not self.directed)
        legs = np.min([kind.legs for kind in kinds], axis=0)
        doubled = np.where(legs < NEVER, 2 * legs - shift + shift[:, None], NEVER)
        self.lengths = self._folded(doubled, np.minimum, NEVER)
        before = 2 * np.min([kind.from_start for kind in kinds], axis=0) - shift
        after = 2 * np.min([kind.to_end for kind in kinds], axis=0) + shift
        if not self.directed:
            before = after = np.minimum(before, after)
        #: No route is shorter before an edge with this tail, or after one with this head.
        self.before, self.after = (np.where(graph.reachable, way, 0) for way in (before, after))

    def _folded(self, arcs: np.ndarray, merge: np.ufunc, nothing: Any) -> np.ndarray:
        if self.directed:
            return arcs
        both = merge(arcs, arcs.T)
        if self.closed:
            both[0], both[:, -1] = merge(both[0], both[-1]), nothing
        return np.where(np.tri(self.size, dtype=bool), nothing, both)

    def among(self, arcs: np.ndarray) -> np.ndarray:
        """The edges that stand for any of these arcs."""
        return self._folded(arcs, np.logical_or, False)

    def arcs_of(self, edges: np.ndarray) -> np.ndarray:
        arcs = edges if self.directed else edges | edges.T
        if self.closed:
            arcs[:, -1] = arcs[0]
        return arcs

    def named(self, value: Any) -> tuple[int, int]:
        """The edge that a proof gives as its tail and head."""
        tail, head = (whole(node, "a node", 0, self.size - 1) for node in listed(value, "an edge", 2))
        require(self.directed or tail < head < self.size - self.closed, "there is no such edge")
        return tail, head
