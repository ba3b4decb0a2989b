"""Graphs of some of another's nodes and vehicles, with their rules."""

from __future__ import annotations

import numpy as np

from heuristics.building import MATRIX_NODES
from heuristics.constraints.roster import Roster
from heuristics.constraints.rules import Rules
from heuristics.graph import Graph, leg, service
from top.problem.jit import entry


def subgraph(
    g: Graph, nodes: np.ndarray, services: np.ndarray, values: np.ndarray, rewards: np.ndarray
) -> Graph:
    """The graph of some nodes, with other services and rewards. The first is its start, the last its end.

    It has no neighbours yet.
    """
    size, same_end = len(nodes), bool(nodes[-1] == g.size - 1)
    part = g._replace(
        size=size,
        vehicles=g.vehicles if g.rules else max(1, min(g.vehicles, size - 2)),
        open=g.open and same_end,
        closed=g.closed and same_end and bool(nodes[0] == 0),
        points=np.column_stack([g.points[nodes, :3], services]),
        rewards=rewards,
        value=values,
        to_end=g.to_end[nodes] * same_end,
        rules=g.rules and _rules_at(g.rules, nodes, services - g.points[nodes, 3]),
        roster=g.roster and _roster_at(g.roster, nodes),
    )
    if not g.computed or size <= MATRIX_NODES:
        matrix = np.empty((size, size))
        _tabulate(g.geometry, nodes, services, matrix)
        part = part._replace(computed=False, matrix=matrix)
    return part


@entry
def _tabulate(g: Graph, nodes: np.ndarray, services: np.ndarray, matrix: np.ndarray) -> None:
    for i in range(len(nodes)):
        for j in range(len(nodes)):
            matrix[i, j] = leg(g, nodes[i], nodes[j]) - service(g, nodes[j]) + services[j]


def _rules_at(rules: Rules, nodes: np.ndarray, more_service: np.ndarray) -> Rules:
    node = np.concatenate([rules.node[nodes], rules.node[rules.size :]])
    node["amounts"][[0, len(nodes) - 1]] = 0.0
    depot_legs = rules.depot_legs.take(nodes, axis=1)
    depot_legs[:, :, 0] += more_service
    return rules._replace(size=len(nodes), node=node, depot_legs=depot_legs)


def _roster_at(roster: Roster, nodes: np.ndarray) -> Roster:
    leaders = roster.leader[nodes]
    leaders[[0, -1]] = 0
    _, firsts, groups = np.unique(leaders, return_index=True, return_inverse=True)
    return roster._replace(windows=roster.windows.take(nodes, axis=1), leader=firsts[groups])


def lengthen_services(g: Graph, more: np.ndarray) -> None:
    """In place, so only for a subgraph that nothing uses yet."""
    g.points[:, 3] += more
    if not g.computed:
        g.matrix[:] += more
    if g.rules:
        g.rules.depot_legs[:, :, 0] += more


def with_vehicles(g: Graph, vehicles: np.ndarray) -> Graph:
    """Only these of its vehicles, which are in rising order."""
    rules, roster = g.rules, g.roster
    if rules:
        depots = (g.size + 2 * vehicles[:, None] + (0, 1)).ravel()
        vehicle = rules.vehicle[vehicles]
        vehicle["kind"] = np.unique(vehicle["kind"], return_inverse=True)[1]
        rules = rules._replace(
            node=np.concatenate([rules.node[: g.size], rules.node[depots]]), vehicle=vehicle
        )
    if roster:
        roster = roster._replace(
            depot_windows=roster.depot_windows[vehicles], vehicle=roster.vehicle[vehicles]
        )
    return g._replace(vehicles=len(vehicles), rules=rules, roster=roster)
