"""The read-only arrays that kernels search over."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from top.problem.instance import EARTH_RADIUS_KM
from top.problem.jit import entry, inline
from top.problem.network import Network

NEIGHBOURS = 64
#: Above this size, computing a leg is faster than fetching it from a matrix.
MATRIX_NODES = 600


class Graph(NamedTuple):
    """Nodes as in `Network`. Vehicle r adds a head `size + 2r` at the start, then a tail at the end."""

    size: int
    vehicles: int
    limit: float
    symmetric: bool
    metric: bool
    computed: bool  # legs are computed from `points`, not read from `matrix`
    diameter: float  # of the sphere that the points lie on, or 0 for the plane
    open: bool
    matrix: np.ndarray
    points: np.ndarray  # x, y, z and service
    value: np.ndarray  # reward, plus a bonus that makes a required stop outweigh all others
    to_end: np.ndarray
    near: np.ndarray  # for each stop, other stops by distance


@inline
def leg(g: Graph, a: int, b: int) -> float:
    """Travel from a stop or head to a stop or tail."""
    a = a if a < g.size else 0
    b = min(b, g.size - 1)
    if not g.computed:
        return g.matrix[np.uint64(a), np.uint64(b)]
    if g.open and b == g.size - 1:
        return 0.0
    p, q = np.uint64(a), np.uint64(b)
    dx, dy = g.points[p, 0] - g.points[q, 0], g.points[p, 1] - g.points[q, 1]
    if g.diameter:
        chord = math.sqrt(dx * dx + dy * dy + (g.points[p, 2] - g.points[q, 2]) ** 2)
        return g.diameter * math.asin(min(1.0, chord / g.diameter)) + g.points[q, 3]
    return math.sqrt(dx * dx + dy * dy) + g.points[q, 3]


def build_graph(network: Network) -> Graph:
    instance, size = network.instance, network.size
    computed = size > MATRIX_NODES and instance.matrix is None
    matrix, points = np.zeros((1, 1)), np.zeros((1, 4))
    if computed:
        points = np.column_stack([_in_space(network) / (instance.speed or 1), network.service])
    else:
        # Finite legs keep differences of lengths meaningful, and an unused vehicle always fits.
        matrix = network.build_matrix()
        np.minimum(matrix, 2 * network.loose_limit or 1.0, out=matrix)
        matrix[0, -1] = min(matrix[0, -1], network.safe_limit)
    graph = Graph(
        size=size,
        vehicles=network.vehicles,
        limit=network.loose_limit,
        symmetric=network.symmetric,
        metric=network.metric,
        computed=computed,
        diameter=2 * EARTH_RADIUS_KM / (instance.speed or 1) if instance.geographic else 0.0,
        open=bool(instance.open),
        matrix=matrix,
        points=points,
        value=network.rewards + network.required * (2 * network.rewards.sum() or 1.0),
        to_end=network.to_end,
        near=np.zeros((size, max(0, min(NEIGHBOURS, size - 3))), dtype=np.int32),
    )
    order = np.argsort(points[1:-1, 0], kind="stable") + 1 if computed else np.arange(1, size - 1)
    _find_neighbours(graph, order, np.empty(NEIGHBOURS))
    return graph


def _in_space(network: Network) -> np.ndarray:
    a, b = network.instance.coordinates[network.rows].T
    if not network.instance.geographic:
        return np.column_stack([a, b, np.zeros(len(a))])
    lat, lon = np.radians(a), np.radians(b)
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(lat) * np.sin(lon), np.cos(lat) * np.cos(lon), np.sin(lat)]
    )


@entry
def _find_neighbours(g: Graph, order: np.ndarray, gaps: np.ndarray) -> None:
    """Fill `near`. With points, `order` runs along x, so a scan ends once x alone is too far."""
    width = g.near.shape[1]
    for place in range(len(order) if width else 0):
        a, count = order[place], 0
        for offset in range(1, len(order)):
            in_range = False
            for other in (place - offset, place + offset):
                if not 0 <= other < len(order):
                    continue
                b = order[other]
                if g.computed and count == width and abs(g.points[a, 0] - g.points[b, 0]) >= gaps[count - 1]:
                    continue
                in_range = True
                gap = leg(g, a, b) if g.symmetric else min(leg(g, a, b), leg(g, b, a))
                if count == width and gap >= gaps[count - 1]:
                    continue
                count = min(count + 1, width)
                k = count - 1
                while k > 0 and gaps[k - 1] > gap:
                    gaps[k], g.near[a, k] = gaps[k - 1], g.near[a, k - 1]
                    k -= 1
                gaps[k], g.near[a, k] = gap, b
            if not in_range:
                break
