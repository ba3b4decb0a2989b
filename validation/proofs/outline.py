"""The instance in integers, rounded so that every route that the validator accepts still fits.

Node 0 is the start, the last node is the end, and the stops lie between, in the instance's order. A leg
includes the service at its head. A time counts from the vehicle's departure, and is that when service ends.

An outline has no matrix of arcs, so it may be of any size. `Graph` adds one.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.limits import MAX_MATRIX_NODES
from validation.proofs.legs import Legs
from validation.routes import exact_value

BITS = 56
NEVER = 1 << 58  # the length of a leg that cannot be driven
#: A float sum that rounds to a limit can be half a unit in its last place above it: 4 of ours.
_LAST_PLACE = 8
#: Rounding errors make a detour shorter than the straight way by less than this share, and on the far side
#: of the earth by less than that.
_DETOUR, _FAR_DETOUR, _FAR_KM = 1e-13, 3e-7, 19_200


def down(values: Any, largest: float) -> Any:
    """In units that make `largest` a number of `BITS` bits. Whatever is far above it stays far above."""
    with np.errstate(over="ignore"):
        scaled = np.ldexp(np.asarray(values, float), BITS - math.frexp(largest)[1])
    return np.minimum(scaled, 2.0 ** (BITS + 1)).astype(np.int64)


def unit(largest: float) -> Fraction:
    """That of `down`."""
    return Fraction(2) ** (math.frexp(largest)[1] - BITS)


def shortest(legs_from: Callable[[int], np.ndarray], first_legs: np.ndarray) -> np.ndarray:
    """Dijkstra's algorithm, from a node that has these legs to the others."""
    ways, done = np.minimum(first_legs, NEVER), np.zeros(len(first_legs), bool)
    for _ in first_legs:
        node = int(np.where(done, 2 * NEVER, ways).argmin())
        ways, done[node] = np.minimum(ways, ways[node] + legs_from(node)), True
    return ways


def _first_time(ready: np.ndarray, due: np.ndarray, soonest: np.ndarray) -> np.ndarray:
    """For each node, the first time in one of its windows from `soonest` on, or `NEVER`."""
    times = np.maximum(ready, soonest[:, None])
    return np.where(times <= due, times, NEVER).min(axis=1)


