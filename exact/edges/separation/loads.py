"""Cuts for capacities and for caps on stops."""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.separation.flows import connected_parts, min_cut, new_flow
from exact.edges.separation.support import VIOLATION, Support


def load_cuts(support: Support) -> Cuts:
    cuts = Cuts.none(support.graph.size)
    for number, loads in enumerate(support.graph.network.loads):
        if largest := max(load.loose_limit for load in loads):
            shares = loads[0].amounts[: support.graph.size] / largest
            cuts = cuts.joined(
                _of_the_fleet(support, number, shares, largest), _of_sets(support, number, shares)
            )
    return cuts.select(support.violations(cuts) > VIOLATION)


def _of_the_fleet(support: Support, number: int, shares: np.ndarray, largest: float) -> Cuts:
    """The visited stops add up to no more than all vehicles take."""
    kinds, loads = support.graph.network.kinds, support.graph.network.loads[number]
    total = sum(kind.count * load.loose_limit for kind, load in zip(kinds, loads, strict=True)) / largest
    return Cuts.across(Family.FLEET.of_load(number), np.zeros((1, len(shares)), bool), -total)._replace(
        visits=-shares[None]
    )


def _of_sets(support: Support, number: int, shares: np.ndarray) -> Cuts:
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
    return Cuts.across(Family.LOAD.of_load(number), inside)._replace(visits=-2 * shares * inside)
