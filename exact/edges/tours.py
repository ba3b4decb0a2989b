"""Routes from a solution of the LP, whole or fractional."""

from __future__ import annotations

import numpy as np

from exact.edges.separation.support import Support
from top.problem.network import Network, Route


def follow(support: Support) -> list[Route]:
    """Drive the most used edges from the start. Of a whole solution with no subtour, these are the routes."""
    graph = support.graph
    onward: list[list[int]] = [[] for _ in range(graph.size)]
    order = np.argsort(-support.uses, kind="stable")
    for tail, head in zip(support.tails[order].tolist(), support.heads[order].tolist(), strict=True):
        onward[tail].append(head)
        if not graph.directed:
            onward[head].append(tail)
    waiting, routes = graph.is_stop.copy(), list[Route]()
    for vehicle in range(graph.vehicles):
        route, node, last = list[int](), 0, vehicle == graph.vehicles - 1
        while node := _next_stop(node, onward[node], waiting, support):
            route.append(node)
            waiting[node] = False
            if not last and len(route) > 1 and graph.end in onward[node][:2]:
                break
        if not route:
            break
        routes.append(tuple(route))
    return routes


def _next_stop(node: int, onward: list[int], waiting: np.ndarray, support: Support) -> int:
    """Along an edge or, from a dead end, to the nearest stop that the LP wants. 0 ends the route."""
    graph = support.graph
    if ahead := [other for other in onward if waiting[other]]:
        return ahead[0]
    if not node or graph.end in onward:
        return 0
    wanted = waiting & (support.visits > 0.5)
    return int(np.where(wanted, graph.network.matrix[node, : graph.size], np.inf).argmin())


def trimmed(route: Route, network: Network) -> Route:
    """Leave out the stops that earn least for their detour, until the route fits."""
    path, matrix = np.array([0, *route, network.size - 1]), network.matrix
    worth = np.where(network.required, np.inf, network.rewards)
    while len(path) > 2:
        legs = np.minimum(matrix[path[:-1], path[1:]], 2 * network.loose_limit + 1)
        if legs.sum() <= network.loose_limit and network.fits(path[1:-1].tolist()):
            break
        savings = np.maximum(legs[:-1] + legs[1:] - matrix[path[:-2], path[2:]], 1e-9 * legs.sum() + 1e-200)
        path = np.delete(path, 1 + (worth[path[1:-1]] / savings).argmin())
    return tuple(path[1:-1].tolist())


def filled(routes: list[Route], network: Network) -> list[Route]:
    """Insert the stops that earn most for their detour, required ones first, while any fits."""
    matrix, end = network.matrix, network.size - 1
    paths = [[0, *route, end] for route in [*routes, *[()] * (network.vehicles - len(routes))]]
    worth = network.rewards + network.required * (1 + network.rewards.sum())
    waiting = worth > 0
    waiting[[stop for route in routes for stop in route]] = False
    for path in paths:
        while len(stops := np.flatnonzero(waiting)):
            tails, heads = np.array(path[:-1]), np.array(path[1:])
            legs = matrix[tails, heads] if len(path) > 2 else np.zeros(1)
            detours = matrix[tails[:, None], stops] + matrix[stops, heads[:, None]] - legs[:, None]
            merits = worth[stops] / np.maximum(detours, 1e-9 * network.limit + 1e-200)
            merits[legs.sum() + detours > network.safe_limit] = 0.0
            place, k = np.unravel_index(merits.argmax(), merits.shape)
            if not merits[place, k]:
                break
            path.insert(place + 1, int(stops[k]))
            waiting[stops[k]] = False
    return [tuple(path[1:-1]) for path in paths]
