"""A network as a team sees it: one depot, and travel without service or windows."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from exact.moats.sets import LEAST_ROOM
from top.problem.kind import Kind
from top.problem.network import Network
from top.problem.space import Space
from top.problem.travel import fastest

#: Sites are numbered so that each block of so many lies close together, if they have coordinates.
BLOCK = 64
#: TSPLIB's rule for the sphere loses this many km to its arccosine.
_ARCCOSINE = 1e-3
HEIGHT, RATE = 3, 4


class Geometry(NamedTuple):
    """`Space` for kernels, with a box around each block. With a matrix, all points are one."""

    points: np.ndarray  # three coordinates, and then the `HEIGHT` and `RATE` of the slope
    low: np.ndarray
    high: np.ndarray
    norm: float
    rounding: float
    doubt: float  # the most by which a distance between points is too long
    pace: float
    homeward: np.ndarray
    longest: float  # no route drives such a leg, and longer ones are cut down to it


class Sites:
    """Site 0 is the nearest start as an arc's tail, and the nearest end as its head. The others are stops."""

    def __init__(self, network: Network, kind: int | None = None) -> None:
        """For all vehicles, or those of one `kind`. Others may then serve the required stops."""
        barred, self.only_vehicle = np.zeros(network.size, bool), network.vehicles == 1
        if kind is not None:
            own = network.kinds[kind]
            barred = ~own.reaches(own.travel.shortest_ways)
            network = network.variant([own], network.rewards * ~barred, np.zeros(network.size, bool))
        self.network, self.kind, self.size = network, kind, network.size - 1
        self._space = space = fastest(network.travels).space
        #: The network's node for each site.
        self.nodes = nodes = np.append(0, 1 + _close_together(space, self.size - 1))
        self.rewards, self.service = network.rewards[nodes], network.service[nodes]
        self.required, self.leaders = network.required[nodes], network.leaders[nodes]
        #: Whether the team can serve each. The others stay, with no reward.
        self.allowed = ~barred[nodes] & (nodes > 0)
        self.counts = np.array([kind.count for kind in network.kinds])
        self.rooms = np.array([_working_time(kind) for kind in network.kinds])
        self.room = float(self.counts @ self.rooms)
        #: For each load: what each site adds, and the limit of each kind.
        self.amounts = np.array([own[0].amounts[nodes] for own in network.loads]).reshape(-1, self.size)
        self.capacities = np.array([[load.loose_limit for load in own] for own in network.loads])
        self.capacities = self.capacities.reshape(-1, len(self.counts))
        #: By the reason of a set: what a visit takes, travel aside.
        self.amounts_by_reason = np.vstack([np.zeros(self.size), self.service, self.amounts])
        from_start, to_end = np.min([travel.shortest_ways for travel in network.travels], axis=0)
        #: No route takes less before the service at each stop, and after it.
        self.before, self.after = np.maximum(0.0, from_start[nodes] - self.service), to_end[nodes]
        #: Of the slope, if there is one.
        self.heights, self.rates = np.zeros((2, self.size))
        longest = 2 * network.loose_limit
        outward, homeward = network.travel.straight_ways()
        self.outward = np.clip(outward[nodes] - self.service, 0.0, longest)
        self.geometry = self._geometry(np.minimum(homeward[nodes], longest), longest)

    def _geometry(self, homeward: np.ndarray, longest: float) -> Geometry:
        space = self._space or Space(np.zeros((self.size, 3)), 1.0)
        points, low, high = _boxed(np.pad(space.points[self.nodes], ((0, 0), (0, 2))))
        doubt = _ARCCOSINE if space.diameter and space.rounding else 1e-14 * float(np.abs(points).max())
        return Geometry(points, low, high, space.norm, space.rounding, doubt, space.pace, homeward, longest)

    def stretch_rooms(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """No stretch is longer, among sites that are at least so far from the start and the end."""
        longest = float(self.rooms.max())
        return np.maximum(longest * (1 + 1e-9) - before - after, LEAST_ROOM * longest)

    def with_slope(self, heights: np.ndarray, rates: np.ndarray) -> Sites:
        other = copy.copy(self)
        other.heights, other.rates = heights, rates
        points, low, high = _boxed(np.column_stack([self.geometry.points[:, :HEIGHT], heights, rates]))
        other.geometry = self.geometry._replace(points=points, low=low, high=high)
        return other

    def slope_charges(self, tails: np.ndarray, heads: np.ndarray, legs: np.ndarray) -> np.ndarray:
        """What the slope makes arcs pay on top of their travel, less what their climbs earn."""
        climbs = np.abs(self.heights[tails] - self.heights[heads])
        return np.minimum(self.rates[tails], self.rates[heads]) * legs - climbs

    def never_visiting(self, sites: np.ndarray) -> Sites:
        """These stay, but have no reward."""
        other = copy.copy(self)
        other.rewards = self.rewards.copy()
        other.rewards[sites] = 0.0
        return other

    @property
    def has_points(self) -> bool:
        return self._space is not None

    def legs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        nodes = np.where(heads == 0, self.size, self.nodes[heads])
        legs = self.network.travel.legs(self.nodes[tails], nodes) - self.service[heads]
        return np.clip(legs, 0.0, self.geometry.longest)

    def legs_from(self, tails: np.ndarray) -> np.ndarray:
        """A row of the matrix for each of these sites. They are empty if travel follows from the points."""
        if self.has_points:
            return np.zeros((len(tails), 0))
        rows, travel = self.network.rows[self.nodes], self.network.travel
        return np.ascontiguousarray(travel.instance.travel_times(rows[tails, None], rows, speed=travel.speed))


def _boxed(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points, and the least and the most of each block."""
    firsts = np.arange(0, len(points), BLOCK)
    points[0] = points[1]  # the depot must not widen its box
    return points, np.minimum.reduceat(points, firsts), np.maximum.reduceat(points, firsts)


def _close_together(space: Space | None, stops: int) -> np.ndarray:
    from scipy.spatial import KDTree

    return KDTree(space.points[1:-1]).indices if space else np.arange(stops)


def _working_time(kind: Kind) -> float:
    """The most travel and service on a route. One that is not home before its break is due takes it."""
    if kind.pause is None:
        return kind.loose_limit
    return max(0.0, kind.pause.closes + kind.doubt, kind.loose_limit - kind.pause.service)
