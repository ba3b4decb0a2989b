"""Labelling over ng-routes, in one direction.

A label is a path from node 0. Length advances in steps; in each, every node pulls the labels that arrive
within the step along its arcs. Labels thus settle nearly in order of length, so a node needs to compare a
newcomer only with a small *front*: its labels that no later one beats in all but length. Dominance still
compares lengths, so the order and the front affect speed only.

Lengths include waiting. They and loads are integers, rounded down: sums are exact and no route that fits is
lost.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from exact.routes.pricing.resources import OWES, Capacity, Loads, no_heavier
from top.problem.jit import after_leg, copy_record, entry, inline, stopped, wide

DONE, FULL, STOPPED, UNFINISHED = range(4)
_at = np.uint64  # an index that cannot be negative needs no test for that

LABEL = np.dtype(
    [
        ("length", "i8"),
        ("profit", "f8"),
        ("memory", "i8"),  # a bit for each of the node's neighbours that the path may not visit next
        ("odd", "i8"),  # a bit for each cut whose next visit counts
        ("load", "i8"),  # this and the next are the two words of loads
        ("more_load", "i8"),
        ("peak", "f8"),  # the best profit among this and the node's earlier labels
        ("tail", "i4"),
        ("parent", "i4"),
    ],
    align=True,
)
ARC = np.dtype(
    [
        ("length", "i8"),
        ("bonus", "f8"),
        ("since", "i8"),  # this and the next two as in `Ways`
        ("until", "i8"),
        ("ready", "i8"),
        ("rests", "i8"),  # `OWES` or 0
        ("due", "i8"),  # the arc is left alone until the stage has reached this length
        ("tail", "i4"),
        ("cursor", "i4"),  # the tail's labels before this one have been dealt with
    ],
    align=True,
)
PLACE = np.dtype(
    [
        ("profit", "f8"),
        ("ready", "i8"),  # this and the next two as in `Times`
        ("rest", "i8"),
        ("last_owing", "i8"),
        ("load", "i8"),
        ("more_load", "i8"),
        ("member", "i8"),
        ("keep", "i8"),
        ("first_arc", "i8"),
        ("last_arc", "i8"),
        ("labels", "i8"),
        ("front", "i8"),
        ("floor", "f8"),  # a label that is no shorter than `floor_length` must have more profit than this
        ("floor_length", "i8"),
        ("longest", "i8"),
        ("disorder", "i8"),  # no label is shorter than an earlier one by more than this
    ],
    align=True,
)


class Side(NamedTuple):
    """The pricing problem from one end, with its labels. Backwards, the start and the end swap numbers."""

    limit: int
    capacity: Capacity
    place: Any
    arc: Any  # grouped by head
    slot: np.ndarray  # slot[j, v]: the bit of v's group in j's neighbourhood, or -1
    neighbour: np.ndarray  # the inverse of slot
    penalty: np.ndarray  # of each cut
    label: Any
    front: Any  # by falling profit
    arrivals: Any


class Table(NamedTuple):
    """For each node and bucket of length: the best profit of a label no longer, and where such labels end."""

    shift: int
    best: np.ndarray
    end: np.ndarray


class _Stage(NamedTuple):
    """One step of length, up to `horizon`, with the arguments of `grow_labels`."""

    horizon: int
    step: int
    reach: int
    beam: int
    bounds: Table
    threshold: float


@inline
def penalties(side: Side, cuts: int) -> float:
    total = 0.0
    while cuts:
        total += side.penalty[trailing_zeros(cuts)]
        cuts &= cuts - 1
    return total


@inline
def remembers(side: Side, i: int, memory: int, j: int) -> bool:
    return side.slot[i, j] >= 0 and (memory >> side.slot[i, j]) & 1 != 0


@inline
def carried(side: Side, i: int, memory: int, j: int) -> int:
    """What a path at i remembers once it has gone on to j."""
    result = 1 << wide(side.slot[j, i]) if side.slot[j, i] >= 0 else 0
    while memory:
        bit = wide(side.slot[_at(j), _at(side.neighbour[_at(i), trailing_zeros(_at(memory))])])
        if bit >= 0:
            result |= 1 << bit
        memory &= memory - 1
    return result


@inline
def mirror(side: Side, j: int) -> int:
    """The number that the other side has for a stop or for our end."""
    return 0 if j == len(side.place) - 1 else j


@inline
def fits(side: Side, loads: Loads) -> bool:
    return no_heavier(loads, side.capacity.most, side.capacity.guards)


@inline
def may_drive(arc: Any, label: Any) -> bool:
    """One that has had its break does no worse on the arc's other way."""
    return label.length <= arc.until and label.load >= arc.rests


