"""Makes the graph of a network."""

from __future__ import annotations

import numpy as np

from heuristics.constraints.roster import build_roster
from heuristics.constraints.rules import build_rules
from heuristics.graph import Graph
from heuristics.neighbours import with_neighbours
from top.problem.network import Network
from top.problem.space import Space
from top.problem.travel import fastest

#: Above this size, computing a leg is faster than fetching it from a matrix. The legs are the same.
MATRIX_NODES = 600


def build_graph(network: Network) -> Graph:
    size, nodes, travel = network.size, np.arange(network.size), fastest(network.travels)
    space = travel.space or Space(np.zeros((size, 3)), 1.0)
    computed = size > MATRIX_NODES and travel.space is not None
    matrix, straight = np.zeros((1, 1)), network.travel.legs(nodes, nodes[-1:])
    if not computed:
        # Finite legs keep differences of lengths meaningful, and an unused vehicle always fits.
        matrix = network.travel.build_matrix(2 * network.loose_limit or 1.0)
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
        to_end=network.to_end if size <= MATRIX_NODES or np.isinf(straight).any() else straight,
        near=np.zeros((size, 0), np.int32),
        rules=build_rules(network, 1),
        roster=build_roster(network, 1),
    )
    return with_neighbours(graph)
