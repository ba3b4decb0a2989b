"""The edges in the order in which the sweep decides them, each with what its choices cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Losses
from exact.edges.sweep.order import Neighbours, narrow_order
from exact.edges.sweep.paths import END, FIRST_SLOT, SLOTS, START

#: Stand for a vehicle's own start and end among the nodes of a step.
OWN_START, OWN_END = -1, -2
#: The most stops on the frontier.
WIDEST = SLOTS - FIRST_SLOT

STEP = np.dtype(
    [
        ("edge", np.int64),
        ("nodes", np.int64, 2),  # a depot or the earlier stop, and then the later one
        ("slots", np.int64, 2),  # where a state has them
        ("last", np.int8, 2),  # whether the stop then leaves the frontier
        ("losses", np.float64, 2),  # if the edge is left out, and if it is driven
        ("visit_losses", np.float64, (2, 2)),  # for each of its stops: if it is skipped, and if it is visited
    ],
    align=True,
)


class _Leg(NamedTuple):
    edge: int
    first: int
    second: int


def steps_of(graph: EdgeGraph, domain: Domain, losses: Losses) -> np.ndarray | None:
    """None if the graph is too wide. A closed route's edge at the depot has two steps: out, and back."""
    legs = list(_legs(graph, domain))
    if (order := narrow_order(_neighbours(legs), WIDEST)) is None:
        return None
    legs = _in_turn(legs, order)
    steps = np.zeros(len(legs), STEP)
    steps["edge"] = [leg.edge for leg in legs]
    steps["nodes"] = np.reshape([leg[1:] for leg in legs], (-1, 2))
    steps["losses"] = losses.of_edges[losses.edges.searchsorted(steps["edge"])]
    if graph.closed:  # the edge may still be driven in its other step
        steps["losses"][steps["nodes"][:, 0] < 0, 0] = 0.0
    steps["visit_losses"] = losses.of_visits[steps["nodes"].clip(0)]
    _assign_slots(steps)
    return steps


def _legs(graph: EdgeGraph, domain: Domain) -> Iterator[_Leg]:
    edges = domain.edges
    for edge, tail, head in np.stack([edges, graph.tails[edges], graph.heads[edges]], axis=1).tolist():
        if tail == 0:
            yield _Leg(edge, OWN_START, head)
            if graph.closed:
                yield _Leg(edge, OWN_END, head)
        elif head == graph.end:
            yield _Leg(edge, OWN_END, tail)
        else:
            yield _Leg(edge, tail, head)


def _neighbours(legs: list[_Leg]) -> Neighbours:
    neighbours: Neighbours = {stop: set() for leg in legs for stop in leg[1:] if stop > 0}
    for _, first, second in legs:
        if first > 0:
            neighbours[first].add(second)
            neighbours[second].add(first)
    return neighbours


def _in_turn(legs: list[_Leg], order: list[int]) -> list[_Leg]:
    """Each stop brings its edges from earlier stops, and then those from the depots."""
    place = {stop: number for number, stop in enumerate([*order, OWN_START, OWN_END])}

    def to_later_stop(leg: _Leg) -> _Leg:
        backward = leg.first > 0 and place[leg.first] > place[leg.second]
        return _Leg(leg.edge, leg.second, leg.first) if backward else leg

    return sorted(map(to_later_stop, legs), key=lambda leg: (place[leg.second], place[leg.first]))


def _assign_slots(steps: np.ndarray) -> None:
    """A stop holds a slot from its first step to its last."""
    pairs = steps["nodes"].tolist()
    last_step = {node: number for number, pair in enumerate(pairs) for node in pair if node > 0}
    slots, free = {OWN_START: START, OWN_END: END}, set(range(FIRST_SLOT, SLOTS))
    for number, pair in enumerate(pairs):
        for node in pair:
            if node not in slots:
                slots[node] = min(free)
                free.remove(slots[node])
        leaving = [last_step.get(node) == number for node in pair]
        steps["slots"][number], steps["last"][number] = [slots[node] for node in pair], leaving
        free.update(slots[node] for node, leaves in zip(pair, leaving, strict=True) if leaves)


def order_of(steps: np.ndarray) -> list[int]:
    """The stops, as they bring their edges. One that brings none comes just before its first."""
    nodes = steps["nodes"]
    return list(dict.fromkeys(nodes[nodes > 0].tolist()))
