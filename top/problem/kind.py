"""What one kind of vehicle can do: its travel, budget, windows and loads."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from top.problem.fleet import Vehicle
from top.problem.instance import EARTH_RADIUS_KM, Instance
from top.problem.timing import after_leg, node_windows
from top.problem.travel import ROUNDING, Travel, Ways

#: Says whether a vehicle can drive a route through these rows of the instance.
Referee = Callable[[Instance, list[int], Vehicle], bool]
#: Counts need no referee, and this much above their limit spares them one.
_WHOLE_MARGIN = 1e-6


class Load(NamedTuple):
    """A limit on a sum over a route's stops."""

    name: str  # "capacity" or "max_stops"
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
        self.doubt = _time_rounding(self.instance, self.limit + self.vehicle.departs * self.instance.timed)
        #: What a bound must allow, so that no rounding hides a route that fits.
        self.loose_limit = self.limit + self.doubt
        #: A route no longer than this fits the budget, however its legs are added up.
        self.safe_limit = max(0.0, self.limit - self.doubt)
        self.ready, self.due = self._windows()
        self.loads = self._loads()

    def _windows(self) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most time that each node's window, and the budget, allow."""
        instance, travel, departs = self.instance, self.travel, self.vehicle.departs
        if not instance.timed:
            return np.zeros(self.size), np.full(self.size, self.limit)
        ready, due = node_windows(instance, travel.rows, travel.service)
        if travel.open:
            ready[-1], due[-1] = 0.0, math.inf
        return np.maximum(travel.service, ready - departs), np.minimum(due - departs, self.limit)

    def _loads(self) -> list[Load]:
        """Those that all stops together would exceed."""
        instance, of_stops = self.instance, self.travel.of_stops
        loads = [
            Load("max_stops", of_stops(np.ones(len(instance.ids))), self.vehicle.max_stops + _WHOLE_MARGIN)
        ]
        if instance.nodes.demand is not None:
            capacity = float(instance.tolerated(self.vehicle.capacity))
            loads.insert(0, Load("capacity", of_stops(instance.nodes.demand), capacity))
        return [load for load in loads if load.amounts.sum() > load.safe_limit]

    def obstacles(self, ways: Ways) -> dict[str, np.ndarray]:
        """For each reason, the nodes that it puts out of reach if no way is shorter than these."""
        (from_start, to_end), ready, due = ways, self.ready, self.due + self.doubt
        soonest = ready[0] + from_start
        blocked = {load.name: load.amounts > load.loose_limit for load in self.loads}
        blocked["budget"] = from_start + to_end > self.loose_limit
        if self.instance.timed:
            blocked["depot"] = np.full(self.size, (ready > due)[[0, -1]].any())
            blocked["opens"] = (ready + to_end > due[-1]) & (ready > soonest)
            blocked["return"] = soonest + to_end > due[-1]
            blocked["closes"] = soonest > due
            blocked["window"] = ready > due
        return blocked

    def reaches(self, ways: Ways) -> np.ndarray:
        """The nodes that nothing puts out of reach. The start and the end count as reached."""
        reached = ~np.any(list(self.obstacles(ways).values()), axis=0)
        reached[[0, -1]] = True
        return reached

    @cached_property
    def earliest(self) -> np.ndarray:
        """No route has a smaller time at each node."""
        return np.maximum(self.ready, self.ready[0] + self.travel.shortest_ways[0])

    @cached_property
    def latest(self) -> np.ndarray:
        """No route that fits has a greater time at each node, rounding aside."""
        return np.minimum(self.due, self.due[-1] - self.travel.shortest_ways[1])

    @cached_property
    def _pairs(self) -> np.ndarray:
        """Which two nodes are both within reach, and not too heavy together."""
        reached = self.reaches(self.travel.shortest_ways)
        pairs = reached[:, None] & reached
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
        if len(set(route)) < len(route):
            return False
        margins = [(self._lateness(route), self.doubt)]
        for load in self.loads:
            margins.append((math.fsum(load.amounts[list(route)]) - load.limit, ROUNDING * load.limit))
        if any(excess > doubt for excess, doubt in margins):
            return False
        if self._referee and any(excess >= -doubt for excess, doubt in margins):
            return self._referee(self.instance, self.travel.rows[list(route)].tolist(), self.vehicle)
        return all(excess <= 0 for excess, _ in margins)

    def _lateness(self, route: Sequence[int]) -> float:
        """The most by which any of a route's times is past its due time. It is negative if all are early."""
        legs = self.travel.along(route)
        if not self.instance.timed:
            return math.fsum(legs) - self.limit
        path, times = [0, *route, self.size - 1], [self.ready[0]]
        for leg, ready in zip(legs.tolist(), self.ready[path[1:]].tolist(), strict=True):
            times.append(after_leg(times[-1], leg, ready))
        return float((times - self.due[path]).max())


def _time_rounding(instance: Instance, horizon: float) -> float:
    doubt = ROUNDING * horizon
    if instance.geographic and instance.matrix is None:
        # An angle's last digit is worth nanometres, and decimetres between opposite ends of the earth.
        speed = instance.speed or 1.0
        doubt += (1e-2 if horizon * speed > 3 * EARTH_RADIUS_KM else 1e-9) / speed
    return doubt
