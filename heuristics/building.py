"""Makes the graph of a network, or of some of its nodes."""

from __future__ import annotations

import numpy as np

from heuristics.constraints.roster import build_roster
from heuristics.constraints.rules import build_rules
from heuristics.graph import Graph, leg, service
from heuristics.neighbours import with_neighbours
from top.problem.jit import entry
from top.problem.network import Network
from top.problem.space import Space
from top.problem.travel import fastest

#: Above this size, computing a leg is faster than fetching it from a matrix. The legs are the same.
MATRIX_NODES = 600


def build_graph(network: Network) -> Graph:
    size, nodes, travel = network.size, np.arange(network.size), fastest(network.travels)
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
        roster=build_roster(network, 1),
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


@entry
def _tabulate(g: Graph, nodes: np.ndarray, services: np.ndarray, matrix: np.ndarray) -> None:
    for i in range(len(nodes)):
        for j in range(len(nodes)):
            matrix[i, j] = leg(g, nodes[i], nodes[j]) - service(g, nodes[j]) + services[j]
