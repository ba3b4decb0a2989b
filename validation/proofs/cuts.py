"""Inequalities over the uses of edges and the visits to stops, each checked for its case."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from validation.proofs import fields
from validation.proofs.cases import Case, Context
from validation.proofs.fields import require


class Cut(NamedTuple):
    """`sign` * (uses of edges across `inside`) - 2 * (uses of `teeth`) + visits . `weights` >= `least`.

    `weights` and `least` are multiplied by `Edges.limit`, which lets them hold fractions.
    A `timed` cut is instead the budget cut of its set, which `edge_duals` spells out.
    """

    inside: np.ndarray
    weights: Mapping[int, int] = {}
    least: int = 0
    teeth: Sequence[tuple[int, int]] = ()
    sign: int = 1
    timed: bool = False


def priced_cuts(context: Context, step: dict[str, Any]) -> Iterator[tuple[dict[str, Any], int]]:
    """The entries of the proof's table that a step names, with their duals."""
    indices = fields.listed(step.get("cuts", []), "the cuts")
    for index, dual in zip(
        indices, fields.duals(step.get("duals", []), "the cuts", len(indices), 0), strict=True
    ):
        yield fields.record(fields.entry(context.proof.get("cuts"), index, "the cuts"), "a cut"), dual


def checked_cut(context: Context, case: Case, given: dict[str, Any]) -> Cut:
    require(isinstance(name := given.get("kind"), str) and name in _KINDS, "no such kind of cut")
    inside = fields.node_set(given.get("set", "0"), context.graph.size, with_end=name == "end")
    return _KINDS[given["kind"]](context, case, given, inside)


def _subtour(context: Context, _: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """A route that visits a stop enters and leaves a set around it. Stops in conflict need a route each."""
    stops = fields.stops(given.get("stops"), context.graph.size)
    require(inside[stops].all(), "a subtour cut has a stop outside its set")
    apart = all(context.graph.conflict(*pair) for pair in combinations(stops, 2))
    require(apart, "a subtour cut has two stops that may share a route")
    return Cut(inside, dict.fromkeys(stops, -2 * context.edges.limit))


def _end(context: Context, _: Case, __: dict[str, Any], inside: np.ndarray) -> Cut:
    """Each route gets from the start to a set that holds the end."""
    require(not context.edges.closed, "closed edges have no end")
    return Cut(inside, {0: -context.edges.limit})


def _teeth(context: Context, case: Case, given: dict[str, Any]) -> list[tuple[int, int]]:
    teeth = [context.edges.named(edge) for edge in fields.listed(given.get("edges"), "the edges")]
    require(len(set(teeth)) == len(teeth), "an edge is listed twice")
    require(all(case.most_uses[edge] <= 1 for edge in teeth), "an edge of a cut may be driven twice")
    return teeth


def _edge(context: Context, case: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """An edge is driven only if its stops are visited."""
    teeth, (stop,) = _teeth(context, case, given), fields.stops(given.get("stops"), context.graph.size, 1)
    require(len(teeth) == 1 and stop in teeth[0] and not inside.any(), "an edge cut has the wrong stop")
    return Cut(inside, {stop: 2 * context.edges.limit}, teeth=teeth)


def _blossom(context: Context, case: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """A set is crossed an even number of times. If an odd number of teeth is driven, so is another edge."""
    teeth = _teeth(context, case, given)
    across = all(inside[tail] != inside[head] for tail, head in teeth)
    require(across and len(teeth) % 2, "a blossom needs an odd number of edges across its set")
    return Cut(inside, least=(1 - len(teeth)) * context.edges.limit, teeth=teeth)


def _entered(context: Context, case: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """As often as a split says. Once, if it holds a set that is entered, or the rest is too poor."""
    count = fields.whole(given.get("count"), "a count", 1)
    by_split = any(
        least >= count and ((part <= inside).all() if count == 1 else (part == inside).all())
        for part, least, _ in case.entries
    )
    outside = np.flatnonzero(context.graph.reachable & ~inside)
    needed = by_split or (
        count == 1 and sum(context.graph.rewards[stop] for stop in outside) < context.target
    )
    require(needed, "a cut has its set entered without cause")
    return Cut(inside, least=2 * count * context.edges.limit)


def _seldom(context: Context, case: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """A set is entered no more often than a split says."""
    count = fields.whole(given.get("count"), "a count", 0)
    by_split = any(most <= count and (part == inside).all() for part, _, most in case.entries)
    require(by_split, "a cut limits the ways into its set without cause")
    return Cut(inside, least=-2 * count * context.edges.limit, sign=-1)


def _shares(context: Context, given: dict[str, Any]) -> tuple[dict[int, int], int]:
    """Of the largest capacity: each stop's amount, rounded down, and all vehicles' capacities, rounded up."""
    require(given.get("load") in context.graph.loads, "no such load")
    graph, load, unit = context.graph, context.graph.loads.index(given["load"]), context.edges.limit
    fleet = [pair for pair in zip(graph.counts, graph.capacities(load), strict=True) if pair[0]]
    largest = max([1, *(capacity for _, capacity in fleet)])
    shares = {stop: amount * unit // largest for stop, amount in enumerate(graph.amounts[load].tolist())}
    return shares, sum(count * capacity for count, capacity in fleet) * unit // largest + 1


def _load(context: Context, _: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """A route that enters and leaves a set takes at most the largest capacity from it."""
    return Cut(
        inside, {stop: -2 * share for stop, share in _shares(context, given)[0].items() if inside[stop]}
    )


def _fleet(context: Context, _: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """The visited stops weigh no more than all vehicles take."""
    shares, total = _shares(context, given)
    return Cut(np.zeros_like(inside), {stop: -share for stop, share in shares.items()}, -total)


def _group(context: Context, _: Case, given: dict[str, Any], inside: np.ndarray) -> Cut:
    """At most one stop of a group is visited."""
    stops, unit = fields.stops(given.get("stops"), context.graph.size), context.edges.limit
    require(len(set(context.graph.leader[stops])) == 1, "a group cut has stops of different groups")
    return Cut(np.zeros_like(inside), dict.fromkeys(stops, -unit), -unit)


_KINDS: dict[str, Callable[[Context, Case, dict[str, Any], np.ndarray], Cut]] = {
    "subtour": _subtour,
    "end": _end,
    "edge": _edge,
    "blossom": _blossom,
    "entered": _entered,
    "seldom": _seldom,
    "budget": lambda context, case, given, inside: Cut(inside, timed=True),
    "load": _load,
    "fleet": _fleet,
    "group": _group,
}
