"""Of plans with equal reward, one with little time on the road, waiting included, and then little travel.

The searches keep travel short, and care for waiting only where it costs reward. This last step takes a few
neighbouring routes at a time, and takes stops out and puts them back. It needs no compiled code.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from top.problem.clock import Clock
from top.problem.kind import Kind
from top.problem.network import Network, Route
from top.problem.timing import after_stop
from top.problem.transfers import linking_vehicles

#: The visits that may be timed, in under half a second, and further ones for each stop that is served.
EFFORT, EFFORT_A_STOP = 200_000, 1000
GRACE = 0.3  # the seconds that it may take once time is up
#: A part has so many routes and stops at most. Each stop has so many stand-ins of equal reward.
PART_ROUTES, PART_STOPS, STAND_INS = 4, 150, 3
#: So many stops go at most. On a longer route, each is tried at the first so many places by their detours.
MOST_REMOVED, PLACES = 5, 10
#: A step may lead this share above the best cost. In the cost, travel counts this much beside time.
DEVIATION, TRAVEL_WEIGHT = 0.05, 1e-7


class Drive(NamedTuple):
    kind: int
    route: Route


def with_less_waiting(
    network: Network, routes: Sequence[Route], clock: Clock, always: bool = False
) -> tuple[list[Route], list[int] | None]:
    """The routes and their kinds. Unless `always`, it works only where time is more than travel."""
    routes = [route for route in routes if route]
    kinds, linking = network.assignment(routes), linking_vehicles(network.instance)
    if not routes or kinds is None or not (always or linking or network.instance.timed):
        return routes, kinds
    drives = list(map(Drive, kinds, routes))
    for number, kind in enumerate(network.kinds):
        drives += [Drive(number, ())] * min(kind.count - kinds.count(number), 1 + always)
    with Clock(GRACE) if clock.remaining < GRACE else clock.child() as own:
        _Polish(network, drives, own).run(always or bool(linking))
    driven = [drive for drive in drives if drive.route]
    return [drive.route for drive in driven], [drive.kind for drive in driven]


class _Timer:
    """Times one kind's routes among a few nodes, which it numbers from 0, the start, to -1, the end."""

    def __init__(self, kind: Kind, nodes: np.ndarray, is_linking: bool) -> None:
        self.legs = kind.travel.legs(nodes[:, None], nodes).tolist()
        self.service, self.first_times = kind.travel.service[nodes].tolist(), kind.first_times
        windows, self.pause = kind.limits_in_time(1, nodes)
        self.windows, self.visits = windows.tolist(), 0
        self.loads = [(load.amounts[nodes].tolist(), load.loose_limit) for load in kind.loads]
        self.barred = {k for barred in kind.bars.values() for k in np.flatnonzero(barred[nodes]).tolist()}
        self.known: dict[Route, float] = {(): min(self.legs[0][-1], 2 * kind.limit) if is_linking else 0.0}

    def cost(self, route: Route) -> float:
        """It is infinite if the route does not fit."""
        self.visits += 1
        if route not in self.known:
            self.known[route] = self._cost(route) if self._may_serve(route) else math.inf
        return self.known[route]

    def insertions(self, route: Route, stop: int) -> list[Route]:
        legs, path = self.legs, (0, *route, -1)
        detours = [legs[a][stop] + legs[stop][b] - legs[a][b] for a, b in pairwise(path)]
        places = sorted(range(len(detours)), key=detours.__getitem__)[:PLACES]
        return [(*route[:i], stop, *route[i:]) for i in places]

    def _may_serve(self, route: Route) -> bool:
        fitting = (sum(amounts[stop] for stop in route) <= limit for amounts, limit in self.loads)
        return self.barred.isdisjoint(route) and all(fitting)

    def _cost(self, route: Route) -> float:
        (rested, owing), tail, travel = self.first_times, 0, 0.0
        for head in (*route, -1):
            leg, self.visits = self.legs[tail][head], self.visits + 1
            rested, owing, late = after_stop(
                rested, owing, leg, self.service[head], self.windows[head], self.pause
            )
            if late:
                return math.inf
            tail, travel = head, travel + leg - self.service[head]
        return min(rested, owing) + TRAVEL_WEIGHT * travel


