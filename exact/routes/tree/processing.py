"""The work on one node: bound it, tighten it while that pays, and split it if it is still open."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exact.board import Board
from exact.routes import columns
from exact.routes.master.column_generation import generate_columns
from exact.routes.master.lp import Master
from exact.routes.master.subset_rows import separate
from exact.routes.node import MAX_CUTS, MAX_MEMORY, Duals, Node
from exact.routes.pricing.direction import LabelsOverflow, ShortCycle
from exact.routes.pricing.neighbourhoods import forbid_cycles
from exact.routes.pricing.pricer import Pricer
from exact.routes.settings import Settings
from exact.routes.tree.branching import choose_split
from top.problem.network import Route

CUTS_A_ROUND = 15
#: Tightening ends after two rounds (six if pricing is cheap) that close less than this share of the gap...
TAILING_OFF = 0.02
#: ...or when an exact pricing pass needs this many labels.
HARD_PRICING, CHEAP_PRICING = 400_000, 20_000
#: Partial routes to enumerate for each second that the search has run.
ENUMERATION_RATE = 150_000
#: Cycles are forbidden up to these lengths, the short ones first. Long ones would make pricing explode.
SHORT_CYCLE, LONG_CYCLE, GROWN_MEMORY = 6, 12, 12


class Processor:
    def __init__(
        self, node: Node, pricer: Pricer, board: Board, settings: Settings, report: Callable[[], None]
    ) -> None:
        self.node, self.pricer, self.board, self.settings, self.report = node, pricer, board, settings, report
        self.network = board.network
        self.master = Master(self.network, node)
        self.used: set[str] = set()

    @property
    def gap(self) -> float:
        return self.node.bound - self.board.needed

    def run(self) -> tuple[Node, ...]:
        """Return the node's children. With none, it is closed or its bound has to stand."""
        node, stalls = self.node, 0
        while True:
            before = node.bound
            self._solve_lp()
            if self.gap < 0:
                self._record_root()
                return ()
            stalls += before - node.bound < TAILING_OFF * self.gap
            paths, shares = self.master.support()
            was_enumerated = node.pool is not None
            changed = self._reduce()
            if node.pool is not None and not was_enumerated:
                stalls = 0
                continue
            patience = 6 if self.pricer.effort < CHEAP_PRICING else 2
            easy = node.pool is not None or self.pricer.effort < HARD_PRICING
            if stalls < patience and easy and self._tighten(paths, shares):
                continue
            if changed:
                self._solve_lp()
            self._record_root()
            if self.gap < 0:
                return ()
            if (split := choose_split(node, self.master, self.gap)) is not None:
                node.split, node.columns, node.cuts = split, self.master.paths, tuple(self.master.cuts)
                self.used.add("visit branching" if isinstance(split, int) else "edge branching")
                return node.child(split, False), node.child(split, True)
            if not self._forbid_cycles(self.master.support()[0], self.network.size, MAX_MEMORY):
                return self._exclude_overlong_route()

    def _exclude_overlong_route(self) -> tuple[Node, ...]:
        """The LP's solution is whole. Branch a route of it away that is over budget by a rounding error."""
        if self.settings.certify:  # a proof has no such branch
            return ()
        for route in columns.to_routes(self.master.support()[0]):
            if len(set(route)) == len(route) and not self.network.fits(route):
                self.node.columns, self.node.cuts = self.master.paths, tuple(self.master.cuts)
                self.used.add("route exclusion")
                return self.node.without(route)
        return ()

    def _solve_lp(self) -> None:
        while True:
            generate_columns(self.node, self.master, self.pricer, self.board, self.report)
            needed = self.board.needed
            self.board.offer(self._rounded_solution())
            if self.board.needed > needed:
                continue
            if self.gap < 0 or self.master.slack < 1e-9 or not self.master.raise_slack_cost():
                return

    def _rounded_solution(self) -> list[Route]:
        """The LP's routes by falling share, each without the stops that are already taken."""
        routes: list[Route] = []
        taken: set[int] = set()
        for route in columns.to_routes(self.master.support()[0]):
            rest = tuple(dict.fromkeys(stop for stop in route if stop not in taken))
            if len(routes) < self.network.vehicles and 2 * len(rest) > len(route) and self.network.fits(rest):
                routes.append(rest)
                taken.update(rest)
        return routes

    def _record_root(self) -> None:
        if self.board.root_bound is None and self.node.depth == 0:
            self.board.root_bound = self.board.rounded(self.node.bound)

    def _tighten(self, paths: np.ndarray, shares: np.ndarray) -> bool:
        """Cut the LP's solution off: by forbidding its cycles or, when few are left, by subset-row cuts."""
        node, master, size = self.node, self.master, self.network.size
        cyclic = shares[columns.visits(paths, size).max(axis=1, initial=0) > 1].sum()
        grown = self._forbid_cycles(paths, SHORT_CYCLE, GROWN_MEMORY) or self._forbid_cycles(
            paths, LONG_CYCLE, GROWN_MEMORY
        )
        if not self.settings.cuts or (grown and cyclic > 0.5 * shares.sum()):
            return grown
        kept = list(master.duals.cuts)
        room = min(CUTS_A_ROUND, MAX_CUTS - len(kept))
        new = [
            c for c in separate(paths, shares, self.network.matrix, room, node.pool is None) if c not in kept
        ]
        if new:
            self._record_root()
            self.used.add("cuts")
            master.set_cuts(kept, new)
        return grown or bool(new)

    def _forbid_cycles(self, paths: np.ndarray, longest: int, most: int) -> bool:
        memory = forbid_cycles(self.node.memory, columns.to_routes(paths), longest, most)
        if np.array_equal(memory, self.node.memory):
            return False
        self.node.memory = memory
        self._drop_columns()
        return True

    def _drop_columns(self) -> None:
        self.master.keep(columns.allowed(self.master.paths, self.node.arcs, self.node.memory))

    def _reduce(self) -> bool:
        """Drop the arcs or pooled routes that no better solution uses; enumerate the rest if they are few.

        A solution collects at most the duals' constant plus its routes' reduced profits. So in a better
        one, no route falls short of the best reduced profit by more than the gap.
        """
        node, gap = self.node, self.gap
        threshold = (
            (node.bound - node.duals.constant) / self.network.vehicles - gap - 1e-10 * (self.board.total or 1)
        )
        if node.pool is not None:
            node.pool = node.pool[columns.profits(node.pool, self.network.rewards, node.duals) > threshold]
            return False
        # Both steps are worth another try once the gap is much smaller, or the search can afford more.
        width, settings = gap + 1e-4 * self.board.total, self.settings
        capacity = min(settings.enumeration, round(ENUMERATION_RATE * (1 + self.pricer.clock.elapsed)))
        enumerating = capacity and (
            width < 0.6 * node.failed_enumeration[0] or capacity > 4 * node.failed_enumeration[1]
        )
        if not settings.elimination or not (enumerating or width < 0.75 * node.reduced_at):
            return False
        node.reduced_at = width
        self.used.add("elimination")
        try:
            self.pricer.eliminate(node, threshold)
        except (LabelsOverflow, ShortCycle):
            return False
        if enumerating:
            node.pool, node.failed_enumeration = self.pricer.enumerate(threshold, capacity), (width, capacity)
        if node.pool is None:
            self._drop_columns()
        else:
            self._record_root()
            self.used.add("enumeration")
            self._switch_to_pool()
        return True

    def _switch_to_pool(self) -> None:
        """A pooled path stands for every order of its stops, so arcs and edges are set free again."""
        node, size = self.node, self.network.size
        assert node.pool is not None
        best = np.argsort(-columns.profits(node.pool, self.network.rewards, node.duals))[:300]
        node.columns, node.edges, node.arcs = node.pool[best], (), self.network.arcs
        node.cuts = tuple({cut._replace(memory=frozenset(range(size))) for cut in node.duals.cuts})
        node.duals, node.priced = Duals(node.duals.stops), False
        self.master = Master(self.network, node)
