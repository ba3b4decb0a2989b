"""Coarse versions of a graph, in which one stop stands for several, and the way back from them.

A *grand tour* goes through all stops, whatever the budget. A stop is merged into its neighbour on that tour,
which takes over its reward and, as service, the length that the tour saves. So a visit to a coarse stop costs
about what serving all its stops would, and a few moves open or drop a whole town.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph, leg, legs_along, legs_between
from heuristics.neighbours import with_neighbours
from heuristics.randomness import uniform
from heuristics.subgraphs import lengthen_services, subgraph
from heuristics.three_opt import shortened, travel
from top.problem.clock import Clock
from top.problem.jit import entry

COARSEST = 120  # nodes
LEAST_NODES = 1.5 * COARSEST  # a smaller problem gets no levels
SHRINK = 3  # from one level to the next
#: A coarse stop takes at most this share of the budget that is left once it is reached, and of a load.
GRAIN = 0.15
_THINNING_STEPS = (1 / 3, 2 / 3, 1.0)  # as shares of the price
#: With no price yet, these multiples of what the tour earns for its length stand in.
MULTIPLES = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
SPARE = 1.2  # such a tour stays so many times as long as all budgets, which leaves a choice of regions


class Level(NamedTuple):
    graph: Graph
    nodes: np.ndarray  # what the next finer level calls each node
    owner: np.ndarray  # the node that stands for each of that level's; 0 for none


class _Merged(NamedTuple):
    """For each stop, with those that are merged into it."""

    services: np.ndarray
    bulk: np.ndarray
    room: np.ndarray
    owner: np.ndarray


def grand_tour(g: Graph, rng: np.ndarray, flag: np.ndarray) -> np.ndarray:
    """Of a group, it has the stop with most reward that it comes to first."""
    tour = np.arange(1, g.size - 1)
    _walk_to_nearest(g.geometry, tour, np.arange(g.size) - 1, rng)
    if g.roster:
        best_first = np.argsort(-g.value[tour], kind="stable")
        groups = g.roster.groups[tour[best_first]]
        tour = tour[np.sort(best_first[np.unique(groups, return_index=True)[1]])]
    return shortened(g.geometry, tour, flag)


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
    """The tour without the stops that do not pay for their detour, at this price of length.

    With the price 0, it is thinned at ever higher ones while it is more than the vehicles can drive.
    """
    g = g.geometry
    if price:
        prices, least_length = price * np.array(_THINNING_STEPS), 0.0
    else:
        rate = g.rewards[tour].sum() / (legs_along(g, tour).sum() or 1.0)
        prices, least_length = rate * np.array(MULTIPLES), SPARE * g.vehicles * g.limit
    for each in prices:
        thinner = tour.copy()
        thinner = thinner[: _drop_poor(g, thinner, each)]
        if legs_along(g, thinner).sum() < least_length:
            break
        tour = shortened(g, thinner, flag)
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
    return g.size > LEAST_NODES and g.limit > 0


def coarsen(g: Graph, tour: np.ndarray, rng: np.ndarray, clock: Clock) -> list[Level]:
    """Ever coarser levels of the stops on a tour, in a graph that keeps no times."""
    levels = []
    while can_coarsen(g) and len(tour) > 1:
        clock.check()
        owner, services = np.zeros(g.size, np.int64), g.points[:, 3].copy()
        owner[tour] = tour
        tour = tour.copy()
        stops = _Merged(services, _bulk(g), _room(g), owner)
        tour = tour[: _merge(g.geometry, tour, max(COARSEST, len(tour) // SHRINK), stops, rng)]
        if len(tour) > 0.7 * g.size:
            break
        while (owner[owner] != owner).any():
            owner = owner[owner]
        nodes, number = np.concatenate([[0], tour, [g.size - 1]]), np.zeros(g.size, np.int64)
        number[nodes] = np.arange(len(nodes))
        owner = number[owner]
        values, rewards = (_sums(each, owner, len(nodes)) for each in (g.value, g.rewards))
        coarse = with_neighbours(subgraph(g, nodes, services[nodes], values, rewards))
        tour = shortened(coarse.geometry, number[tour], clock.flag)
        lengthen_services(coarse, _lost_lengths(coarse.geometry, tour))
        if g.rules and coarse.rules:
            for k, amounts in enumerate(g.rules.node["amounts"][: g.size].T):
                coarse.rules.node["amounts"][: len(nodes), k] = _sums(amounts, owner, len(nodes))
        levels.append(Level(g := coarse, nodes, owner))
    return levels


def _sums(values: np.ndarray, owner: np.ndarray, size: int) -> np.ndarray:
    return np.bincount(owner, values * (owner > 0), size)


def _bulk(g: Graph) -> np.ndarray:
    """The largest share that each stop has of any load of the largest vehicle."""
    if g.rules is None:
        return np.zeros(g.size)
    limits = np.maximum(g.rules.vehicle["load_limits"].max(axis=0), 1e-100)
    return (g.rules.node["amounts"][: g.size] / limits).max(axis=1)


def _room(g: Graph) -> np.ndarray:
    """What the way to each stop and back leaves of the budget."""
    nodes = np.arange(g.size)
    outward = g.rules.depot_legs[:, :, 0].min(axis=0) if g.rules else legs_between(g, 0, nodes)
    return g.limit - (outward - g.points[:, 3]) - g.to_end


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
def _merge(g: Graph, tour: np.ndarray, wanted: int, stops: _Merged, rng: np.ndarray) -> int:
    """Merge neighbours on the tour, the smallest pairs first, down to `wanted`. Return how many are left."""
    services, bulk, room, owner = stops
    count, largest = len(tour), 1e-6 * g.limit
    while count > wanted and largest < GRAIN * g.limit:
        largest *= 1.15
        kept, fresh = 1, True
        for k in range(1, count):
            a, b = tour[kept - 1], tour[k]
            size = services[a] + travel(g, a, b) + services[b]
            too_large = size > min(largest, GRAIN * room[a]) or bulk[a] + bulk[b] > GRAIN
            if not fresh or too_large or kept + count - k <= wanted:
                tour[kept], kept, fresh = b, kept + 1, True
                continue
            stays, goes = (a, b) if uniform(rng) * (g.value[a] + g.value[b]) < g.value[a] else (b, a)
            beyond = (tour[k + 1] if k + 1 < count else b) if goes == b else tour[max(0, kept - 2)]
            detour = travel(g, stays, goes) + travel(g, goes, beyond) - travel(g, stays, beyond)
            services[stays] += services[goes] + max(0.0, detour)
            bulk[stays] += bulk[goes]
            tour[kept - 1], owner[goes], fresh = stays, stays, False
        count = kept
    return count
