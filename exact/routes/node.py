"""A subproblem of the search tree, and the dual values that bound it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from top.problem.network import Route
from top.problem.travel import ROUNDING

if TYPE_CHECKING:
    from exact.evidence.journal import Entry
    from exact.routes.columns import Columns

#: A label keeps its cut states, and the stops it remembers, in one 64-bit word each.
MAX_CUTS = 62
MAX_MEMORY = 62

Edge = tuple[int, int]


@dataclass(frozen=True)
class Pair:
    """Two stops, as a split asks whether they share a route."""

    stops: tuple[int, int]


class Cut(NamedTuple):
    """A limited-memory subset-row cut (Pecin et al., 2017) on three stops.

    A route counts once for every second visit to `stops`, forgetting an odd visit when it leaves `memory`.
    Two routes that both count would share a stop, so in a solution the counts sum to at most 1.
    """

    stops: tuple[int, ...]
    memory: frozenset[int]


class Border(NamedTuple):
    """Routes enter the set `stops` at least once for each visit to a target.

    Its price falls on the arcs across the set, so labels need no state for it.
    """

    stops: frozenset[int]
    targets: tuple[int, ...]


def membership(borders: Collection[Border], size: int) -> tuple[np.ndarray, np.ndarray]:
    """For each border and node: whether the node is inside, and whether it is a target."""
    inside, targeted = np.zeros((2, len(borders), size), bool)
    for row, border in enumerate(borders):
        inside[row], targeted[row, list(border.targets)] = mask(border.stops, size), True
    return inside, targeted


@lru_cache(maxsize=4096)
def mask(stops: frozenset[int] | tuple[int, ...], size: int) -> np.ndarray:
    return np.bincount(list(stops), minlength=size) > 0


@dataclass(frozen=True)
class Duals:
    """Prices on the rows of the master, but for the fleet's.

    `constant` plus each vehicle's best reduced profit of any route, if that is positive, bounds the
    subproblem. That needs only the right signs, not an optimal or even a solved LP.
    """

    stops: np.ndarray
    edges: dict[Edge, float] = field(default_factory=dict)
    cuts: dict[Cut, float] = field(default_factory=dict)
    borders: dict[Border, float] = field(default_factory=dict)

    @cached_property
    def constant(self) -> float:
        """The prices times their right-hand sides, and an allowance for the rounding of each sum they enter.

        A border's right-hand side is 0, and the others' 1.
        The master's slacks can drive prices far above the rewards, and their rounding errors with them.
        """
        prices = np.concatenate([self.stops, [*self.edges.values(), *self.cuts.values()]])
        return float(prices.sum() + ROUNDING * (np.abs(prices).sum() - 2 * sum(self.borders.values())))

    @cached_property
    def bonuses(self) -> np.ndarray:
        """What each arc earns from the prices of edges and borders. It is the same both ways."""
        size = len(self.stops)
        inside, targeted = membership(self.borders, size)
        halves = -np.array(list(self.borders.values())) / 2
        leaving = (inside.T * halves) @ ~inside - halves @ targeted
        for edge, price in self.edges.items():
            leaving[edge] -= price
        return leaving + leaving.T

    def towards(self, other: Duals, share: float) -> Duals:
        """Move by `share` of the way to `other`."""

        def mix(ours: dict, theirs: dict) -> dict:
            mixed = {
                key: (1 - share) * ours.get(key, 0) + share * theirs.get(key, 0) for key in ours | theirs
            }
            return {key: value for key, value in mixed.items() if value}

        stops, edges = (1 - share) * self.stops + share * other.stops, mix(self.edges, other.edges)
        return Duals(stops, edges, mix(self.cuts, other.cuts), mix(self.borders, other.borders))


@dataclass(eq=False)
class Node:
    """Arrays are replaced, never changed in place, so that children can share them."""

    bound: float
    duals: Duals  # those that gave the bound, if `priced`
    arcs: tuple[np.ndarray, ...]  # of each kind
    memory: np.ndarray  # memory[j, v]: a route that arrives at j still remembers a visit to v
    columns: Columns
    forced: frozenset[int]
    edges: tuple[Edge, ...] = ()  # those that must be driven, either way
    cuts: tuple[Cut, ...] = ()
    borders: tuple[Border, ...] = ()
    pool: Columns | None = None  # every route that can still matter, once enumerated
    profits: np.ndarray | None = None  # once priced: what each vehicle of each kind adds to the bound
    plain: bool = False  # labels once outgrew memory, so pricing gets no more state
    depth: int = 0
    reduced_at: float = np.inf  # the gap at the last arc elimination
    failed_enumeration: tuple[float, int] = (np.inf, 0)  # the gap and the capacity of the last try
    entry: Entry | None = None  # in the journal

    @property
    def priced(self) -> bool:
        return self.profits is not None

    @property
    def bytes(self) -> int:
        arrays = (*self.arcs, self.memory, self.columns, self.pool)
        return sum(array.nbytes for array in arrays if array is not None)

    def child(self, split: int | Edge | Pair, use: bool, entry: Entry | None) -> Node:
        """The subproblem that must, or must not, visit a stop or drive an edge.

        For a pair, it is that in which no route has just one of the two, or that in which none has both.
        """
        child = replace(self, depth=self.depth + 1, entry=entry)
        if isinstance(split, Pair):
            assert self.pool is not None
            child.pool, child.columns = (
                each[each.holding(split) != 2 - use] for each in (self.pool, self.columns)
            )
        elif use and isinstance(split, int):
            child.forced = self.forced | {split}
        elif use and isinstance(split, tuple):
            child.edges = (*self.edges, split)
        else:
            arcs = np.array(self.arcs)
            if isinstance(split, int):
                arcs[:, split, :] = arcs[:, :, split] = False
            else:
                arcs[:, split, split[::-1]] = False
            child.arcs = tuple(arcs)
        return child

    def without(self, route: Route, kind: int) -> tuple[Node, ...]:
        """Subproblems that hold every solution but those in which this kind drives this route.

        In the k-th, it drives the route's first k arcs and not the next one. A proof has no such split.
        """
        children, followed, end = [], np.array(self.arcs), len(self.memory) - 1
        for k, (tail, head) in enumerate(pairwise((0, *route, end))):
            arcs, forced = followed.copy(), self.forced | {*route[:k]}
            arcs[kind, tail, head] = False
            children.append(replace(self, depth=self.depth + 1, arcs=tuple(arcs), forced=forced, entry=None))
            if tail:
                followed[:, tail, :] = False
            followed[:, :, head] = False
            followed[kind, tail, head] = True
        return tuple(children)
