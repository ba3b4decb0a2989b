"""The read-only arrays that kernels search over."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from heuristics.constraints.roster import Roster
from heuristics.constraints.rules import Rules, depot_leg, is_constrained
from top.problem.jit import entry, inline, kernel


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
    roster: Roster | None

    @property
    def geometry(self) -> Graph:
        """Without its rules, for the kernels that only measure legs. So they are compiled once."""
        return self._replace(rules=None, roster=None)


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


def legs_along(g: Graph, path: np.ndarray) -> np.ndarray:
    legs = np.empty(max(0, len(path) - 1))
    _measure(g, np.ascontiguousarray(path, np.int64), legs)
    return legs


def legs_between(g: Graph, tails: np.ndarray | int, heads: np.ndarray | int) -> np.ndarray:
    return legs_along(g, np.column_stack(np.broadcast_arrays(tails, heads)).ravel())[::2]


@entry
def _measure(g: Graph, path: np.ndarray, legs: np.ndarray) -> None:
    for k in range(len(legs)):
        legs[k] = leg(g, path[k], path[k + 1])
