"""The few arcs that the scaling works on. Which they are affects only how good the duals get."""

from __future__ import annotations

import math

import numpy as np

from exact.moats.pricing import Choices, best_arcs
from exact.moats.scaling import Arcs, list_crossings
from exact.moats.sets import VISIT, Sets
from exact.moats.sites import Sites
from top.problem.clock import Clock

#: An arc is of interest within so many temperatures of paying.
NEARLY = 12
Listed = tuple[np.ndarray, np.ndarray]  # arcs, each as its tail times the size plus its head, and their legs


def laid_out(listed: Listed, sets: Sets, size: int) -> Arcs:
    """With no flows yet."""
    tails, heads = np.divmod(listed[0], size)
    by_head, ends = np.argsort(heads, kind="stable").astype(np.int32), np.arange(size + 1)
    first_out, first_in = np.searchsorted(tails, ends), np.searchsorted(heads[by_head], ends)
    arcs = Arcs(
        tails=tails,
        heads=heads,
        legs=listed[1],
        flows=np.zeros(len(tails)),
        first_out=first_out,
        by_head=by_head,
        first_in=first_in,
        exits=np.empty(np.diff(first_out)[sets.members].sum() + 1, np.int32),
        first_exit=np.zeros(len(sets.first), np.int64),
        entries=np.empty(np.diff(first_in)[sets.members].sum() + 1, np.int32),
        first_entry=np.zeros(len(sets.first), np.int64),
        relief=np.zeros(len(tails)),
    )
    list_crossings(arcs, sets, np.full(size, -1))
    return arcs


def of_exits(arcs: Arcs, values: np.ndarray) -> np.ndarray:
    """For each set, the sum over the arcs that leave it."""
    owners = np.arange(len(arcs.first_exit) - 1).repeat(np.diff(arcs.first_exit))
    return np.bincount(owners, values[arcs.exits[: len(owners)]], len(arcs.first_exit) - 1)


def promising(choices: Choices, leaving: np.ndarray, temperature: float) -> Listed:
    """Those that nearly pay, and each tail's best two."""
    wanted = choices.values + leaving[:, None] > -NEARLY * temperature
    wanted[:, :2] = np.isfinite(choices.values[:, :2])
    return among(choices, wanted)


def at_depot(sites: Sites, entering: np.ndarray) -> Listed:
    """Each route needs arcs of its own there: to the stops that pay most, and from the nearest."""
    count = 4 * sites.network.vehicles + 8
    heads = 1 + np.argsort((sites.outward - sites.heights - entering)[1:])[:count]
    tails = 1 + np.argsort(sites.geometry.homeward[1:])[:count]
    legs = np.append(sites.outward[heads], sites.geometry.homeward[tails])
    return np.append(heads, tails * sites.size), legs


def among(choices: Choices, wanted: np.ndarray) -> Listed:
    return np.nonzero(wanted)[0] * len(wanted) + choices.heads[wanted], choices.legs[wanted]


def joined(*lists: Listed) -> Listed:
    keys, legs = map(np.concatenate, zip(*lists, strict=True))
    keys, places = np.unique(keys, return_index=True)
    return keys, legs[places]


def in_use(arcs: Arcs) -> Listed:
    """Those with some flow, or with a good part of the most that enters their head."""
    most = np.zeros(size := len(arcs.first_in) - 1)
    np.maximum.at(most, arcs.heads, arcs.flows)
    kept = (arcs.flows > math.exp(-NEARLY)) | ((arcs.flows > 0.1 * most[arcs.heads]) & (arcs.flows > 1e-90))
    return arcs.tails[kept] * size + arcs.heads[kept], arcs.legs[kept]


def spanning_tree(sites: Sites, nearest: Choices, clock: Clock) -> Listed:
    """Both ways. It has about the shortest way out of any set, without which a moat would grow far too wide.

    Parts that the nearest arcs do not connect are joined as by Borůvka: as sets that pay well for being left.
    """
    from scipy.sparse import csgraph, csr_array

    size, far = sites.size, 2.0 ** math.frexp(2 * sites.geometry.longest)[1]
    listed = among(nearest, np.isfinite(nearest.values))
    while True:
        graph = csr_array((listed[1] + far, np.divmod(listed[0], size)), (size, size))
        count, parts = csgraph.connected_components(graph, directed=False)
        if count == 1:
            break
        members = np.flatnonzero(parts != parts[0])
        members, sizes = members[np.argsort(parts[members], kind="stable")], np.bincount(parts)[1:]
        sets = Sets.unpriced(sizes, members, VISIT, np.ones(count - 1), np.zeros(count - 1))
        ways_out = best_arcs(sites, np.zeros(size), sets._replace(prices=np.full(count - 1, far)), 1, clock)
        listed = joined(listed, among(ways_out, np.isfinite(ways_out.values)))
    tails, heads = (ends.astype(np.int64) for ends in csgraph.minimum_spanning_tree(graph).nonzero())
    tails, heads = np.append(tails, heads), np.append(heads, tails)
    return tails * size + heads, sites.legs(tails, heads)