@inline
def _beats(side: Side, a: Any, b: Any) -> bool:
    """Whether every way on from b is open to a, and earns a as much even if a pays for its odd cuts.

    The caller compares their lengths. A shorter label can wait, so windows change nothing here. To owe
    the break is a load.
    """
    if a.memory & ~b.memory or not no_heavier(
        (a.load, a.more_load), (b.load, b.more_load), side.capacity.guards
    ):
        return False
    lead, cuts = a.profit - b.profit, a.odd & ~b.odd
    while cuts and lead >= 0:
        lead -= side.penalty[trailing_zeros(cuts)]
        cuts &= cuts - 1
    return lead >= 0


@inline
def _dominated(side: Side, j: int, new: Any) -> bool:
    front = side.front[j]
    for k in range(side.place[j].front):
        if front[_at(k)].profit < new.profit:
            break
        if _beats(side, front[_at(k)], new) and front[_at(k)].length <= new.length:
            return True
    return False


@inline
def _enter_front(side: Side, j: int, new: Any) -> None:
    place, front = side.place[j], side.front[j]
    rank = 0
    while rank < place.front and front[_at(rank)].profit > new.profit:
        rank += 1
    kept = rank
    for k in range(rank, place.front):
        if not _beats(side, new, front[_at(k)]):
            if kept < k:
                copy_record(front[_at(kept)], front[_at(k)])
            kept += 1
    for k in range(kept, rank, -1):
        copy_record(front[_at(k)], front[_at(k - 1)])
    copy_record(front[_at(rank)], new)
    place.front = kept + 1


@inline
def _extend(side: Side, arc: Any, old: Any, j: int, length: int, profit: float, new: Any) -> bool:
    """Make `new` the label that `old` becomes at j, with this length and profit on arrival, if it may go."""
    place, i = side.place[_at(j)], wide(arc.tail)
    loads = old.load - arc.rests + place.load, old.more_load + place.more_load
    if remembers(side, i, old.memory, j) or not fits(side, loads):
        return False
    if loads[0] & OWES and length > place.last_owing:
        return False
    odd = old.odd & place.keep
    new.length, new.profit = length, profit + place.profit - penalties(side, odd & place.member)
    new.memory, new.odd = carried(side, i, old.memory, j), odd ^ place.member
    new.load, new.more_load, new.tail = loads[0], loads[1], i
    return True


@inline
def _gather(side: Side, j: int, stage: _Stage) -> int:
    """Collect the promising labels that reach j by the stage's horizon. Return how many.

    When j opens, all that have waited arrive at once. The front, which is still empty, sifts them.
    """
    place, count = side.place[_at(j)], 0
    if place.ready > stage.horizon:
        return 0
    opening = not place.labels and place.ready > 0
    for a in range(place.first_arc, place.last_arc):
        if side.arc[_at(a)].due <= stage.horizon and not _no_room(side, count):
            count = _pull(side, j, side.arc[_at(a)], stage, opening, count)
    if opening:
        place.front = 0
    return count


@inline
def _no_room(side: Side, arrivals: int) -> bool:
    return arrivals == len(side.arrivals) - 1


@inline
def _pull(side: Side, j: int, arc: Any, stage: _Stage, opening: bool, count: int) -> int:
    """Add to the `count` arrivals at j those along one arc, and return the new count.

    The arc skips hopeless labels ahead of time, and rests until the next label is due. No rest goes beyond
    `cap`, the last horizon, so none loses a label. One that ends beyond `cap` is passed over if a shorter one
    may be waiting behind it.
    """
    place, tail, labels = side.place[_at(j)], side.place[_at(arc.tail)], side.label[_at(arc.tail)]
    cap = min(stage.reach, side.limit - place.rest)
    floor, floor_length = place.floor - place.profit - arc.bonus, place.floor_length - arc.length
    arc.due = min(stage.horizon - stage.step + arc.length, cap)  # for labels that are yet to settle
    first, arc.cursor = arc.cursor, tail.labels
    for k in range(first, tail.labels):
        old = labels[_at(k)]
        if old.profit <= floor and old.length >= floor_length:
            continue
        if old.length <= arc.since or not may_drive(arc, old):
            continue
        length, profit = after_leg(old.length, arc.length, arc.ready), old.profit + arc.bonus
        if length > cap:
            rests = old.length + arc.length - tail.disorder > cap
        elif _out_of_bounds(stage, j, side.limit - length, profit):
            rests = False
        else:
            rests = length > stage.horizon
            if not rests and _arrives(side, j, arc, k, length, profit, count):
                count += 1
                _sift(side, j, side.arrivals[_at(count - 1)], stage.beam, opening)
        if rests or _no_room(side, count):
            arc.due, arc.cursor = min(length, cap), k
            break
    return count


@inline
def _out_of_bounds(stage: _Stage, j: int, room: int, profit: float) -> bool:
    bounds = stage.bounds
    return bounds.shift >= 0 and profit + bounds.best[j, _at(room >> bounds.shift)] <= stage.threshold


