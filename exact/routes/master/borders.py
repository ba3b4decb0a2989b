"""Subtour and conflict cuts for the master. Only routes with cycles violate them."""

from __future__ import annotations

import numpy as np

from exact.edges.graph import EdgeGraph
from exact.edges.separation.conflicts import conflict_cuts, group_entry_cuts
from exact.edges.separation.subtours import subtour_cuts
from exact.edges.separation.support import Support
from exact.routes.duals import Border

MIN_VIOLATION = 0.02


def separate_borders(paths: np.ndarray, shares: np.ndarray, graph: EdgeGraph, count: int) -> list[Border]:
    """Up to `count` of them, the most violated first."""
    support = _support(paths, shares, graph)
    rng = np.random.default_rng(len(paths))
    cuts = subtour_cuts(support, rng).joined(conflict_cuts(support, rng), group_entry_cuts(support))
    violations = support.violations(cuts) / 2
    return [
        Border(
            frozenset(np.flatnonzero(cuts.inside[k]).tolist()), tuple(np.flatnonzero(cuts.visits[k]).tolist())
        )
        for k in np.argsort(-violations)[:count]
        if violations[k] > MIN_VIOLATION
    ]


def _support(paths: np.ndarray, shares: np.ndarray, graph: EdgeGraph) -> Support:
    rows, places = np.nonzero(paths[:, :-1] != graph.network.size - 1)
    tails, heads = paths[rows, places], paths[rows, places + 1]
    edges, index = np.unique(graph.edges_along(tails, heads), return_inverse=True)
    return Support(
        graph, np.bincount(tails, shares[rows], graph.size), edges, np.bincount(index, shares[rows])
    )
