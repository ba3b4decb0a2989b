"""The read-only arrays that kernels search over."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from heuristics.constraints.rules import Rules, build_rules, depot_leg, is_constrained
from heuristics.neighbours import with_neighbours
from top.problem.jit import entry, inline, kernel
from top.problem.network import Network
from top.problem.space import Space

#: Above this size, computing a leg is faster than fetching it from a matrix. The legs are the same.
MATRIX_NODES = 600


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
    return with_neighbours(graph)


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
    return with_neighbours(part)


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
