"""Evidence from a price for each stop, and the best walk of each kind through a table of stops and ticks.

A solution collects at most the prices, plus what each route gains beyond them. A walk may repeat stops, has
its times rounded down to ticks, and pays for loads in place of limiting them. So every route is a walk that
gains as much.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from top.problem.jit import entry
from top.problem.limits import MAX_MATRIX_NODES
from validation.proofs import fields
from validation.proofs.fields import require
from validation.proofs.outline import Limits, Outline, down

MAX_TICKS = 4096
#: A leg is rounded up if it is within one part in so many of a whole tick. Deadlines make up for that.
_NEARLY = 5_000_000
_CLUSTER, _GAIN_BITS, _NO_WALK = 32, 48, -(1 << 62)


def bound(outline: Outline, step: dict[str, Any]) -> Fraction:
    order = fields.every_stop(step.get("order"), outline.reachable)
    require(len(order) <= MAX_MATRIX_NODES, "too many stops for a table")
    given = [
        fields.number(price, "a price") for price in fields.listed(step.get("prices"), "prices", len(order))
    ]
    prices = outline.best_of_groups(dict(zip(order, given, strict=True)), order)
    served = set(outline.leader[outline.required].tolist())
    require(all(price >= 0 or leader in served for leader, price in prices.items()), "a price is below 0")
    table, total = _Table(outline, order, step.get("tick")), sum(prices.values(), Fraction(0))
    gains = [outline.rewards[stop] - prices[outline.leader[stop]] for stop in order]
    for k, loads in enumerate(fields.listed(step.get("loads"), "the loads", len(outline.kinds))):
        own, bonus = gains, Fraction(0)
        for load, price in enumerate(fields.prices(loads, outline.loads)):
            if price := price * outline.load_units[load]:
                amounts = outline.amounts[load, order].tolist()
                own = [gain - price * amount for gain, amount in zip(own, amounts, strict=True)]
                bonus += price * outline.capacities(load)[k]
        if outline.counts[k] and (best := table.best(outline.kinds[k], own)) is not None:
            total += outline.counts[k] * max(best + bonus, Fraction(0))
    return total


class _Table:
    """Ticks count working time: those after the break are early by its length."""

    def __init__(self, outline: Outline, order: list[int], tick: Any) -> None:
        self.outline, self.order, self.rows = outline, order, outline.rows[order]
        self.tick = int(down(max(0.0, float(fields.number(tick, "the tick"))), outline.horizon))
        longest = max(kind.limit for kind, count in zip(outline.kinds, outline.counts, strict=True) if count)
        require(longest < (MAX_TICKS - 2) * self.tick, "the tick is too short")
        self.legs = lru_cache(maxsize=2)(self._legs)

    def _down(self, times: Any) -> np.ndarray:
        return np.minimum((times + self.tick // _NEARLY) // self.tick, MAX_TICKS)

    def _deadline(self, times: Any) -> np.ndarray:
        """Each leg between stops takes a tick, so a walk has rounded up no more often than this."""
        return self._down(times + MAX_TICKS * (self.tick // _NEARLY))

    def _legs(self, speed: float | None) -> np.ndarray:
        """By head and tail. No route has two stops of a group."""
        outline, leaders = self.outline, self.outline.leader[self.order]
        legs = np.empty((len(leaders), len(leaders)), np.int16)
        for head, stop in enumerate(self.order):
            ticks = self._down(outline.travel(self.rows, self.rows[head], speed) + outline.service[stop])
            legs[head] = np.where(leaders == leaders[head], MAX_TICKS, ticks)
        require(legs.min() > 0, "a leg is shorter than the tick")
        return legs

    def _allowed(self, kind: Limits, ticks: np.ndarray) -> np.ndarray:
        """By tick and stop: whether its service may end then, before the break or after it."""
        order, allowed = self.order, np.zeros((len(ticks), len(self.order)), bool)
        earliest, latest = kind.leaves + kind.from_start[order], kind.working(kind.ends) - kind.to_end[order]
        for ready, due in zip(kind.ready[order].T, kind.due[order].T, strict=True):
            spans = [(ready, due)]
            if kind.pause:
                opens, closes, lasts = kind.pause
                rested = np.maximum(ready - lasts, opens + self.outline.service[order])
                spans = [(ready, np.minimum(due, closes)), (rested, due - lasts)]
            for first, last in spans:
                first, last = np.maximum(first, earliest), np.minimum(last, latest)
                allowed |= (first <= last) & (self._down(first) <= ticks) & (ticks <= self._deadline(last))
        return allowed & kind.reached[order]

    def best(self, kind: Limits, gains: list[Fraction]) -> Fraction | None:
        """None if there is no walk."""
        outline, vehicle, size = self.outline, kind.vehicle, len(gains)
        scale = Fraction(2) ** _GAIN_BITS / (max(map(abs, gains)) or 1)
        whole_gains = np.array([math.ceil(gain * scale) for gain in gains])
        outward = outline.travel(vehicle.start_row, self.rows, vehicle.speed) + outline.service[self.order]
        firsts, last = (
            self._down(kind.leaves) + self._down(outward),
            int(self._deadline(kind.working(kind.ends))),
        )
        allowed, legs = self._allowed(kind, np.arange(last + 1)[:, None]), self.legs(vehicle.speed)
        nearest = np.minimum.reduceat(legs, np.arange(0, size, _CLUSTER), axis=1)
        table, tops = np.full(allowed.shape, _NO_WALK), np.full((last + 1, nearest.shape[1]), _NO_WALK)
        for tick in range(last + 1):
            outline.check_time()
            _fill(tick, allowed[tick], firsts, legs, nearest, whole_gains, table, tops)
        lasts = last - self._down(outline.travel(self.rows, vehicle.end_row, vehicle.speed))
        best = int(table[np.maximum(lasts, 0), np.arange(size)].max(initial=_NO_WALK, where=lasts >= 0))
        return None if best == _NO_WALK else best / scale


@entry
def _fill(
    tick: int,
    allowed: np.ndarray,
    firsts: np.ndarray,
    legs: np.ndarray,
    nearest: np.ndarray,
    gains: np.ndarray,
    table: np.ndarray,
    tops: np.ndarray,
) -> None:
    """For each stop, the most that a walk gains whose service there has ended by this tick.

    `tops` has the best of each cluster of stops, and neither falls with time. So a cluster can be skipped
    if its best is of no use even by its `nearest` leg.
    """
    for head in range(len(gains)):
        value = table[tick - 1, head] if tick else _NO_WALK
        if allowed[head]:
            before = 0 if firsts[head] <= tick else _NO_WALK
            before = before if value == _NO_WALK else max(before, value - gains[head])
            for cluster in range(tops.shape[1]):
                if nearest[head, cluster] <= tick and tops[tick - nearest[head, cluster], cluster] > before:
                    for tail in range(cluster * _CLUSTER, min((cluster + 1) * _CLUSTER, len(gains))):
                        if legs[head, tail] <= tick:
                            before = max(before, table[tick - legs[head, tail], tail])
            value = _NO_WALK if before == _NO_WALK else before + gains[head]
        table[tick, head] = value
        tops[tick, head // _CLUSTER] = max(tops[tick, head // _CLUSTER], value)
