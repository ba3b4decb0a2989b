"""Towns to branch on (Silva, Uchoa and Subramanian, 2024).

The LP may send half a vehicle to a town. It would dodge a split on one stop there by way of its neighbours.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from exact.routes.columns import total_visits
from exact.routes.duals import Count, Region
from top.problem.network import Network

CANDIDATES = 6
#: Entries nearer than this to a whole number are not worth a split.
LEAST_DOUBT = 0.08
#: Nor is a cluster that lies less than this share of a usual visit apart, since it is so cheap to enter.
APART = 0.3
MOST_ENTRIES = 100  # that a split in a proof can count


class Clusters(NamedTuple):
    inside: np.ndarray  # a row for each node, and a column for each cluster
    isolation: np.ndarray  # how much farther the next cluster is than its own halves are apart


class Regions:
    def __init__(self, network: Network) -> None:
        self.network = network

    def partly_entered(self, paths: np.ndarray, shares: np.ndarray) -> list[Count]:
        """The most promising splits of an LP's solution."""
        inside, isolation = self._clusters
        entries, network = self._entries(paths, shares), self.network
        visits = total_visits(paths, shares, network.size)
        worth = (visits * network.rewards).clip(0) @ inside
        scores = _doubts(entries) * isolation * np.sqrt(worth) / np.maximum(1, entries)
        best = (k for k in np.argsort(-scores, kind="stable")[:CANDIDATES] if scores[k] > 0)
        return [
            Count(Region(frozenset(np.flatnonzero(inside[:, k]).tolist())), int(entries[k])) for k in best
        ]

    def _entries(self, paths: np.ndarray, shares: np.ndarray) -> np.ndarray:
        inside, size = self._clusters.inside, self.network.size
        arcs, places = np.unique(paths[:, :-1].astype(int) * size + paths[:, 1:], return_inverse=True)
        flows = np.bincount(places.ravel(), shares.repeat(paths.shape[1] - 1))
        return flows @ (inside[arcs % size] & ~inside[arcs // size])

    @cached_property
    def _clusters(self) -> Clusters:
        """By average linkage."""
        from scipy.cluster.hierarchy import linkage

        network, stops = self.network, self.network.size - 2
        if stops < 3:
            return Clusters(np.zeros((network.size, 0), bool), np.zeros(0))
        travel = network.matrix[1:-1, 1:-1] - network.service[1:-1]
        gaps = np.minimum(travel, travel.T).clip(0, network.loose_limit)
        merges = linkage(gaps[np.triu_indices(stops, 1)], "average")
        members = np.zeros((2 * stops - 1, network.size), bool)  # the single stops come first
        members[:stops, 1:-1] = np.eye(stops)
        heights, isolation = np.append(np.zeros(stops), merges[:, 2]), np.zeros(len(members))
        for whole, halves in enumerate(merges[:, :2].astype(int), stops):
            members[whole] = members[halves].any(axis=0)
            isolation[halves] = heights[whole] - heights[halves]
        np.fill_diagonal(gaps, np.inf)
        usual_visit = np.median(gaps.min(axis=0) + network.service[1:-1])
        isolation[isolation < APART * usual_visit] = 0.0
        return Clusters(members[stops:].T.copy(), isolation[stops:])


def _doubts(entries: np.ndarray) -> np.ndarray:
    doubts = np.abs(entries - np.rint(entries))
    return doubts * (doubts > LEAST_DOUBT) * (entries < MOST_ENTRIES)
