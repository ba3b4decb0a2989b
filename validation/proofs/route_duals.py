"""Evidence from the LP over routes.

A route's *profit* is its reward less what it pays the duals. The routes of a solution pay at most their
`constant` together, so it collects at most that and the best profit of each vehicle, or 0 if it stays home.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from validation.proofs import fields
from validation.proofs.cases import Case, Context, Tally, holds, marks_of
from validation.proofs.cuts import checked_cut, priced_cuts
from validation.proofs.enumeration import enumerate_sets
from validation.proofs.fields import require
from validation.proofs.labelling import MAX_PROFIT, Side
from validation.proofs.passes import search

MAX_BITS = 62  # neighbours of a stop, and triples of a step
_OF_ENTRIES, _OF_TALLIES = ("entered", "seldom"), ("heavy", "light")
_FINE_BITS, _MOST_BITS = 50, 58  # of all duals and rewards together


class Triple(NamedTuple):
    """A route pays at every second visit to three stops' groups. Two routes that both pay would share one."""

    stops: list[int]
    memory: np.ndarray  # outside this set, a walk forgets an odd visit
    price: int


class Prices(NamedTuple):
    gain: np.ndarray  # each node's reward less its dual
    bonus: np.ndarray  # what each arc earns
    triples: list[Triple]
    profits: list[int]  # for each kind, the proof's claim of the best
    gap: int  # by how much the bound that those give is above the target


