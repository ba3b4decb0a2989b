"""The choice of what to branch on: a tally, a region or a visit if one is fractional, else two stops."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

import numpy as np

from exact.routes import columns
from exact.routes.duals import Edge, Pair, Split
from exact.routes.master.lp import Master
from exact.routes.node import Node
from exact.routes.tree.regions import Regions
from exact.routes.tree.tallies import broken_tallies

CANDIDATES = 5
_WHOLE = 1e-6


def choose_split(node: Node, master: Master, gap: float, regions: Regions) -> Split | None:
    """Strong branching over the present columns. None if nothing is fractional.

    If all visits and edges are whole and no route has a cycle, the edges spell out the routes. So do the
    pairs in a pool, whose paths stand for any order of their stops. What is left, the routes' vehicles and
    directions, is a transportation problem, so the LP's vertex is whole.
    """
    support, shares = master.support()
    visits = columns.visits(support.paths, master.network.leaders)
    doubts = np.minimum(shares @ visits, 1 - shares @ visits)
    doubts[list(node.forced)] = 0.0
    order = np.argsort(-doubts * (master.network.rewards + 1e-9), kind="stable")
    candidates: list[Split] = [stop for stop in order.tolist() if doubts[stop] > _WHOLE][:CANDIDATES]
    if doubts.max() < 0.1:
        candidates += _edges(node, support.paths, shares) if node.pool is None else _pairs(visits, shares)
    candidates += broken_tallies(master.network, support.paths, shares)
    if node.pool is None:
        candidates += regions.partly_entered(support.paths, shares)

    def score(split: Split) -> float:
        down, up = (min(max(master.value - value, 1e-3 * gap), 3 * gap) for value in master.probe(split))
        return down * up

    return max(candidates, key=score, default=None)


def _edges(node: Node, paths: np.ndarray, shares: np.ndarray) -> list[Edge]:
    flows: dict[Edge, float] = defaultdict(float)
    for route, share in zip(columns.to_routes(paths), shares, strict=True):
        for a, b in pairwise(route):
            flows[min(a, b), max(a, b)] += share
    open_edges = [
        edge for edge, flow in flows.items() if _WHOLE < flow < 1 - _WHOLE and edge not in node.edges
    ]
    return sorted(open_edges, key=lambda edge: abs(flows[edge] - 0.5))[:CANDIDATES]


def _pairs(visits: np.ndarray, shares: np.ndarray) -> list[Pair]:
    """Some routes have both stops, and some just one (Ryan and Foster, 1981). Of like pairs, one is tried."""
    stops = np.sort(np.unique(visits, axis=1, return_index=True)[1])
    both = (visits[:, stops].T * shares) @ visits[:, stops]
    doubts = np.triu(np.minimum(both, (both.diagonal()[:, None] + both.diagonal()) / 2 - both), 1)
    best = np.argsort(-doubts, axis=None, kind="stable")[:CANDIDATES]
    places = zip(*np.unravel_index(best, doubts.shape), strict=True)
    return [Pair((int(stops[a]), int(stops[b]))) for a, b in places if doubts[a, b] > _WHOLE / 2]
