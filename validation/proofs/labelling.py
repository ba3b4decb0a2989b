"""Finds every arc of every route whose profit reaches a threshold, by labelling from one end.

A label stands for a *walk* from the source. A walk may visit a stop again once it has forgotten it: on
arriving at a node, it keeps only the stops that are that node's neighbours. Every route is a walk.

A pass keeps this promise: for each route that reaches the threshold, and each of its beginnings no longer
than `reach`, it has a label at the same node that is no longer and `_outdoes` that beginning.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from top.problem.jit import entry, inline, stopped
from validation.proofs.graph import HEAD, LEG, READY, RESTS, TAIL, UNTIL

#: The fields of a label. MEMORY has a bit for each neighbour that it has visited, and ODD for each triple
#: whose next visit counts. In a front, LINK is its index until it is settled. In a guide, it is the
#: best profit so far. OWES is 1 for a walk that has no break. Its loads follow.
LENGTH, PROFIT, MEMORY, ODD, LINK, OWES, LOADS = range(7)
STAGES, BUCKETS = 400, 512
MAX_PROFIT = 1 << 60  # a leg changes a profit by less than this, so that nothing overflows unnoticed


class Side(NamedTuple):
    """The pricing problem from one end. Backwards, a length is the limit less the latest time that works."""

    source: int
    sink: int
    limit: int
    ways: np.ndarray  # as `Kind.ways` gives them
    owes: int  # 1 if a route must settle a break
    owing: tuple[int, int]  # from this end and from the other: a longer walk cannot settle it any more
    bonus: np.ndarray  # what a leg earns, and then what a node does
    gain: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    amounts: np.ndarray  # for each load, what each node adds
    capacities: np.ndarray
    neighbours: np.ndarray
    bit: (
        np.ndarray
    )  # bit[j, v]: 2**k if v is in the group of the k-th neighbour of j, and remembered there, else 0
    member: np.ndarray  # for each node, a bit for each triple that it belongs to
    keep: np.ndarray  # and one for each triple that remembers an odd visit there
    price: np.ndarray  # of each triple, at least 0


class Guide(NamedTuple):
    """The labels of a finished pass from the other end, by node and then by length."""

    reach: int
    shift: int
    labels: np.ndarray
    ends: np.ndarray  # ends[j, b + 1]: where j's labels of length >> shift <= b end; they begin at ends[j, 0]


class Store(NamedTuple):
    labels: np.ndarray  # of each node
    labelled: np.ndarray  # how many
    front: np.ndarray  # for each node, copies of the labels that are worth comparing with
    front_count: np.ndarray
    first_way: np.ndarray  # into each node
    ways: np.ndarray  # by head
    offered: np.ndarray  # for each way, how many labels of its tail
    used: np.ndarray  # for each arc: whether a label got along it
    new: np.ndarray


@inline
def price_of(side: Side, triples: int) -> int:
    total, k = 0, 0
    while triples >> k:
        total += side.price[k] * ((triples >> k) & 1)
        k += 1
    return total


@inline
def arrive(side: Side, old: np.ndarray, way: np.ndarray, new: np.ndarray) -> bool:
    """Drive a way and wait, but do not serve its head yet. Return whether that keeps all limits."""
    i, j = way[TAIL], way[HEAD]
    new[LENGTH] = max(old[LENGTH] + way[LEG], way[READY], side.earliest[j])
    new[PROFIT], new[ODD] = old[PROFIT] + side.bonus[i, j], old[ODD] & side.keep[j]
    new[MEMORY], new[OWES] = 0, old[OWES] & ~way[RESTS]
    fits = old[LENGTH] <= way[UNTIL] and new[LENGTH] <= side.latest[j]
    for k in range(len(side.capacities)):
        new[LOADS + k] = old[LOADS + k]
        fits &= old[LOADS + k] + side.amounts[k, j] <= side.capacities[k]
    return fits and not (new[OWES] and (j == side.sink or new[LENGTH] > side.owing[0]))


@inline
def serve(side: Side, j: int, new: np.ndarray) -> None:
    new[PROFIT] += side.gain[j] - price_of(side, new[ODD] & side.member[j])
    new[ODD] ^= side.member[j]
    for k in range(len(side.capacities)):
        new[LOADS + k] += side.amounts[k, j]


@inline
def may_complete(side: Side, guide: Guide, j: int, new: np.ndarray, threshold: int, exactly: bool) -> bool:
    """Whether a label of the guide takes an arrival at j to the threshold. Unless `exactly`, look at one."""
    room, needed = side.limit - new[LENGTH], threshold - new[PROFIT]
    for k in range(guide.ends[j, (room >> guide.shift) + 1] - 1, guide.ends[j, 0] - 1, -1):
        rest = guide.labels[k]
        if rest[LINK] < needed or not exactly:
            return rest[LINK] >= needed
        if rest[PROFIT] < needed or rest[MEMORY] & new[MEMORY] or rest[LENGTH] > room:
            continue
        possible = not rest[OWES] & new[OWES]
        for load in range(len(side.capacities)):
            possible &= rest[LOADS + load] + new[LOADS + load] <= side.capacities[load]
        if possible and rest[PROFIT] - price_of(side, rest[ODD] & new[ODD]) >= needed:
            return True
    return False


@inline
def _remembered(side: Side, i: int, memory: int, j: int) -> int:
    carried, k = side.bit[j, i], 0
    while memory >> k:
        carried |= side.bit[j, side.neighbours[i, k]] * ((memory >> k) & 1)
        k += 1
    return carried


@inline
def _outdoes(side: Side, a: np.ndarray, b: np.ndarray) -> bool:
    """Length aside: a may go wherever b may, and stays ahead if it pays for each triple odd for it alone."""
    if a[PROFIT] < b[PROFIT] or a[MEMORY] & ~b[MEMORY]:
        return False
    for field in range(OWES, LOADS + len(side.capacities)):
        if a[field] > b[field]:
            return False
    return a[PROFIT] - price_of(side, a[ODD] & ~b[ODD]) >= b[PROFIT]


@inline
def _is_beaten(side: Side, store: Store, j: int, new: np.ndarray) -> bool:
    for k in range(store.front_count[j] - 1, -1, -1):
        if _outdoes(side, store.front[j, k], new) and store.front[j, k, LENGTH] <= new[LENGTH]:
            return True
    return False


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for field in range(len(target)):
        target[field] = source[field]


@inline
def _add(side: Side, store: Store, j: int, new: np.ndarray) -> None:
    """Labels that it outdoes leave the front. Unsettled ones that are no shorter are made too long."""
    front, kept = store.front[j], 0
    for k in range(store.front_count[j]):
        if not _outdoes(side, new, front[k]):
            if kept < k:
                _copy(front[k], front[kept])
            kept += 1
        elif front[k, LINK] >= 0 and front[k, LENGTH] >= new[LENGTH]:
            store.labels[j, front[k, LINK], LENGTH] = side.limit + 1
    new[LINK] = store.labelled[j]
    _copy(new, front[kept])
    _copy(new, store.labels[j, store.labelled[j]])
    store.front_count[j], store.labelled[j] = kept + 1, store.labelled[j] + 1


@inline
def _settle(side: Side, store: Store, j: int, first: int) -> None:
    """Sort the labels from `first` on by length, without those that are too long."""
    labels, count = store.labels[j], first
    for k in range(first, store.labelled[j]):
        if labels[k, LENGTH] <= side.limit:
            _copy(labels[k], store.new)
            place = count
            while place > first and labels[place - 1, LENGTH] > store.new[LENGTH]:
                _copy(labels[place - 1], labels[place])
                place -= 1
            _copy(store.new, labels[place])
            count += 1
    store.labelled[j] = count
    for k in range(store.front_count[j]):
        store.front[j, k, LINK] = -1


@inline
def _offer(side: Side, store: Store, old: np.ndarray, way: np.ndarray, guide: Guide, threshold: int) -> None:
    """Extend a label, unless the guide cannot complete it, or another is no longer and outdoes it."""
    i, j = way[TAIL], way[HEAD]
    new, guided = store.new, side.limit - store.new[LENGTH] <= guide.reach
    if guided and not may_complete(side, guide, j, new, threshold, False):
        return
    memory = _remembered(side, i, old[MEMORY], j)
    new[MEMORY] = memory
    serve(side, j, new)
    beaten = _is_beaten(side, store, j, new)
    if beaten and store.used[i, j]:
        return
    arrive(side, old, way, new)
    new[MEMORY] = memory
    if guided and not may_complete(side, guide, j, new, threshold, True):
        return
    store.used[i, j] = True
    if not beaten:
        serve(side, j, new)
        _add(side, store, j, new)


@entry
def label(
    side: Side, store: Store, reach: int, near: Guide, far: Guide, threshold: int, flag: np.ndarray
) -> tuple[bool, int]:
    """Return whether it finished, and the best profit of a walk to the sink, or the threshold less 1.

    Each label is offered along each way. The horizon, which makes short labels come first, is for speed.
    """
    best, horizon, busy, new = threshold - 1, 0, True, store.new
    while busy or horizon < reach:
        horizon, busy = min(reach, horizon + side.limit // STAGES + 1), False
        for j in range(len(side.gain)):
            first = store.labelled[j]
            for arc in range(store.first_way[j], store.first_way[j + 1]):
                way = store.ways[arc]
                i = way[TAIL]
                while store.offered[arc] < store.labelled[i]:
                    old = store.labels[i, store.offered[arc]]
                    fits = arrive(side, old, way, new) and not old[MEMORY] & side.bit[i, j]
                    if fits and horizon < new[LENGTH] <= reach:
                        break
                    store.offered[arc] += 1
                    if not _has_room(store, j) or abs(old[PROFIT]) > MAX_PROFIT or stopped(flag):
                        return False, 0
                    if fits and j == side.sink:
                        best = max(best, new[PROFIT])
                        store.used[i, j] |= new[PROFIT] >= threshold
                    elif fits and new[LENGTH] <= reach:
                        guide = near if side.limit - new[LENGTH] <= near.reach else far
                        _offer(side, store, old, way, guide, threshold)
            if store.labelled[j] > first:
                _settle(side, store, j, first)
                busy = True
    return True, best


@inline
def _has_room(store: Store, j: int) -> bool:
    return store.labelled[j] < store.labels.shape[1] and store.front_count[j] < store.front.shape[1]
