"""All routes whose reduced profit is high enough to be part of a better solution."""

from __future__ import annotations

from typing import Any

import numpy as np

from exact.routes.pricing.joining import completion
from exact.routes.pricing.labels import Side, Table, may_drive, mirror, penalties
from top.problem.clock import Clock
from top.problem.jit import after_leg, entry, inline, stopped

_STATE = np.dtype(
    [
        ("length", "i8"),
        ("profit", "f8"),
        ("odd", "i8"),
        ("load", "i8"),
        ("more_load", "i8"),
        ("key", "i8"),
        ("node", "i4"),
        ("parent", "i4"),
    ],
    align=True,
)


def enumerate_routes(
    forward: Side,
    backward: Side,
    table: Table,
    leaders: np.ndarray,
    threshold: float,
    capacity: int,
    clock: Clock,
) -> np.ndarray | None:
    """One path for each set of stops that a route above `threshold` visits; None if there are too many.

    `backward` must hold labels of full length. Paths with the same stops and last node are merged into the
    shortest, with the best profit among them, which can only keep more. Cuts count with unlimited memory:
    that is as valid for routes without cycles, and depends on the set of stops alone.
    """
    size, arcs = len(forward.place), forward.arc
    heads = np.repeat(np.arange(size), forward.place["last_arc"] - forward.place["first_arc"])
    order = np.argsort(arcs["tail"], kind="stable")
    first = np.searchsorted(arcs["tail"][order], np.arange(size + 1))
    words, marks = _marks(leaders)
    states, sets = (
        np.zeros(capacity, _STATE),
        np.zeros((capacity, max(words, marks.max() // 64 + 1)), np.int64),
    )
    states["length"][0], states["load"][0] = forward.place["ready"][0], forward.place["load"][0]
    slots = np.zeros(1 << (2 * capacity).bit_length(), np.int32)
    keys = np.random.default_rng(0).integers(1 << 62, size=(2, size))
    out = (first, heads[order], arcs[order], marks)
    count = _expand(forward, backward, table, threshold, out, (states, sets, slots, keys), clock.flag)
    clock.check()
    if count < 0:
        return None
    current = np.flatnonzero(states["node"][:count] == size - 1)
    steps = np.bitwise_count(sets[current, :words].view(np.uint64)).sum(axis=1).astype(np.int64)
    paths = np.full((len(current), steps.max(initial=1) + 1), size - 1, np.int16)
    rows = np.arange(len(current))
    while len(rows):
        clock.check()
        paths[rows, steps] = states["node"][current]
        more = steps > 0
        rows, steps, current = rows[more], steps[more] - 1, states["parent"][current[more]]
    return paths


def _marks(leaders: np.ndarray) -> tuple[int, np.ndarray]:
    """A set has so many words for its stops. Each node's mark is its own bit, or its group's behind those."""
    words, in_group = (len(leaders) + 63) // 64, np.bincount(leaders)[leaders] > 1
    marks = np.arange(len(leaders))
    marks[in_group] = 64 * words + np.unique(leaders[in_group], return_inverse=True)[1]
    return words, marks


@inline
def _holds(words: np.ndarray, node: int) -> bool:
    return (words[node >> 6] >> (node & 63)) & 1 != 0


@inline
def _find(store: Any, count: int) -> int:
    """The state with the same node, stops and break as state `count`, which is entered if there is none."""
    states, sets, slots, keys = store
    slot = (states[count].key ^ keys[1, states[count].node]) & (len(slots) - 1)
    while slots[slot]:
        other = slots[slot]
        same = states[other].key == states[count].key and states[other].node == states[count].node
        same &= states[other].load == states[count].load
        for word in range(sets.shape[1] if same else 0):
            same &= sets[other, word] == sets[count, word]
        if same:
            return other
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = count
    return count


@entry
def _expand(
    forward: Side, backward: Side, table: Table, threshold: float, out: Any, store: Any, flag: np.ndarray
) -> int:
    """Breadth first, so that a state is final before it is extended. Return the count, or -1."""
    first, heads, arcs, marks = out
    states, sets, _, keys = store
    current, count = 0, 1
    while current < count:
        state = states[current]
        for a in range(first[state.node], first[state.node + 1]):
            head, j = heads[a], mirror(forward, heads[a])
            place, profit = forward.place[head], state.profit + arcs[a].bonus
            room = forward.limit - after_leg(state.length, arcs[a].length, arcs[a].ready)
            if (
                room < 0
                or not may_drive(arcs[a], state)
                or profit + table.best[j, room >> table.shift] <= threshold
                or _holds(sets[current], marks[head])
            ):
                continue
            memory, bit = 0, 0
            while forward.neighbour[head, bit]:
                memory |= int(_holds(sets[current], marks[forward.neighbour[head, bit]])) << bit
                bit += 1
            least, loads = threshold - profit, (state.load - arcs[a].rests, state.more_load)
            if completion(backward, table, j, room, loads, memory, state.odd, least, False)[1] < 0:
                continue
            if count == len(states) or stopped(flag):
                return -1
            new = states[count]
            new.length, new.node, new.parent = forward.limit - room, head, current
            new.profit = profit + place.profit - penalties(forward, state.odd & place.member)
            new.odd, new.key = state.odd ^ place.member, state.key ^ keys[0, head]
            new.load, new.more_load = loads[0] + place.load, loads[1] + place.more_load
            for word in range(sets.shape[1]):
                sets[count, word] = sets[current, word]
            sets[count, head >> 6] |= 1 << (head & 63)
            sets[count, marks[head] >> 6] |= 1 << (marks[head] & 63)
            found = _find(store, count)
            twin, count = states[found], count + (found == count)
            twin.profit = max(twin.profit, new.profit)
            if new.length < twin.length:
                twin.length, twin.parent = new.length, current
        current += 1
    return count
