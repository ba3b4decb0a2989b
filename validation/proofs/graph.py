"""An outline with the arcs that each kind of vehicle may drive."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from validation.driving import metric, travel
from validation.proofs.outline import NEVER, Limits, Outline, down, shortest

#: The columns of a way to drive an arc. It is open to a vehicle whose time at the tail is at most UNTIL. Its
#: time at the head is at least READY. If it RESTS, the vehicle then owes no break.
TAIL, HEAD, LEG, UNTIL, READY, RESTS = range(6)


def _ways_from(legs: np.ndarray, source: int) -> np.ndarray:
    return shortest(legs.__getitem__, np.where(np.arange(len(legs)) == source, 0, NEVER))


def _distances(instance: Instance, check_time: Callable[[], None]) -> np.ndarray:
    """The validator's own, between all stops."""
    rows = np.asarray(instance.stops, int)
    distances, distance = np.empty((len(rows),) * 2), metric(instance)
    points = [] if instance.matrix is not None else list(map(tuple, instance.coordinates[rows].tolist()))
    for stop, row in enumerate(rows):
        check_time()
        if instance.matrix is not None:
            distances[stop] = instance.matrix[row, rows]
        else:
            distances[stop] = list(map(partial(distance, points[stop]), points))
    return distances


class Graph(Outline):
    kinds: list[Kind]

    def __init__(self, instance: Instance, check_time: Callable[[], None] = lambda: None) -> None:
        self._distances = _distances(instance, check_time)
        super().__init__(instance, check_time)
        del self._distances
        self.conflict = cache(self._conflict)

    def _kind(self, vehicle: Vehicle, capacities: list[int]) -> Kind:
        self.check_time()
        with np.errstate(over="ignore"):
            between = self._distances / (vehicle.speed or self.instance.speed or 1.0)
        return Kind(self, vehicle, between, capacities)

    def _conflict(self, a: int, b: int) -> bool:
        """Whether no route can visit both stops."""
        together = (kind.may_visit(a, b) or kind.may_visit(b, a) for kind in self.kinds)
        return bool(self.leader[a] == self.leader[b]) or not any(together)


class Kind(Limits):
    """`legs` has only those that its routes may use."""

    def __init__(self, graph: Graph, vehicle: Vehicle, between: np.ndarray, capacities: list[int]) -> None:
        instance, rows = graph.instance, graph.instance.stops
        travels = np.pad(between, 1, constant_values=math.inf)
        travels[0, 1:-1] = [travel(instance, vehicle.start_row, row, vehicle.speed) for row in rows]
        travels[1:-1, -1] = [travel(instance, row, vehicle.end_row, vehicle.speed) for row in rows]
        np.fill_diagonal(travels, math.inf)
        legs = down(travels, graph.horizon) + graph.service
        super().__init__(
            graph, vehicle, capacities, (_ways_from(legs, 0), _ways_from(legs.T, graph.size - 1))
        )
        self._amounts, self._service = graph.amounts, graph.service
        usable = (self.earliest[:, None] + legs <= self.latest) & (self.earliest <= self.latest)
        usable &= graph.leader[:, None] != graph.leader
        for amounts, capacity in zip(graph.amounts, capacities, strict=True):
            usable &= amounts[:, None] + amounts <= capacity
        self.reached &= usable.any(axis=0) & usable.any(axis=1)
        nodes = self.reached | np.isin(np.arange(graph.size), [0, graph.size - 1])
        self.legs = np.where(usable & nodes & nodes[:, None], legs, NEVER)
        self._ways_from = cache(lambda stop: _ways_from(self.legs, stop))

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
