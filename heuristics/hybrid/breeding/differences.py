"""Where two solutions differ, as cycles that alternate between their legs (Nagata and Kobayashi, 2013).

A solution is given as *links*: the two neighbours of each stop, in no order. A stop that is left out is
linked to itself, so a cycle can change which stops are served as well as their order. Swapping a cycle's legs
of the first solution for those of the second leaves every stop with two links.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph
from heuristics.randomness import below
from top.problem.jit import entry, inline, wide
from top.problem.network import Route


class Cycles(NamedTuple):
    """Cycle k is `nodes[firsts[k] : firsts[k + 1]]`, back to its first node. Its first leg is of `a`."""

    nodes: np.ndarray
    firsts: np.ndarray


class _Unshared(NamedTuple):
    """For each of the two solutions, the other ends of each node's legs: `number` of them from `first` on."""

    ends: np.ndarray
    number: np.ndarray
    first: np.ndarray


@inline
def end_node(g: Graph) -> int:
    """Where routes are closed, links call their end 0, so that a route and its reverse are the same."""
    return 0 if g.closed else g.size - 1


def to_links(g: Graph, routes: Sequence[Route]) -> np.ndarray:
    links = np.repeat(np.arange(g.size, dtype=np.int32)[:, None], 2, axis=1)
    for route in routes:
        path = np.array([0, *route, 0 if g.closed else g.size - 1])
        links[path[1:-1], 0], links[path[1:-1], 1] = path[:-2], path[2:]
    return links


def to_routes(g: Graph, links: np.ndarray) -> list[Route]:
    sums, routes, lasts = links.sum(axis=1).tolist(), [], set()
    for first in (1 + np.flatnonzero((links[1:-1] == 0).any(axis=1))).tolist():
        if first in lasts:
            continue
        route, behind, stop = [], 0, first
        while 0 < stop < g.size - 1:
            route.append(stop)
            behind, stop = stop, sums[stop] - behind
        routes.append(tuple(route))
        lasts.add(behind)
    return routes


def alternating_cycles(g: Graph, a: np.ndarray, b: np.ndarray, rng: np.ndarray) -> Cycles:
    room = np.full(g.size, 2)
    room[[0, -1]] = 2 * g.vehicles
    legs = _Unshared(
        np.zeros((2, room.sum()), np.int64), np.zeros((2, g.size), np.int64), room.cumsum() - room
    )
    most = 2 * room.sum()
    cycles = Cycles(np.zeros(most, np.int64), np.zeros(most, np.int64))
    _list_unshared(g, a, b, legs)
    count = _trace(legs, cycles, np.zeros(most, np.int64), np.full((2, g.size), -1), rng)
    return cycles._replace(firsts=cycles.firsts[: count + 1])


@inline
def _put(legs: _Unshared, side: int, a: int, b: int) -> None:
    legs.ends[side, legs.first[a] + legs.number[side, a]] = b
    legs.number[side, a] += 1


@inline
def _take(legs: _Unshared, side: int, a: int, b: int) -> bool:
    for k in range(legs.first[a], legs.first[a] + legs.number[side, a]):
        if legs.ends[side, k] == b:
            legs.number[side, a] -= 1
            legs.ends[side, k] = legs.ends[side, legs.first[a] + legs.number[side, a]]
            return True
    return False


@inline
def _note(legs: _Unshared, side: int, a: int, b: int) -> None:
    """Add the end at a of a leg to b, unless it cancels one of the other solution."""
    if not _take(legs, 1 - side, a, b):
        _put(legs, side, a, b)


@entry
def _list_unshared(g: Graph, a: np.ndarray, b: np.ndarray, legs: _Unshared) -> None:
    start, end = wide(0), end_node(g)
    for side in range(2):
        links, depot_legs = b if side else a, 0
        for stop in range(1, g.size - 1):
            for k in range(2):
                other = wide(links[stop, k])
                _note(legs, side, stop, other)
                if other in (start, end):
                    _note(legs, side, other, stop)
                    depot_legs += 1
        for _ in range(g.vehicles - depot_legs // 2):  # a vehicle that stays home
            _note(legs, side, start, end)
            _note(legs, side, end, start)


@entry
def _trace(legs: _Unshared, cycles: Cycles, path: np.ndarray, seen: np.ndarray, rng: np.ndarray) -> int:
    """Walk along unshared legs at random, and cut a cycle off whenever the walk meets itself in step."""
    count = 0
    for origin in range(len(legs.first)):
        path[0], seen[0, origin], depth = origin, 0, 0
        while legs.number[depth & 1, path[depth]]:
            side, a = depth & 1, path[depth]
            b = legs.ends[side, legs.first[a] + below(rng, legs.number[side, a])]
            _take(legs, side, a, b)
            _take(legs, side, b, a)
            depth += 1
            path[depth], met = b, seen[depth & 1, b]
            if met < 0:
                seen[depth & 1, b] = depth
                continue
            for k in range(depth - met + 1):  # backwards, if the first leg is the second solution's
                cycles.nodes[cycles.firsts[count] + k] = path[depth - k] if met & 1 else path[met + k]
            cycles.firsts[count + 1] = cycles.firsts[count] + depth - met + 1
            count += 1
            for k in range(met + 1, depth):
                seen[k & 1, path[k]] = -1
            depth = met
        seen[0, origin] = -1
    return count