class Outline:
    def __init__(self, instance: Instance, check_time: Callable[[], None] = lambda: None) -> None:
        self.instance, self.size, rows = instance, len(instance.stops) + 2, instance.stops
        self.rows, self.check_time, self._legs = np.array([0, *rows, 0]), check_time, Legs(instance)
        self.rewards = [Fraction(0), *(exact_value(instance.rewards[row]) for row in rows), Fraction(0)]
        self.required = np.pad(instance.required[rows], 1)
        vehicles = instance.vehicle_types
        self.horizon = max(instance.tolerated(v.budget) + v.departs * instance.timed for v in vehicles)
        self.service = np.pad(down(instance.service[rows], self.horizon), 1)
        #: For each node, the first of its group: itself, if it is in none.
        self.leader = np.arange(self.size)
        for members in (1 + np.searchsorted(self.rows[1:-1], group) for group in instance.groups.values()):
            self.leader[members] = members[0]
        counts: Counter[tuple[Any, ...]] = Counter()
        for vehicle in vehicles:
            counts[vehicle.terms] += vehicle.count
        demands = instance.nodes.demands or {"": np.zeros(len(instance.ids))}
        self.loads = [*(f"capacity {name}" if name else "capacity" for name in demands), "max_stops"]
        loads = [self._load(name, amounts[rows]) for name, amounts in demands.items()]
        ones = np.pad(np.ones(len(rows), np.int64), 1)
        loads.append((ones, Fraction(1), lambda vehicle: int(min(vehicle.max_stops, len(rows)))))
        self.amounts, self.load_units = np.array([load[0] for load in loads]), [load[1] for load in loads]
        self._ways = cache(self._shortest_ways)
        alike = {vehicle.terms: vehicle for vehicle in vehicles}
        self.kinds: Sequence[Limits] = [
            self._kind(vehicle, [limit(vehicle) for *_, limit in loads]) for vehicle in alike.values()
        ]
        self.reachable = np.any([kind.reached for kind in self.kinds], axis=0)
        stops = int(self.reachable.sum())
        #: For each kind, the most routes that it can drive.
        self.counts = [
            min(count, stops) * bool(kind.reached.any())
            for count, kind in zip(counts.values(), self.kinds, strict=True)
        ]

    def _load(self, name: str, demands: np.ndarray) -> tuple[np.ndarray, Fraction, Any]:
        """What each node adds, its unit, and a function that gives a vehicle's limit."""
        instance = self.instance
        largest = min(
            max(instance.tolerated(v.capacity_for(name)) for v in instance.vehicle_types), math.fsum(demands)
        )

        def capacity(vehicle: Vehicle) -> int:
            return (
                int(down(min(instance.tolerated(vehicle.capacity_for(name)), largest), largest)) + _LAST_PLACE
            )

        return np.pad(down(demands, largest), 1), unit(largest), capacity

    def _kind(self, vehicle: Vehicle, capacities: list[int]) -> Limits:
        return Limits(
            self, vehicle, capacities, self._ways(vehicle.start_row, vehicle.end_row, vehicle.speed)
        )

    def travel(self, a: Any, b: Any, speed: float | None) -> np.ndarray:
        """Between rows of the instance, without service."""
        return down(self._legs.between(a, b, speed), self.horizon)

    def _shortest_ways(
        self, start: int, end: int | None, speed: float | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """No way is shorter from the start to each node, or from each to the end."""
        instance, rows, service = self.instance, self.rows[1:-1], self.service[1:-1]
        self.check_time()
        outward, homeward = self.travel(start, rows, speed), self.travel(rows, end, speed)
        if instance.matrix is None:
            from_start, to_end = (self._straight(a, b, speed) for a, b in ((start, rows), (rows, end)))
            from_start += service
        elif len(rows) > MAX_MATRIX_NODES:
            from_start, to_end = service, 0 * service
        else:
            from_start = shortest(
                lambda stop: self.travel(rows[stop], rows, speed) + service, outward + service
            )
            to_end = shortest(lambda stop: self.travel(rows, rows[stop], speed) + service[stop], homeward)
        return np.pad(from_start, 1), np.pad(to_end, 1)

    def _straight(self, a: Any, b: Any, speed: float | None) -> np.ndarray:
        """Lines and great circles are shortest ways."""
        far = self.instance.geographic & (self._legs.between(a, b, 1.0) > _FAR_KM)
        return down(
            self._legs.between(a, b, speed) * np.where(far, 1 - _FAR_DETOUR, 1 - _DETOUR), self.horizon
        )

    def best_of_groups(self, values: Any, stops: Iterable[int]) -> dict[int, Any]:
        """By leader: the largest value among these stops, of which a solution has one at most."""
        best: dict[int, Any] = {}
        for stop in stops:
            leader = int(self.leader[stop])
            best[leader] = max(values[stop], best.get(leader, values[stop]))
        return best

    @property
    def worth(self) -> Fraction:
        """Of the best stop in each group that can be reached."""
        return sum(self.best_of_groups(self.rewards, np.flatnonzero(self.reachable)).values(), Fraction(0))

    def capacities(self, load: int) -> list[int]:
        """For each kind. None is more than all the stops that can be reached add up to."""
        total = sum(self.amounts[load][self.reachable].tolist())
        return [min(kind.capacities[load], total) for kind in self.kinds]


class Limits:
    """Of the vehicles with the same terms."""

    def __init__(
        self, outline: Outline, vehicle: Vehicle, capacities: list[int], ways: tuple[np.ndarray, np.ndarray]
    ) -> None:
        instance, horizon = outline.instance, outline.horizon
        # With windows, the validator rounds a running time twice at each node, and then each wait.
        slack = _LAST_PLACE * (4 * outline.size if instance.timed else 1)
        self.limit = int(down(instance.tolerated(vehicle.budget), horizon)) + slack
        self.vehicle, self.capacities, departs = vehicle, capacities, int(down(vehicle.departs, horizon))
        self.ready, self.due = ready, due = self._windows(outline, vehicle, departs, slack)
        #: When the break may start at the earliest and the latest, and how long it lasts.
        self.pause: tuple[int, int, int] | None = None
        if pause := vehicle.break_:
            opens, closes, lasts = down(
                [pause.opens, instance.in_time(pause.closes, vehicle), pause.service], horizon
            ).tolist()
            self.pause = opens - departs - 1, closes - departs + slack, lasts
        self.from_start, self.to_end = ways
        self.leaves = int(ready[0][ready[0] <= due[0]].min(initial=NEVER))
        self.ends = int(due[-1][ready[-1] <= due[-1]].max(initial=-1))
        #: No route is at a node before or after these times.
        self.earliest = _first_time(ready, due, self.leaves + self.from_start)
        self.latest = -_first_time(-due, -ready, self.to_end - self.ends)  # the same, backwards in time
        in_time, light = self.earliest <= self.latest, (capacities >= outline.amounts.T).all(axis=1)
        in_time_for_break = self.pause is None or self.earliest[0] <= self.pause[1]
        self.reached = in_time & light & in_time[[0, -1]].all() & in_time_for_break
        self.reached[[0, -1]] = False

    def working(self, time: int) -> int:
        """The most of a route up to this time that is not its break. One that is done in time needs none."""
        return time if self.pause is None else max(min(time, self.pause[1]), time - self.pause[2])

    def _windows(
        self, outline: Outline, vehicle: Vehicle, departs: int, slack: int
    ) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most time, by node and window. Those of a node that it may not serve cross."""
        instance, horizon, service = outline.instance, outline.horizon, outline.service[:, None]
        rows = [vehicle.start_row, *instance.stops, vehicle.end_row or 0]
        opens, closes, counts = (part[rows] for part in instance.access.hours(vehicle))
        barred = np.any(list(instance.access.bars(vehicle).values()), axis=0)[rows]
        barred |= np.isin(outline.leader, outline.leader[outline.required]) & ~outline.required
        if vehicle.end_row is None:
            opens[-1], closes[-1], counts[-1], barred[-1] = 0.0, math.inf, 1, False
        ready, due = np.zeros(opens.shape, np.int64), np.full(opens.shape, self.limit)
        if instance.timed:
            ready = np.maximum(0, down(opens, horizon) - departs - 1) + service
            due = down(instance.in_time(closes, vehicle), horizon) - departs + slack
            due = np.minimum(due if instance.finish_by_close else due + service, self.limit)
        return ready, np.where(np.arange(opens.shape[1]) < (counts * ~barred)[:, None], due, -1)
