"""An instance as the solvers see it: one travel matrix over the stops that can be reached."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from top.problem.instance import EARTH_RADIUS_KM, Id, Instance
from top.problem.limits import MAX_EDGE_STOPS
from top.problem.rounded import RoundedMatrix
from top.problem.space import Space, space_of

Route = tuple[int, ...]
#: Says whether a route through these rows of the instance is within the budget.
Referee = Callable[[Instance, list[int]], bool]

#: Sums of the same legs, or rewards, in another order differ by less than this share of their total.
ROUNDING = 1e-12
#: Where rewards have no useful common divisor, a gap below this share of their sum counts as closed.
CLOSED_GAP = 1e-9
_METRIC_TEST_NODES = 400
_BLOCK = 256


class Network:
    """Node 0 is the start, node ``size - 1`` the end, and the nodes between them are stops.

    A leg includes the service at its head. For open routes the end is at distance 0 from everywhere.

    The `referee` is the validator. It adds legs up in its own way, so it decides on every route that is
    within rounding of the limit. Without one, the sums made here decide.
    """

    def __init__(self, instance: Instance, referee: Referee | None = None) -> None:
        self.instance, self.limit, self._referee = instance, instance.limit, referee
        doubt = _length_rounding(instance)
        #: What a bound must allow, so that no rounding hides a route that fits.
        self.loose_limit = self.limit + doubt
        #: A route no longer than this fits, however its legs are added up.
        self.safe_limit = max(0.0, self.limit - doubt)
        end = instance.start_row if instance.end_row is None else instance.end_row
        self.rows = np.array([instance.start_row, *instance.stops, end])
        self.service: np.ndarray = self._of_stops(instance.service)
        self.unreachable: list[int] = []
        if not (np.add(*self._straight()) <= self.loose_limit).all():
            self._drop_unreachable()
        self.size = len(self.rows)
        self.vehicles = max(1, min(instance.vehicles, self.size - 2))
        self.rewards: np.ndarray = self._of_stops(instance.rewards)
        self.required: np.ndarray = self._of_stops(instance.required)

    def _drop_unreachable(self) -> None:
        keep = self.from_start + self.to_end <= self.loose_limit
        keep[[0, -1]] = True
        self.unreachable = self.rows[~keep].tolist()
        self.rows, self.service = self.rows[keep], self.service[keep]
        self._shortest_ways = self.from_start[keep], self.to_end[keep]

    def _of_stops(self, values: np.ndarray) -> np.ndarray:
        values = values[self.rows]
        values[[0, -1]] = 0
        return values

    def legs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Travel and service between arrays of nodes, which broadcast against each other."""
        instance, a, b = self.instance, self.rows[tails], self.rows[heads]
        if instance.matrix is not None:
            travel = instance.matrix[a, b]
        elif instance.geographic:
            lat_a, lon_a, lat_b, lon_b = (
                np.radians(axis[rows]) for rows in (a, b) for axis in instance.coordinates.T
            )
            chord = np.sin((lat_a - lat_b) / 2) ** 2
            chord += np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
            travel = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
        else:
            x, y = instance.coordinates.T
            travel = np.hypot(x[a] - x[b], y[a] - y[b])
        if instance.open:
            travel = np.where(heads == len(self.rows) - 1, 0.0, travel)
        with np.errstate(over="ignore"):
            return travel / (instance.speed or 1.0) + self.service[heads]

    def build_matrix(self) -> np.ndarray:
        """A new matrix of all legs, built in blocks to keep temporaries small."""
        nodes = np.arange(len(self.rows))
        matrix = np.empty((len(nodes), len(nodes)))
        for first in range(0, len(nodes), _BLOCK):
            matrix[first : first + _BLOCK] = self.legs(nodes[first : first + _BLOCK, None], nodes)
        return matrix

    @cached_property
    def matrix(self) -> np.ndarray:
        return self.build_matrix()

    @property
    def from_start(self) -> np.ndarray:
        """No way from the start to each node is shorter."""
        return self._shortest_ways[0]

    @property
    def to_end(self) -> np.ndarray:
        """No way from each node to the end is shorter."""
        return self._shortest_ways[1]

    def _straight(self) -> tuple[np.ndarray, np.ndarray]:
        """The legs from the start to each node, and from each to the end."""
        nodes = np.arange(len(self.rows))
        from_start, to_end = self.legs(nodes[:1], nodes), self.legs(nodes, nodes[-1:])
        to_end[-1] = 0.0
        return from_start, to_end

    @cached_property
    def _shortest_ways(self) -> tuple[np.ndarray, np.ndarray]:
        nodes, matrix = np.arange(len(self.rows)), self.instance.matrix
        if matrix is None:  # straight lines and great circles are shortest paths
            return self._straight()
        if isinstance(matrix, RoundedMatrix) and len(nodes) - 2 > MAX_EDGE_STOPS:  # not worth quadratic time
            return np.zeros(len(nodes)), np.zeros(len(nodes))
        from_start = _dijkstra(lambda node: self.legs(node, nodes), len(nodes), 0, nodes[-1])
        return from_start, _dijkstra(lambda node: self.legs(nodes, node), len(nodes), nodes[-1], 0)

    @cached_property
    def arcs(self) -> np.ndarray:
        """Which legs some route within the budget could use. Staying home needs no arc."""
        usable = self.from_start[:, None] + self.matrix + self.to_end <= self.loose_limit
        usable[:, 0] = usable[-1, :] = usable[0, -1] = False
        np.fill_diagonal(usable, False)
        return usable

    @cached_property
    def arcs_without_twin_cycles(self) -> np.ndarray:
        """The arcs, but in one direction only between stops at one address, whose order is free."""
        arcs = self.arcs.copy()
        for a, b in np.argwhere(np.tril((self.matrix == 0) & (self.matrix.T == 0) & arcs, -1)):
            arcs[a, b] = not self._same_travel(*self.rows[[a, b]])
        return arcs

    def _same_travel(self, a: int, b: int) -> bool:
        """Whether two rows of the instance have the very same travel to and from every other."""
        matrix, points = self.instance.matrix, self.instance.coordinates
        if matrix is None:
            return np.array_equal(points[a], points[b])
        return np.array_equal(matrix[a], matrix[b]) and np.array_equal(matrix[:, a], matrix[:, b])

    @cached_property
    def space(self) -> Space | None:
        return space_of(self.instance, self.rows)

    @cached_property
    def metric(self) -> bool:
        """Whether leaving a stop out is known never to lengthen a route."""
        if self.instance.matrix is None:
            return True
        if self.size > _METRIC_TEST_NODES:
            return False
        matrix = self.matrix
        direct = matrix[:-1, 1:] * (1 - ROUNDING)
        return all((direct <= matrix[:-1, k, None] + matrix[k, 1:]).all() for k in range(1, self.size - 1))

    @cached_property
    def between(self) -> np.ndarray:
        """The shortest way from each node to each other. With a matrix, it takes cubic time."""
        between = self.matrix.copy()
        np.fill_diagonal(between, 0.0)
        for k in range(1, 0 if self.instance.matrix is None else self.size - 1):
            np.minimum(between, between[:, k, None] + between[k], out=between)
        return between

    @property
    def reach_limit(self) -> float:
        """The limit for sums of shortest ways, which add rounding errors of their own."""
        return self.loose_limit * (1 + 1e-9)

    @cached_property
    def conflicts(self) -> np.ndarray:
        """Which two stops no route can visit both of, in either order and by any way."""
        too_far = self.from_start[:, None] + self.between + self.to_end > self.reach_limit
        conflicts = too_far & too_far.T
        conflicts[[0, -1], :] = conflicts[:, [0, -1]] = False
        return conflicts

    @cached_property
    def symmetric(self) -> bool:
        """Whether travel between two stops, service aside, is the same both ways."""
        matrix = self.instance.matrix
        return matrix is None or isinstance(matrix, RoundedMatrix) or bool((matrix == matrix.T).all())

    @cached_property
    def step(self) -> float:
        """Every solution's reward is a multiple of this, unless it is 0."""
        return common_divisor(self.rewards)

    def length(self, route: Sequence[int]) -> float:
        path = np.array([0, *route, self.size - 1])
        return math.fsum(self.legs(path[:-1], path[1:]))

    def shorter(self, routes: Iterable[Sequence[int]], others: Iterable[Sequence[int]]) -> bool:
        ours, theirs = (sum(self.length(route) for route in group if route) for group in (routes, others))
        return ours < theirs * (1 - 1e-9)

    def fits(self, route: Sequence[int]) -> bool:
        if not route:
            return True
        if len(set(route)) < len(route):
            return False
        length = self.length(route)
        if self._referee and self.safe_limit <= length <= self.loose_limit:
            return self._referee(self.instance, self.rows[list(route)].tolist())
        return length <= self.limit

    def reward(self, routes: Iterable[Sequence[int]]) -> float:
        return math.fsum(self.rewards[stop] for route in routes for stop in route)

    def collects_all(self, routes: Iterable[Sequence[int]]) -> bool:
        return not self.rewards_left_out(routes).size

    def rewards_left_out(self, routes: Iterable[Sequence[int]]) -> np.ndarray:
        """The rewards above 0 of the stops that the routes do not visit."""
        rest = np.delete(self.rewards, [stop for route in routes for stop in route])
        return rest[rest > 0]

    def feasible(self, routes: Sequence[Sequence[int]]) -> bool:
        """Whether the routes fit, share no stop, are few enough and visit every required stop."""
        stops = [stop for route in routes for stop in route]
        return (
            sum(map(bool, routes)) <= self.vehicles
            and len(set(stops)) == len(stops)
            and self.required[stops].sum() == self.required.sum()
            and all(map(self.fits, routes))
        )

    def to_ids(self, routes: Iterable[Sequence[int]]) -> list[list[Id]]:
        return [[self.instance.ids[self.rows[stop]] for stop in route] for route in routes if route]

    def from_ids(self, routes: Iterable[Sequence[Id]]) -> list[Route]:
        """Translate routes that have passed the validator."""
        node_of = {row: node for node, row in enumerate(self.rows.tolist())}
        return [tuple(node_of[self.instance.row_of(stop)] for stop in route) for route in routes if route]


