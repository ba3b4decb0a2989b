"""The read-only arrays that kernels search over."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from heuristics.constraints.rules import Rules, build_rules, depot_leg, is_constrained
from top.problem.jit import entry, inline, kernel
from top.problem.network import Network
from top.problem.space import Space

NEIGHBOURS = 64
#: Above this size, computing a leg is faster than fetching it from a matrix. The legs are the same.
MATRIX_NODES = 600
#: With windows, the wait that two stops force on a route counts as this much distance, and the lateness as 1.
WAITING = 0.2
#: Where legs are computed, neighbours in time are chosen from this many times as many in space.
_TIMED_CHOICE = 3
_BLOCK = 256


class Graph(NamedTuple):
    """Nodes as in `Network`. Vehicle r adds a head `size + 2r` at the start, then a tail at the end."""

    size: int
    vehicles: int
    limit: float
    symmetric: bool
    metric: bool
    open: bool
    closed: bool  # the start and the end are one place
    computed: bool  # legs are computed from `points`, not read from `matrix`
    pace: float  # this and the next three as in `Space`
    norm: float
    diameter: float
    rounding: float
    matrix: np.ndarray
    points: np.ndarray  # x, y, z and service
    rewards: np.ndarray
    value: np.ndarray  # reward, plus a bonus that makes a required stop outweigh all others
    to_end: np.ndarray
    near: np.ndarray  # for each stop, other stops by distance, and by how their windows suit
    rules: Rules | None  # None for a plain problem


@kernel
def _other_distance(dx: float, dy: float, dz: float, norm: float, diameter: float) -> float:
    if diameter:
        return diameter * math.asin(min(1.0, math.sqrt(dx * dx + dy * dy + dz * dz) / diameter))
    return abs(dx) + abs(dy) if norm == 1 else max(abs(dx), abs(dy))


@inline
def service(g: Graph, stop: int) -> float:
    return g.points[np.uint64(stop), 3]


@inline
def leg(g: Graph, a: int, b: int) -> float:
    """Travel from a stop or head to a stop or tail, and the service there."""
    if is_constrained(g.rules) and max(a, b) >= g.size:
        return depot_leg(g.rules, a, b)
    a = a if a < g.size else 0
    b = min(b, g.size - 1)
    if not g.computed:
        return g.matrix[np.uint64(a), np.uint64(b)]
    if g.open and b == g.size - 1:
        return 0.0
    p, q = np.uint64(a), np.uint64(b)
    dx, dy = g.points[p, 0] - g.points[q, 0], g.points[p, 1] - g.points[q, 1]
    if g.diameter or g.norm != 2:
        distance = _other_distance(dx, dy, g.points[p, 2] - g.points[q, 2], g.norm, g.diameter)
    else:
        distance = math.sqrt(dx * dx + dy * dy)
    if g.rounding:
        distance = np.floor(distance + g.rounding)
    return distance * g.pace + g.points[q, 3]


def build_graph(network: Network) -> Graph:
    size, nodes, travel = network.size, np.arange(network.size), network.travels[0]
    space = travel.space or Space(np.zeros((size, 3)), 1.0)
    computed = size > MATRIX_NODES and travel.space is not None
    matrix = np.zeros((1, 1))
    if not computed:
        # Finite legs keep differences of lengths meaningful, and an unused vehicle always fits.
        matrix = travel.build_matrix()
        np.minimum(matrix, 2 * network.loose_limit or 1.0, out=matrix)
        matrix[0, -1] = min(matrix[0, -1], network.safe_limit)
    graph = Graph(
        size=size,
        vehicles=network.vehicles,
        limit=network.loose_limit,
        symmetric=network.symmetric,
        metric=network.metric,
        open=travel.open,
        closed=travel.closed,
        computed=computed,
        pace=space.pace,
        norm=space.norm,
        diameter=space.diameter,
        rounding=space.rounding,
        matrix=matrix,
        points=np.column_stack([space.points, network.service]),
        rewards=network.rewards,
        value=network.rewards + network.required * (2 * network.rewards.sum() or 1.0),
        to_end=network.travel.legs(nodes, nodes[-1:]) if computed else network.to_end,
        near=np.zeros((size, 0), np.int32),
        rules=build_rules(network, 1),
    )
    return _with_neighbours(graph)


def subgraph(
    g: Graph, nodes: np.ndarray, services: np.ndarray, values: np.ndarray, rewards: np.ndarray
) -> Graph:
    """The graph of some nodes, with other services and rewards. The first is its start, the last its end."""
    size, same_end = len(nodes), bool(nodes[-1] == g.size - 1)
    part = g._replace(
        size=size,
        vehicles=max(1, min(g.vehicles, size - 2)),
        open=g.open and same_end,
        closed=g.closed and same_end and bool(nodes[0] == 0),
        points=np.column_stack([g.points[nodes, :3], services]),
        rewards=rewards,
        value=values,
        to_end=g.to_end[nodes] * same_end,
    )
    if not g.computed or size <= MATRIX_NODES:
        matrix = np.empty((size, size))
        _tabulate(g, nodes, services, matrix)
        part = part._replace(computed=False, matrix=matrix)
    return _with_neighbours(part)


def legs_along(g: Graph, path: np.ndarray) -> np.ndarray:
    legs = np.empty(len(path) - 1)
    _measure(g, np.ascontiguousarray(path, np.int64), legs)
    return legs


@entry
def _measure(g: Graph, path: np.ndarray, legs: np.ndarray) -> None:
    for k in range(len(legs)):
        legs[k] = leg(g, path[k], path[k + 1])


@entry
def _tabulate(g: Graph, nodes: np.ndarray, services: np.ndarray, matrix: np.ndarray) -> None:
    for i in range(len(nodes)):
        for j in range(len(nodes)):
            matrix[i, j] = leg(g, nodes[i], nodes[j]) - service(g, nodes[j]) + services[j]


def _with_neighbours(g: Graph) -> Graph:
    near = np.zeros((g.size, max(0, min(NEIGHBOURS, g.size - 3))), np.int32)
    count, space = near.shape[1], Space(g.points[1:-1, :3], g.pace, g.norm)
    if g.computed and g.rules and g.rules.timed:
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
    if not g.rules or not g.rules.timed:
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
