"""The best arcs out of each site, among all that there are.

An arc is worth its head's potential and the prices of the sets that it leaves, less its travel. Sets that
hold both its ends may charge more for that travel. So may the slope, which pays for any climb.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from exact.moats.sets import Sets
from exact.moats.sites import BLOCK, HEIGHT, RATE, Geometry, Sites
from top.problem.clock import Clock
from top.problem.jit import entry, inline

#: Sums of rates that are multiples of this are exact.
RATE_GRID = 2.0**-36
_CELLS, _TAILS = 100_000, 5000
#: So many blocks in a row are a strip, which is skipped as one.
STRIP = 32
_at = np.uint64  # an index that cannot be negative needs no test for that


class Choices(NamedTuple):
    """A row for each tail, with its best arc first. A value of minus infinity is no arc."""

    heads: np.ndarray
    legs: np.ndarray
    values: np.ndarray


class _View(NamedTuple):
    """The heads as seen from one tail. It changes little from one tail to the next.

    A set that holds a whole block is counted once for that block, and not in its heads' own values and rates.
    """

    values: np.ndarray  # each potential, less the prices of the sets that hold both
    rates: np.ndarray
    block_values: np.ndarray
    block_rates: np.ndarray
    tops: np.ndarray  # the highest of each block's own values, or NaN if that has changed
    gaps: np.ndarray  # no arc costs less from the tail's block to each
    strip_tops: np.ndarray  # no arc into each strip is worth more; NaN likewise
    members: np.ndarray  # of the sets, each in rising order
    last_tail: np.ndarray  # of each set
    first: np.ndarray  # where each site's sets begin
    sets: np.ndarray
    own_rates: np.ndarray  # of each set


def best_arcs(sites: Sites, potentials: np.ndarray, sets: Sets, count: int, clock: Clock) -> Choices:
    """Prices are added and taken off again. That is exact if all are multiples of a small power of two."""
    from scipy.sparse import csr_array

    size, shape, blocks = sites.size, (sites.size, count), len(sites.geometry.low)
    by_set = csr_array((np.ones(len(sets.members), bool), sets.members, sets.first), (len(sets.prices), size))
    by_set, by_site = by_set.sorted_indices(), by_set.tocsc()
    view = _View(
        values=np.append(-np.inf, potentials[1:]),
        rates=np.ones(size),
        block_values=np.zeros(blocks),
        block_rates=np.zeros(blocks),
        tops=np.full(blocks, np.nan),
        gaps=np.zeros(blocks),
        strip_tops=np.full(math.ceil(blocks / STRIP), np.nan),
        members=by_set.indices.astype(np.int32, copy=False),
        last_tail=np.full(len(sets.prices), -1),
        first=by_site.indptr.astype(np.int64),
        sets=by_site.indices.astype(np.int64),
        own_rates=np.floor(sets.rates / RATE_GRID) * RATE_GRID,
    )
    choices = Choices(np.zeros(shape, np.int64), np.zeros(shape), np.full(shape, -np.inf))
    step = _TAILS if sites.has_points else max(8, _CELLS // size)
    order = _alike_together(sites, sets)
    for first in range(1, size, step):
        clock.check()
        legs = sites.legs_from(tails := order[first : first + step])
        _choose(sites.geometry, view, sets, float(potentials[0]), int(order[first - 1]), tails, legs, choices)
    values = potentials + sites.heights - sites.outward
    heads = 1 + np.argsort(-values[1:])[:count]
    for field, row in zip(choices, (heads, sites.outward[heads], values[heads]), strict=True):
        field[0, : len(heads)] = row
    return choices


def _alike_together(sites: Sites, sets: Sets) -> np.ndarray:
    """An order in which few large sets are entered and left. It keeps the depot, and any blocks, in place."""
    enclosed = np.bincount(sets.members, sets.sizes.repeat(sets.sizes), sites.size)
    return np.lexsort((enclosed, np.arange(sites.size) // BLOCK * sites.has_points))


@inline
def _leg(geometry: Geometry, x: float, y: float, z: float) -> float:
    """No leg is shorter whose ends differ by at least this much. On a sphere, it is the chord."""
    if geometry.norm == 2.0:
        distance = math.sqrt(x * x + y * y + z * z)
    elif geometry.norm == 1.0:
        distance = abs(x) + abs(y)
    else:
        distance = max(abs(x), abs(y))
    distance -= geometry.doubt
    if geometry.rounding:
        distance = np.floor(distance + geometry.rounding)
    return min(max(distance, 0.0) * geometry.pace, geometry.longest)


@inline
def _shift(view: _View, sets: Sets, chosen: int, sign: float) -> None:
    price, rate = sign * sets.prices[chosen], sign * view.own_rates[chosen]
    k, last = sets.first[chosen], sets.first[chosen + 1] - 1
    while k <= last:
        member = view.members[_at(k)]
        block, further = _at(member) // _at(BLOCK), k + BLOCK - 1
        view.strip_tops[block // _at(STRIP)] = np.nan
        if member % BLOCK == 0 and further <= last and view.members[_at(further)] == member + BLOCK - 1:
            view.block_values[block] -= price
            view.block_rates[block] += rate
            k += BLOCK
        else:
            view.values[_at(member)] -= price
            view.rates[_at(member)] += rate
            view.tops[block] = np.nan
            k += 1


@inline
def _move_on(view: _View, sets: Sets, previous: int, tail: int) -> float:
    """Return the prices of the new tail's sets."""
    total = 0.0
    for k in range(view.first[tail], view.first[tail + 1]):
        own = view.sets[k]
        if view.last_tail[own] != previous:
            _shift(view, sets, own, 1.0)
        view.last_tail[own] = tail
        total += sets.prices[own]
    for k in range(view.first[previous], view.first[previous + 1]):
        if view.last_tail[view.sets[k]] != tail:
            _shift(view, sets, view.sets[k], -1.0)
    return total


