"""A case is a set of solutions. Splits divide it, and evidence narrows it or shows that it is empty."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from top.problem.clock import Clock
from validation.proofs import fields
from validation.proofs.edges import Edges
from validation.proofs.fields import Rejected, require
from validation.proofs.graph import Graph
from validation.proofs.outline import NEVER, Outline


class Context(NamedTuple):
    graph: Graph
    edges: Edges
    target: Fraction  # the proof is to show that no solution's stops are worth this much or more
    proof: dict[str, Any]
    clock: Clock

    def check_time(self) -> None:
        require_time(self.clock)

    def scaled(self, scale: Fraction) -> tuple[list[int], int]:
        """The rewards and the target. A whole bound is below the target if it is below this one."""
        return [math.ceil(reward * scale) for reward in self.graph.rewards], math.ceil(self.target * scale)

    def too_weak(self, bound: Fraction) -> Rejected:
        return too_weak(self.graph, bound, self.proof)


def require_time(clock: Clock) -> None:
    require(not clock.expired, "too large to check within the time limit")


def too_weak(outline: Outline, bound: Fraction, proof: dict[str, Any]) -> Rejected:
    shown = float(min(bound, Fraction(10**30))) + outline.instance.base_reward
    return Rejected(f"the duals prove only {shown:.10g}, not the bound {proof['bound']}")


class Tally(NamedTuple):
    """`sign` times the weight of the visited stops is at least `sign` times `limit`."""

    weights: tuple[int, ...]
    sign: int
    limit: int


@dataclass(frozen=True)
class Case:
    """The solutions that reach the target and obey all of this. Arrays are replaced, never changed."""

    arcs: np.ndarray  # for each kind, those that it may drive
    least: np.ndarray  # visits to each stop; node 0 counts the routes
    most: np.ndarray
    least_uses: np.ndarray  # of each edge
    most_uses: np.ndarray
    driven: frozenset[frozenset[int]] = frozenset()  # pairs of stops, one of which follows the other
    served: frozenset[int] = frozenset()  # the leaders of groups that have a visit
    entries: tuple[tuple[np.ndarray, int, float], ...] = ()  # sets, and the least and most ways into each
    tallies: frozenset[Tally] = frozenset()
    pool: tuple[np.ndarray, ...] | None = None  # for each kind, every set of stops that a route may have

    def worth(self, graph: Graph) -> Fraction:
        """Of the best stop in each group that may be visited."""
        return sum(graph.best_of_groups(graph.rewards, np.flatnonzero(self.most)).values(), Fraction(0))

    def edges(self, edges: Edges) -> np.ndarray:
        """Those that some vehicle may drive."""
        return edges.among(np.logical_or.reduce(self.arcs))

    def is_empty(self, context: Context) -> bool:
        driven = self.least_uses > 0
        lacks_an_edge = driven.any() and (driven & ~self.edges(context.edges)).any()
        crossed = (self.least > self.most).any() or (self.least_uses > self.most_uses).any()
        return bool(crossed or lacks_an_edge or self.worth(context.graph) < context.target)

    def with_most(self, most: np.ndarray) -> Case:
        open_nodes = np.append(most[:-1] > 0, True)
        return replace(self, most=most, arcs=self.arcs & open_nodes & open_nodes[:, None])


def whole_case(context: Context) -> Case:
    graph = context.graph
    least, most = graph.required.astype(int), graph.reachable.astype(int)
    least[0], most[0] = context.target > 0 or least.any(), sum(graph.counts)
    most_uses = np.ones((graph.size, graph.size), np.int8)
    if context.edges.closed:  # a route with one stop drives its edge twice
        for stop, reward in enumerate(graph.rewards):
            enough_alone = reward >= context.target and graph.required.sum() == graph.required[stop]
            most_uses[0, stop] += most[0] > 1 or enough_alone
    arcs = np.array([kind.legs < NEVER for kind in graph.kinds])
    return Case(arcs, least, most, np.zeros_like(most_uses), most_uses)


def split(context: Context, case: Case, given: dict[str, Any]) -> tuple[Case, Case]:
    """The solutions in which something occurs at most `count` times, and those with more."""
    require(isinstance(name := given.get("on"), str) and name in _SPLITS, "no such kind of split")
    most = fields.MAX_DUAL if name == "tally" else 100
    return _SPLITS[given["on"]](context, case, given, fields.whole(given.get("count", 0), "a count", 0, most))


def _changed(array: np.ndarray, place: Any, value: Any) -> np.ndarray:
    array = array.copy()
    array[place] = value
    return array


def _on_visits(context: Context, case: Case, given: dict[str, Any], count: int) -> tuple[Case, Case]:
    node = fields.whole(given.get("node"), "a node", 0, context.graph.size - 2)
    fewer = case.with_most(_changed(case.most, node, min(case.most[node], count)))
    return fewer, replace(case, least=_changed(case.least, node, max(case.least[node], count + 1)))


def _on_group(context: Context, case: Case, given: dict[str, Any], _: int) -> tuple[Case, Case]:
    """Whether any stop of a node's group is visited."""
    leaders = context.graph.leader
    leader = int(leaders[fields.whole(given.get("node"), "a stop", 1, context.graph.size - 2)])
    return case.with_most(case.most * (leaders != leader)), replace(case, served=case.served | {leader})