@inline
def _arrives(side: Side, j: int, arc: Any, k: int, length: int, profit: float, count: int) -> bool:
    """Write what the tail's label k becomes at j behind the `count` arrivals. Return whether it is of use."""
    new = side.arrivals[_at(count)]
    new.parent = k
    old = side.label[_at(arc.tail), _at(k)]
    return _extend(side, arc, old, j, length, profit, new) and not _dominated(side, j, new)


@inline
def _sift(side: Side, j: int, new: Any, beam: int, opening: bool) -> None:
    place = side.place[_at(j)]
    if opening and new.length == place.ready and place.front < side.front.shape[1]:
        _enter_front(side, j, new)
        place.front = min(place.front, beam)


@inline
def _precedes(a: Any, b: Any) -> bool:
    return a.length < b.length or (a.length == b.length and a.profit > b.profit)


@inline
def _sort_arrivals(side: Side, count: int) -> None:
    """Shell sort. The last entry is scratch space."""
    items, gap = side.arrivals, 1
    held = items[len(items) - 1]
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            copy_record(held, items[_at(k)])
            while k >= gap and _precedes(held, items[_at(k - gap)]):
                copy_record(items[_at(k)], items[_at(k - gap)])
                k -= gap
            copy_record(items[_at(k)], held)
        gap //= 3


@inline
def _outranked(side: Side, k: int, count: int, beam: int) -> bool:
    """Whether `beam` of a step's arrivals have more profit than the k-th."""
    for other in range(count - 1, -1, -1):
        beam -= side.arrivals[other].profit > side.arrivals[k].profit
        if not beam:
            return True
    return False


@inline
def _settle(side: Side, j: int, new: Any, beam: int) -> None:
    place, front = side.place[j], side.front[j]
    new.peak = max(new.profit, side.label[j, place.labels - 1].peak) if place.labels else new.profit
    copy_record(side.label[j, place.labels], new)
    place.labels += 1
    place.longest = max(place.longest, new.length)
    place.disorder = max(place.disorder, place.longest - new.length)
    _enter_front(side, j, new)
    place.front = min(place.front, beam)
    if place.front == beam:
        place.floor, place.floor_length = front[beam - 1].profit, 0
    elif not new.memory | new.load | new.more_load and new.profit - penalties(side, new.odd) > place.floor:
        place.floor, place.floor_length = new.profit - penalties(side, new.odd), new.length


@entry
def grow_labels(
    side: Side,
    stages: tuple[int, int],
    reach: int,
    step: int,
    beam: int,
    bounds: Table,
    threshold: float,
    flag: np.ndarray,
) -> int:
    """Find the undominated labels no longer than `reach`, or go on doing so for a range of `stages`.

    A front keeps only its `beam` best labels, so a small beam is a heuristic. With `bounds` from the other
    side, labels that cannot be completed to more than `threshold` are dropped.
    """
    size, root = len(side.place), side.label[0, 0]
    root.length, root.profit, root.memory, root.odd, root.peak = side.place[0].ready, 0.0, 0, 0, 0.0
    root.load, root.more_load = side.place[0].load, 0
    side.place[0].labels = 1
    for number in range(stages[0], stages[1]):
        stage, settled = _Stage(number * step, step, reach, beam, bounds, threshold), False
        for j in range(1, size - 1):
            place, count = side.place[j], _gather(side, j, stage)
            if not count:
                continue
            if (
                _no_room(side, count)
                or place.labels + count >= side.label.shape[1]
                or place.front + count >= side.front.shape[1]
            ):
                return FULL
            _sort_arrivals(side, count)
            for k in range(count):
                new = side.arrivals[k]
                if stopped(flag):
                    return STOPPED
                if count > beam and _outranked(side, k, count, beam):
                    continue
                if (place.front < beam or new.profit > place.floor) and not _dominated(side, j, new):
                    _settle(side, j, new, beam)
                    settled = True
        if not settled and stage.horizon >= reach:
            return DONE
    return UNFINISHED


@entry
def tabulate(side: Side, table: Table) -> None:
    for j in range(len(side.place)):
        best, end = table.best[j], table.end[j]
        for bucket in range(len(best)):
            best[bucket], end[bucket] = -np.inf, 0
        for k in range(side.place[j].labels):
            bucket = side.label[j, k].length >> table.shift
            best[bucket], end[bucket] = max(best[bucket], side.label[j, k].profit), k + 1
        for bucket in range(1, len(best)):
            best[bucket], end[bucket] = max(best[bucket], best[bucket - 1]), max(end[bucket], end[bucket - 1])


@inline
def trace(side: Side, node: int, index: int, path: np.ndarray, count: int) -> int:
    """Append a label's stops to `path[:count]`, last first, as far as there is room. Return the new count."""
    while node and count < len(path):
        path[count] = node
        count += 1
        node, index = side.label[node, index].tail, side.label[node, index].parent
    return count
