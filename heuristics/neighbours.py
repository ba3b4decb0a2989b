"""For each stop, the others that it is most likely to be next to on a route."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from heuristics.graph import Graph
from top.problem.space import Space

NEIGHBOURS = 64
#: With windows, the wait that two stops force on a route counts as this much distance, and the lateness as 1.
WAITING = 0.2
#: On a large instance, neighbours in time or by the shorter way are chosen from this many times as many.
_CHOICE = 3
_FEW = 0.02
_BLOCK_CELLS = 160_000


def with_neighbours(g: Graph) -> Graph:
    near = np.zeros((g.size, max(0, min(NEIGHBOURS, g.size - 3))), np.int32)
    count, space = near.shape[1], Space(g.points[1:-1, :3], g.pace, g.norm)
    if g.computed and windows_part_stops(g):
        near[1:-1] = _nearest_in_time(g, 1 + space.nearest(_CHOICE * count), count)
    elif g.computed:
        near[1:-1] = 1 + space.nearest(count)
    elif near.size:
        for stops in _blocks(g):
            choices = _choices(g, stops)
            gaps = _gaps(g, stops[:, None], choices)
            near[stops] = np.take_along_axis(choices, _least_by_row(gaps, count), axis=1)
    return g._replace(near=near)


def inherited_neighbours(g: Graph, nodes: np.ndarray) -> np.ndarray:
    """For the subgraph of these nodes: those that it has of each stop's neighbours. The last is repeated."""
    size, count = len(nodes), max(0, min(g.near.shape[1], len(nodes) - 3))
    number, near = np.zeros(g.size, np.int32), np.zeros((size, count), np.int32)
    number[nodes[1:-1]] = stops = np.arange(1, size - 1)
    known = np.column_stack([number[g.near[nodes[1:-1]]], np.roll(stops, 1)])  # so that each has one
    places = np.argsort(known == 0, axis=1, kind="stable")
    ranks = np.minimum(np.arange(count), np.maximum(0, (known > 0).sum(axis=1, keepdims=True) - 2))
    near[1:-1] = np.take_along_axis(known, np.take_along_axis(places, ranks, axis=1), axis=1)
    return near


def windows_part_stops(g: Graph) -> bool:
    """They do not if nearly all are open at one time."""
    if not g.rules or not g.rules.windowed:
        return False
    ready, due = (g.rules.node[field][1 : g.size - 1] for field in ("ready", "due"))
    return bool(np.quantile(ready, 1 - _FEW, method="lower") > np.quantile(due, _FEW, method="higher"))


def _blocks(g: Graph) -> Iterator[np.ndarray]:
    rows = 256 if g.computed else max(8, _BLOCK_CELLS // g.size)
    return (np.arange(first, min(first + rows, g.size - 1)) for first in range(1, g.size - 1, rows))


def _nearest_in_time(g: Graph, choices: np.ndarray, count: int) -> np.ndarray:
    for stops in _blocks(g):
        a, b = stops[:, None], choices[stops - 1]
        travel = g.pace * np.linalg.norm(g.points[a, :3] - g.points[b, :3], g.norm, axis=2)
        gaps = np.minimum(_timed_gaps(g, a, b, travel), _timed_gaps(g, b, a, travel))
        choices[stops - 1, :count] = np.take_along_axis(b, _least_by_row(gaps, count), axis=1)
    return choices[:, :count]


def _timed_gaps(g: Graph, a: np.ndarray, b: np.ndarray, travel: np.ndarray) -> np.ndarray:
    """Travel from a to b, with the wait or lateness that their windows force (Vidal et al., 2013)."""
    if not g.rules or not g.rules.windowed:
        return travel
    ready, due, legs = g.rules.node["ready"], g.rules.node["due"], travel + g.points[b, 3]
    return (
        travel
        + WAITING * np.maximum(0.0, ready[b] - legs - due[a])
        + np.maximum(0.0, ready[a] + legs - due[b])
    )


def _choices(g: Graph, stops: np.ndarray) -> np.ndarray:
    """For each of these stops, those among which its neighbours are sought."""
    most = _CHOICE * NEIGHBOURS
    if g.size <= _CHOICE * most:
        return np.broadcast_to(np.arange(1, g.size - 1), (len(stops), g.size - 2))
    travel = g.matrix[stops[0] : stops[-1] + 1, 1:-1] - g.points[1:-1, 3]
    return 1 + np.sort(np.argpartition(travel, most, axis=1)[:, :most], axis=1)


def _gaps(g: Graph, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The travel between stops, in the shorter direction."""
    services = g.points[:, 3]
    gaps = _timed_gaps(g, a, b, g.matrix[a, b] - services[b])
    if not g.symmetric or g.rules:
        gaps = np.minimum(gaps, _timed_gaps(g, b, a, g.matrix[b, a] - services[a]))
    return np.where(a == b, np.inf, gaps)


def _least_by_row(values: np.ndarray, count: int) -> np.ndarray:
    columns = np.sort(np.argpartition(values, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(values, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)