class _Polish:
    def __init__(self, network: Network, drives: list[Drive], clock: Clock) -> None:
        """It changes `drives`."""
        self.network, self.drives, self.clock = network, drives, clock
        self.effort = EFFORT + EFFORT_A_STOP * sum(len(drive.route) for drive in drives)
        self.linking, self.chance = set(linking_vehicles(network.instance)), random.Random(0)

    def run(self, always: bool) -> None:
        """Around each route that waits, the longest wait first."""
        waits = {k: self._waiting(drive) for k, drive in enumerate(self.drives) if drive.route}
        centres = [k for k in sorted(waits, key=waits.__getitem__, reverse=True) if always or waits[k] > 0]
        seen = set()
        for number, centre in enumerate(centres):
            if self.clock.expired or self.effort <= 0:
                return
            if (part := self._around(centre)) and frozenset(part) not in seen:
                seen.add(frozenset(part))
                whole = len(part) == len(self.drives)
                self._improve(part, self.effort / (1 if whole else min(len(centres) - number, 20)))

    def _timer(self, kind: int, stops: Sequence[int]) -> _Timer:
        own = self.network.kinds[kind]
        return _Timer(own, np.array([0, *stops, own.size - 1]), own.vehicle in self.linking)

    def _waiting(self, drive: Drive) -> float:
        if len(drive.route) > PART_STOPS or self.clock.expired:
            return 0.0
        timer, legs = (
            self._timer(drive.kind, drive.route),
            self.network.kinds[drive.kind].travel.along(drive.route),
        )
        return timer.cost(tuple(range(1, len(legs)))) - (1 + 2 * TRAVEL_WEIGHT) * legs.sum()

    def _around(self, centre: int) -> list[int]:
        """It and its nearest routes. An idle vehicle is as near as its start."""
        if not len(stops := np.array(self.drives[centre].route[:PART_STOPS])):
            return []

        def distance(k: int) -> float:
            kind, route = self.drives[k]
            return (
                self.network.kinds[kind]
                .travel.legs(np.array(route[::3] or [0])[:, None], stops)
                .min(axis=0)
                .mean()
            )

        part, size = [], 0
        for k in [centre, *sorted(set(range(len(self.drives))) - {centre}, key=distance)][:PART_ROUTES]:
            if (size := size + len(self.drives[k].route)) <= PART_STOPS:
                part.append(k)
        return part

    def _stand_ins(self, served: list[int]) -> list[list[int]]:
        """For each stop, the nearest of equal reward that no route has, nor any other of its group."""
        network, leaders = self.network, self.network.leaders
        on_routes = [stop for drive in self.drives for stop in drive.route]
        free, stand_ins = np.ones(network.size, bool), []
        free[[0, -1, *on_routes]] = False
        unused = ~np.isin(leaders, leaders[on_routes])
        for stop in served:
            like = free & (network.rewards == network.rewards[stop]) & (unused | (leaders == leaders[stop]))
            others = np.flatnonzero(like & ~network.required[stop])
            others = others[np.argsort(network.travel.legs(np.array([stop]), others))[:STAND_INS]]
            free[others], unused[network.mates(others) if network.grouped else others] = False, False
            stand_ins.append(others.tolist())
        return stand_ins

    def _improve(self, part: list[int], effort: float) -> None:
        network, drives = self.network, [self.drives[k] for k in part]
        served = [stop for drive in drives for stop in drive.route]
        families = [[stop, *others] for stop, others in zip(served, self._stand_ins(served), strict=True)]
        nodes = [0, *(stop for family in families for stop in family)]
        number = {stop: k for k, stop in enumerate(nodes)}
        by_kind = {drive.kind: self._timer(drive.kind, nodes[1:]) for drive in drives}
        choices = {number[stop]: [number[each] for each in family] for family in families for stop in family}
        needless = {
            number[stop] for stop in nodes[1:] if not network.rewards[stop] and not network.required[stop]
        }
        search = _Search([by_kind[drive.kind] for drive in drives], choices, needless, self.chance)
        best = search.run(
            [tuple(number[stop] for stop in drive.route) for drive in drives], effort, self.clock
        )
        self.effort -= search.visits
        found = [
            Drive(drive.kind, tuple(nodes[k] for k in route))
            for drive, route in zip(drives, best, strict=True)
        ]
        if all(network.kinds[kind].fits(route) for kind, route in found):
            for k, drive in zip(part, found, strict=True):
                self.drives[k] = drive


class _Search:
    """Ruin and recreate on a part. Each stop has `choices` for its place, itself among them."""

    def __init__(
        self, timers: list[_Timer], choices: dict[int, list[int]], needless: set[int], chance: random.Random
    ) -> None:
        self.timers, self.choices, self.needless, self.chance = timers, choices, needless, chance

    @property
    def visits(self) -> int:
        return sum(timer.visits for timer in set(self.timers))

    def _cost(self, routes: list[Route]) -> float:
        return sum(timer.cost(route) for timer, route in zip(self.timers, routes, strict=True))

    def run(self, routes: list[Route], effort: float, clock: Clock) -> list[Route]:
        best, least = routes, self._cost(routes)
        patience = left = 2 * sum(map(len, routes)) ** 2 + 50
        while left and self.visits < effort and not clock.expired:
            changed, left = self._recreated(*self._ruined(list(routes))), left - 1
            if changed and (cost := self._cost(changed)) < (1 + DEVIATION) * least:
                routes = changed
                if cost < least * (1 - 1e-12):
                    best, least, left = changed, cost, patience
        return best

    def _ruined(self, routes: list[Route]) -> tuple[list[Route], list[int]]:
        """Some stops go. Now and then, two routes also swap their ends, or a piece is turned around."""
        chance, draw = self.chance, self.chance.random()
        a, b = (chance.randrange(len(routes)) for _ in range(2))
        i, j = (chance.randint(0, len(routes[k])) * (draw > 0.1) for k in (a, b))
        if draw < 0.3 and a != b:
            routes[a], routes[b] = routes[a][:i] + routes[b][j:], routes[b][:j] + routes[a][i:]
        elif draw < 0.3:
            i, j = sorted((i, j)) if i != j else (0, len(routes[a]))
            routes[a] = routes[a][:i] + routes[a][i:j][::-1] + routes[a][j:]
        stops = [stop for route in routes for stop in route]
        count = chance.randint(0, min(MOST_REMOVED, len(stops)))
        first = chance.randint(0, len(stops) - count)
        removed = chance.sample(stops[first : first + count] if chance.random() < 0.5 else stops, count)
        return [tuple(stop for stop in route if stop not in removed) for route in routes], removed

    def _recreated(self, routes: list[Route], removed: list[int]) -> list[Route] | None:
        if self._cost(routes) == math.inf:
            return None
        for stop in removed:
            options: list[tuple[float, int, Route]] = [(0.0, 0, routes[0])] * (stop in self.needless)
            for k, (timer, route) in enumerate(zip(self.timers, routes, strict=True)):
                before = timer.cost(route)
                longer = [each for choice in self.choices[stop] for each in timer.insertions(route, choice)]
                options += [(timer.cost(each) - before, k, each) for each in longer]
            increase, k, chosen = min(options)
            if increase == math.inf:
                return None
            routes[k] = chosen
        return routes
