"""Sets of arcs near some routes, as square arrays over the nodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from top.problem.network import Network, Route


def along(network: Network, routes: Sequence[Route], skips: int = 0) -> np.ndarray:
    """Those of the routes, and those that skip up to so many stops."""
    arcs = np.zeros((network.size, network.size), bool)
    for route in routes:
        path = [0, *route, network.size - 1]
        for step in range(1, skips + 2):
            arcs[path[:-step], path[step:]] = True
    return arcs


def detours(network: Network, routes: Sequence[Route]) -> np.ndarray:
    """By node and leg of the routes: how much longer the leg is by way of the node. Its own do not count."""
    tails, heads = _legs(network, routes)
    with np.errstate(invalid="ignore"):
        added = network.matrix[tails].T + network.matrix[:, heads] - network.matrix[tails, heads]
    nodes = np.arange(network.size)[:, None]
    return np.where((nodes == tails) | (nodes == heads) | np.isnan(added), np.inf, added)


def inserting(network: Network, routes: Sequence[Route], stops: np.ndarray, places: int) -> np.ndarray:
    """Those that take each stop into its cheapest places, and those to as many of its nearest stops."""
    arcs = np.zeros((network.size, network.size), bool)
    tails, heads = _legs(network, routes)
    best = np.argsort(detours(network, routes)[stops], axis=1)[:, :places]
    arcs[tails[best], stops[:, None]] = arcs[stops[:, None], heads[best]] = True
    nearest = stops[np.argsort(network.matrix[np.ix_(stops, stops)], axis=1)[:, : places + 1]]
    arcs[stops[:, None], nearest] = arcs[nearest, stops[:, None]] = True
    return arcs


def _legs(network: Network, routes: Sequence[Route]) -> tuple[np.ndarray, np.ndarray]:
    """With that of a vehicle that stays home, if one does."""
    paths = [[0, *route, network.size - 1] for route in [*routes, ()][: network.vehicles]]
    return np.concatenate([path[:-1] for path in paths]), np.concatenate([path[1:] for path in paths])
