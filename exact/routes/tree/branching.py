"""The choice of what to branch on: a visit if one is fractional, else an edge between two stops."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from exact.routes import columns
from exact.routes.master.lp import Master
from exact.routes.node import Edge, Node

CANDIDATES = 8


def choose_split(node: Node, master: Master, gap: float) -> int | Edge | None:
    """Strong branching over the present columns. None if nothing is fractional.

    If all visits and edges are whole and no route has a cycle, the edges spell out the routes. What is left,
    their vehicles and directions, is a transportation problem, so the LP's vertex is whole.
    """
    support, shares = master.support()
    flows: dict[int | Edge, float] = defaultdict(float)
    for route, share in zip(columns.to_routes(support.paths), shares, strict=True):
        for stop in route:
            flows[stop] += share
        for a, b in pairwise(route):
            flows[min(a, b), max(a, b)] += share
    doubt = {
        split: min(flow, 1 - flow)
        for split, flow in flows.items()
        if 1e-6 < flow < 1 - 1e-6 and split not in node.forced and split not in node.edges
    }
    rewards = master.network.rewards
    stops = sorted((s for s in doubt if isinstance(s, int)), key=lambda s: -doubt[s] * (rewards[s] + 1e-9))
    edges = sorted((e for e in doubt if isinstance(e, tuple)), key=lambda e: -doubt[e])
    candidates: list[int | Edge] = [*stops[:CANDIDATES]]
    if not stops or max(doubt[stop] for stop in stops) < 0.1:
        candidates += edges[:CANDIDATES]

    def score(split: int | Edge) -> float:
        down, up = (min(max(master.value - value, 1e-3 * gap), 3 * gap) for value in master.probe(split))
        return down * up

    return max(candidates, key=score, default=None)
