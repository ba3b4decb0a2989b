"""Fills a table with a row for each stop and a column for each tick, eight ticks at a time.

A cell stands for the walks whose service at the stop has ended by that tick. No leg is shorter than eight
ticks, so the cells of one step depend on earlier steps only. Each row begins with a step that is never
reached, which is what a leg from before the start reads. Backwards, the same is done with time reversed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from exact.walks.lanes import LANES, add_multiple, any_above, higher, highest, load, repeated, store
from top.problem.jit import entry, inline, stopped, wide

#: Stops are numbered so that each cluster of so many lies close together.
CLUSTER = 32
_at = np.uint64  # an index that cannot be negative needs no test for that


class Side(NamedTuple):
    """The walks from one depot. Ticks count from the beginning of a row."""

    allowed: np.ndarray  # for each stop and step, a bit for each tick at which its service may end
    from_depot: np.ndarray  # the leg to each stop
    depot: np.ndarray  # its row


class Legs(NamedTuple):
    into: np.ndarray  # by head and tail, in ticks
    from_cluster: np.ndarray  # the shortest, by head and cluster


class Arcs(NamedTuple):
    """Some of the legs, by head and then by rising length."""

    first: np.ndarray
    ticks: np.ndarray
    offsets: np.ndarray  # of the tail's row, less the ticks


@inline
def _cells(table: np.ndarray, row: int, tick: int, leg: int) -> object:
    return load(table, row * table.shape[1] + max(0, tick - wide(leg)))


@entry
def fill_best(
    side: Side, legs: Legs, gains: np.ndarray, table: np.ndarray, tops: np.ndarray, flag: np.ndarray
) -> None:
    """The most that a walk gains, over all legs. Both `table` and `tops` begin as minus infinity.

    `tops` has the best of each cluster, so one can be skipped if that would not do even by its shortest leg.
    """
    (size, width), clusters = table.shape, len(tops)
    for tick in range(LANES, width, LANES):
        for head in range(size):
            row, bits, own = table[head], side.allowed[head, tick // LANES], head // CLUSTER
            so_far = row[tick - 1]
            best = repeated(so_far)
            if bits:
                best = load(side.depot, max(0, tick - side.from_depot[head]))
                best = higher(best, repeated(so_far - gains[head]))
                for turn in range(own, own + clusters):
                    cluster = turn - clusters if turn >= clusters else turn
                    if any_above(_cells(tops, cluster, tick, legs.from_cluster[head, _at(cluster)]), best):
                        for tail in range(cluster * CLUSTER, min((cluster + 1) * CLUSTER, size)):
                            best = higher(_cells(table, tail, tick, legs.into[head, _at(tail)]), best)
            store(table, head * width + tick, best)
            for lane in range(LANES if bits else 0):
                if bits >> lane & 1:
                    so_far = max(so_far, row[_at(tick + lane)] + gains[head])
                row[_at(tick + lane)] = so_far
            place = own * width + tick
            store(tops, place, higher(load(tops, place), load(table, head * width + tick)))
        if stopped(flag):
            return


@inline
def _through(table: np.ndarray, row: int, leg: int, onward: np.ndarray, steps: np.ndarray) -> float:
    best = repeated(-np.inf)
    for tick in steps:
        best = higher(add_multiple(load(onward, tick), 1.0, _cells(table, row, tick, leg)), best)
    return highest(best)


@entry
def choose_tails(
    legs: Legs,
    table: np.ndarray,
    tops: np.ndarray,
    heads: np.ndarray,
    onward: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    chosen: np.ndarray,
) -> None:
    """For each of these heads, the tails of the best walks through it. `onward` has their other halves."""
    (size, width), clusters, (ticks, values) = table.shape, len(tops), scratch
    for row, head in enumerate(heads):
        count = 0
        for tick in range(LANES, width, LANES):
            ticks[count] = tick
            count += highest(load(onward, row * width + tick)) > -np.inf
        steps, tails, values[:] = ticks[:count], chosen[row], -np.inf
        for turn in range(head // CLUSTER, head // CLUSTER + clusters):
            cluster = turn - clusters if turn >= clusters else turn
            if _through(tops, cluster, legs.from_cluster[head, cluster], onward[row], steps) <= values[-1]:
                continue
            for tail in range(cluster * CLUSTER, min((cluster + 1) * CLUSTER, size)):
                value, k = _through(table, tail, legs.into[head, tail], onward[row], steps), len(values) - 1
                if value > values[k]:
                    while k and values[k - 1] < value:
                        values[k], tails[k] = values[k - 1], tails[k - 1]
                        k -= 1
                    values[k], tails[k] = value, tail


@entry
def fill_sums(
    side: Side, arcs: Arcs, factors: np.ndarray, decays: np.ndarray, arrivals: np.ndarray, table: np.ndarray
) -> None:
    """Over the walks along some arcs: the sum of the products of their stops' factors and ticks' decays.

    `arrivals` gets the same before the last stop's factor, in the steps in which that stop is open.
    """
    size, width = table.shape
    for head in range(size):
        store(table, head * width, repeated(0.0))
    for tick in range(LANES, width, LANES):
        for head in range(size):
            row, bits = table[head], side.allowed[head, tick // LANES]
            total = repeated(0.0)
            so_far = row[tick - 1]
            if not bits:
                store(table, head * width + tick, add_multiple(total, so_far, load(decays, 1)))
                continue
            leg = side.from_depot[head]
            if leg < tick:
                total = add_multiple(total, decays[leg], load(side.depot, tick - leg))
            for arc in range(arcs.first[head], arcs.first[head + 1]):
                if arcs.ticks[_at(arc)] >= tick:
                    break
                cells = load(table, arcs.offsets[_at(arc)] + tick)
                total = add_multiple(total, decays[_at(arcs.ticks[_at(arc)])], cells)
            store(arrivals, head * width + tick, total)
            for lane in range(LANES):
                arrived = arrivals[head, _at(tick + lane)] if bits >> lane & 1 else 0.0
                so_far = so_far * decays[1] + arrived * factors[head]
                row[_at(tick + lane)] = so_far


@entry
def count_visits(allowed: np.ndarray, forward: np.ndarray, backward: np.ndarray, visits: np.ndarray) -> None:
    """From the arrivals of both directions, but for each stop's own factor."""
    size, width = forward.shape
    for stop in range(size):
        total = 0.0
        for tick in range(LANES, width, LANES):
            bits = allowed[stop, tick // LANES]
            for lane in range(LANES if bits else 0):
                if bits >> lane & 1:
                    total += (
                        forward[stop, _at(tick + lane)] * backward[stop, _at(width + LANES - 1 - tick - lane)]
                    )
        visits[stop] = total
