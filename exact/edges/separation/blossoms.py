"""Blossom cuts: routes cross the border of a set of stops an even number of times.

Take an odd number of edges across it, the *teeth*, each driven at most once. Either one of them is not
driven, or another edge across is.
"""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import MAX_TEETH, Cuts, Family
from exact.edges.separation.flows import Flow, new_flow, push
from exact.edges.separation.support import WHOLE, Support
from top.problem.jit import entry

_VIOLATION = 0.02


def blossom_cuts(support: Support) -> Cuts:
    """Try the sets of a Gomory-Hu tree, as Letchford, Reinelt and Theis (2008) do."""
    graph, uses = support.graph, support.uses
    once = graph.most_uses(support.edges) == 1
    doubts = np.where(once, np.minimum(uses, 1 - uses), uses)
    tails, heads = (np.where(ends == graph.end, 0, ends) for ends in (support.tails, support.heads))
    fractional = doubts > WHOLE
    nodes = np.unique([tails[fractional], heads[fractional]]).astype(np.int64)
    flow = new_flow(graph.size, tails[fractional], heads[fractional], doubts[fractional])
    inside = np.zeros((len(nodes), graph.size), bool)
    _tree_sets(flow, nodes, np.zeros(graph.size, np.int64), inside)
    inside = inside[inside.sum(axis=1) > 2]
    inside = (inside ^ inside[:, :1]) & graph.is_stop
    across = inside[:, tails] != inside[:, heads]
    teeth = across & (once & (uses > 0.5))
    # With an even number, the edge nearest to a half changes sides.
    even = np.flatnonzero(teeth.sum(axis=1) % 2 == 0)
    swaps = np.where(across[even] & once, np.abs(1 - 2 * uses), 9.0).argmin(axis=1) if len(even) else even
    teeth[even, swaps] ^= across[even, swaps] & once[swaps]
    counts = teeth.sum(axis=1)
    violations = 1 - counts - across @ uses + 2 * (teeth @ uses)
    useful = (violations > _VIOLATION) & (counts % 2 == 1) & (counts > 1) & (counts <= MAX_TEETH)
    chosen = np.flatnonzero(useful)[np.argsort(-violations[useful])[: 10 + graph.size // 16]]
    cuts = Cuts.across(Family.BLOSSOM, support.widened(inside[chosen]))
    cuts.least[:] = 1 - counts[chosen]
    for row, k in enumerate(chosen):
        cuts.teeth[row, : counts[k]] = support.edges[teeth[k]]
    return cuts


@entry
def _tree_sets(flow: Flow, nodes: np.ndarray, parents: np.ndarray, inside: np.ndarray) -> None:
    """Gusfield's (1990) sequence of minimum cuts, keeping those that carry less than 1."""
    for row in range(len(nodes)):
        node, parent = nodes[row], parents[nodes[row]]
        if node == 0:
            continue
        for arc in range(len(flow.room)):
            flow.room[arc] = flow.capacity[arc]
        flow.sink[parent], flow.reached[0] = True, node
        for k in range(push(flow, 1, 1 - _VIOLATION)):
            other = flow.reached[k]
            inside[row, other] = True
            if other > node and parents[other] == parent:
                parents[other] = node
        flow.sink[parent] = False
