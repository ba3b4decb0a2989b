"""Coarse versions of a graph, in which one stop stands for several, and the way back from them.

A *grand tour* goes through all stops, whatever the budget. A stop is merged into its neighbour on that tour,
which takes over its reward and, as service, the length that the tour saves. So a visit to a coarse stop costs
about what serving all its stops would, and a few moves open or drop a whole town.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.building import subgraph
from heuristics.graph import Graph, leg, legs_along, service
from heuristics.randomness import uniform
from heuristics.three_opt import shortened, travel
from top.problem.clock import Clock
from top.problem.jit import entry

COARSEST = 120  # nodes
LEAST_NODES = 1.5 * COARSEST  # a smaller problem gets no levels
SHRINK = 3  # from one level to the next
#: A coarse stop takes at most this share of the budget that is left once it is reached.
GRAIN = 0.15
_THINNING_ROUNDS = 3


class Level(NamedTuple):
    graph: Graph
    nodes: np.ndarray  # what the next finer level calls each node
    owner: np.ndarray  # the node that stands for each of that level's; 0 for none


def grand_tour(g: Graph, rng: np.ndarray, flag: np.ndarray) -> np.ndarray:
    tour = np.arange(1, g.size - 1)
    _walk_to_nearest(g, tour, np.arange(g.size) - 1, rng)
    return shortened(g, tour, flag)


@entry
def _walk_to_nearest(g: Graph, tour: np.ndarray, place: np.ndarray, rng: np.ndarray) -> None:
    """Reorder the stops: a random one first, and then always the nearest of the rest."""
    stop = tour[int(uniform(rng) * len(tour))]
    for k in range(len(tour)):
        tour[place[stop]], place[tour[k]] = tour[k], place[stop]
        tour[k], place[stop] = stop, k
        last, least = stop, np.inf
        for other in g.near[last]:
            if place[other] > k:
                stop = other
                break
        for j in range(k + 1, len(tour) if stop == last else 0):
            if travel(g, last, tour[j]) < least:
                stop, least = tour[j], travel(g, last, tour[j])


def thinned(g: Graph, tour: np.ndarray, price: float, flag: np.ndarray) -> np.ndarray:
    """The tour without the stops that do not pay for their detour, at this price of length."""
    for round_ in range(1, _THINNING_ROUNDS + 1):
        tour = tour.copy()
        tour = shortened(g, tour[: _drop_poor(g, tour, price * round_ / _THINNING_ROUNDS)], flag)
    return tour


@entry
def _drop_poor(g: Graph, tour: np.ndarray, price: float) -> int:
    kept = 0
    for k in range(len(tour)):
        a, stop, b = tour[kept - 1] if kept else 0, tour[k], tour[k + 1] if k + 1 < len(tour) else g.size - 1
        if g.value[stop] >= price * (leg(g, a, stop) + leg(g, stop, b) - leg(g, a, b)):
            tour[kept] = stop
            kept += 1
    return kept


def can_coarsen(g: Graph) -> bool:
    """Levels know of no limit but one budget."""
    return g.size > LEAST_NODES and g.limit > 0 and g.rules is None


def coarsen(g: Graph, tour: np.ndarray, rng: np.ndarray, clock: Clock) -> list[Level]:
    """Ever coarser levels of the stops on a tour."""
    levels = []
    while can_coarsen(g) and len(tour) > 1:
        clock.check()
        owner, services = np.zeros(g.size, np.int64), g.points[:, 3].copy()
        owner[tour] = tour
        tour = tour.copy()
        tour = tour[: _merge(g, tour, max(COARSEST, len(tour) // SHRINK), services, owner, rng)]
        if len(tour) > 0.7 * g.size:
            break
        while (owner[owner] != owner).any():
            owner = owner[owner]
        nodes, number = np.concatenate([[0], tour, [g.size - 1]]), np.zeros(g.size, np.int64)
        number[nodes] = np.arange(len(nodes))
        owner = number[owner]
        values, rewards = (
            np.bincount(owner, each * (owner > 0), len(nodes)) for each in (g.value, g.rewards)
        )
        coarse = subgraph(g, nodes, services[nodes], values, rewards)
        tour = shortened(coarse, number[tour], clock.flag)
        g = subgraph(g, nodes, services[nodes] + _lost_lengths(coarse, tour), values, rewards)
        levels.append(Level(g, nodes, owner))
    return levels


def _lost_lengths(g: Graph, tour: np.ndarray) -> np.ndarray:
    """By how much this tour is shorter, around each stop, than the one in the order of the stops' numbers.

    Few stops allow short cuts that the stops behind them do not, as across rows instead of along them.
    """
    before, after = (legs_along(g, path) - g.points[path[1:], 3] for path in (np.arange(1, g.size - 1), tour))
    within_town, lost = 3 * np.median(before), np.zeros(g.size)
    for stops, legs in ((np.arange(1, g.size - 1), before), (tour, -after)):
        halves = np.clip(legs, -within_town, within_town) / 2
        lost[stops[:-1]] += halves
        lost[stops[1:]] += halves
    lost[1:-1] = (lost[1:-1] + lost[g.near[1:-1, :5]].sum(axis=1)) / 6
    return np.maximum(lost, -g.points[:, 3])


@entry
def _merge(
    g: Graph, tour: np.ndarray, wanted: int, services: np.ndarray, owner: np.ndarray, rng: np.ndarray
) -> int:
    """Merge neighbours on the tour, the smallest pairs first, down to `wanted`. Return how many are left."""
    count, largest = len(tour), 1e-6 * g.limit
    while count > wanted and largest < GRAIN * g.limit:
        largest *= 1.15
        kept, fresh = 1, True
        for k in range(1, count):
            a, b = tour[kept - 1], tour[k]
            size = services[a] + travel(g, a, b) + services[b]
            room = g.limit - (leg(g, 0, a) - service(g, a)) - g.to_end[a]
            if not fresh or size > min(largest, GRAIN * room) or kept + count - k <= wanted:
                tour[kept], kept, fresh = b, kept + 1, True
                continue
            stays, goes = (a, b) if uniform(rng) * (g.value[a] + g.value[b]) < g.value[a] else (b, a)
            beyond = (tour[k + 1] if k + 1 < count else b) if goes == b else tour[max(0, kept - 2)]
            detour = travel(g, stays, goes) + travel(g, goes, beyond) - travel(g, stays, beyond)
            services[stays] += services[goes] + max(0.0, detour)
            tour[kept - 1], owner[goes], fresh = stays, stays, False
        count = kept
    return count
