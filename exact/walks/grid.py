"""A network's times in whole ticks, rounded so that every route is still a walk through the table."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from exact.walks.kernels import CLUSTER, Legs
from exact.walks.lanes import LANES
from top.problem.kind import Kind
from top.problem.limits import MAX_TABLE_STOPS
from top.problem.network import Network
from top.problem.travel import Travel, blocks, fastest

#: The longest budget may be so many times the shortest leg between two stops.
MOST_STEPS = 160
#: A leg or an opening that is within this share of a whole tick counts as that. Deadlines make up for it.
_NEARLY, _ALLOWANCE = 1e-7, 2e-3
#: A finer grid is worth so many more ticks if it rounds a hundredth less off the legs.
_WORTH_TICKS, _MOST_TICKS = 1000, 1600
_BYTES_A_CELL = 100  # of the tables that a thread works on


class Grid:
    """Stops are numbered from 0 here, cluster by cluster."""

    def __init__(self, network: Network, shortest: np.ndarray) -> None:
        self.network, self.size, self._shortest = network, network.size - 2, shortest
        #: The network's node for each stop.
        self.nodes = _by_clusters(fastest(network.travels), np.arange(1, network.size - 1))
        self.leaders, loads = network.leaders[self.nodes], network.loads
        #: By load and stop, and by kind and load.
        self.amounts = np.array([own[0].amounts[self.nodes] for own in loads]).reshape(-1, self.size)
        self.capacities = np.array([[own[k].loose_limit for own in loads] for k in range(len(network.kinds))])
        self._legs: dict[float, tuple[Legs, Legs]] = {}

    @staticmethod
    def of(network: Network, memory_bytes: float) -> Grid | None:
        """None if a leg is too short, or the tables too large."""
        stops, speeds = np.arange(1, network.size - 1), {travel.speed for travel in network.travels}
        needed = len(stops) * (
            4 * len(stops) * len(speeds) + _MOST_TICKS * (_BYTES_A_CELL + len(network.kinds) / 2)
        )
        if not 0 < len(stops) <= MAX_TABLE_STOPS or needed > memory_bytes:
            return None
        shortest = np.empty(len(stops))
        for block in blocks(len(stops)):
            shortest[block] = _legs_into(fastest(network.travels), stops[block], stops).min(axis=1)
            if not 0 < network.loose_limit <= MOST_STEPS * shortest[block].min():
                return None
        return Grid(network, shortest)

    @cached_property
    def tick(self) -> float:
        """A part of the shortest leg. With whole minutes, that is mostly a minute."""
        limit = self.network.loose_limit
        legs = np.minimum(self._shortest, limit)
        ticks = legs.min() / np.arange(LANES, 1 + max(LANES, _MOST_TICKS * legs.min() / limit))
        lost = np.array([1 - tick * np.floor(legs / tick + _NEARLY).sum() / legs.sum() for tick in ticks])
        return float(ticks[np.argmin(100 * lost + limit / ticks / _WORTH_TICKS)])

    @cached_property
    def width(self) -> int:
        """Of a table's rows. Both directions have a first step that is never reached."""
        return LANES * (2 + int(self.network.loose_limit / self.tick + 2 * _ALLOWANCE) // LANES)

    @property
    def bytes_a_thread(self) -> int:
        return _BYTES_A_CELL * self.size * self.width

    def down(self, times: Any) -> np.ndarray:
        return np.clip(np.floor(times / self.tick + _NEARLY), -1, self.width).astype(np.int64)

    def deadline(self, times: Any) -> np.ndarray:
        return self.down(times + _ALLOWANCE * self.tick)

    def legs(self, travel: Travel) -> tuple[Legs, Legs]:
        """Forwards and backwards."""
        if travel.speed not in self._legs:
            into = np.empty((self.size, self.size), np.int16)
            for block in blocks(self.size):
                into[block] = self.down(_legs_into(travel, self.nodes[block], self.nodes))
            firsts = np.arange(0, self.size, CLUSTER)
            forward, backward = (
                Legs(matrix, np.minimum.reduceat(matrix, firsts, axis=1))
                for matrix in (into, np.ascontiguousarray(into.T))
            )
            self._legs[travel.speed] = forward, backward
        return self._legs[travel.speed]

    def last_tick(self, kind: Kind) -> int:
        return int(self.deadline(kind.working_time))

    def allowed(self, kind: Kind) -> np.ndarray:
        """For each stop and each tick from the departure on, whether its service may end then.

        Ticks count working time, so those after the break are early by its length. Which side of the break
        a walk is on is not remembered.
        """
        travel, nodes = kind.travel, self.nodes
        (from_start, to_end), reached = travel.shortest_ways, kind.reaches(travel.shortest_ways)[nodes]
        earliest, latest = kind.ready[0] + from_start[nodes], kind.working_time - to_end[nodes]
        ticks, allowed = np.arange(self.width - LANES), np.zeros((self.size, self.width - LANES), bool)
        for ready, due in kind.windows[nodes].transpose(1, 2, 0):
            spans = [(ready, due)]
            if pause := kind.pause:
                rested = np.maximum(ready - pause.service, pause.opens + travel.service[nodes])
                spans = [(ready, np.minimum(due, pause.closes)), (rested, due - pause.service)]
            for first, last in spans:
                first, last = np.maximum(first, earliest), np.minimum(last + kind.doubt, latest)
                allowed |= (self.down(first)[:, None] <= ticks) & (ticks <= self.deadline(last)[:, None])
        return allowed & reached[:, None]


def _legs_into(travel: Travel, heads: np.ndarray, tails: np.ndarray) -> np.ndarray:
    """By head and tail. No route has two stops of a group."""
    leaders = travel.leaders
    return np.where(leaders[heads, None] == leaders[tails], np.inf, travel.legs(tails[:, None], heads).T)


def _by_clusters(travel: Travel, nodes: np.ndarray) -> np.ndarray:
    """Halve them again and again, by which of two far stops they are nearer to."""
    if len(nodes) <= CLUSTER:
        return nodes

    def way_to(node: int) -> np.ndarray:
        return np.minimum(travel.legs(nodes, np.array([node])), np.finfo(float).max)

    to_one = way_to(nodes[way_to(nodes[0]).argmax()])
    nodes = nodes[np.argsort(to_one - way_to(nodes[to_one.argmax()]))]
    half = CLUSTER * ((len(nodes) + 2 * CLUSTER - 1) // (2 * CLUSTER))
    return np.concatenate([_by_clusters(travel, nodes[:half]), _by_clusters(travel, nodes[half:])])
