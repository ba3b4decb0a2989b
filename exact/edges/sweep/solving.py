"""One sweep: from a graph's edges to a bound, and to the routes that attain it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np

from exact.board import Board
from exact.edges.graph import EdgeGraph
from exact.edges.sweep.diagram import Spend
from exact.edges.sweep.drivers import driver_layers
from exact.edges.sweep.labels import Limits, best_ways
from exact.edges.sweep.paths import path_layers
from exact.edges.sweep.steps import OWN_END, OWN_START
from top.problem.network import Route

#: Rewards are weighed against lengths at these multiples of the mean reward for a length.
LENGTH_PRICES = (0.0, 0.25, 0.5, 1.0)
#: The limits are looser by this share, for rounding errors.
_ALLOWANCE = 1e-10
#: So many ways are tried as routes. One fails only if it is over budget by a rounding error.
_TRIES = 20


def sweep(board: Board, graph: EdgeGraph, steps: np.ndarray, gap: float, spend: Spend) -> float:
    """Bound the solutions on the steps' edges that lose at most `gap` and reach what the board needs."""
    ways = _ways(steps, gap, _costs(graph, steps), _limits(graph.vehicles, board), spend)
    bound = -math.inf
    for costs, choices in islice(ways, _TRIES):
        bound = max(bound, -float(costs[-1]))
        if board.offer(_routes(steps, choices)):
            break
    return bound


def _ways(
    steps: np.ndarray, gap: float, costs: np.ndarray, limits: Limits, spend: Spend
) -> Iterator[tuple[np.ndarray, list[int]]]:
    """Who drives what would multiply the states. So that is asked only of paths within the joint limits."""
    vehicles = costs.shape[1] - 1
    paths = path_layers(steps, vehicles, gap * (1 + _ALLOWANCE), spend)
    losses, most_loss = _losses(steps, gap)
    weighed = np.dstack([losses, costs[:, :2] @ limits.weights[vehicles:].T])
    most = np.append(most_loss, limits.most[vehicles:])
    return best_ways(driver_layers(steps, paths, vehicles, weighed, most, spend), costs, limits, spend)


def _losses(steps: np.ndarray, gap: float) -> tuple[np.ndarray, float]:
    """The losses of the choices with those of the visits laid on them, and the most that they may sum to.

    An infinite loss counts as 0, since the paths' diagram has no way with one.
    """
    losses, of_visits = (np.nan_to_num(steps[name], posinf=0.0) for name in ("losses", "visit_losses"))
    of_visits[steps["nodes"] < 0] = 0.0
    skipped, visited = of_visits[..., 0], of_visits[..., 1]
    size = losses.sum() + of_visits.sum()
    losses[:, 1] += (visited - skipped).sum(axis=1) / 2
    return losses, gap - skipped[steps["last"] > 0].sum() + _ALLOWANCE * size


def _costs(graph: EdgeGraph, steps: np.ndarray) -> np.ndarray:
    """A visited stop has two edges, so each earns half of its reward."""
    rewards = graph.rewards[steps["nodes"].clip(0)] / 2
    costs = np.zeros((len(steps), graph.vehicles + 1, graph.vehicles + 1))
    costs[:, 1:, -1] = _rounded_down(-rewards, graph.rewards.sum()).sum(axis=1, keepdims=True)
    for vehicle in range(graph.vehicles):
        costs[:, vehicle + 1, vehicle] = _rounded_down(graph.lengths[steps["edge"]], 1.0)
    return costs


def _rounded_down(values: np.ndarray, largest_sum: float) -> np.ndarray:
    """So coarsely that sums are exact. Then ways whose edges differ only in order have equal costs."""
    unit = math.ulp(4 * largest_sum)
    return np.floor(values / unit) * unit


def _limits(vehicles: int, board: Board) -> Limits:
    """First each budget. Then the joint limits: sums of all budgets and of the reward that is needed."""
    mean_price = max(board.needed, 0.0) / vehicles
    budgets = np.eye(vehicles, vehicles + 1)
    reward = np.eye(vehicles + 1)[-1]
    priced = [reward + share * mean_price * budgets.sum(axis=0) for share in LENGTH_PRICES]
    weights = np.array([*budgets, budgets.sum(axis=0), *priced])
    most, sizes = (np.append(np.ones(vehicles), last) for last in (-board.needed, board.total))
    return Limits(weights, weights @ (most + _ALLOWANCE * sizes))


def _routes(steps: np.ndarray, choices: list[int]) -> list[Route]:
    neighbours: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))  # by vehicle
    for (first, second), choice in zip(steps["nodes"].tolist(), choices, strict=True):
        if choice:
            neighbours[choice][first].append(second)
            neighbours[choice][second].append(first)
    routes = []
    for onward in neighbours.values():
        path = [OWN_START, *onward[OWN_START]]
        while path[-1] != OWN_END:
            path.append(next(node for node in onward[path[-1]] if node != path[-2]))
        routes.append(tuple(path[1:-1]))
    return routes
