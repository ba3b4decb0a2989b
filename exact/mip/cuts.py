"""Connectivity and conflict cuts, found with networkx.

Take stops no two of which fit on one route, and a set of stops around them. Each of them that is visited has
a route of its own, which must enter the set. With one stop this is a connectivity cut.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

import networkx as nx
import numpy as np

from exact.mip.model import node_names
from top.problem.clock import Clock
from top.problem.network import Network

MIN_VIOLATION = 0.03
_CLIQUES_SEEN, _CLIQUES_TRIED = 3000, 40
_SCALE = 10**6  # networkx's minimum cut is reliable for whole capacities only


def conflict_graph(network: Network, clock: Clock) -> nx.Graph:
    """Join two stops if no route can visit both, in either order and by any way."""
    between = network.matrix.copy()
    for k in range(1, 0 if network.metric else network.size - 1):
        clock.check()
        np.minimum(between, between[:, k, None] + between[k], out=between)
    too_far = network.from_start[:, None] + between + network.to_end > network.loose_limit * (1 + 1e-9)
    name = node_names(network)
    graph = nx.Graph()
    graph.add_edges_from(
        (name[i + 1], name[j + 1]) for i, j in np.argwhere(np.triu(too_far & too_far.T, 1)[1:-1, 1:-1])
    )
    return graph


def entry_cut(model: Any, inside: Collection[Any], apart: Collection[Any]) -> Any:
    """The cut for a set of stops and some of them that exclude each other."""
    if 2 * len(inside) < len(model.stops):  # by the degree constraints the same, with fewer terms
        within = sum(model.drive[i, j] for i in inside for j in inside if (i, j) in model.drive)
        return within + sum(model.visit[i] for i in apart) <= sum(model.visit[i] for i in inside)
    outside = ["start", *(i for i in model.stops if i not in inside)]
    entries = sum(model.drive[i, j] for i in outside for j in inside if (i, j) in model.drive)
    return entries >= sum(model.visit[i] for i in apart)


def separate(model: Any, conflicts: nx.Graph, clock: Clock) -> Iterator[Any]:
    """Cuts that the model's present, fractional values violate."""
    visit = {i: item.value for i, item in model.visit.items() if item.value > MIN_VIOLATION}
    flow = nx.DiGraph()
    flow.add_node("start")
    for (i, j), item in model.drive.items():
        if item.value > 1e-6 and j != "end":
            flow.add_edge(i, j, capacity=round(item.value * _SCALE))
    cliques = list(islice(nx.find_cliques(conflicts.subgraph(visit).copy()), _CLIQUES_SEEN))
    cliques.sort(key=lambda clique: -sum(visit[i] for i in clique))
    singles = [[i] for i in sorted(visit, key=lambda i: -visit[i])]
    seen = set()
    for apart in cliques[:_CLIQUES_TRIED] + singles:
        if clock.expired:
            return
        flow.add_edges_from((i, "sink") for i in apart)
        entering, (_, beyond) = nx.minimum_cut(flow, "start", "sink")
        flow.remove_node("sink")
        inside = frozenset(beyond - {"sink"})
        if entering / _SCALE < sum(visit[i] for i in apart) - MIN_VIOLATION and inside not in seen:
            seen.add(inside)
            yield entry_cut(model, sorted(inside), apart)
