"""Finds the sets that the flows leave too seldom, by merging the stops that they tie most closely."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from exact.moats.regions import MOST_SITES, full_regions
from exact.moats.scaling import Arcs, Visits
from exact.moats.sets import LOAD, TIME, VISIT, Sets
from exact.moats.sites import Sites
from top.problem.jit import entry

VIOLATION = 0.05
#: In each round, a cluster joins its closest neighbour if the flow between them is above this for each visit.
THRESHOLDS = (1.5, 1.2, 1, 0.9, 0.8, *np.repeat([0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1], 2), 0.05, 0.01, *[0] * 4)


class _Clusters:
    """A partition of the sites, with the arcs between its parts. Part 0 has the depot, and is no set."""

    def __init__(self, sites: Sites, arcs: Arcs, visits: Visits) -> None:
        self.labels, self.sizes = np.arange(sites.size), np.ones(sites.size, int)
        self.tails, self.heads, self.legs, self.flows = arcs.tails, arcs.heads, arcs.legs, arcs.flows
        self.visits, self.before, self.after = visits.shares + 1e-200, sites.before, sites.after
        self.keys = np.random.default_rng(0).integers(1 << 34, size=sites.size).astype(float)
        #: By reason, what the visits take. Time includes the travel from them.
        self.used = visits.amounts * visits.shares
        self.used[TIME] += np.bincount(self.tails, self.flows * self.legs, sites.size)

    def merge(self, threshold: float) -> np.ndarray | None:
        """Return which clusters are new, or None if none is."""
        labels, lists = np.arange(len(self.sizes)), np.full(len(self.sizes), -1)
        scratch = lists, np.empty(2 * len(self.tails), np.int64), np.zeros(len(labels))
        count = _merge(self.tails, self.heads, self.flows, self.visits, threshold, scratch, labels)
        return None if count == len(labels) else self.regroup(labels)

    def regroup(self, labels: np.ndarray) -> np.ndarray:
        """Join the clusters with equal labels. Return which are new."""
        count = labels.max() + 1
        self.labels, self.sizes = labels[self.labels], np.bincount(labels, self.sizes).astype(int)
        self.keys = np.bincount(labels, self.keys)
        self.used = np.array([np.bincount(labels, row) for row in self.used])
        self.visits = -_least(labels, -self.visits, count)
        self.before, self.after = _least(labels, self.before, count), _least(labels, self.after, count)
        tails, heads = labels[self.tails], labels[self.heads]
        apart = np.flatnonzero(tails != heads)
        self.tails, self.heads = tails[apart], heads[apart]
        self.flows, self.legs = self.flows[apart], self.legs[apart]
        return (np.bincount(labels) > 1) & (np.arange(count) > 0)

    def as_sets(self, chosen: np.ndarray, reason: int, rooms: np.ndarray) -> Sets:
        members = np.flatnonzero(chosen[self.labels])
        members = members[np.argsort(self.labels[members], kind="stable")]
        return Sets.unpriced(self.sizes[chosen], members, reason, rooms[chosen], self.keys[chosen] + reason)


def _least(labels: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    least = np.full(count, np.inf)
    np.minimum.at(least, labels, values)
    return least


def violated_sets(sites: Sites, arcs: Arcs, visits: Visits, known: Sets, stage: int) -> Sets:
    """Among the clusters and, with several vehicles, the regions of minimum cuts."""
    clusters, found = _Clusters(sites, arcs, visits), list[Sets]()
    for threshold in THRESHOLDS:
        if (new := clusters.merge(float(threshold))) is not None:
            found += _violated(sites, clusters, new)
    if not sites.only_vehicle and sites.size <= MOST_SITES:
        for labels in full_regions(sites, arcs, visits, stage):
            clusters = _Clusters(sites, arcs, visits)
            found += _violated(sites, clusters, clusters.regroup(labels))
    sets = Sets.none().joined(*found)
    firsts = np.isin(np.arange(len(sets.keys)), np.unique(sets.keys, return_index=True)[1])
    return sets.select(firsts & ~np.isin(sets.keys, known.keys))


def _violated(sites: Sites, clusters: _Clusters, candidates: np.ndarray) -> Iterator[Sets]:
    exits = np.bincount(clusters.tails, clusters.flows, len(candidates))
    for reason, needed, rooms in _needs(sites, clusters):
        chosen = candidates & (needed > exits + VIOLATION) & (needed >= clusters.visits)
        if chosen.any():
            yield clusters.as_sets(chosen, reason, rooms)


def _needs(sites: Sites, clusters: _Clusters) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each reason: how often each cluster must be left, and the room of one stretch."""
    count = len(clusters.sizes)
    yield VISIT, clusters.visits, np.ones(count)
    if sites.only_vehicle:
        return
    rooms = sites.stretch_rooms(clusters.before, clusters.after)
    inside = clusters.used[TIME] - np.bincount(clusters.tails, clusters.flows * clusters.legs, count)
    yield TIME, inside / rooms, rooms
    for reason, capacity in enumerate(sites.capacities.max(axis=1), LOAD):
        if capacity > 0:
            yield reason, clusters.used[reason] / capacity, np.full(count, capacity)


@entry
def _merge(
    tails: np.ndarray,
    heads: np.ndarray,
    flows: np.ndarray,
    visits: np.ndarray,
    threshold: float,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray],
    labels: np.ndarray,
) -> int:
    """Number the merged clusters in `labels`, and count them. None joins one that is visited far less."""
    last_end, end_before, ties = scratch
    for arc in range(len(tails)):
        if tails[arc] and heads[arc]:
            end_before[2 * arc], last_end[tails[arc]] = last_end[tails[arc]], 2 * arc
            end_before[2 * arc + 1], last_end[heads[arc]] = last_end[heads[arc]], 2 * arc + 1
    for cluster in range(len(labels)):
        closest, strongest, end = cluster, threshold, last_end[cluster]
        while end >= 0:
            other = tails[end >> 1] + heads[end >> 1] - cluster
            ties[other] += flows[end >> 1]
            strength = ties[other] / min(visits[cluster], visits[other])
            if strength > strongest and visits[other] >= visits[cluster] / 2:
                closest, strongest = other, strength
            end = end_before[end]
        end = last_end[cluster]
        while end >= 0:
            ties[tails[end >> 1] + heads[end >> 1] - cluster] = 0.0
            end = end_before[end]
        root = cluster
        while labels[root] != root:
            root = labels[root]
        while labels[closest] != closest:
            closest = labels[closest]
        labels[max(root, closest)] = min(root, closest)
    count = 0
    for cluster in range(len(labels)):  # each points to itself or to an earlier one
        if labels[cluster] == cluster:
            labels[cluster] = count
            count += 1
        else:
            labels[cluster] = labels[labels[cluster]]
    return count
