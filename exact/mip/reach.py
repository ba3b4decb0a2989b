"""What one route can and cannot do, from shortest paths. The cuts rest on these facts."""

from __future__ import annotations

from functools import cache

import numpy as np

from top.problem.network import Network

#: `routes_needed` looks at all subsets of this many stops.
GROUP = 10
#: Row s says which of a group's stops are in its subset number s.
SUBSETS = (np.arange(1 << GROUP)[:, None] >> np.arange(GROUP)) & 1


class Reach:
    def __init__(self, network: Network) -> None:
        self.network, self.limit = network, network.reach_limit
        self.between, self.conflicts = network.travel.between, network.conflicts

    def leads_to(self, stops: list[int], tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Which of these arcs a route can drive on its way to one of the stops."""
        network = self.network
        onward = (self.between[:, stops] + network.to_end[stops]).min(axis=1)
        onward[-1] = np.inf
        return network.from_start[tails] + network.matrix[tails, heads] + onward[heads] <= self.limit

    def leads_from(self, stops: list[int], tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Which of these arcs a route can drive after one of the stops."""
        network = self.network
        so_far = (network.from_start[stops, None] + self.between[stops]).min(axis=0)
        so_far[0] = np.inf
        return so_far[tails] + network.matrix[tails, heads] + network.to_end[heads] <= self.limit

    def routes_needed(self, groups: np.ndarray, most: int) -> np.ndarray:
        """For each row of `GROUP` stops and each subset: it takes at least this many routes, up to `most`."""
        one_route = self._shortest_routes(groups) <= self.limit
        needed, served = np.ones(one_route.shape, np.int8), one_route
        needed[:, 0] = 0
        within_one = _sum_over_subsets(one_route, 1)
        for count in range(1, most):
            needed += ~served
            if count + 1 < most:  # count the ways to make each subset of a served one and one more route
                served = _sum_over_subsets(_sum_over_subsets(served, 1) * within_one, -1) > 0
        return needed

    def _shortest_routes(self, groups: np.ndarray) -> np.ndarray:
        """Held and Karp's recursion, for all groups at once. No route through a subset is shorter."""
        stops = groups.T
        legs = self.between[stops[:, None], stops]
        ending_at = np.full((GROUP, len(SUBSETS), len(groups)), np.inf)
        ending_at[np.arange(GROUP), 1 << np.arange(GROUP)] = self.network.from_start[stops]
        for last, subsets in _steps():
            before = ending_at[:, subsets ^ (1 << last)]
            ending_at[last, subsets] = (before + legs[:, last, None]).min(axis=0)
        lengths = (ending_at + self.network.to_end[stops][:, None]).min(axis=0)
        lengths[0] = 0.0
        return lengths.T


@cache
def _steps() -> list[tuple[int, np.ndarray]]:
    """Each last stop with the subsets that hold it, the small subsets first."""
    sizes = SUBSETS.sum(axis=1)
    return [
        (last, np.flatnonzero((sizes == size) & (SUBSETS[:, last] == 1)))
        for size in range(2, GROUP + 1)
        for last in range(GROUP)
    ]


def _sum_over_subsets(table: np.ndarray, sign: int) -> np.ndarray:
    """Give each subset the sum over its own subsets. A sign of -1 undoes that."""
    sums = np.array(table.T, np.int32, order="C")
    for bit in range(GROUP):
        halves = sums.reshape(-1, 2, (1 << bit) * len(table))
        halves[:, 1] += sign * halves[:, 0]
    return sums.T
