"""Cuts that say that a set of stops must be entered and left. No set holds the start."""

from __future__ import annotations

import numpy as np

from exact.edges.cuts import Cuts, Family
from exact.edges.separation.flows import Flow, min_cut, push
from exact.edges.separation.growth import Growth
from exact.edges.separation.support import VIOLATION, Support
from top.problem.jit import entry
from top.problem.travel import ROUNDING


def edge_cuts(support: Support) -> Cuts:
    """An edge that is driven at most once is driven no more than each of its stops is visited."""
    graph, visits = support.graph, np.where(support.graph.is_stop, support.visits, np.inf)
    ends = np.where(visits[support.tails] < visits[support.heads], support.tails, support.heads)
    violated = (support.uses > visits[ends] + VIOLATION) & (graph.most_uses(support.edges) == 1)
    cuts = Cuts.across(Family.EDGE, np.zeros((violated.sum(), graph.size), bool))
    cuts.teeth[:, 0], cuts.visits[np.arange(cuts.size), ends[violated]] = support.edges[violated], 2
    return cuts


def subtour_cuts(support: Support, rng: np.random.Generator) -> Cuts:
    """A route that visits a stop crosses the border of any set of stops around it twice.

    If any is violated, one is found.
    """
    flow, stops = support.flow, rng.permutation(support.stops)
    stops = stops[np.argsort(-support.visits[stops].round(6), kind="stable")]
    flow.room[:], flow.sink[:] = flow.capacity, ~support.graph.is_stop
    most = 50 + support.graph.size // 4
    inside, targets = np.zeros((most, support.graph.size), bool), np.zeros(most, np.int64)
    count = _sweep(flow, stops, 2 * support.visits - VIOLATION, inside, targets)
    cuts = Cuts.across(Family.SUBTOUR, support.widened(inside[:count]))
    cuts.visits[np.arange(count), targets[:count]] = -2
    return cuts


@entry
def _sweep(flow: Flow, stops: np.ndarray, enough: np.ndarray, inside: np.ndarray, targets: np.ndarray) -> int:
    """Take the stops by falling visits. Each then becomes a sink: a set around it has had its best chance."""
    count = 0
    for stop in stops:
        flow.reached[0] = stop
        size = push(flow, 1, enough[stop])
        flow.sink[stop] = True
        if size and count < len(targets):
            for k in range(size):
                inside[count, flow.reached[k]] = True
            targets[count] = stop
            count += 1
    return count


def end_cuts(support: Support) -> Cuts:
    """Each route crosses the border of a set that holds the end and not the start."""
    graph = support.graph
    if graph.closed:
        return Cuts.none(graph.size)
    inside = min_cut(support.flow, np.array([graph.end]), [0], support.visits[0] - VIOLATION)
    if inside is None:
        return Cuts.none(graph.size)
    cuts = Cuts.across(Family.END, support.widened(inside[None]))
    cuts.visits[:, 0] = -1
    return cuts


def entry_cuts(support: Support, entered: tuple[np.ndarray, ...]) -> Cuts:
    """A set of stops around one that must be entered is crossed twice."""
    found = []
    for stops in entered:
        inside = min_cut(support.flow, np.flatnonzero(stops), support.depots, 2 - VIOLATION)
        if inside is not None:
            found.append(support.widened(inside[None])[0] | stops)
    return Cuts.across(Family.ENTERED, np.array(found, bool).reshape(-1, support.graph.size), 2.0)


def reward_cuts(support: Support, needed: float) -> Cuts:
    """If the stops outside a set are worth less than is `needed`, the set is crossed twice."""
    graph, growth = support.graph, Growth(support)
    poor = growth.totals(graph.rewards) < needed * (1 - ROUNDING)
    crossings = np.where(poor, growth.across(support.uses).round(6), 2.0)
    if crossings.min() > 2 - VIOLATION:
        return Cuts.none(graph.size)
    return Cuts.across(
        Family.ENTERED, ~growth.inside(np.flatnonzero(crossings == crossings.min())[-1])[None], 2.0
    )
