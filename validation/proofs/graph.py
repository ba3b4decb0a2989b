"""The instance in integers, rounded so that every route that the validator accepts still fits.

Node 0 is the start, the last node is the end, and the stops lie between, in the instance's order. A leg
includes the service at its head. A time counts from the vehicle's departure, and is that when service ends.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from validation.driving import travel
from validation.routes import exact_value

BITS = 56
NEVER = 1 << 58  # the length of a leg that cannot be driven
#: The columns of a way to drive an arc. It is open to a vehicle whose time at the tail is at most UNTIL. Its
#: time at the head is at least READY. If it RESTS, the vehicle then owes no break.
TAIL, HEAD, LEG, UNTIL, READY, RESTS = range(6)
#: A float sum that rounds to a limit can be half a unit in its last place above it: 4 of ours.
_LAST_PLACE = 8


def down(values: Any, largest: float) -> Any:
    """In units that make `largest` a number of `BITS` bits. Whatever is far above it stays far above."""
    with np.errstate(over="ignore"):
        scaled = np.ldexp(np.asarray(values, float), BITS - math.frexp(largest)[1])
    return np.minimum(scaled, 2.0 ** (BITS + 1)).astype(np.int64)


def shortest(legs: np.ndarray, source: int) -> np.ndarray:
    """Dijkstra's algorithm."""
    ways, done = np.full(len(legs), NEVER), np.zeros(len(legs), bool)
    ways[source] = 0
    for _ in legs:
        node = np.where(done, 2 * NEVER, ways).argmin()
        ways, done[node] = np.minimum(ways, ways[node] + legs[node]), True
    return ways


def _first_time(ready: np.ndarray, due: np.ndarray, soonest: np.ndarray) -> np.ndarray:
    """For each node, the first time in one of its windows from `soonest` on, or `NEVER`."""
    times = np.maximum(ready, soonest[:, None])
    return np.where(times <= due, times, NEVER).min(axis=1)


class Graph:
    def __init__(self, instance: Instance) -> None:
        if instance.matrix is not None:  # spelled out once, since a rule computes each cell slowly
            instance = instance.replace(matrix=np.asarray(instance.matrix))
        self.instance, self.size, rows = instance, len(instance.stops) + 2, instance.stops
        self.rewards = [Fraction(0), *(exact_value(instance.rewards[row]) for row in rows), Fraction(0)]
        self.required = np.pad(instance.required[rows], 1)
        vehicles = instance.vehicle_types
        self.horizon = max(instance.tolerated(v.budget) + v.departs * instance.timed for v in vehicles)
        self.service = np.pad(down(instance.service[rows], self.horizon), 1)
        between = {
            speed: np.reshape([travel(instance, a, b, speed) for a in rows for b in rows], (len(rows),) * 2)
            for speed in {vehicle.speed for vehicle in vehicles}
        }
        #: For each node, the first of its group: itself, if it is in none.
        self.leader = np.arange(self.size)
        for members in (1 + np.searchsorted(rows, group) for group in instance.groups.values()):
            self.leader[members] = members[0]
        counts: Counter[tuple[Any, ...]] = Counter()
        for vehicle in vehicles:
            counts[vehicle.terms] += vehicle.count
        demands = instance.nodes.demands or {"": np.zeros(len(instance.ids))}
        self.loads = [*(f"capacity {name}" if name else "capacity" for name in demands), "max_stops"]
        loads = [self._load(name, amounts[rows]) for name, amounts in demands.items()]
        loads.append(
            (np.pad(np.ones(len(rows), np.int64), 1), lambda vehicle: int(min(vehicle.max_stops, len(rows))))
        )
        self.amounts = np.array([amounts for amounts, _ in loads])
        alike = {vehicle.terms: vehicle for vehicle in vehicles}
        self.kinds = [
            Kind(self, v, between[v.speed], [limit(v) for _, limit in loads]) for v in alike.values()
        ]
        self.reachable = np.any([kind.reached for kind in self.kinds], axis=0)
        stops = int(self.reachable.sum())
        #: For each kind, the most routes that it can drive.
        self.counts = [
            min(count, stops) * bool(kind.reached.any())
            for count, kind in zip(counts.values(), self.kinds, strict=True)
        ]
        self.conflict = cache(self._conflict)

    def _load(self, name: str, demands: np.ndarray) -> tuple[np.ndarray, Any]:
        """What each node adds, and a function that gives a vehicle's limit."""
        instance = self.instance
        largest = min(
            max(instance.tolerated(v.capacity_for(name)) for v in instance.vehicle_types), math.fsum(demands)
        )

        def capacity(vehicle: Vehicle) -> int:
            return (
                int(down(min(instance.tolerated(vehicle.capacity_for(name)), largest), largest)) + _LAST_PLACE
            )

        return np.pad(down(demands, largest), 1), capacity

    def _conflict(self, a: int, b: int) -> bool:
        """Whether no route can visit both stops."""
        together = (kind.may_visit(a, b) or kind.may_visit(b, a) for kind in self.kinds)
        return bool(self.leader[a] == self.leader[b]) or not any(together)

    def best_of_groups(self, values: Any, stops: Iterable[int]) -> dict[int, Any]:
        """By leader: the largest value among these stops, of which a solution has one at most."""
        best: dict[int, Any] = {}
        for stop in stops:
            leader = int(self.leader[stop])
            best[leader] = max(values[stop], best.get(leader, values[stop]))
        return best

    def capacities(self, load: int) -> list[int]:
        """For each kind. None is more than all the stops that can be reached add up to."""
        total = sum(self.amounts[load][self.reachable].tolist())
        return [min(kind.capacities[load], total) for kind in self.kinds]