def _length_rounding(instance: Instance) -> float:
    """The most by which two ways of computing a route's length differ, near the limit."""
    doubt = ROUNDING * instance.limit
    if instance.geographic and instance.matrix is None:
        # An angle's last digit is worth nanometres, and decimetres between opposite ends of the earth.
        speed = instance.speed or 1.0
        doubt += (1e-2 if instance.limit * speed > 3 * EARTH_RADIUS_KM else 1e-9) / speed
    return doubt


def common_divisor(rewards: np.ndarray) -> float:
    """The greatest common divisor of rewards as decimals, or 0 if it is too fine to tell totals apart."""
    if not rewards.any():
        return 1.0
    decimals = [Fraction(repr(reward)) for reward in set(rewards.tolist())]
    scale = math.lcm(*(decimal.denominator for decimal in decimals))
    step = float(Fraction(math.gcd(*(int(decimal * scale) for decimal in decimals)), scale))
    # Bounds are known to ROUNDING of the total. Whole rewards are worth a try with little room above that.
    room = 10 if step >= 1 else 100
    return step if step >= room * ROUNDING * rewards.sum() else 0.0


def surplus(values: np.ndarray, routes: Iterable[Sequence[int]], others: Iterable[Sequence[int]]) -> float:
    """How much more `routes` collect than `others`. Its sign is exact, however large the totals are."""
    ours, theirs = ([stop for route in group for stop in route] for group in (routes, others))
    return math.fsum([*values[ours], *-values[theirs]])


def _dijkstra(legs: Callable[[np.ndarray], np.ndarray], size: int, source: int, sink: int) -> np.ndarray:
    """Shortest distances from `source` on paths that do not pass through `sink`."""
    distance = np.full(size, np.inf)
    distance[source] = 0.0
    done = np.zeros(size, dtype=bool)
    done[sink] = True
    while True:
        waiting = np.where(done, np.inf, distance)
        node = waiting.argmin()
        if waiting[node] == np.inf:
            return distance
        done[node] = True
        np.minimum(distance, distance[node] + legs(np.array([node])), out=distance)
