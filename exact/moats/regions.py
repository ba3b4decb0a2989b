"""Finds the sets that hold more time or load than their exits allow, by minimum cuts.

Merging finds those of a town. These reach from where the routes part to their far ends.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from exact.moats.scaling import Arcs, Visits
from exact.moats.sets import LEAST_ROOM, LOAD, TIME
from exact.moats.sites import Sites

#: In a stage, sets of time are sought beyond up to so many depths, which have about so many sites together.
MOST_DEPTHS, SITES_A_STAGE = 8, 16_000
#: With more, the regions' ragged borders make pricing so slow that the stages lost cost more than they gain.
MOST_SITES = 20_000
_GOLDEN = (5**0.5 - 1) / 2
_UNITS = 100_000  # of an exit, since scipy's flows are integers


def full_regions(sites: Sites, arcs: Arcs, visits: Visits, stage: int) -> Iterator[np.ndarray]:
    """Each is a partition of the sites, whose part 0 is that of the depot."""
    trips, longest = sites.before + sites.after, float(sites.rooms.max())
    order = 1 + np.argsort(trips[1:])
    passed = np.cumsum(visits.shares[order])
    times = visits.amounts[TIME] * visits.shares + np.bincount(arcs.tails, arcs.flows * arcs.legs, sites.size)
    for trip in np.unique(trips[order[np.searchsorted(passed, _depths(sites.size, stage) * passed[-1])]]):
        if trip < (1 - LEAST_ROOM) * longest:
            yield _fullest(arcs, times / (longest - trip), trips >= trip)
    for reason, capacity in enumerate(sites.capacities.max(axis=1), LOAD):
        if capacity > 0:
            yield _fullest(arcs, visits.amounts[reason] * visits.shares / capacity, np.ones(sites.size, bool))


def _depths(size: int, stage: int) -> np.ndarray:
    """Shares of the visits, from the nearest on. Each stage's lie between those of the stages before."""
    count = min(math.ceil(SITES_A_STAGE / size), MOST_DEPTHS)
    return (np.arange(count) + stage * _GOLDEN % 1) / count


def _fullest(arcs: Arcs, needs: np.ndarray, eligible: np.ndarray) -> np.ndarray:
    """The connected parts of the set whose stops' needs exceed its exits by most."""
    from scipy.sparse import csgraph, csr_array

    size = source = len(needs)
    nodes = np.arange(size) * eligible  # the others count as the depot
    tails, heads = np.append(nodes[arcs.tails], np.full(size, source)), np.append(nodes[arcs.heads], nodes)
    capacities = np.ceil(_UNITS * np.clip(np.append(arcs.flows, needs), 1e-9, 2)).astype(np.int32)
    used = (tails > 0) & (tails != heads)
    ends = tails[used].astype(np.int32), heads[used].astype(np.int32)
    graph = csr_array((capacities[used], ends), (size + 1, size + 1))
    spare = (graph - csgraph.maximum_flow(graph, source, 0).flow) > 0
    inside = np.zeros(size + 1, bool)
    inside[csgraph.breadth_first_order(spare, source, return_predecessors=False)] = True
    inner = inside[arcs.tails] & inside[arcs.heads] & (arcs.flows > 1e-3)
    joined = csr_array((np.ones(inner.sum()), (arcs.tails[inner], arcs.heads[inner])), (size, size))
    parts = csgraph.connected_components(joined, directed=False)[1]
    return np.unique(parts * inside[:size], return_inverse=True)[1]
