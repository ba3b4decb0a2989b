"""Cuts a solution into parts that can be improved side by side, each as a small problem of its own."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from heuristics.constraints.rules import Rules
from heuristics.graph import Graph, legs_between
from heuristics.hybrid.polishing.pieces import Piece, confined, pieces_at
from heuristics.neighbours import inherited_neighbours
from heuristics.plan import UNROUTED, Plan, routes_by_vehicle
from heuristics.subgraphs import subgraph, with_vehicles
from top.problem.network import Route

_LUCK = 1.5
_HOPS = 2  # an unrouted stop joins a part within so many steps from neighbour to neighbour


class Part(NamedTuple):
    """The whole routes of some vehicles, or a piece of one."""

    vehicles: np.ndarray
    routes: list[Route]
    piece: Piece | None = None
    free: np.ndarray = np.zeros(0, int)  # the unrouted stops that it may take

    def problem(self, g: Graph) -> tuple[Graph, np.ndarray, list[Route]]:
        """Its graph, what `g` calls that graph's nodes, and its routes there."""
        start, end = self.piece[:2] if self.piece else (g.size, g.size)
        ends = [start if start < g.size else 0], [min(end, g.size - 1)]
        nodes = np.concatenate([ends[0], *self.routes, self.free, ends[1]]).astype(np.int64)
        services = g.points[nodes, 3]
        services[[0, -1]] = 0.0
        part = with_vehicles(subgraph(g, nodes, services, g.value[nodes], g.rewards[nodes]), self.vehicles)
        part = part._replace(near=inherited_neighbours(g, nodes))
        firsts = np.cumsum([1, *map(len, self.routes)]).tolist()
        routes = [tuple(range(*span)) for span in pairwise(firsts)]
        return confined(part, self.piece, g.size) if self.piece else part, nodes, routes


def split(g: Graph, p: Plan, count: int, chance: np.random.Generator) -> list[Part]:
    """About so many parts of a plan that fits. Those of one route follow each other."""
    routes = {r: route for r, route in enumerate(routes_by_vehicle(g, p.node["next"])) if route}
    if len(routes) >= 2 * count or len(routes) == count:
        parts = _groups(g, routes, count, chance)
    else:
        pieces = math.ceil(count / len(routes))
        parts = [part for r, route in routes.items() for part in _pieces(g, p, r, route, pieces, chance)]
    unrouted = 1 + np.flatnonzero(p.node["route"][1 : g.size - 1] == UNROUTED)
    owners = _owners(g, parts, unrouted, chance)
    order = np.argsort(owners, kind="stable")
    shares = np.split(unrouted[order], np.searchsorted(owners[order], np.arange(len(parts) + 1)))
    return [part._replace(free=free) for part, free in zip(parts, shares[1:-1], strict=True)]


def _owners(g: Graph, parts: list[Part], unrouted: np.ndarray, chance: np.random.Generator) -> np.ndarray:
    """The part that may take each unrouted stop, or -1. All stops of a group go to the same."""
    owner = np.full(g.size, -1)
    for number, part in enumerate(parts):
        owner[np.concatenate(part.routes)] = number
    for _ in range(_HOPS):
        waiting = unrouted[owner[unrouted] < 0]
        around = owner[g.near[waiting]]
        owner[waiting] = around[np.arange(len(waiting)), (around >= 0).argmax(axis=1)]
    if g.rules and not any(part.piece for part in parts):
        waiting = unrouted[owner[unrouted] < 0]
        owner[waiting] = _nearest_by_depots(g.rules, parts, chance)[waiting]
    if not g.roster:
        return owner[unrouted]
    group, of_group = g.roster.groups, np.full(g.size, -1)
    np.maximum.at(of_group, group, owner)
    routed = np.setdiff1d(np.arange(g.size), unrouted)
    of_group[group[routed]] = owner[routed]
    return of_group[group[unrouted]]


def _nearest_by_depots(rules: Rules, parts: list[Part], chance: np.random.Generator) -> np.ndarray:
    """For each node, a part with a vehicle that has not far to go there, so that its route can move there."""
    round_trips = rules.depot_legs.sum(axis=2)
    ways = [round_trips[np.unique(rules.vehicle["travel"][part.vehicles])].min(axis=0) for part in parts]
    return np.argmin(ways * chance.uniform(1, _LUCK, (len(parts), 1)), axis=0)


def joined(g: Graph, parts: Sequence[Part]) -> list[Route]:
    routes: list[Route] = []
    for part in parts:
        if part.piece and part.piece.start < g.size:
            routes[-1] += (part.piece.start, *chain(*part.routes))
        else:
            routes += part.routes or [()]
    return [route for route in routes if route]


def _groups(g: Graph, routes: dict[int, Route], count: int, chance: np.random.Generator) -> list[Part]:
    """Routes that lie near each other stay together."""
    middles = np.zeros(g.vehicles, int)
    middles[list(routes)] = [route[len(route) // 2] for route in routes.values()]
    waiting, groups = np.array(list(routes)), []
    for left in range(count, 0, -1):
        gaps = legs_between(g, middles[chance.choice(waiting)], middles[waiting])
        taken, waiting = np.split(waiting[np.argsort(gaps, kind="stable")], [len(waiting) // left])
        groups.append(Part(np.sort(taken), [routes[r] for r in np.sort(taken)]))
    return groups


def _pieces(g: Graph, p: Plan, r: int, route: Route, count: int, chance: np.random.Generator) -> list[Part]:
    path, count = np.array([g.size + 2 * r, *route, g.size + 2 * r + 1]), min(count, len(route) // 10 + 1)
    if count == 1:
        return [Part(np.array([r]), [route])]
    inner = (np.arange(1, count) + chance.uniform(-0.3, 0.3, count - 1)) / count
    cuts = [0, *(inner * len(path)).astype(int).tolist(), len(path) - 1]
    return [
        Part(np.array([r]), [route[i : j - 1]], piece)
        for (i, j), piece in zip(pairwise(cuts), pieces_at(g, p, path, cuts), strict=True)
    ]
