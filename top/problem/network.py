"""An instance as the solvers see it: the stops that can be reached, and the kinds of vehicles."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import numpy as np

from top.problem.assignment import assign
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.kind import Kind, Load, Referee
from top.problem.optimality import divisor, is_useful
from top.problem.rounded import RoundedMatrix
from top.problem.travel import NearestDepots, Transposed, Travel, blocks
from top.problem.values import Id

Route = tuple[int, ...]

#: Where rewards have no useful common divisor, a search ignores gains below this share of their sum.
CLOSED_GAP = 1e-9
_METRIC_TEST_TRAVELS = 8


class Network:
    """Nodes are numbered as in `Travel`. Routes do not name their vehicles: `assignment` finds some for them.

    The network's own travel and limits allow whatever some kind does: the nearest start and end, the longest
    budget, the highest speed, and no other rule. So a bound on them holds for all kinds.
    """

    def __init__(self, instance: Instance, referee: Referee | None = None, apart: bool = False) -> None:
        """If equal vehicles are told `apart`, each is a kind of its own."""
        self.instance, self.apart = instance, apart
        #: The rows of the stops that no vehicle reaches, each with the `Kind.obstacles` in its way.
        self.unreachable: dict[int, set[str]] = {}
        kinds = self._within_reach(_kinds(instance, referee))
        kinds = [Kind(kind.travel, kind.vehicles, referee) for kind in kinds]
        self._use(_one_for_each(kinds, referee) if apart else kinds)
        self.rewards = self.travel.of_stops(instance.rewards)
        self.required = self.travel.of_stops(instance.required)

    def _use(self, kinds: list[Kind]) -> None:
        self.kinds, self.travels = kinds, list(dict.fromkeys(kind.travel for kind in kinds))
        self.travel = self.travels[0] if len(self.travels) == 1 else NearestDepots(self.travels)
        self.rows, self.service, self.size = self.travel.rows, self.travel.service, self.travel.size
        #: For each node, the first of its group. A solution has at most one stop with each leader.
        self.leaders = self.travel.leaders
        self.grouped = bool((self.leaders != np.arange(self.size)).any())
        self._last_assignment: tuple[list[Route], list[int] | None] = [], []
        self.vehicles = sum(kind.count for kind in kinds)
        self.limit = max(kind.limit for kind in kinds)
        self.loose_limit = max(kind.loose_limit for kind in kinds)
        self.safe_limit = max(kind.safe_limit for kind in kinds)

    def _within_reach(self, kinds: list[Kind]) -> list[Kind]:
        """Drop the stops that no kind reaches from their travel, and return the kinds that reach any."""
        reached = np.array([kind.reaches(kind.travel.straight_ways()) for kind in kinds])
        if not (reached.any(axis=0).all() and reached[:, 1:-1].any(axis=1).all()):
            reached = np.array([kind.reaches(kind.travel.shortest_ways) for kind in kinds])
        if not (kept := np.asarray(reached.any(axis=0))).all():
            self._note_obstacles(kinds, np.flatnonzero(~kept))
            for travel in {kind.travel for kind in kinds}:
                travel.keep(kept)
        return [kind for kind, nodes in zip(kinds, reached, strict=True) if nodes[1:-1].any()] or kinds[:1]

    def _note_obstacles(self, kinds: list[Kind], nodes: np.ndarray) -> None:
        self.unreachable = {row: set() for row in kinds[0].travel.rows[nodes].tolist()}
        for kind in kinds:
            blocked = kind.obstacles(kind.travel.shortest_ways)
            names, firsts = list(blocked), np.argmax(list(blocked.values()), axis=0)[nodes]
            for obstacles, first in zip(self.unreachable.values(), firsts.tolist(), strict=True):
                obstacles.add(names[first])

    def variant(self, kinds: list[Kind], rewards: np.ndarray, required: np.ndarray) -> Network:
        """The same nodes with other rewards and required stops, for some kinds with this network's travel."""
        other = Network.__new__(Network)
        other.instance, other.apart, other.unreachable = self.instance, False, self.unreachable
        other.rewards, other.required = rewards, required
        other._use(kinds)
        return other

    @property
    def plain(self) -> bool:
        """Whether the vehicles are equal, and only their budget limits a route."""
        return not self.rules

    @property
    def rules(self) -> list[str]:
        """In words, what keeps it from being plain."""
        instance = self.instance
        applies = {
            "time windows": any(
                t is not None for t in (instance.opens, instance.closes, instance.opening_hours)
            ),
            "breaks": any(vehicle.break_ for vehicle in instance.vehicle_types),
            "loads": any(kind.loads for kind in self.kinds),
            "skills": len(self.kinds) > 1 and instance.skills is not None,
            "served_by": len(self.kinds) > 1 and instance.served_by is not None,
            "speeds": len({travel.speed for travel in self.travels}) > 1,
            "unequal vehicles": len(self.kinds) > 1,
            "groups": self.grouped,
        }
        return [rule for rule, used in applies.items() if used]

    def mates(self, stops: Any) -> np.ndarray:
        """The nodes in the groups of these stops."""
        return np.flatnonzero(np.isin(self.leaders, self.leaders[list(stops)]))

    def best_of_groups(self, values: np.ndarray) -> np.ndarray:
        """Each leader has the most that its group has of some values of at least 0, and the other nodes 0."""
        best = np.zeros(self.size)
        np.maximum.at(best, self.leaders, values)
        return best

    @cached_property
    def loads(self) -> list[list[Load]]:
        """For each load that limits some kind, its limit for every kind: at most what all stops add up to."""
        own = [{load.name: load for load in kind.loads} for kind in self.kinds]
        known = {name: load for loads in own for name, load in loads.items()}
        unlimited = {name: load._replace(limit=math.fsum(load.amounts)) for name, load in known.items()}
        return [[loads.get(name, unlimited[name]) for loads in own] for name in sorted(known)]

    @property
    def matrix(self) -> np.ndarray:
        return self.travel.matrix

    @property
    def from_start(self) -> np.ndarray:
        """No way from a start to each node is shorter."""
        return self.travel.shortest_ways[0]

    @property
    def to_end(self) -> np.ndarray:
        """No way from each node to an end is shorter."""
        return self.travel.shortest_ways[1]

    @cached_property
    def arcs(self) -> np.ndarray:
        """Which legs some route could use. Staying home needs no arc."""
        return reduce(np.logical_or, (kind.arcs for kind in self.kinds))

    @property
    def arc_count(self) -> int:
        """The arcs of all kinds."""
        return int(sum(kind.arcs.sum() for kind in self.kinds))

    @cached_property
    def arcs_without_twin_cycles(self) -> np.ndarray:
        """The arcs, but in one direction only between stops at one address whose order is free."""
        arcs = self.arcs.copy()
        for a, b in np.argwhere(np.tril((self.matrix == 0) & (self.matrix.T == 0) & arcs, -1)):
            arcs[a, b] = not self._interchangeable(*self.rows[[a, b]])
        return arcs

    def _interchangeable(self, a: int, b: int) -> bool:
        """Whether two rows of the instance have the same windows, and travel to and from every other."""
        hours = (self.instance.access.hours(kind.vehicle) for kind in self.kinds)
        if any(own.of(a) != own.of(b) for own in hours):
            return False
        matrix, points = self.instance.matrix, self.instance.coordinates
        if matrix is None:
            return np.array_equal(points[a], points[b])
        return np.array_equal(matrix[a], matrix[b]) and np.array_equal(matrix[:, a], matrix[:, b])

    @property
    def metric(self) -> bool:
        """Whether leaving a stop out is known never to lengthen a route."""
        testable = self.instance.matrix is None or len(self.travels) <= _METRIC_TEST_TRAVELS
        return testable and all(travel.metric for travel in self.travels)

    @property
    def reach_limit(self) -> float:
        """The limit for sums of shortest ways, which add rounding errors of their own."""
        return self.loose_limit * (1 + 1e-9)

    @cached_property
    def conflicts(self) -> np.ndarray:
        """Which two stops no route can visit both of, in either order and by any way."""
        conflicts = ~reduce(np.logical_or, (kind.companions(self.travel.between) for kind in self.kinds))
        conflicts[[0, -1], :] = conflicts[:, [0, -1]] = False
        return conflicts

    @cached_property
    def symmetric(self) -> bool:
        """Whether travel between two stops, service aside, is the same both ways."""
        matrix = self.instance.matrix
        if matrix is None or isinstance(matrix, RoundedMatrix):
            return True
        return all((matrix[block] == matrix[:, block].T).all() for block in blocks(len(matrix)))

    @cached_property
    def step(self) -> float:
        """The rewards' `divisor`, or 0 if it is too fine to tell totals apart."""
        return float(self.divisor) if is_useful(self.divisor, Fraction(math.fsum(self.rewards))) else 0.0

    @cached_property
    def divisor(self) -> Fraction:
        """Of the rewards as decimals. Every solution's reward is a multiple of it."""
        return divisor([Fraction(repr(reward)) for reward in set(self.rewards.tolist())])

    def shorter(self, routes: Iterable[Sequence[int]], others: Iterable[Sequence[int]]) -> bool:
        """Whether routes that fit take less travel and service than others. Waiting does not count."""
        return self._length(routes) < self._length(others) * (1 - 1e-9)

    def _length(self, routes: Iterable[Sequence[int]]) -> float:
        driven = [route for route in routes if route]
        kinds = [0] * len(driven) if len(self.kinds) == 1 else self.assignment(driven) or []
        return sum(
            math.fsum(self.kinds[k].travel.along(route)) for k, route in zip(kinds, driven, strict=True)
        )

    def fits(self, route: Sequence[int]) -> bool:
        """Whether some vehicle can drive it."""
        return any(kind.fits(route) for kind in self.kinds)

    def assignment(self, routes: Iterable[Sequence[int]]) -> list[int] | None:
        """For each route with stops, the kind that drives it. None if the vehicles cannot drive them all."""
        driven, (last, kinds) = [tuple(route) for route in routes if route], self._last_assignment
        if driven != last:  # new routes are asked about several times in a row
            self._last_assignment = driven, (kinds := assign(self.kinds, driven))
        return None if kinds is None else list(kinds)

    def reward(self, routes: Iterable[Sequence[int]]) -> float:
        return math.fsum(self.rewards[stop] for route in routes for stop in route)

    def collects_all(self, routes: Iterable[Sequence[int]]) -> bool:
        """Whether the routes have the best stop of each group, and all others with a reward."""
        stops = [stop for route in routes for stop in route]
        missed = self.best_of_groups(self.rewards)
        missed[self.leaders[stops]] -= self.rewards[stops]
        return not (missed > 0).any()

    def rewards_left_out(self, routes: Iterable[Sequence[int]]) -> np.ndarray:
        """The rewards above 0 of the stops that the routes do not visit."""
        rest = np.delete(self.rewards, [stop for route in routes for stop in route])
        return rest[rest > 0]

    def feasible(self, routes: Sequence[Sequence[int]]) -> bool:
        """Whether the vehicles can drive the routes, which visit no group twice, and all required stops."""
        stops = [stop for route in routes for stop in route]
        return (
            len(set(self.leaders[stops].tolist())) == len(stops)
            and self.required[stops].sum() == self.required.sum()
            and self.assignment(routes) is not None
        )

    def to_ids(self, routes: Iterable[Sequence[int]]) -> list[list[Id]]:
        return [[self.instance.ids[self.rows[stop]] for stop in route] for route in routes if route]

    def from_ids(self, routes: Iterable[Sequence[Id]]) -> list[Route]:
        """Translate routes that have passed the validator."""
        node_of = {row: node for node, row in enumerate(self.rows.tolist())}
        return [tuple(node_of[self.instance.row_of(stop)] for stop in route) for route in routes if route]


