"""Cuts for capacities and for caps on stops."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.separation.flows import connected_parts, min_cut, new_flow
from exact.edges.separation.support import VIOLATION, Support
from top.problem.kind import Load


def load_cuts(support: Support) -> Cuts:
    cuts = Cuts.none(support.graph.size)
    for loads in support.graph.network.loads:
        if largest := max(load.loose_limit for load in loads):
            shares = loads[0].amounts[: support.graph.size] / largest
            cuts = cuts.joined(
                _of_the_fleet(support, loads, shares, largest), _of_sets(support, shares, loads[0].name)
            )
    return cuts.select(support.violations(cuts) > VIOLATION)


def _of_the_fleet(support: Support, loads: Sequence[Load], shares: np.ndarray, largest: float) -> Cuts:
    """The visited stops add up to no more than all vehicles take."""
    kinds = support.graph.network.kinds
    total = sum(kind.count * load.loose_limit for kind, load in zip(kinds, loads, strict=True)) / largest
    return Cuts.across(
        Family[f"FLEET_{loads[0].name.upper()}"], np.zeros((1, len(shares)), bool), -total
    )._replace(visits=-shares[None])


def _of_sets(support: Support, shares: np.ndarray, name: str) -> Cuts:
    """Each route that crosses into a set and out again takes no more from it than the largest limit.

    The set that is furthest from that is a minimum cut, when a source feeds each stop twice its share.
    """
    size, stops = support.graph.size, support.stops
    supplies = 2 * shares[stops] * support.visits[stops]
    flow = new_flow(
        size + 1,
        np.append(support.tails, stops),
        np.append(support.heads, np.full(len(stops), size)),
        np.append(support.uses, supplies),
    )
    if (found := min_cut(flow, np.array([size]), support.depots, supplies.sum() - VIOLATION)) is None:
        return Cuts.none(size)
    inside = support.widened(connected_parts(support.flow, found[:size]))
    return Cuts.across(Family[f"LOAD_{name.upper()}"], inside)._replace(visits=-2 * shares * inside)