def _on_uses(context: Context, case: Case, given: dict[str, Any], count: int) -> tuple[Case, Case]:
    edge = context.edges.named(given.get("edge"))
    most = _changed(case.most_uses, edge, min(case.most_uses[edge], count))
    least = _changed(case.least_uses, edge, max(case.least_uses[edge], count + 1))
    return replace(case, most_uses=most), replace(case, least_uses=least)


def _on_entries(context: Context, case: Case, given: dict[str, Any], count: int) -> tuple[Case, Case]:
    inside = fields.node_set(given.get("set"), context.graph.size)
    more = replace(case, entries=(*case.entries, (inside, count + 1, math.inf)))
    if not count:
        return case.with_most(case.most * ~inside), more
    return replace(case, entries=(*case.entries, (inside, 0, count))), more


def _on_tally(context: Context, case: Case, given: dict[str, Any], count: int) -> tuple[Case, Case]:
    """The weights are whole, and so is their sum over the visited stops."""
    weights = fields.weights(given.get("weights"), context.graph.size)
    light, heavy = Tally(weights, -1, count), Tally(weights, 1, count + 1)
    return replace(case, tallies=case.tallies | {light}), replace(case, tallies=case.tallies | {heavy})


def _on_leg(context: Context, case: Case, given: dict[str, Any], _: int) -> tuple[Case, Case]:
    """Whether a route goes straight from either stop to the other."""
    a, b = fields.stops(given.get("stops"), context.graph.size, 2)
    without = replace(case, arcs=_changed(case.arcs, (slice(None), [a, b], [b, a]), False))
    return without, replace(case, driven=case.driven | {frozenset((a, b))})


def _on_pair(context: Context, case: Case, given: dict[str, Any], _: int) -> tuple[Case, Case]:
    """Whether a route has both stops' groups. If one has, then no route has just one of them."""
    pair = marks_of(context.graph)[fields.stops(given.get("stops"), context.graph.size, 2)].tolist()
    require(case.pool is not None, "a split on a pair needs enumerated routes")
    counts = [(sets, holds(sets, pair[0]) + holds(sets, pair[1])) for sets in case.pool or ()]
    apart, together = (tuple(sets[:, count != barred] for sets, count in counts) for barred in (2, 1))
    return replace(case, pool=apart), replace(case, pool=together)


def marks_of(graph: Graph) -> np.ndarray:
    """For each node, the bit of a set that stands for its group: its own, if it is in none."""
    in_group = np.bincount(graph.leader)[graph.leader] > 1
    marks = np.arange(graph.size)
    marks[in_group] = graph.size + np.unique(graph.leader[in_group], return_inverse=True)[1]
    return marks


def holds(sets: np.ndarray, stop: int) -> np.ndarray:
    """1 for each set that holds the stop. A set is a column of words, with a bit for each node and group."""
    return (sets[stop >> 6] >> (stop & 63)) & 1


_SPLITS: dict[str, Callable[[Context, Case, dict[str, Any], int], tuple[Case, Case]]] = {
    "visits": _on_visits,
    "group": _on_group,
    "uses": _on_uses,
    "entries": _on_entries,
    "tally": _on_tally,
    "leg": _on_leg,
    "pair": _on_pair,
}
