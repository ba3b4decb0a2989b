"""What one kind of vehicle can do: its travel, budget, windows, break and loads."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from top.problem.fleet import Break, Vehicle
from top.problem.instance import EARTH_RADIUS_KM, Instance
from top.problem.timing import NO_BREAK, after_stop, node_windows, usable_windows
from top.problem.travel import ROUNDING, Travel, Ways

#: Says whether a vehicle can drive a route through these rows of the instance.
Referee = Callable[[Instance, list[int], Vehicle], bool]
#: Counts need no referee, and this much above their limit spares them one.
_WHOLE_MARGIN = 1e-6


class Load(NamedTuple):
    """A limit on a sum over a route's stops."""

    name: str  # "max_stops", "capacity", or that and the name of a load
    amounts: np.ndarray  # of each node
    limit: float

    @property
    def loose_limit(self) -> float:
        return self.limit * (1 + ROUNDING)

    @property
    def safe_limit(self) -> float:
        return self.limit * (1 - ROUNDING)


class Kind:
    """Vehicles with the same terms. Times count from their departure, and a node's is when its service ends.

    The `referee` is the validator. It adds up in its own way, so it decides on every route that is within
    rounding of a limit. Without one, the sums made here decide.
    """

    def __init__(self, travel: Travel, vehicles: Sequence[Vehicle], referee: Referee | None) -> None:
        self.travel, self.vehicles, self._referee = travel, vehicles, referee
        self.instance, self.vehicle, self.size = travel.instance, vehicles[0], travel.size
        self.name = self.vehicle.id
        self.count = max(1, min(sum(vehicle.count for vehicle in vehicles), self.size - 2))
        self.limit = float(self.instance.tolerated(self.vehicle.budget))
        #: The most by which two ways of computing a time differ.
        self.doubt = _time_rounding(travel, self.limit + self.vehicle.departs * self.instance.timed)
        #: What a bound must allow, so that no rounding hides a route that fits.
        self.loose_limit = self.limit + self.doubt
        #: A route no longer than this fits the budget, however its legs are added up.
        self.safe_limit = max(0.0, self.limit - self.doubt)
        #: For each node and window, the least and the most time that it and the budget allow.
        self.windows = self._windows()
        self.ready, self.due = self.windows[:, 0, 0], self.windows[:, -1, 1]
        # To wait for the end to open changes nothing, if it opens in time.
        self._end_opens, self.windows[-1, :, 0] = float(self.windows[-1, -1, 0]), 0.0
        self.pause = self._break()
        self.loads = self._loads()

    def _windows(self) -> np.ndarray:
        instance, travel = self.instance, self.travel
        if not instance.timed:
            return np.tile([0.0, self.limit], (self.size, 1, 1))
        windows = node_windows(instance, self.vehicle, travel.rows, travel.service) - self.vehicle.departs
        if travel.open:
            windows[-1] = 0.0, math.inf
        windows[:, :, 0] = np.maximum(windows[:, :, 0], travel.service[:, None])
        windows[:, :, 1] = np.minimum(windows[:, :, 1], self.limit)
        windows = usable_windows(windows, self.doubt)
        windows[0], windows[-1] = windows[0, 0], windows[-1, -1]
        return windows

    def _break(self) -> Break | None:
        """None if no route needs one."""
        if (pause := self.vehicle.break_) is None:
            return None
        closes = float(self.instance.in_time(pause.closes, self.vehicle)) - self.vehicle.departs
        needed = closes < self.loose_limit
        return Break(pause.opens - self.vehicle.departs, closes, pause.service) if needed else None

    @property
    def working_time(self) -> float:
        """The most travel and service on a route. One that is not home before its break is due takes it."""
        due, pause = float(self.due[-1]), self.pause
        return self.doubt + max(0.0, max(min(due, pause.closes), due - pause.service) if pause else due)

    def _loads(self) -> list[Load]:
        """Those that all stops together would exceed."""
        instance, vehicle, of_stops = self.instance, self.vehicle, self.travel.of_stops
        loads = [
            Load(
                f"capacity {name}" if name else "capacity",
                of_stops(amounts),
                float(instance.tolerated(vehicle.capacity_for(name))),
            )
            for name, amounts in instance.nodes.demands.items()
        ]
        loads.append(
            Load("max_stops", of_stops(np.ones(len(instance.ids))), vehicle.max_stops + _WHOLE_MARGIN)
        )
        return [load for load in loads if load.amounts.sum() > load.safe_limit]

    @cached_property
    def bars(self) -> dict[str, np.ndarray]:
        """For each reason, the nodes that it may not serve at any time."""
        instance, rows = self.instance, self.travel.rows
        bars = instance.access.bars(self.vehicle) if self.vehicle.access else {}
        for members in (members for members in instance.groups.values() if instance.required[members].any()):
            bars.setdefault("group", np.zeros(len(instance.ids), bool))[members] = ~instance.required[members]
        bars = {reason: barred[rows] for reason, barred in bars.items()}
        return {reason: barred for reason, barred in bars.items() if barred.any()}

    def obstacles(self, ways: Ways) -> dict[str, np.ndarray]:
        """For each reason, the nodes that it puts out of reach if no way is shorter than these."""
        (from_start, to_end), ready, due = ways, self.ready, self.due + self.doubt
        soonest = ready[0] + from_start
        blocked = self.bars | {load.name: load.amounts > load.loose_limit for load in self.loads}
        blocked["budget"] = from_start + to_end > self.loose_limit
        if self.instance.timed:
            blocked["depot"] = np.full(self.size, self._depot_closed)
            blocked["break"] = np.full(
                self.size, bool(self.pause and ready[0] > self.pause.closes + self.doubt)
            )
            if self.vehicle.access:
                several = self.instance.access.hours(self.vehicle).counts[self.travel.rows] > 1
                blocked["hours"] = several & (self._earliest(soonest) > self._latest(to_end) + self.doubt)
            blocked["opens"] = (ready + to_end > due[-1]) & (ready > soonest)
            blocked["return"] = soonest + to_end > due[-1]
            blocked["closes"] = soonest > due
            blocked["window"] = ready > due
        return blocked

    @property
    def _depot_closed(self) -> bool:
        all_day = "closed" in self.bars and self.bars["closed"][[0, -1]].any()
        return bool(all_day or max(self.ready[0] - self.due[0], self._end_opens - self.due[-1]) > self.doubt)

    def reaches(self, ways: Ways) -> np.ndarray:
        """The nodes that nothing puts out of reach. The start and the end count as reached."""
        reached = ~np.any(list(self.obstacles(ways).values()), axis=0)
        reached[[0, -1]] = True
        return reached

    @cached_property
    def earliest(self) -> np.ndarray:
        """No route has a smaller time at each node."""
        return self._earliest(self.ready[0] + self.travel.shortest_ways[0])

    def _earliest(self, soonest: np.ndarray) -> np.ndarray:
        missed = (self.windows[:, :-1, 1] + self.doubt < soonest[:, None]).sum(axis=1)
        return np.maximum(self.windows[np.arange(self.size), missed, 0], soonest)

    @cached_property
    def latest(self) -> np.ndarray:
        """No route that fits has a greater time at each node, rounding aside."""
        return self._latest(self.travel.shortest_ways[1])

    def _latest(self, to_end: np.ndarray) -> np.ndarray:
        last = self.due[-1] - to_end
        begun = (self.windows[:, 1:, 0] - self.doubt <= last[:, None]).sum(axis=1)
        return np.minimum(self.windows[np.arange(self.size), begun, 1], last)

    @cached_property
    def _pairs(self) -> np.ndarray:
        """Which two nodes are both within reach, of different groups, and not too heavy together."""
        reached = self.reaches(self.travel.shortest_ways)
        pairs = reached[:, None] & reached
        if self.instance.groups:
            pairs &= self.travel.leaders[:, None] != self.travel.leaders
        for load in self.loads:
            pairs &= load.amounts[:, None] + load.amounts <= load.loose_limit
        np.fill_diagonal(pairs, reached)
        return pairs

    @cached_property
    def arcs(self) -> np.ndarray:
        """Which legs some route could use. Staying home needs no arc."""
        usable = (self.earliest[:, None] + self.travel.matrix <= self.latest + self.doubt) & self._pairs
        usable[:, 0] = usable[-1, :] = usable[0, -1] = False
        np.fill_diagonal(usable, False)
        return usable

    def companions(self, between: np.ndarray) -> np.ndarray:
        """Which two stops one route might visit. Sums of shortest ways add rounding errors of their own."""
        in_time = self.earliest[:, None] + between <= self.latest + self.doubt + 1e-9 * self.loose_limit
        return (in_time | in_time.T) & self._pairs

    def fits(self, route: Sequence[int]) -> bool:
        if not route:
            return True
        stops = list(route)
        if len(set(self.travel.leaders[stops].tolist())) < len(stops):
            return False
        if any(barred[stops].any() for barred in self.bars.values()):
            return False
        legs = self.travel.along(route)
        if self._within(stops, legs, -1):
            return True
        if not self._within(stops, legs, 1):
            return False
        if self._referee:
            return self._referee(self.instance, self.travel.rows[stops].tolist(), self.vehicle)
        return self._within(stops, legs, 0)

    def _within(self, stops: list[int], legs: np.ndarray, leeway: int) -> bool:
        """With a `leeway` of 1, all limits are looser by their rounding error, and with -1 stricter."""
        if any(math.fsum(load.amounts[stops]) > load.limit * (1 + leeway * ROUNDING) for load in self.loads):
            return False
        if not self.instance.timed:
            return math.fsum(legs) <= self.limit + leeway * self.doubt
        if self.is_late_at_depots(leeway):
            return False
        heads, (windows, pause) = [*stops, self.size - 1], self.limits_in_time(leeway, [*stops, -1])
        rested, owing = self.first_times
        for leg, service, own in zip(
            legs.tolist(), self.travel.service[heads].tolist(), windows.tolist(), strict=True
        ):
            rested, owing, late = after_stop(rested, owing, leg, service, own, pause)
            if late:
                return False
        return True

    @property
    def first_times(self) -> tuple[float, float]:
        """The start's two times, as `after_stop` takes them."""
        return (math.inf, float(self.ready[0])) if self.pause else (float(self.ready[0]), math.inf)

    def is_late_at_depots(self, leeway: int) -> bool:
        """Whether the start's window, the end's or the break leave no time for any route."""
        leave_by = min(self.due[0], self.pause.closes if self.pause else math.inf)
        excess = max(self.ready[0] - leave_by, self._end_opens - self.due[-1])
        return bool(excess > leeway * self.doubt or ("closed" in self.bars and self._depot_closed))

    def limits_in_time(self, leeway: int, nodes: Any = slice(None)) -> tuple[np.ndarray, Break]:
        """The windows of some nodes and the break, as `after_stop` takes them."""
        margin, pause = leeway * self.doubt, self.pause or NO_BREAK
        return self.windows[nodes] + (0.0, margin), pause._replace(closes=pause.closes + margin)


def _time_rounding(travel: Travel, horizon: float) -> float:
    instance, speed, doubt = travel.instance, travel.speed, ROUNDING * horizon
    if instance.geographic and instance.matrix is None:
        # An angle's last digit is worth nanometres, and decimetres between opposite ends of the earth.
        doubt += (1e-2 if horizon * speed > 3 * EARTH_RADIUS_KM else 1e-9) / speed
    return doubt
