"""The work on one node: bound it, tighten it while that pays, and split it if it is still open."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from exact.board import Board
from exact.edges.graph import EdgeGraph
from exact.evidence.of_routes import RouteDuals, RouteSplit
from exact.routes import columns
from exact.routes.duals import MAX_CUTS, MAX_MEMORY, Border, Count, Cut, Duals, Pair, Region, Split, Tally
from exact.routes.master.borders import separate_borders
from exact.routes.master.column_generation import generate_columns
from exact.routes.master.lp import Master
from exact.routes.master.subset_rows import separate
from exact.routes.node import Node
from exact.routes.pricing.direction import LabelsOverflow, ShortCycle
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.neighbourhoods import forbid_cycles
from exact.routes.settings import Settings
from exact.routes.tree.branching import choose_split
from exact.routes.tree.regions import Regions
from exact.routes.tree.shortlists import Shortlists
from exact.routes.tree.tallies import broken_tallies, whole_visits
from top.problem.network import Route

CUTS_A_ROUND, BORDERS_A_ROUND = 15, 40
#: Tightening ends after so many rounds that close less than this share of the gap: more if pricing is cheap.
TAILING_OFF, STALLS, CHEAP_STALLS = 0.02, 3, 6
#: A split on a tally mostly gains more than a round that closes less than this share, so one such ends it.
TALLY_GAIN = 0.1
#: Labels of an exact pass. With hard pricing, only cuts that need no state are added.
HARD_PRICING, CHEAP_PRICING = 400_000, 20_000
#: Between rounds, an exact pass waits until the LP has come down to this share of the node's gap.
WORTH_A_PASS = 0.55
#: Elimination takes several passes. If those are dear, it waits until the gap is this share of a route.
WIDE_GAP = 0.1
#: Partial routes to enumerate for each second that the search has run.
ENUMERATION_RATE = 200_000
#: Cycles are forbidden up to these lengths, the short ones first. Long ones would make pricing explode.
SHORT_CYCLE, LONG_CYCLE, GROWN_MEMORY = 6, 12, 7
#: For a proof: the share of the gap that is left for its rounding, and the most that a step may keep.
SPARE, WORTH_A_STEP = 2e-3, 0.9
_SPLIT_NAMES = {int: "visit", tuple: "edge", Pair: "pair", Region: "region", Tally: "tally"}


class Tools(NamedTuple):
    """What the search lends to the work on a node."""

    pricer: FleetPricer
    graph: EdgeGraph
    regions: Regions
    shortlists: Shortlists
    report: Callable[[], None]


class Processor:
    def __init__(self, node: Node, board: Board, settings: Settings, tools: Tools) -> None:
        self.node, self.board, self.network, self.settings = node, board, board.network, settings
        self.pricer, self.graph, self.regions, self.shortlists, self.report = tools
        self.master = Master(self.network, node)
        self.used: set[str] = set()
        self._at_first_root = node.depth == 0

    @property
    def gap(self) -> float:
        return self.node.bound - self.board.needed

    def run(self) -> tuple[Node, ...]:
        """Return the node's children. With none, it is closed or its bound has to stand."""
        while True:
            try:
                return self._bound_and_split()
            except LabelsOverflow:
                if not self._simplify():
                    raise

    def _bound_and_split(self) -> tuple[Node, ...]:
        node = self.node
        while True:
            self._tighten_while_it_pays()
            self._record_root()
            if self.gap < 0:
                return ()
            if children := self._split_on_whole_visits():
                return children
            if (split := choose_split(node, self.master, self.gap, self.regions)) is not None:
                return self._children(split)
            if not self._forbid_cycles(self.master.support()[0].paths, self.network.size, MAX_MEMORY):
                return self._exclude_overlong_route()

    def _split_on_whole_visits(self) -> tuple[Node, ...]:
        """Whether all the LP's stops are visited. If so, it only remains to fit them into the fleet."""
        if self.node.pool is not None or self.node.at_stake:
            return ()
        support, shares = self.master.support()
        if (visited := whole_visits(self.network, support.paths, shares)) is None:
            return ()
        reward = float(self.network.rewards @ visited.weights)
        if reward <= 0 or reward < self.board.needed:
            return ()
        not_all, all_of_them = self._children(Count(visited, sum(visited.weights) - 1))
        return not_all, all_of_them.sparing_vehicles(reward)

    def _children(self, split: Split) -> tuple[Node, ...]:
        self._hand_down()
        subject = split.of if isinstance(split, Count) else split
        self.used.add(f"{_SPLIT_NAMES[type(subject)]} branching")
        entries = self.node.entry.divide(RouteSplit(split)) if self.node.entry else (None, None)
        return tuple(self.node.child(split, use, entries[use], self.network.leaders) for use in (False, True))

    def _tighten_while_it_pays(self) -> None:
        """Cuts are found on the LP that heuristic passes leave. At the end, pricing is exact."""
        stalls, value = 0, self.node.bound
        while True:
            self._solve_lp(exact=False)
            if exact := self._exact_pass_pays():
                self._solve_lp(exact=True)
            if self.gap < 0:
                return
            gain, left = value - self.master.value, self.master.value - self.board.needed
            stalls += gain < TAILING_OFF * left
            value, (support, shares) = self.master.value, self.master.support()
            if exact and self._reduce():
                stalls = 0
                continue
            if stalls >= (CHEAP_STALLS if self._cheap else STALLS):
                break
            if gain < TALLY_GAIN * left and broken_tallies(self.network, support.paths, shares):
                break
            if not self._tighten(support.paths, shares):
                break
        self._solve_lp(exact=True)
        improved = self._gap_is_narrow and self.shortlists.improve(self.node)
        if (improved or not exact) and self.gap >= 0:
            self._reduce()
            self._solve_lp(exact=True)

    @property
    def _cheap(self) -> bool:
        return self.pricer.effort < CHEAP_PRICING

    @property
    def _gap_is_narrow(self) -> bool:
        """Whether labels of full length are affordable."""
        return self._cheap or self.gap <= WIDE_GAP * self.board.needed / self.network.vehicles

    def _exact_pass_pays(self) -> bool:
        if self.node.pool is not None or self._cheap or not self.node.priced:
            return True
        return self.master.value - self.board.needed < WORTH_A_PASS * self.gap

    def _simplify(self) -> bool:
        """Do without what multiplies labels, here and below, and branch instead. Return if that is new."""
        node, memory = self.node, self.pricer.first_memory
        if node.plain or (not self.master.cuts and not (node.memory & ~memory).any()):
            return False
        self._hand_down()
        node.plain, node.cuts, node.memory = True, (), node.memory & memory
        node.duals, node.profits = Duals(node.duals.stops), None
        self.master = Master(self.network, node)
        self.used.add("plain pricing")
        return True

    def _hand_down(self) -> None:
        node, master = self.node, self.master
        node.columns, node.cuts, node.borders = master.columns, master.cuts, master.borders

    def _exclude_overlong_route(self) -> tuple[Node, ...]:
        """The LP's solution is whole. Branch a route of it away that breaks a limit by a rounding error."""
        for route, kind in self._supported_routes():
            repeats_a_group = len(set(self.network.leaders[list(route)])) < len(route)
            if not repeats_a_group and not self.network.kinds[kind].fits(route):
                self._hand_down()
                self.used.add("route exclusion")
                return self.node.without(route, kind, self.network.leaders)
        return ()

    def _supported_routes(self) -> Iterator[tuple[Route, int]]:
        """The LP's routes with their kinds, by falling share."""
        support = self.master.support()[0]
        return zip(columns.to_routes(support.paths), support.kinds.tolist(), strict=True)

    def _solve_lp(self, exact: bool) -> None:
        while True:
            if self.node.pool is None and any((arcs & ~self.board.arcs).any() for arcs in self.node.arcs):
                self.node.arcs = tuple(arcs & self.board.arcs for arcs in self.node.arcs)
                self._drop_columns()
            generate_columns(self.node, self.master, self.pricer, self.board, self.report, exact)
            needed = self.board.needed
            self.board.columns.append(self.master.columns.without_cycles(self.network.leaders))
            self.board.suggest(self._rounded_solution())
            if self._seek_reward_again() or self.board.needed > needed:
                continue
            if self.gap < 0 or self.master.slack < 1e-9 or not self.master.raise_slack_cost():
                return

    def _seek_reward_again(self) -> bool:
        """Once what was at stake is reached, idle vehicles only keep the bound up. Return if that is new."""
        if not 0 < self.node.at_stake < self.board.needed:
            return False
        self._hand_down()
        self.node.at_stake = 0.0
        self.master = Master(self.network, self.node)
        return True

    def _rounded_solution(self) -> list[Route]:
        """The LP's routes, each without the stops whose group is already taken."""
        routes: list[Route] = []
        taken: set[int] = set()
        idle, leaders = self.pricer.counts.copy(), self.network.leaders.tolist()
        for route, kind in self._supported_routes():
            firsts: dict[int, int] = {}
            for stop in (stop for stop in route if leaders[stop] not in taken):
                firsts.setdefault(leaders[stop], stop)
            rest = tuple(firsts.values())
            if idle[kind] and 2 * len(rest) > len(route) and self.network.kinds[kind].fits(rest):
                idle[kind] -= 1
                routes.append(rest)
                taken.update(firsts)
        return routes

    def _record_root(self) -> None:
        if self._at_first_root:
            self.board.record_root(self.node.bound)
        self._at_first_root = False

    def _tighten(self, paths: np.ndarray, shares: np.ndarray) -> bool:
        """Cut the LP's solution off: by forbidding its cycles or, when few are left, by subset-row cuts."""
        node, grown = self.node, False
        rows: list[Cut | Border] = []
        if node.pool is None and self.settings.borders:
            rows += separate_borders(paths, shares, self.graph, BORDERS_A_ROUND)
        if node.pool is not None or (self.pricer.effort < HARD_PRICING and not node.plain):
            cyclic = shares[columns.visits(paths, self.network.leaders).max(axis=1, initial=0) > 1].sum()
            grown = any(self._forbid_cycles(paths, size, GROWN_MEMORY) for size in (SHORT_CYCLE, LONG_CYCLE))
            if self.settings.cuts and not (grown and cyclic > 0.5 * shares.sum()):
                rows += self._subset_row_cuts(paths, shares)
        if rows:
            self._record_root()
            self.used.update("cuts" if isinstance(row, Cut) else "borders" for row in rows)
            self.master.drop_idle_rows()
            self.master.add_rows(rows)
        return grown or bool(rows)

    def _subset_row_cuts(self, paths: np.ndarray, shares: np.ndarray) -> list[Cut]:
        kept = self.master.duals.cuts
        room = min(CUTS_A_ROUND, MAX_CUTS - len(kept))
        found = separate(paths, shares, self.network, room, self.node.pool is None)
        return [cut for cut in found if cut not in kept]

    def _forbid_cycles(self, paths: np.ndarray, longest: int, most: int) -> bool:
        memory = forbid_cycles(
            self.node.memory, self.network.leaders, columns.to_routes(paths), longest, most
        )
        if np.array_equal(memory, self.node.memory):
            return False
        self.node.memory = memory
        self._drop_columns()
        return True

    def _drop_columns(self) -> None:
        self.master.keep(self.master.columns.allowed(self.node.arcs, self.node.memory, self.network.leaders))

    def _reduce(self) -> bool:
        """Drop the arcs or pooled routes that no better solution uses; enumerate the rest if they are few.

        Return whether they have been enumerated just now.

        A solution collects at most the duals' constant plus its routes' reduced profits. So in a better
        one, no route falls short of its kind's best reduced profit by more than the gap.
        """
        node, gap = self.node, self.gap
        if node.profits is None:
            return False
        spare = 1e-10 * (self.board.total or 1) + (SPARE * gap if node.entry else 0.0)
        if (pool := node.pool) is not None:
            thresholds = node.profits - gap - spare
            kept = columns.profits(pool.paths, self.network, node.duals) > thresholds[pool.kinds]
            if node.entry is None or kept.sum() <= WORTH_A_STEP * len(pool):
                node.pool = pool[kept]
                self._record(self._step(spare))
            return False
        if not self._gap_is_narrow:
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
        before, step = node.arcs, self._step(spare)
        try:
            node.pool = self.pricer.reduce(node, gap + spare, capacity if enumerating else 0)
        except (LabelsOverflow, ShortCycle):
            return False
        if node.entry and node.pool is None and np.sum(node.arcs) > WORTH_A_STEP * np.sum(before):
            node.arcs = before
        else:
            self._record(step, enumerates=node.pool is not None)
        if not node.depth:
            self.board.restrict(np.any(node.arcs, axis=0), node.entry)
        if enumerating:
            node.failed_enumeration = width, capacity
        if node.pool is None:
            self._drop_columns()
        else:
            self._record_root()
            self.used.add("enumeration")
            self._switch_to_pool()
        return node.pool is not None

    def _step(self, spare: float) -> RouteDuals | None:
        """The node's duals as a step of a proof, if one is wanted."""
        if self.node.entry is None:
            return None
        step = self.pricer.evidence(self.node)
        step.spare = spare
        return step

    def _record(self, step: RouteDuals | None, enumerates: bool = False) -> None:
        if self.node.entry and step:
            step.enumerates = enumerates
            self.node.entry.narrow_by(step)

    def _switch_to_pool(self) -> None:
        """A pooled path stands for every order of its stops, so arcs, edges and entries are free again."""
        node, size = self.node, self.network.size
        assert node.pool is not None and node.profits is not None
        shortfalls = node.profits[node.pool.kinds] - columns.profits(
            node.pool.paths, self.network, node.duals
        )
        node.columns = node.pool[np.argsort(shortfalls)[:300]]
        node.edges, node.borders = (), ()
        node.limits = tuple(row for row in node.limits if isinstance(row.of, Tally))
        node.arcs = tuple(kind.arcs for kind in self.network.kinds)
        node.cuts = tuple({cut._replace(memory=frozenset(range(size))) for cut in node.duals.cuts})
        node.duals, node.profits = Duals(node.duals.stops), None
        self.master = Master(self.network, node)
