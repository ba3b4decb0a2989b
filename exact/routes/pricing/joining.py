"""Whole routes from a forward label, an arc and a backward label."""

from __future__ import annotations

from typing import Any

import numpy as np

from exact.routes.pricing.labels import (
    Side,
    Table,
    carried,
    fits,
    may_drive,
    mirror,
    penalties,
    remembers,
    trace,
)
from exact.routes.pricing.resources import Loads
from top.problem.jit import after_leg, entry, inline, stopped

JOIN = np.dtype([("profit", "f8"), ("head", "i4"), ("forward", "i4"), ("backward", "i4")], align=True)


@inline
def completion(
    backward: Side,
    table: Table,
    j: int,
    room: int,
    loads: Loads,
    memory: int,
    odd: int,
    bar: float,
    best: bool,
) -> tuple[float, int]:
    """The `best` or else any backward label at j above `bar`, for a path with this room and state there."""
    found, labels = -1, backward.label[j]
    for k in range(table.end[j, room >> table.shift] - 1, -1, -1):
        label = labels[np.uint64(k)]
        if label.peak <= bar:
            break
        if label.profit > bar and not label.memory & memory and label.length <= room:
            profit = label.profit - penalties(backward, label.odd & odd)
            if profit > bar and fits(backward, (loads[0] + label.load, loads[1] + label.more_load)):
                bar, found = profit, k
                if not best:
                    break
    return bar, found


@entry
def join(
    forward: Side, backward: Side, table: Table, half: int, threshold: float, joins: Any, flag: np.ndarray
) -> None:
    """For each arc, find the best route above `threshold` that passes length `half` on it, or ends with it.

    With `half` below 0, any route on the arc will do.
    """
    for head in range(1, len(forward.place)):
        j, place = mirror(forward, head), forward.place[head]
        for a in range(place.first_arc, place.last_arc):
            arc, found = forward.arc[a], joins[a]
            found.profit, found.head, found.forward = threshold, head, -1
            labels = forward.label[arc.tail]
            for k in range(forward.place[arc.tail].labels - 1, -1, -1):
                label = labels[np.uint64(k)]
                length, profit = after_leg(label.length, arc.length, arc.ready), label.profit + arc.bonus
                room = forward.limit - length
                if room < 0 or (j and length <= half) or not may_drive(arc, label):
                    continue
                least = found.profit - profit
                if table.best[j, room >> table.shift] <= least or remembers(
                    forward, arc.tail, label.memory, head
                ):
                    continue
                if stopped(flag):
                    return
                memory = carried(forward, arc.tail, label.memory, head)
                odd, loads = label.odd & place.keep, (label.load - arc.rests, label.more_load)
                rest, index = completion(backward, table, j, room, loads, memory, odd, least, half >= 0)
                if index >= 0:
                    found.profit, found.forward, found.backward = profit + rest, k, index
                    if half < 0:
                        break


@entry
def write_paths(forward: Side, backward: Side, joins: Any, chosen: np.ndarray, paths: np.ndarray) -> None:
    """Spell out the joins on the `chosen` arcs, into rows that hold the end node."""
    for row in range(len(chosen)):
        found, path = joins[chosen[row]], paths[row]
        count = trace(forward, forward.arc[chosen[row]].tail, found.forward, path, 1)
        for k in range(1, (count + 1) // 2):
            path[k], path[count - k] = path[count - k], path[k]
        path[0] = 0
        trace(backward, mirror(forward, found.head), found.backward, path, count)
