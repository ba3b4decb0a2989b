"""Cuts for the arc model. Each counts the routes that must enter, or leave, a set of stops."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from exact.mip.program import Program
from exact.mip.reach import GROUP, SUBSETS, Reach
from exact.mip.relaxation import Cut
from top.problem.network import Network

MIN_VIOLATION = 0.03
#: The most cuts of one family in a round, for every 30 nodes.
CUTS_A_ROUND = 25
_CLIQUES_SEEN, _CLIQUES_TRIED, _STOPS_TRIED = 3000, 15, 400
_SEEDS, _LARGEST_SET, _SETS_TRIED, _MOST_ROUTES = 100, 60, 150, 5
_SCALE = 10**6  # maximum flows need whole capacities

Violated = tuple[float, Cut]  # with how much


class Separator:
    def __init__(self, program: Program, network: Network) -> None:
        self.program, self.network, self.reach = program, network, Reach(network)
        self.tails, self.heads = np.nonzero(program.drive >= 0)
        self.columns = program.drive[self.tails, self.heads]
        self._needed: dict[bytes, np.ndarray] = {}

    def separate(self, values: np.ndarray) -> list[Cut]:
        """The cuts of each family that an LP solution violates most."""
        visits, flows = self._support(values)
        if visits.max() <= MIN_VIOLATION:
            return []
        cuts, count = list[Cut](), CUTS_A_ROUND * max(1, self.network.size // 30)
        for family in (self._two_cycle_cuts, self._reach_cuts, self._route_count_cuts):
            found = sorted(family(visits, flows), key=lambda violated: -violated[0])
            distinct = {(cut.plus.tobytes(), cut.minus.tobytes()): cut for _, cut in found}
            cuts += islice(distinct.values(), count)
        return cuts

    def _support(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        visits, flows = np.zeros(self.network.size), np.zeros(self.program.drive.shape)
        visits[1:-1] = values[self.program.visit[1:-1]]
        flows[self.tails, self.heads] = values[self.columns]
        return visits, flows

    def entered_sets(self, values: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """Sets of stops that an LP solution enters seldom, with how often."""
        return _sets_seldom_entered(*self._support(values), self.network.vehicles + 1)

    def entering(self, inside: np.ndarray) -> np.ndarray:
        """The columns of the arcs into a set."""
        return self.columns[~inside[self.tails] & inside[self.heads]]

    def entry_cut(self, inside: np.ndarray, stops: Sequence[int], routes: int) -> Cut:
        """The routes that `stops` take all enter the set around them: one fewer for each stop skipped."""
        visit, least = self.program.visit, routes - len(stops)
        entering = self.entering(inside)
        within = self.columns[inside[self.tails] & inside[self.heads]]
        if len(entering) <= len(within):
            return Cut(entering, visit[list(stops)], least)
        # The same with fewer terms: each visit comes by an arc that enters or one within.
        return Cut(visit[np.setdiff1d(np.flatnonzero(inside), stops)], within, least)

    def _two_cycle_cuts(self, visits: np.ndarray, flows: np.ndarray) -> Iterator[Violated]:
        """No route drives from a stop to another and straight back."""
        drive, excess = self.program.drive, flows + flows.T - visits[:, None]
        for i, j in np.argwhere((excess > MIN_VIOLATION) & (drive >= 0) & (drive.T >= 0)):
            yield excess[i, j], Cut(self.program.visit[[i]], drive[[i, j], [j, i]], 0)

    def _reach_cuts(self, visits: np.ndarray, flows: np.ndarray) -> Iterator[Violated]:
        """Take stops no two of which fit on one route, and a set around them.

        Each of them that is visited has a route of its own. That enters the set by an arc from which the stop
        is within reach, and leaves it by one that is within reach of the stop.
        """
        groups, (tails, heads) = self._groups_apart(visits), np.nonzero(flows > 1e-6)
        size = self.network.size
        for usable, turn, source in ((self.reach.leads_to, 1, 0), (self.reach.leads_from, -1, size - 1)):
            capacities = [flows[tails, heads] * usable(apart, tails, heads) for apart in groups]
            arriving, behind = _minimum_cuts(size, (tails, heads)[::turn], capacities, source, groups)
            outer, inner = (self.tails, self.heads)[::turn]
            for apart, flow, inside in zip(groups, arriving, behind, strict=True):
                violation = visits[apart].sum() - flow
                if violation > MIN_VIOLATION and inside[apart].all() and not inside[source]:
                    crossing = np.flatnonzero(~inside[outer] & inside[inner])
                    crossing = crossing[usable(apart, self.tails[crossing], self.heads[crossing])]
                    yield violation, Cut(self.columns[crossing], self.program.visit[apart], 0)

    def _groups_apart(self, visits: np.ndarray) -> list[list[int]]:
        """The most visited cliques of the conflict graph, and each visited stop alone."""
        stops = np.flatnonzero(visits > MIN_VIOLATION)
        graph = nx.Graph(stops[np.argwhere(self.reach.conflicts[np.ix_(stops, stops)])].tolist())
        cliques = sorted(islice(nx.find_cliques(graph), _CLIQUES_SEEN), key=lambda c: -visits[c].sum())
        return cliques[:_CLIQUES_TRIED] + [
            [stop] for stop in stops[np.argsort(-visits[stops])[:_STOPS_TRIED]].tolist()
        ]

    def _route_count_cuts(self, visits: np.ndarray, flows: np.ndarray) -> Iterator[Violated]:
        """Find sets that few routes enter, and in them stops that take more routes than that."""
        most = min(self.network.vehicles + 1, _MOST_ROUTES)
        if not (sets := _sets_seldom_entered(visits, flows, most)):
            return
        sets = sorted(sets, key=lambda pair: (pair[0] + 0.1) % 1)[:_SETS_TRIED]
        entries, inside = map(np.array, zip(*sets, strict=True))
        groups = self._far_apart(inside, entries, visits)
        if new := {group.tobytes(): group for group in groups if group.tobytes() not in self._needed}:
            counts = self.reach.routes_needed(np.array(list(new.values())), most)
            self._needed.update(zip(new, counts, strict=True))
        needed = np.array([self._needed[group.tobytes()] for group in groups])
        skipped = (1.001 - visits[groups]) @ SUBSETS.T  # a little over 1, so that of equals the smallest wins
        excess = needed - skipped - entries[:, None]
        for k, best in enumerate(excess.argmax(axis=1)):
            if excess[k, best] > MIN_VIOLATION:
                stops = np.unique(groups[k, SUBSETS[best] == 1]).tolist()
                yield excess[k, best], self.entry_cut(inside[k], stops, int(needed[k, best]))

    def _far_apart(self, inside: np.ndarray, entries: np.ndarray, visits: np.ndarray) -> np.ndarray:
        """For each set, `GROUP` of its stops that are much visited and far apart. Some may repeat."""
        room = np.floor(entries + 0.1) + 1 - entries  # a stop that is skipped more than this spoils the cut
        weights = (1 - visits < room[:, None] - MIN_VIOLATION) * visits**3
        distances, picks = np.minimum(self.network.from_start, self.network.to_end), []
        for _ in range(GROUP):
            picks.append(np.where(inside, distances * weights, -1.0).argmax(axis=1))
            distances = np.minimum(distances, self.reach.between[picks[-1]])
        return np.sort(np.column_stack(picks))


def _minimum_cuts(
    size: int, arcs: Sequence[np.ndarray], capacities: list[np.ndarray], source: int, groups: list[list[int]]
) -> tuple[np.ndarray, np.ndarray]:
    """For each group and its capacities: the most that flows to it, and the least set behind a minimum cut.

    A call of SciPy costs more than such a flow, so each gets a copy of the nodes in one large graph.
    """
    offsets = size * np.arange(len(groups))
    spring, sink = size * len(groups), size * len(groups) + 1
    drained = np.concatenate(
        [offset + np.array(group) for offset, group in zip(offsets, groups, strict=True)]
    )
    tails = np.concatenate([(offsets[:, None] + arcs[0]).ravel(), [spring] * len(groups), drained])
    heads = np.concatenate([(offsets[:, None] + arcs[1]).ravel(), offsets + source, [sink] * len(drained)])
    limits = np.concatenate([*capacities, [size] * (len(groups) + len(drained))])
    ends = np.array([tails, heads], np.int32)  # older versions of scipy take no wider ones
    graph = sparse.csr_array((np.round(limits * _SCALE).astype(np.int32), tuple(ends)), (sink + 1,) * 2)
    flow = maximum_flow(graph, spring, sink).flow
    behind = np.zeros(sink + 1, bool)
    behind[breadth_first_order((graph - flow > 0).T, sink, return_predecessors=False)] = True
    return flow[[spring]].toarray()[0, offsets + source] / _SCALE, behind[:spring].reshape(len(groups), size)


def _sets_seldom_entered(visits: np.ndarray, flows: np.ndarray, most: int) -> list[tuple[float, np.ndarray]]:
    """Sets that fewer than `most` routes enter, with how many do.

    They grow from single stops, by the stop that adds least to the entries, and count once that adds any.
    """
    seeds = np.argsort(-visits)[: min(_SEEDS, (visits > MIN_VIOLATION).sum())]
    each, links = np.arange(len(seeds)), flows + flows.T
    inside, entries, ties = np.eye(len(visits), dtype=bool)[seeds], visits[seeds], links[seeds]
    found = {}
    for size in range(1, min(len(seeds), _LARGEST_SET) + 1):
        added = np.where(~inside & (visits > MIN_VIOLATION) & (ties > 1e-6), visits - ties, np.inf)
        nearest = added.argmin(axis=1)
        least = added[each, nearest]
        for k in np.flatnonzero((size > 2) & (least > 1e-6) & (entries < most - 0.1)):
            found[inside[k].tobytes()] = (entries[k], inside[k].copy())
        inside[each, nearest] |= np.isfinite(least)
        entries, ties = entries + least, ties + links[nearest]
    return list(found.values())
