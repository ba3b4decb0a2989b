"""Cuts a solution into parts that can be improved side by side, each as a small problem of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from heuristics.building import subgraph
from heuristics.graph import Graph, legs_along
from top.problem.network import Route

_HOPS = 2  # an unrouted stop joins a part within so many steps from neighbour to neighbour


class Part(NamedTuple):
    """Whole routes, or a piece of one between two of its nodes."""

    routes: list[Route]
    ends: tuple[int, int]
    limit: float
    free: np.ndarray  # the unrouted stops that it may take

    def problem(self, g: Graph) -> tuple[Graph, np.ndarray, list[Route]]:
        """Its graph, what `g` calls that graph's nodes, and its routes there."""
        nodes = np.concatenate([self.ends[:1], *self.routes, self.free, self.ends[1:]]).astype(np.int64)
        services = g.points[nodes, 3]
        services[[0, -1]] = 0.0
        frame = g._replace(vehicles=len(self.routes), limit=self.limit)
        part = subgraph(frame, nodes, services, g.value[nodes], g.rewards[nodes])
        firsts = np.cumsum([1, *map(len, self.routes)]).tolist()
        return part, nodes, [tuple(range(*span)) for span in pairwise(firsts)]


def split(g: Graph, routes: Sequence[Route], count: int, chance: np.random.Generator) -> list[Part]:
    """About so many parts. Those of one route follow each other."""
    if len(routes) >= 2 * count or len(routes) == count:
        parts = _groups(g, routes, count, chance)
    else:
        pieces = math.ceil(count / len(routes))
        parts = [part for route in routes for part in _pieces(g, route, pieces, chance)]
    owner = np.full(g.size, -1)
    for number, part in enumerate(parts):
        owner[np.concatenate(part.routes)] = number
    unrouted = np.ones(g.size, bool)
    unrouted[np.concatenate([[0, g.size - 1], *routes])] = False
    for _ in range(_HOPS):
        waiting = np.flatnonzero(unrouted & (owner < 0))
        around = owner[g.near[waiting]]
        owner[waiting] = around[np.arange(len(waiting)), (around >= 0).argmax(axis=1)]
    return [part._replace(free=np.flatnonzero(unrouted & (owner == k))) for k, part in enumerate(parts)]


def joined(parts: Sequence[Part]) -> list[Route]:
    routes: list[Route] = []
    for part in parts:
        if part.ends[0] == 0:
            routes += part.routes or [()]
        else:
            routes[-1] += (part.ends[0], *chain(*part.routes))
    return [route for route in routes if route]


def _groups(g: Graph, routes: Sequence[Route], count: int, chance: np.random.Generator) -> list[Part]:
    """Routes that lie near each other stay together."""
    middles = np.array([route[len(route) // 2] for route in routes])
    waiting, groups = np.arange(len(routes)), []
    for left in range(count, 0, -1):
        pairs = np.column_stack([np.full(len(waiting), middles[chance.choice(waiting)]), middles[waiting]])
        waiting = waiting[np.argsort(legs_along(g, pairs.ravel())[::2], kind="stable")]
        taken, waiting = np.split(waiting, [len(waiting) // left])
        groups.append(Part([routes[k] for k in taken], (0, g.size - 1), g.limit, np.zeros(0, int)))
    return groups


def _pieces(g: Graph, route: Route, count: int, chance: np.random.Generator) -> list[Part]:
    """They share the route's spare budget."""
    path = np.array([0, *route, g.size - 1])
    reached, count = np.append(0.0, legs_along(g, path).cumsum()), min(count, len(route) // 10 + 1)
    inner = (np.arange(1, count) + chance.uniform(-0.1, 0.1, count - 1)) / count
    cuts = [0, *(inner * len(path)).astype(int).tolist(), len(path) - 1]
    spare = max(0.0, g.limit * (1 - 1e-12) - reached[-1]) / count
    return [
        Part(
            [route[i : j - 1]],
            (int(path[i]), int(path[j])),
            reached[j] - reached[i] - g.points[path[j], 3] + spare,
            np.zeros(0, int),
        )
        for i, j in pairwise(cuts)
    ]
