"""A piece of a route as the whole route of a vehicle of its own, between two stops that stay."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph, legs_between
from heuristics.plan import Plan


class Piece(NamedTuple):
    """Its shares of the route's limits. If each piece keeps them, so does the route."""

    start: int  # this and the next are stops, or the route's head and tail
    end: int
    limit: float
    load_limits: np.ndarray | None = None
    departs: float = 0.0
    has_break: bool = False


def pieces_at(g: Graph, p: Plan, path: np.ndarray, cuts: list[int]) -> list[Piece]:
    """The `path` of a route that fits goes from head to tail. The `cuts` include both."""
    r, count = p.node["route"][path[0]], len(cuts) - 1
    timed = bool(g.rules and g.rules.timed)
    times, owing = _times(p, path[cuts]) if timed else (_lengths(g, p, path, cuts), [False] * len(cuts))
    pieces = []
    for k, (i, j) in enumerate(pairwise(cuts)):
        service = g.points[path[j], 3] if path[j] < g.size else 0.0
        piece = Piece(int(path[i]), int(path[j]), max(0.0, times[k + 1] - times[k] - service))
        if g.rules:
            spare = (g.rules.vehicle["load_limits"][r] * (1 - 1e-12) - p.route["loads"][r]).clip(0)
            loads = g.rules.node["amounts"][path[i + 1 : j]].sum(axis=0) * (1 + 1e-14)
            has_break = owing[k] and not owing[k + 1]
            piece = piece._replace(load_limits=loads + spare / count, departs=times[k], has_break=has_break)
        pieces.append(piece)
    return pieces


def _lengths(g: Graph, p: Plan, path: np.ndarray, cuts: list[int]) -> np.ndarray:
    """Up to each cut, with its share of the spare budget."""
    limit = g.rules.vehicle["limit"][p.node["route"][path[0]]] if g.rules else g.limit
    reached = np.append(0.0, p.node["leg"][path[:-1]].cumsum())
    return reached[cuts] + np.linspace(0.0, max(0.0, limit * (1 - 1e-12) - reached[-1]), len(cuts))


def _times(p: Plan, cuts: np.ndarray) -> tuple[np.ndarray, list[bool]]:
    """At each cut, a time between its earliest and its latest, and whether the break is still owed."""
    nodes = p.node[cuts]
    earliest, latest, owing = nodes["time"], nodes["latest"], np.zeros(len(cuts), bool)
    earliest[-1], latest[0] = latest[-1], -math.inf
    if "owing" in nodes.dtype.names:
        owing = (earliest > latest) & np.isfinite(nodes["owing"])
        owing[-1] = False
        earliest, latest = np.where(owing, [nodes["owing"], nodes["latest_owing"]], [earliest, latest])
    return earliest + np.linspace(0, 1, len(cuts)) * (latest - earliest).clip(0), owing.tolist()


def confined(g: Graph, piece: Piece, size: int) -> Graph:
    """A graph of the piece's nodes and vehicle, with its limits. Nodes from `size` on were the depots."""
    g, rules, roster = g._replace(limit=piece.limit), g.rules, g.roster
    if rules is None:
        return g
    vehicle, node, nodes = rules.vehicle.copy(), rules.node.copy(), np.arange(g.size)
    pace, services = roster.vehicle["pace"][0] if roster else 1.0, g.points[:, 3]
    legs = rules.depot_legs[vehicle["travel"]]
    if piece.start < size:
        legs[0, :, 0] = services + pace * (legs_between(g, 0, nodes) - services)
    if piece.end < size:
        legs[0, :, 1] = pace * legs_between(g, nodes, g.size - 1)
    straight = legs[0, -1, 0] if piece.end < size else legs[0, 0, 1]
    vehicle[0] = piece.limit, min(straight, piece.limit), 0, 0, piece.load_limits
    ends = piece.departs + piece.limit
    node["ready"][g.size :], node["due"][g.size :] = piece.departs, (piece.departs, ends)
    if roster:
        terms = roster.vehicle.copy()
        if not piece.has_break:
            terms["closes"] = -math.inf
        elif piece.end < size:  # a route that ends early needs no break, but this one goes on
            terms["closes"] = np.minimum(terms["closes"], ends - terms["lasts"])
        roster = roster._replace(vehicle=terms, depot_windows=np.array([[[piece.departs, ends]]]))
    return g._replace(rules=rules._replace(node=node, vehicle=vehicle, depot_legs=legs), roster=roster)
