"""A subproblem of the search tree."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from exact.evidence.journal import Entry
from exact.routes.columns import Columns
from exact.routes.duals import Border, Count, Cut, Duals, Edge, Limit, Pair, Region, Split
from top.problem.network import Route


@dataclass(eq=False)
class Node:
    """Arrays are replaced, never changed in place, so that children can share them."""

    bound: float
    duals: Duals  # those that gave the bound, if `priced`
    arcs: tuple[np.ndarray, ...]  # of each kind
    memory: np.ndarray  # memory[j, v]: a route that arrives at j still remembers a visit to v
    columns: Columns
    forced: frozenset[int]  # the leaders of groups that must be visited
    edges: tuple[Edge, ...] = ()  # those that must be driven, either way
    limits: tuple[Limit, ...] = ()
    cuts: tuple[Cut, ...] = ()
    borders: tuple[Border, ...] = ()
    pool: Columns | None = None  # every route that can still matter, once enumerated
    profits: np.ndarray | None = None  # once priced: what each vehicle of each kind adds to the bound
    plain: bool = False  # labels once outgrew memory, so pricing gets no more state
    depth: int = 0
    at_stake: float = 0.0  # the reward of the stops that it must visit, while its LP seeks to spare vehicles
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

    def child(self, split: Split, use: bool, entry: Entry | None, leaders: np.ndarray) -> Node:
        """The subproblem that must, or must not, visit a leader's group or drive an edge.

        For a count, it is that with more than `below`, or that with no more.
        For a pair, it is that in which no route has just one of the two, or that in which none has both.
        """
        child = replace(self, depth=self.depth + 1, entry=entry)
        if isinstance(split, Pair):
            assert self.pool is not None
            child.pool, child.columns = (
                each[each.holding(split, leaders) != 2 - use] for each in (self.pool, self.columns)
            )
        elif isinstance(split, Count):
            if isinstance(split.of, Region) and not use and not split.below:
                child.arcs = self._arcs_without(split.of, leaders)
            else:
                child.limits = (*self.limits, split.side(use))
        elif use and isinstance(split, int):
            child.forced = self.forced | {split}
        elif use and isinstance(split, tuple):
            child.edges = (*self.edges, split)
        else:
            child.arcs = self._arcs_without(split, leaders)
        return child

    def sparing_vehicles(self, at_stake: float) -> Node:
        """The same subproblem, for an LP in which idle vehicles earn too. Its bound may rise with that."""
        return replace(
            self, at_stake=at_stake, profits=None, reduced_at=np.inf, failed_enumeration=(np.inf, 0)
        )

    def _arcs_without(self, split: int | Edge | Region, leaders: np.ndarray) -> tuple[np.ndarray, ...]:
        arcs = np.array(self.arcs)
        if isinstance(split, tuple):
            arcs[:, split, split[::-1]] = False
        else:
            stops = leaders == split if isinstance(split, int) else list(split.stops)
            arcs[:, stops, :] = arcs[:, :, stops] = False
        return tuple(arcs)

    def without(self, route: Route, kind: int, leaders: np.ndarray) -> tuple[Node, ...]:
        """Subproblems that hold every solution but those in which this kind drives this route.

        In the k-th, it drives the route's first k arcs and not the next one. A proof has no such split.
        """
        children, followed, end = [], np.array(self.arcs), len(self.memory) - 1
        for k, (tail, head) in enumerate(pairwise((0, *route, end))):
            arcs, forced = followed.copy(), self.forced | {*leaders[list(route[:k])].tolist()}
            arcs[kind, tail, head] = False
            children.append(replace(self, depth=self.depth + 1, arcs=tuple(arcs), forced=forced, entry=None))
            if tail:
                followed[:, tail, :] = False
            followed[:, :, head] = False
            followed[kind, tail, head] = True
        return tuple(children)