@inline
def _top(view: _View, block: int) -> float:
    if math.isnan(view.tops[block]):
        top = -np.inf
        for head in range(block * BLOCK, min((block + 1) * BLOCK, len(view.values))):
            top = max(top, view.values[_at(head)])
        view.tops[block] = top
    return view.tops[block] + view.block_values[block]


@inline
def _strip_top(view: _View, strip: int) -> float:
    if math.isnan(view.strip_tops[strip]):
        top = -np.inf
        for block in range(strip * STRIP, min((strip + 1) * STRIP, len(view.tops))):
            top = max(top, _top(view, block) - view.gaps[block])
        view.strip_tops[strip] = top
    return view.strip_tops[strip]


@inline
def _enter(choices: Choices, tail: int, head: int, leg: float, value: float) -> float:
    """In place of the worst choice. Return the value of what is then the worst."""
    heads, legs, values = choices.heads[tail], choices.legs[tail], choices.values[tail]
    k = len(values) - 1
    while k and values[k - 1] < value:
        heads[k], legs[k], values[k] = heads[k - 1], legs[k - 1], values[k - 1]
        k -= 1
    heads[k], legs[k], values[k] = head, leg, value
    return values[-1]


@inline
def _gap(geometry: Geometry, low: np.ndarray, high: np.ndarray, block: int) -> float:
    """No arc from a box to a block costs less, with the slope."""
    lows, highs = geometry.low[block], geometry.high[block]
    x = max(0.0, lows[0] - high[0], low[0] - highs[0])
    y = max(0.0, lows[1] - high[1], low[1] - highs[1])
    leg = _leg(geometry, x, y, max(0.0, lows[2] - high[2], low[2] - highs[2]))
    climb = max(highs[HEIGHT] - low[HEIGHT], high[HEIGHT] - lows[HEIGHT])
    return (1 + min(low[RATE], lows[RATE])) * leg - climb


@inline
def _try_block(
    geometry: Geometry, view: _View, tail: int, block: int, legs: np.ndarray, choices: Choices
) -> None:
    """It is skipped if its best head would not be chosen even at the nearest point of its box."""
    points, top, bar = geometry.points, _top(view, block), choices.values[tail, -1]
    if top - view.gaps[block] <= bar or top - _gap(geometry, points[tail], points[tail], block) <= bar:
        return
    x, y, z = points[tail, 0], points[tail, 1], points[tail, 2]
    height, own_rate = points[tail, HEIGHT], points[tail, RATE]
    shared_value, shared_rate = view.block_values[block], view.block_rates[block]
    for head in range(block * BLOCK, min((block + 1) * BLOCK, len(points))):
        j = _at(head)
        if len(legs):
            leg = min(legs[j], geometry.longest)
        else:
            leg = _leg(geometry, points[j, 0] - x, points[j, 1] - y, points[j, 2] - z)
        rate = view.rates[j] + shared_rate + min(own_rate, points[j, RATE])
        value = (view.values[j] + shared_value) + abs(points[j, HEIGHT] - height) - rate * leg
        if value > bar and head != tail:
            bar = _enter(choices, tail, head, leg, value)


@entry
def _choose(
    geometry: Geometry,
    view: _View,
    sets: Sets,
    at_end: float,
    previous: int,
    tails: np.ndarray,
    legs: np.ndarray,
    choices: Choices,
) -> None:
    """The tail's own block goes first, since its arcs let most others be skipped."""
    blocks = len(view.tops)
    for row, tail in enumerate(tails):
        prices, home = _move_on(view, sets, previous, tail), geometry.homeward[tail]
        _enter(choices, tail, 0, home, at_end + geometry.points[tail, HEIGHT] - home)
        own = tail // BLOCK
        if not previous or own != previous // BLOCK:
            view.strip_tops[:] = np.nan
            for block in range(blocks):
                view.gaps[block] = _gap(geometry, geometry.low[own], geometry.high[own], block)
        _try_block(geometry, view, tail, own, legs[row], choices)
        for strip in range(len(view.strip_tops)):
            if _strip_top(view, strip) <= choices.values[tail, -1]:
                continue
            for block in range(strip * STRIP, min((strip + 1) * STRIP, blocks)):
                if block != own:
                    _try_block(geometry, view, tail, block, legs[row], choices)
        for k in range(choices.values.shape[1]):
            choices.values[tail, k] += prices
        previous = tail
