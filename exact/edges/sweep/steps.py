"""The edges in the order in which the sweep decides them, each with what its choices cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Losses
from exact.edges.sweep.diagram import END, START
from exact.edges.sweep.order import Neighbours, narrow_order

#: The most stops on the frontier.
WIDEST = 14

STEP = np.dtype(
    [
        ("edge", np.int64),
        ("nodes", np.int64, 2),  # only the first may be START or END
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
    place = {stop: number for number, stop in enumerate(order)} | {START: len(order), END: len(order)}

    def turn(leg: _Leg) -> tuple[int, int]:
        """Once both stops are reached. Edges to earlier stops go first, and those to a depot last."""
        places = place[leg.first], place[leg.second]
        return (places[1], places[0]) if leg.first < 0 else (max(places), min(places))

    legs.sort(key=turn)
    steps = np.zeros(len(legs), STEP)
    steps["edge"] = [leg.edge for leg in legs]
    steps["nodes"] = np.reshape([leg[1:] for leg in legs], (-1, 2))
    steps["losses"] = losses.of_edges[losses.edges.searchsorted(steps["edge"])]
    if graph.closed:  # the edge may still be driven in its other step
        steps["losses"][steps["nodes"][:, 0] < 0, 0] = 0.0
    steps["visit_losses"] = losses.of_visits[steps["nodes"].clip(0)]
    _assign_slots(steps, 2 * graph.vehicles)
    return steps


def _legs(graph: EdgeGraph, domain: Domain) -> Iterator[_Leg]:
    edges = domain.edges
    for edge, tail, head in np.stack([edges, graph.tails[edges], graph.heads[edges]], axis=1).tolist():
        if tail == 0:
            yield _Leg(edge, START, head)
            if graph.closed:
                yield _Leg(edge, END, head)
        elif head == graph.end:
            yield _Leg(edge, END, tail)
        else:
            yield _Leg(edge, tail, head)


def _neighbours(legs: list[_Leg]) -> Neighbours:
    neighbours: Neighbours = {stop: set() for leg in legs for stop in leg[1:] if stop > 0}
    for _, first, second in legs:
        if first > 0:
            neighbours[first].add(second)
            neighbours[second].add(first)
    return neighbours


def _assign_slots(steps: np.ndarray, first_slot: int) -> None:
    """A stop holds a slot from its first step to its last."""
    pairs = steps["nodes"].tolist()
    last_step = {node: number for number, pair in enumerate(pairs) for node in pair if node > 0}
    slots, free = {START: START, END: END}, set(range(first_slot, first_slot + WIDEST))
    for number, pair in enumerate(pairs):
        for node in pair:
            if node not in slots:
                slots[node] = min(free)
                free.remove(slots[node])
        leaving = [last_step.get(node) == number for node in pair]
        steps["slots"][number], steps["last"][number] = [slots[node] for node in pair], leaving
        free.update(slots[node] for node, leaves in zip(pair, leaving, strict=True) if leaves)