def _kinds(instance: Instance, referee: Referee | None) -> list[Kind]:
    """Kinds with the same start, end and speed share their travel."""
    alike: dict[tuple, list[Vehicle]] = defaultdict(list)
    for vehicle in instance.vehicle_types:
        alike[vehicle.terms].append(vehicle)
    travels: dict[tuple, Travel] = {}
    kinds, transposed = [], Transposed(instance.matrix)
    for group in alike.values():
        key = start, end, speed = group[0].start_row, group[0].end_row, group[0].speed
        if key not in travels:
            travels[key] = Travel(instance, start, instance.stops, end, speed, transposed)
        kinds.append(Kind(travels[key], group, referee))
    return kinds


def _one_for_each(kinds: list[Kind], referee: Referee | None) -> list[Kind]:
    """Vehicles with no id are numbered from 1, and those that share one get "#1" and so on after it."""
    singles = []
    for kind in kinds:
        for vehicle, number in ((v, number) for v in kind.vehicles for number in range(1, v.count + 1)):
            name = number if vehicle.id is None else vehicle.id
            singles.append(single := Kind(kind.travel, [replace(vehicle, id=name, count=1)], referee))
            single.name = f"{name}#{number}" if vehicle.id is not None and vehicle.count > 1 else name
    return singles


def surplus(values: np.ndarray, routes: Iterable[Sequence[int]], others: Iterable[Sequence[int]]) -> float:
    """How much more `routes` collect than `others`. Its sign is exact, however large the totals are."""
    ours, theirs = ([stop for route in group for stop in route] for group in (routes, others))
    return math.fsum([*values[ours], *-values[theirs]])
