"""For each stop, the others that it is most likely to be next to on a route."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from heuristics.graph import Graph
from top.problem.space import Space

NEIGHBOURS = 64
#: With windows, the wait that two stops force on a route counts as this much distance, and the lateness as 1.
WAITING = 0.2
#: Where legs are computed, neighbours in time are chosen from this many times as many in space.
_TIMED_CHOICE = 3
_BLOCK = 256


def with_neighbours(g: Graph) -> Graph:
    near = np.zeros((g.size, max(0, min(NEIGHBOURS, g.size - 3))), np.int32)
    count, space = near.shape[1], Space(g.points[1:-1, :3], g.pace, g.norm)
    if g.computed and g.rules and g.rules.windowed:
        near[1:-1] = _nearest_in_time(g, 1 + space.nearest(_TIMED_CHOICE * count), count)
    elif g.computed:
        near[1:-1] = 1 + space.nearest(count)
    elif near.size:
        for stops in _blocks(g):
            near[stops] = 1 + _least_by_row(_gaps(g, stops), count)
    return g._replace(near=near)


def _blocks(g: Graph) -> Iterator[np.ndarray]:
    return (np.arange(first, min(first + _BLOCK, g.size - 1)) for first in range(1, g.size - 1, _BLOCK))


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


def _gaps(g: Graph, stops: np.ndarray) -> np.ndarray:
    """The travel between these stops and each stop, in the shorter direction."""
    services, a, b = g.points[:, 3], stops[:, None], np.arange(g.size)
    gaps = _timed_gaps(g, a, b, g.matrix[stops] - services)
    if not g.symmetric or g.rules:
        gaps = np.minimum(gaps, _timed_gaps(g, b, a, g.matrix[:, stops].T - services[a]))
    gaps[np.arange(len(stops)), stops] = np.inf
    return gaps[:, 1:-1]


def _least_by_row(values: np.ndarray, count: int) -> np.ndarray:
    columns = np.sort(np.argpartition(values, count - 1, axis=1)[:, :count], axis=1)
    order = np.argsort(np.take_along_axis(values, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)