def apply_labelled(context: Context, case: Case, step: dict[str, Any]) -> Case | None:
    """Check the profits by labelling. If a gap is left, no route falls short of its kind's by more."""
    prices = _prices(context, case, step)
    arcs, pool = case.arcs.copy(), []
    share = fields.whole(step.get("meeting", 50), "the meeting point", 1, 99)
    for kind, profit in enumerate(prices.profits):
        side, coarse = _sides(context, case, kind, prices, step)
        threshold = max(profit - prices.gap, -MAX_PROFIT) if prices.gap >= 0 else profit + 1
        found = search(context, side, coarse, side.limit * share // 100, threshold)
        require(found.best <= profit, "a route has more profit than the proof says")
        arcs[kind] &= found.arcs
        if prices.gap >= 0 and step.get("enumerates"):
            pool.append(enumerate_sets(context, side, found.endings, threshold))
    return replace(case, arcs=arcs, pool=tuple(pool) or case.pool) if prices.gap >= 0 else None


def apply_pooled(context: Context, case: Case, step: dict[str, Any]) -> Case | None:
    """The same, by going through the routes that have been enumerated."""
    require(case.pool is not None, "no routes have been enumerated")
    prices, pool, marks = _prices(context, case, step), [], marks_of(context.graph)
    require(not prices.bonus.any(), "enumerated routes have no arcs to price")
    for sets, profit in zip(case.pool or (), prices.profits, strict=True):
        profits, allowed = np.zeros(sets.shape[1], np.int64), np.ones(sets.shape[1], bool)
        anywhere = np.bitwise_or.reduce(sets, axis=1, keepdims=True)
        for stop in (stop for stop in range(context.graph.size) if holds(anywhere, stop)[0]):
            profits += prices.gain[stop] * holds(sets, stop)
            allowed &= case.most[stop] >= holds(sets, stop)
        for stops, _, price in prices.triples:
            profits -= price * (sum(holds(sets, mark) for mark in set(marks[stops].tolist())) > 1)
        require((profits[allowed] <= profit).all(), "a route has more profit than the proof says")
        pool.append(sets[:, allowed & (profits >= max(profit - prices.gap, -MAX_PROFIT))])
    return replace(case, pool=tuple(pool)) if prices.gap >= 0 else None


def _prices(context: Context, case: Case, step: dict[str, Any]) -> Prices:
    graph, size = context.graph, context.graph.size
    stops = [0, *fields.duals(step.get("stops"), "the stops", size - 2), 0]
    # A solution has at most one stop of a group, and so pays at most the largest of their duals.
    of_groups = graph.best_of_groups(stops, np.flatnonzero(graph.reachable))
    served = case.served | set(graph.leader[case.least > 0].tolist())
    require(
        all(dual >= 0 or leader in served for leader, dual in of_groups.items()), "a dual has the wrong sign"
    )
    legs = [fields.listed(leg, "a leg", 3) for leg in fields.listed(step.get("legs", []), "the legs")]
    for *ends, dual in legs:
        require(
            frozenset(fields.stops(ends, size)) in case.driven, "a leg has a dual, but no split requires it"
        )
        fields.whole(dual, "the dual of a leg", most=0)
    cuts = list(priced_cuts(context, step))

    # The duals are taken to as many further bits as fit, so that the rewards lose little by rounding.
    scale = Fraction(2) ** fields.whole(step.get("shift"), "the shift", -1200, 1200)
    total = sum(map(abs, [*stops, *(leg[2] for leg in legs)]))
    total += sum(dual * _magnitude(given, size) for given, dual in cuts)
    bits = (
        total + int(sum(graph.rewards[stop] for stop in np.flatnonzero(case.most)) * scale) + size
    ).bit_length()
    require(bits <= _MOST_BITS, "the duals or the shift are too large to check")
    unit = 1 << max(0, _FINE_BITS - bits)
    rewards, target = context.scaled(scale * unit)
    gain = np.array([reward * bool(most) for reward, most in zip(rewards, case.most, strict=True)])
    gain, bonus, triples = gain - unit * np.array(stops), np.zeros((size, size), np.int64), []
    constant = unit * (sum(of_groups.values()) + sum(leg[2] for leg in legs))
    for a, b, dual in legs:
        bonus[[a, b], [b, a]] -= unit * dual
    for given, dual in cuts:
        if given.get("kind") == "triple":
            three, memory = fields.stops(given.get("stops"), size, 3), fields.node_set(given.get("set"), size)
            triples.append(Triple(three, memory, unit * dual))
            constant += unit * dual
        elif tally := _tally(given, size):
            require(tally in case.tallies, "a tally has a dual, but no split limits it")
            gain += tally.sign * unit * dual * np.array(tally.weights)
            constant -= tally.sign * tally.limit * unit * dual
        elif given.get("kind") in _OF_ENTRIES:  # routes enter the set at least, or at most, so often
            cut = checked_cut(context, case, given)
            bonus[np.ix_(~cut.inside, cut.inside)] += cut.sign * unit * dual
            constant -= cut.sign * _count(given) * unit * dual
        else:  # routes enter the set at least as often as they visit its stops
            require(given.get("kind") == "subtour", "routes have no such kind of cut")
            cut = checked_cut(context, case, given)
            bonus[np.ix_(~cut.inside, cut.inside)] += unit * dual
            gain[list(cut.weights)] -= unit * dual
    require(len(triples) <= MAX_BITS, f"more than {MAX_BITS} triples")

    if "profits" in step:
        profits = [
            unit * profit for profit in fields.duals(step["profits"], "the kinds", len(graph.kinds), 0)
        ]
    else:
        profits = [max(0, target - 1 - constant) // max(1, sum(graph.counts))] * len(graph.kinds)
    profits = [min(profit, MAX_PROFIT) for profit in profits]
    bound = constant + sum(count * profit for count, profit in zip(graph.counts, profits, strict=True))
    if bound >= target and not step.get("narrows"):
        raise context.too_weak(bound / (scale * unit))
    return Prices(gain, bonus, triples, profits, bound - target)


def _count(cut: dict[str, Any]) -> int:
    return fields.whole(cut.get("count"), "a count", 0)


def _tally(cut: dict[str, Any], size: int) -> Tally | None:
    if cut.get("kind") not in _OF_TALLIES:
        return None
    return Tally(fields.weights(cut.get("weights"), size), 1 if cut["kind"] == "heavy" else -1, _count(cut))


def _magnitude(cut: dict[str, Any], size: int) -> int:
    """How often a cut's dual enters a sum."""
    if tally := _tally(cut, size):
        return max(1, tally.limit, sum(tally.weights))
    return max(1, _count(cut)) if cut.get("kind") in _OF_ENTRIES else 1


def _sides(
    context: Context, case: Case, number: int, prices: Prices, step: dict[str, Any]
) -> tuple[Side, Side | None]:
    """The forward problem and, if the step has `coarse` neighbourhoods, a relaxation of it."""
    graph, size, kind = context.graph, context.graph.size, context.graph.kinds[number]
    neighbours, bit = _neighbourhoods(context, step.get("memory"))
    member, keep = np.zeros((2, size), np.int64)
    for k, (stops, memory, _) in enumerate(prices.triples):
        member[np.isin(graph.leader, graph.leader[stops])] |= 1 << k
        keep[memory] |= 1 << k
    binding = [
        sum(a[graph.reachable].tolist()) > most
        for a, most in zip(graph.amounts, kind.capacities, strict=True)
    ]
    opens, closes, lasts = kind.pause or (0, 0, 0)
    side = Side(
        source=0,
        sink=size - 1,
        limit=kind.limit,
        ways=kind.ways(case.arcs[number]),
        owes=int(kind.pause is not None),
        owing=(closes, kind.limit - opens - lasts),
        bonus=prices.bonus,
        gain=prices.gain,
        earliest=kind.earliest,
        latest=kind.latest,
        amounts=graph.amounts[binding],
        capacities=np.array(kind.capacities)[binding],
        neighbours=neighbours,
        bit=bit,
        member=member,
        keep=keep | member,
        price=np.array([triple.price for triple in prices.triples], np.int64),
    )
    if "coarse" not in step:
        return side, None
    return side, side._replace(bit=bit * (_neighbourhoods(context, step["coarse"])[1] > 0), member=0 * member)


def _neighbourhoods(context: Context, index: Any) -> tuple[np.ndarray, np.ndarray]:
    """The `neighbours` and the `bit` of a `Side`."""
    size, leader = context.graph.size, context.graph.leader
    given = fields.entry(context.proof.get("neighbourhoods"), index, "the neighbourhoods")
    lists = [fields.stops(others, size) for others in fields.listed(given, "the neighbours", size - 2)]
    most = max(map(len, lists), default=0)
    require(most <= MAX_BITS, f"more than {MAX_BITS} neighbours")
    neighbours, bit = np.zeros((size, most), np.int64), np.zeros((size, size), np.int64)
    for stop, others in enumerate(lists, 1):
        require(len(set(leader[others])) == len(others), "a neighbourhood lists a group twice")
        neighbours[stop, : len(others)], bit[stop, leader[others]] = others, 1 << np.arange(len(others))
    return neighbours, bit.take(leader, axis=1)