class Kind:
    """Vehicles with the same start, end and limits. `legs` has only those that their routes may use."""

    def __init__(self, graph: Graph, vehicle: Vehicle, between: np.ndarray, capacities: list[int]) -> None:
        instance, rows = graph.instance, graph.instance.stops
        travels = np.pad(between, 1, constant_values=math.inf)
        travels[0, 1:-1] = [travel(instance, vehicle.start_row, row, vehicle.speed) for row in rows]
        travels[1:-1, -1] = [travel(instance, row, vehicle.end_row, vehicle.speed) for row in rows]
        np.fill_diagonal(travels, math.inf)
        legs = down(travels, graph.horizon) + graph.service
        # With windows, the validator rounds a running time twice at each node, and then each wait.
        slack = _LAST_PLACE * (4 * graph.size if instance.timed else 1)
        self.limit = int(down(instance.tolerated(vehicle.budget), graph.horizon)) + slack
        self.capacities, self._amounts = capacities, graph.amounts
        self._service, departs = graph.service, int(down(vehicle.departs, graph.horizon))
        self.ready, self.due = ready, due = self._windows(graph, vehicle, departs, slack)
        #: When the break may start at the earliest and the latest, and how long it lasts.
        self.pause: tuple[int, int, int] | None = None
        if pause := vehicle.break_:
            opens, closes, lasts = down(
                [pause.opens, instance.in_time(pause.closes, vehicle), pause.service], graph.horizon
            ).tolist()
            self.pause = opens - departs - 1, closes - departs + slack, lasts
        self.from_start, self.to_end = shortest(legs, 0), shortest(legs.T, graph.size - 1)
        leaves, ends = (
            ready[0][ready[0] <= due[0]].min(initial=NEVER),
            due[-1][ready[-1] <= due[-1]].max(initial=-1),
        )
        #: No route is at a node before or after these times.
        self.earliest = _first_time(ready, due, leaves + self.from_start)
        self.latest = -_first_time(-due, -ready, self.to_end - ends)  # the same, backwards in time
        usable = (self.earliest[:, None] + legs <= self.latest) & (self.earliest <= self.latest)
        usable &= graph.leader[:, None] != graph.leader
        for amounts, capacity in zip(graph.amounts, capacities, strict=True):
            usable &= amounts[:, None] + amounts <= capacity
        open_depots = (self.earliest <= self.latest)[[0, -1]].all()
        in_time_for_break = self.pause is None or self.earliest[0] <= self.pause[1]
        self.reached = usable.any(axis=0) & usable.any(axis=1) & open_depots & in_time_for_break
        nodes = self.reached | np.isin(np.arange(graph.size), [0, graph.size - 1])
        self.legs = np.where(usable & nodes & nodes[:, None], legs, NEVER)
        self._ways_from = cache(lambda stop: shortest(self.legs, stop))

    def _windows(
        self, graph: Graph, vehicle: Vehicle, departs: int, slack: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most time, by node and window. Those of a node that it may not serve cross."""
        instance, horizon, service = graph.instance, graph.horizon, graph.service[:, None]
        rows = [vehicle.start_row, *instance.stops, vehicle.end_row or 0]
        opens, closes, counts = (part[rows] for part in instance.access.hours(vehicle))
        barred = np.any(list(instance.access.bars(vehicle).values()), axis=0)[rows]
        barred |= np.isin(graph.leader, graph.leader[graph.required]) & ~graph.required
        if vehicle.end_row is None:
            opens[-1], closes[-1], counts[-1], barred[-1] = 0.0, math.inf, 1, False
        ready, due = np.zeros(opens.shape, np.int64), np.full(opens.shape, self.limit)
        if instance.timed:
            ready = np.maximum(0, down(opens, horizon) - departs - 1) + service
            due = down(instance.in_time(closes, vehicle), horizon) - departs + slack
            due = np.minimum(due if instance.finish_by_close else due + service, self.limit)
        return ready, np.where(np.arange(opens.shape[1]) < (counts * ~barred)[:, None], due, -1)

    def ways(self, arcs: np.ndarray) -> np.ndarray:
        """A row for each way to drive these arcs: into each window of the head, with the break or without."""
        tails, heads = np.nonzero(arcs & (self.legs < NEVER))
        legs, ways = self.legs[tails, heads], []
        for ready, due in zip(self.ready[heads].T, self.due[heads].T, strict=True):
            options = [(legs, due - legs, ready, 0)]
            if self.pause:
                opens, closes, lasts = self.pause
                rested = np.maximum(ready, opens + lasts + self._service[heads])
                options.append((legs + lasts, np.minimum(due - legs - lasts, closes), rested, 1))
                at_the_end = heads == len(arcs) - 1  # one that is there by then needs no break
                options.append((legs, np.where(at_the_end, np.minimum(due, closes) - legs, -1), ready, 1))
            for leg, until, first, rests in options:
                rows = np.column_stack([tails, heads, leg, until, first, np.full(len(legs), rests)])
                ways.append(rows[(self.earliest[tails] <= until) & (first <= due)])
        return np.concatenate(ways)

    def may_visit(self, first: int, second: int) -> bool:
        """False if no route visits one stop and later the other."""
        light = (self._amounts[:, first] + self._amounts[:, second] <= self.capacities).all()
        return bool(light and self.earliest[first] + self._ways_from(first)[second] <= self.latest[second])
