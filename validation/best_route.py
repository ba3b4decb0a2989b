"""The best reduced profit of any route, by plain labelling in integers.

Node 0 is the start and the last node the end. A *walk* may visit a stop again once it has forgotten it: on
arriving at j it keeps only those of the stops it remembers that are neighbours of j. Every route is a walk,
so the best walk is at least as good as the best route, whatever the neighbours are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from top.problem.jit import entry, inline, stopped

LENGTH, PROFIT, MEMORY, ODD = range(4)  # the fields of a label, which stands for a walk from the start
DONE, TOO_LARGE, OUT_OF_TIME = range(3)
SWEEPS = 500
MAX_PROFIT = 1 << 61  # one leg changes a profit by less than 2**60, so nothing overflows unnoticed


class Pricing(NamedTuple):
    limit: int
    length: np.ndarray  # of each leg; above `limit` if it may not be driven
    gain: np.ndarray  # of each leg: the reward at its head, less the prices of the head and the leg
    rest: np.ndarray  # for each node, no way to the end is shorter
    neighbours: np.ndarray  # of each node
    bit: np.ndarray  # bit[j, v]: 2**k if v is the k-th neighbour of j, else 0
    member: np.ndarray  # for each node, a bit for each cut that it is one of the three stops of
    keep: np.ndarray  # for each node, a bit for each cut whose memory holds it
    price: np.ndarray  # of each cut, at least 0


class Store(NamedTuple):
    labels: np.ndarray  # of each node
    labelled: np.ndarray  # how many
    extended: np.ndarray  # extended[j, i]: how many labels of i have been extended to j
    rivals: np.ndarray
    rival_count: np.ndarray


def new_store(size: int, capacity: int) -> Store:
    """Room for `capacity` labels at each node, holding the empty walk at the start."""
    store = Store(
        np.zeros((size, capacity, 4), np.int64),
        np.zeros(size, np.int64),
        np.zeros((size, size), np.int64),
        np.zeros((size, capacity), np.int32),
        np.zeros(size, np.int64),
    )
    store.labelled[0] = 1
    return store


@inline
def _price_of(p: Pricing, cuts: int) -> int:
    total, k = 0, 0
    while cuts >> k:
        total += p.price[k] * ((cuts >> k) & 1)
        k += 1
    return total


@inline
def _extend(p: Pricing, label: np.ndarray, i: int, j: int) -> tuple[int, int, int, int]:
    memory, k = p.bit[j, i], 0
    while label[MEMORY] >> k:
        if (label[MEMORY] >> k) & 1:
            memory |= p.bit[j, p.neighbours[i, k]]
        k += 1
    odd = label[ODD] & p.keep[j]
    profit = label[PROFIT] + p.gain[i, j] - _price_of(p, odd & p.member[j])
    return label[LENGTH] + p.length[i, j], profit, memory, odd ^ p.member[j]


@inline
def _outdoes(p: Pricing, a: np.ndarray, b: np.ndarray) -> bool:
    """Length aside: a may go wherever b may, and stays ahead even if it pays once more for each cut that is
    odd for it alone."""
    if a[PROFIT] < b[PROFIT] or a[MEMORY] & ~b[MEMORY]:
        return False
    return a[PROFIT] - _price_of(p, a[ODD] & ~b[ODD]) >= b[PROFIT]


@entry
def best_profit(p: Pricing, store: Store, flag: np.ndarray) -> tuple[int, int]:
    """Return a status and, if it is DONE, the best profit of a walk to the end, or 0 if that is more.

    Every label is extended along every leg, and a new label is dropped only for one that is no longer and
    outdoes it. The rest is for speed: the horizon makes short labels come first, and `rivals` lists the
    labels that are worth comparing with.
    """
    labels, count, extended, rivals, rival_count = store
    size, capacity, _ = labels.shape
    best, horizon, busy = 0, 0, True
    while busy or horizon < p.limit:
        horizon, busy = min(p.limit, horizon + p.limit // SWEEPS + 1), False
        for j in range(1, size):
            for i in range(size - 1):
                while extended[j, i] < count[i]:
                    label = labels[i, extended[j, i]]
                    too_long = label[LENGTH] + p.length[i, j] + p.rest[j] > p.limit
                    if label[LENGTH] + p.length[i, j] > horizon and not too_long:
                        break
                    extended[j, i] += 1
                    if too_long or label[MEMORY] & p.bit[i, j]:
                        continue
                    new = labels[j, count[j]]
                    new[LENGTH], new[PROFIT], new[MEMORY], new[ODD] = _extend(p, label, i, j)
                    if abs(new[PROFIT]) > MAX_PROFIT or count[j] + 1 == capacity:
                        return TOO_LARGE, 0
                    if stopped(flag):
                        return OUT_OF_TIME, 0
                    if j == size - 1:
                        best = max(best, new[PROFIT])
                    elif not _has_rival(p, labels[j], rivals[j, : rival_count[j]], new):
                        rival_count[j] = _add_rival(p, labels[j], rivals[j], rival_count[j], count[j])
                        count[j] += 1
                        busy = True
    return DONE, best


@inline
def _has_rival(p: Pricing, labels: np.ndarray, rivals: np.ndarray, new: np.ndarray) -> bool:
    for k in range(len(rivals) - 1, -1, -1):
        if _outdoes(p, labels[rivals[k]], new) and labels[rivals[k], LENGTH] <= new[LENGTH]:
            return True
    return False


@inline
def _add_rival(p: Pricing, labels: np.ndarray, rivals: np.ndarray, count: int, new: int) -> int:
    kept = 0
    for k in range(count):
        if not _outdoes(p, labels[new], labels[rivals[k]]):
            rivals[kept] = rivals[k]
            kept += 1
    rivals[kept] = new
    return kept + 1
