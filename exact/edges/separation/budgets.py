"""Timed cuts, which keep each of several routes within its own budget. `Cuts` states them."""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.separation.flows import connected_parts, min_cut, new_flow
from exact.edges.separation.support import Support

_VIOLATION = 1e-5


def budget_cuts(support: Support) -> Cuts:
    """Find the set with the least slack, and cut on each of its connected parts.

    A cut's slack is a weight for each stop inside plus a capacity for each edge across: a minimum cut.
    """
    graph, size, tails, heads = support.graph, support.graph.size, support.tails, support.heads
    lengths = graph.lengths[support.edges]
    entering = support.uses * (0.5 - lengths - graph.before[tails])
    leaving = support.uses * (0.5 - lengths - graph.after[heads])
    capacities = np.maximum(0.0, entering + leaving + support.uses * lengths) / 2
    weights = np.bincount(heads, entering - capacities, size) + np.bincount(tails, leaving - capacities, size)
    stops, source = support.stops, size
    flow = new_flow(
        size + 1,
        np.append(tails, stops),
        np.append(heads, np.where(weights[stops] < 0, source, 0)),
        np.append(capacities, np.abs(weights[stops])),
    )
    enough = -np.minimum(weights[stops], 0.0).sum() - _VIOLATION
    if (found := min_cut(flow, np.array([source]), support.depots, enough)) is None:
        return Cuts.none(size)
    cuts = Cuts.across(Family.BUDGET, support.widened(connected_parts(support.flow, found[:size])))
    return cuts.select(support.violations(cuts) > _VIOLATION)
