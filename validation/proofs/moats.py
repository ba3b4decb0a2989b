"""Evidence from potentials and moats, which say what each stop weighs in a knapsack.

A moat is a set of stops with a price. Its stops have payments, and it may have a rate on the travel between
them, but no stretch of a route inside it comes to more than the price. An arc is worth its head's potential
and the prices of the moats that it leaves, less its travel at 1 plus the rates of those around both ends.

So a route's arcs are worth at least its heads' potentials and its stops' payments, less its travel. They are
worth at most the best arcs of its tails. Its travel and service are therefore at least its nodes' weights:
service + payments + potential - best arc.

In a case of a tree, a set whose exits are limited is a moat that nobody pays for. Its price is at least 0 for
a lower limit, and at most 0 for an upper one. So all routes together earn at least the price times the limit,
and take that much more than their weights.

A slope gives each stop a height, and the depot 0. The stops above any height are a moat of the budget, whose
price is earned half on the way up and half on the way down. So an arc earns its climb, up or down.

All of this holds for the routes of one kind alone too. So each kind may have moats and prices of its own.
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import accumulate, compress
from typing import Any, NamedTuple

import numpy as np

from top.problem.rounded import RoundedMatrix
from validation.proofs import fields
from validation.proofs.fields import require
from validation.proofs.outline import BITS, Outline, unit

#: Lengths lose so many of the outline's bits, which leaves room for sums. Rates have so many after the point.
_DROPPED, _RATE_BITS = 12, 40
_MOST_RATE = 1 << (_RATE_BITS + 12)
_BLOCK = 128
#: A stretch's room counts as at least the budget over this. The lower rate is valid, and keeps sums small.
_STRETCHES = 64
_SHAVED = 1 - 2.0**-48  # more than a few operations on floats can err


class Moat(NamedTuple):
    members: np.ndarray  # as places in the step's order
    payments: np.ndarray
    price: int
    rate: int = 0


class ExitLimit(NamedTuple):
    """The routes of a kind, or all, together leave these stops at least so often, or else at most."""

    stops: list[int]
    exits: int
    at_least: bool
    kind: int | None


def bound(outline: Outline, step: dict[str, Any], limits: list[ExitLimit]) -> Fraction:
    """All vehicles are one team, or each kind is one. A stop counts with the team that it earns most with."""
    teams: dict[int | None, Any] = {None: step}
    if "kinds" in step:
        given = fields.listed(step["kinds"], "the kinds", len(outline.kinds))
        teams = {kind: own for kind, own in enumerate(given) if outline.counts[kind]}
    of_fleet, earnings = Fraction(0), dict[int, Fraction]()
    for kind, team in teams.items():
        counts = [count * (kind in (None, k)) for k, count in enumerate(outline.counts)]
        own_limits = [limit for limit in limits if limit.kind == kind]
        of_vehicles, of_stops = _earnings(outline, counts, fields.record(team, "a kind's moats"), own_limits)
        of_fleet += of_vehicles
        reached = outline.reachable if kind is None else outline.kinds[kind].reached
        for stop in np.flatnonzero(reached).tolist():
            earnings[stop] = max(of_stops[stop], earnings.get(stop, of_stops[stop]))
    served, best = set(outline.leader[outline.required].tolist()), outline.best_of_groups(earnings, earnings)
    return of_fleet + sum(own for leader, own in best.items() if own > 0 or leader in served)


def _earnings(
    outline: Outline, counts: list[int], team: dict[str, Any], limits: list[ExitLimit]
) -> tuple[Fraction, dict[int, Fraction]]:
    """Each vehicle earns the prices of its limits, unless it stays home, and each stop pays for its part."""
    order = fields.every_stop(team.get("order"), outline.reachable)
    prices = fields.prices(team.get("prices"), ["budget", *outline.loads])
    of_depot, *weights = (weighing := _Weighing(outline, counts, order, team, limits)).weights()
    unvisited = {stop for limit in limits if not limit.exits for stop in limit.stops}
    rewards = [Fraction(0) if stop in unvisited else reward for stop, reward in enumerate(outline.rewards)]
    of_time = prices.pop(0) * unit(outline.horizon) * (1 << _DROPPED)
    fleet = [of_time * (_up(kind.working(kind.limit)) - of_depot) for kind in outline.kinds]
    earnings = {stop: rewards[stop] - of_time * own for stop, own in zip(order, weights, strict=True)}
    for load, price in ((k, price * outline.load_units[k]) for k, price in enumerate(prices) if price):
        fleet = [own + price * limit for own, limit in zip(fleet, outline.capacities(load), strict=True)]
        earnings = {stop: own - price * int(outline.amounts[load, stop]) for stop, own in earnings.items()}
    of_fleet = sum(count * own for count, own in zip(counts, fleet, strict=True) if own > 0)
    return of_fleet - of_time * weighing.for_limits, earnings


def _up(length: int) -> int:
    return -(-length >> _DROPPED)


def _product(rates: Any, lengths: Any) -> np.ndarray:
    """Rounded down."""
    return (np.ldexp(np.asarray(rates, float), -_RATE_BITS) * lengths * _SHAVED).astype(np.int64)


class _Weighing:
    """These vehicles all count as having the nearest start and end among them, and the highest speed."""

    def __init__(
        self,
        outline: Outline,
        counts: list[int],
        order: list[int],
        step: dict[str, Any],
        limits: list[ExitLimit],
    ) -> None:
        self.outline, self.order, self.rows = outline, np.array(order), outline.rows[order]
        self.shift = fields.whole(step.get("shift"), "the shift", -1200, 1200)
        self.counts, self.kinds = counts, list(compress(outline.kinds, counts))
        self.speed = max(kind.vehicle.speed or outline.instance.speed or 1.0 for kind in self.kinds)
        self.longest = max(kind.working(kind.limit) for kind in self.kinds)
        self.service = outline.service[order] >> _DROPPED
        self.before = np.min([kind.from_start for kind in self.kinds], axis=0) - outline.service
        self.after = np.min([kind.to_end for kind in self.kinds], axis=0)
        self.places = np.full(outline.size, -1)
        self.places[order] = np.arange(len(order))
        self.potentials = self._lengths(
            fields.duals(step.get("potentials"), "the potentials", len(order) + 1)
        )
        heights = fields.duals(step.get("heights", [0] * len(order)), "the heights", len(order), 0)
        self.heights = self._lengths(heights)
        self.slope_rates = self._slope_rates()
        self.moats = [self._moat(given) for given in fields.listed(step.get("moats"), "the moats")]
        of_limits = self._of_limits(limits, fields.listed(step.get("splits", []), "the splits' prices"))
        self.for_limits = sum(
            moat.price * limit.exits for moat, limit in zip(of_limits, limits, strict=False)
        )
        self.moats += of_limits
        require(sum(abs(moat.price) for moat in self.moats) < 1 << 60, "the prices are too large to check")

    def _lengths(self, duals: list[int]) -> np.ndarray:
        exponent = BITS - _DROPPED - math.frexp(self.outline.horizon)[1] - self.shift
        with np.errstate(over="ignore"):
            return np.clip(np.ldexp(np.array(duals, float), exponent), -(2.0**52), 2.0**52).astype(np.int64)

    def _room(self, before: int, after: int) -> int:
        """No stretch is longer, among stops that are at least so far from the start and the end."""
        return max(_up(self.longest - before - after), _up(self.longest) // _STRETCHES, 1)

    def _slope_rates(self) -> np.ndarray:
        """For each stop, the sum of the rates of all the moats below its height."""
        falling = np.argsort(-self.heights)
        ways = (np.minimum.accumulate(own[self.order[falling]]).tolist() for own in (self.before, self.after))
        drops = (-np.diff(self.heights[falling], append=0)).tolist()
        own = [
            (2 * drop << 2 * _RATE_BITS) // self._room(*way) for drop, *way in zip(drops, *ways, strict=True)
        ]
        rates = np.zeros(len(falling), np.int64)
        rates[falling[::-1]] = [min(total >> _RATE_BITS, _MOST_RATE) for total in accumulate(reversed(own))]
        return rates

    def _of_limits(self, limits: list[ExitLimit], given: list[Any]) -> list[Moat]:
        """For as many of the first limits as have a price."""
        require(len(given) <= len(limits), "a price is for a split that has not been made")
        prices, moats = self._lengths(fields.duals(given, "the splits' prices", len(given), 0)).tolist(), []
        for limit, price in zip(limits, prices, strict=False):
            members = self._members(limit.stops)
            moats.append(Moat(members, np.zeros(len(members), np.int64), price if limit.at_least else -price))
        return moats

    def _members(self, stops: list[int]) -> np.ndarray:
        members = self.places[stops]
        require(stops and (members >= 0).all(), "a moat must hold stops of the order")
        return members

    def _moat(self, given: Any) -> Moat:
        outline, reason = self.outline, fields.record(given, "a moat").get("for")
        outline.check_time()
        stops = fields.stops(given.get("stops"), outline.size)
        members = self._members(stops)
        if reason == "visit":
            payments = self._lengths(fields.duals(given.get("payments"), "the payments", len(stops), 0))
            return Moat(members, payments, sum(payments.tolist()))
        require(reason in ("budget", *outline.loads), "no such limit")
        price = int(self._lengths([fields.whole(given.get("price"), "the price of a moat", 0)])[0])
        if reason == "budget":
            room = self._room(int(self.before[stops].min()), int(self.after[stops].min()))
            rate = min((price << _RATE_BITS) // room, _MOST_RATE)
            return Moat(members, _product(rate, self.service[members]), price, rate)
        load = outline.loads.index(str(reason))
        room = max(1, *compress(outline.capacities(load), self.counts))
        shares = np.minimum(outline.amounts[load, stops], room) / room
        return Moat(members, (price * shares * _SHAVED).astype(np.int64), price)

    def _travel(self, a: Any, b: Any) -> np.ndarray:
        return self.outline.travel(a, b, self.speed) >> _DROPPED

    def weights(self) -> list[int]:
        """The depot's, and then those of the stops in their order."""
        vehicles, rows, potentials = [kind.vehicle for kind in self.kinds], self.rows, self.potentials
        travel = self.outline.travel
        outward = np.min([travel(v.start_row, rows, v.speed) for v in vehicles], axis=0) >> _DROPPED
        homeward = np.min([travel(rows, v.end_row, v.speed) for v in vehicles], axis=0) >> _DROPPED
        paid, prices, widths, rates = np.zeros((4, len(rows)))
        around: list[set[int]] = [set() for _ in rows]
        for number, moat in enumerate(self.moats):
            paid[moat.members] += moat.payments
            prices[moat.members] += moat.price
            widths[moat.members] += abs(moat.price)
            rates[moat.members] += moat.rate
            for member in moat.members.tolist():
                around[member].add(number)
        require(max(paid.max(), widths.max(), rates.max()) < 2**53, "the prices are too large to check")
        best = self._best_arcs(around, potentials[0] + self.heights - homeward) + prices.astype(np.int64)
        service = self.service + _product(self.slope_rates, self.service)
        of_stops = service + paid.astype(np.int64) + potentials[1:] - best
        return [int(potentials[0] - (potentials[1:] + self.heights - outward).max()), *of_stops.tolist()]

    def _best_arcs(self, around: list[set[int]], best: np.ndarray) -> np.ndarray:
        """For each tail, less the prices of its moats. `best` begins with the arcs to the end."""
        count = len(self.rows)
        blocks = np.minimum(np.arange(-(-count // _BLOCK) * _BLOCK), count - 1).reshape(-1, _BLOCK)
        values, rates, nearest = self.potentials[1:].copy(), np.zeros(count, np.int64), self._nearest(blocks)
        heights, slope_rates = self.heights, self.slope_rates
        lowest, highest = heights[blocks].min(axis=1), heights[blocks].max(axis=1)
        for tail, (earlier, own) in enumerate(zip([set(), *around], around, strict=False)):
            self.outline.check_time()
            for number in earlier ^ own:
                moat, sign = self.moats[number], 1 if number in own else -1
                values[moat.members] -= sign * moat.price
                if moat.rate:
                    rates[moat.members] += sign * moat.rate
            climbs = np.maximum(heights[tail] - lowest, highest - heights[tail])
            hopes = np.maximum.reduceat(values, blocks[:, 0]) + climbs - nearest(tail)
            for chosen in (np.arange(len(blocks)) == tail // _BLOCK, True):
                heads = blocks[chosen & (hopes > best[tail])].ravel()
                legs = self._travel(self.rows[tail], self.rows[heads])
                charges = _product(rates[heads] + np.minimum(slope_rates[tail], slope_rates[heads]), legs)
                worth = values[heads] + np.abs(heights[heads] - heights[tail]) - legs - charges
                best[tail] = worth.max(initial=best[tail], where=heads != tail)
        return best

    def _nearest(self, blocks: np.ndarray) -> Any:
        """A function that gives, for a tail, a length for each block that no leg into it is shorter than.

        Travel between coordinates obeys the triangle inequality, but for rounding. A matrix need not.
        """
        matrix, rows = self.outline.instance.matrix, self.rows
        if matrix is not None and not isinstance(matrix, RoundedMatrix):
            return lambda _: 0
        centres = rows[blocks[:, _BLOCK // 2]]
        rounding = 0.0 if matrix is None else float(Fraction(4 / self.speed) / unit(self.outline.horizon))
        radii = (
            1.001 * self._travel(centres[:, None], rows[blocks]).max(axis=1) + rounding / (1 << _DROPPED) + 4
        )
        return lambda tail: np.maximum(0, 0.999 * self._travel(rows[tail], centres) - radii).astype(np.int64)
