"""The instance in integers, rounded so that every route that the validator accepts still fits.

Node 0 is the start, the last node is the end, and the stops lie between, in the instance's order. A leg
includes the service at its head. A time counts from the vehicle's departure, and is that when service ends.
"""

from __future__ import annotations

import math
from collections import Counter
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
LOADS = ("capacity", "max_stops")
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
        between = np.reshape([travel(instance, a, b) for a in rows for b in rows], (len(rows),) * 2)
        counts: Counter[tuple[Any, ...]] = Counter()
        for vehicle in vehicles:
            counts[vehicle.terms] += vehicle.count
        loads = self._loads()
        self.amounts = np.array([amounts for amounts, _ in loads])
        alike = {vehicle.terms: vehicle for vehicle in vehicles}
        self.kinds = [Kind(self, v, between, [limit(v) for _, limit in loads]) for v in alike.values()]
        self.reachable = np.any([kind.reached for kind in self.kinds], axis=0)
        stops = int(self.reachable.sum())
        #: For each kind, the most routes that it can drive.
        self.counts = [
            min(count, stops) * bool(kind.reached.any())
            for count, kind in zip(counts.values(), self.kinds, strict=True)
        ]
        self.conflict = cache(self._conflict)

    def _loads(self) -> list[tuple[np.ndarray, Any]]:
        """For each of the `LOADS`: what each node adds, and a function that gives a vehicle's limit."""
        instance, rows = self.instance, self.instance.stops
        demands = np.zeros(len(rows)) if instance.demand is None else instance.demand[rows]
        capacities = [instance.tolerated(v.capacity) for v in instance.vehicle_types]
        largest = min(max(capacities), math.fsum(demands))

        def capacity(vehicle: Vehicle) -> int:
            return int(down(min(instance.tolerated(vehicle.capacity), largest), largest)) + _LAST_PLACE

        return [
            (np.pad(down(demands, largest), 1), capacity),
            (np.pad(np.ones(len(rows), np.int64), 1), lambda vehicle: int(min(vehicle.max_stops, len(rows)))),
        ]

    def _conflict(self, a: int, b: int) -> bool:
        """Whether no route can visit both stops."""
        return not any(kind.may_visit(a, b) or kind.may_visit(b, a) for kind in self.kinds)

    def capacities(self, load: int) -> list[int]:
        """For each kind. None is more than all the stops that can be reached add up to."""
        total = sum(self.amounts[load][self.reachable].tolist())
        return [min(kind.capacities[load], total) for kind in self.kinds]


class Kind:
    """Vehicles with the same start, end and limits. `legs` has only those that their routes may use."""

    def __init__(self, graph: Graph, vehicle: Vehicle, between: np.ndarray, capacities: list[int]) -> None:
        instance, rows = graph.instance, graph.instance.stops
        travels = np.pad(between, 1, constant_values=math.inf)
        travels[0, 1:-1] = [travel(instance, vehicle.start_row, row) for row in rows]
        travels[1:-1, -1] = [travel(instance, row, vehicle.end_row) for row in rows]
        np.fill_diagonal(travels, math.inf)
        legs = down(travels, graph.horizon) + graph.service
        # With windows, the validator rounds a running time twice at each node, and then each wait.
        slack = _LAST_PLACE * (4 * graph.size if instance.timed else 1)
        self.limit = int(down(instance.tolerated(vehicle.budget), graph.horizon)) + slack
        self.capacities, self._amounts = capacities, graph.amounts
        ready, due = self._windows(graph, vehicle, slack)
        self.from_start, self.to_end = shortest(legs, 0), shortest(legs.T, graph.size - 1)
        #: No route is at a node before or after these times.
        self.earliest = np.maximum(ready, ready[0] + self.from_start)
        self.latest = np.minimum(due, due[-1] - self.to_end)
        usable = (self.earliest[:, None] + legs <= self.latest) & (self.earliest <= self.latest)
        for amounts, capacity in zip(graph.amounts, capacities, strict=True):
            usable &= amounts[:, None] + amounts <= capacity
        open_depots = (self.earliest <= self.latest)[[0, -1]].all()
        self.reached = usable.any(axis=0) & usable.any(axis=1) & open_depots
        nodes = self.reached | np.isin(np.arange(graph.size), [0, graph.size - 1])
        self.legs = np.where(usable & nodes & nodes[:, None], legs, NEVER)
        self._ways_from = cache(lambda stop: shortest(self.legs, stop))

    def _windows(self, graph: Graph, vehicle: Vehicle, slack: int) -> tuple[np.ndarray, np.ndarray]:
        instance, horizon = graph.instance, graph.horizon
        if not instance.timed:
            return np.zeros(graph.size, np.int64), np.full(graph.size, self.limit)
        rows = [vehicle.start_row, *instance.stops, vehicle.end_row or 0]
        opens, closes = (times[rows] for times in instance.windows)
        if vehicle.end_row is None:
            opens[-1], closes[-1] = 0.0, math.inf
        departs = down(vehicle.departs, horizon)
        ready = np.maximum(0, down(opens, horizon) - departs - 1) + graph.service
        due = down(instance.tolerated(closes), horizon) - departs + slack
        return ready, np.minimum(due if instance.finish_by_close else due + graph.service, self.limit)

    def may_visit(self, first: int, second: int) -> bool:
        """False if no route visits one stop and later the other."""
        light = (self._amounts[:, first] + self._amounts[:, second] <= self.capacities).all()
        return bool(light and self.earliest[first] + self._ways_from(first)[second] <= self.latest[second])
