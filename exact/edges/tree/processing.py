"""The work on one node: price and cut while that pays, then sweep or split it if it is still open."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from exact.board import Board
from exact.edges.cuts import Cuts
from exact.edges.lp.prices import Prices
from exact.edges.lp.relaxation import Relaxation
from exact.edges.separation.separator import Separator
from exact.edges.separation.support import Support
from exact.edges.settings import Settings
from exact.edges.sweep.attempts import Attempts
from exact.edges.tours import filled, follow, trimmed
from exact.edges.tree.branching import choose_split
from exact.edges.tree.node import Node
from exact.edges.tree.splits import EdgeSplit, Split, VisitSplit
from exact.evidence.of_edges import EdgeDuals, RecordedSplit, RecordedSweep, along_ray, coarsened
from exact.highs import LpFailure
from top.problem.network import Route

#: Cutting ends when so many rounds have closed less than this share of the gap: at the root, and below.
ROOT_STALL, STALL = (10, 0.03), (4, 0.05)
#: A cut leaves the LP once it has been slack for this many rounds.
IDLE_ROUNDS = 2
#: Blossoms would only slow the root down before then.
BLOSSOM_STALL = 3, 0.03
#: A node is split once the edges that the LP lacks account for less than this share of its gap.
NEARLY = 0.1
#: The LP keeps about this many edges for each stop that may still be visited.
EDGES_A_STOP = 2.4
#: Routes are built from the LP in every so many rounds at the root, and at every so many depths.
TOUR_ROUNDS, TOUR_DEPTHS = 10, 3
#: In larger networks, filling them up takes too long, and is left to the heuristic.
FILLED_NODES = 80
#: For a proof: the most edges that a step may keep, between rounds and before a split, and the share of
#: the gap that its rounding may take.
WORTH_A_STEP, WORTH_A_LAST_STEP, SPARE = 0.5, 0.8, 0.05
#: A sweep grows quickly with the gap, so its duals are rounded more finely.
SWEEP_SPARE = 0.01


class Unexpressed(Exception):
    """The LP's whole solution breaks a constraint that edges cannot express. The node's bound stands."""


class Processor:
    def __init__(
        self,
        node: Node,
        lp: Relaxation,
        sweeps: Attempts | None,
        board: Board,
        settings: Settings,
        report: Callable[[], None],
    ) -> None:
        self.node, self.lp, self.board, self.settings, self.report = node, lp, board, settings, report
        self.graph, self.sweeps, self.used = lp.graph, sweeps, set[str]()
        self._separator = Separator(node.depth, self.gap / (node.bound or 1.0), self.used)
        self._bounds: list[float] = []

    @property
    def gap(self) -> float:
        return self.node.bound - self.board.needed

    def run(self) -> tuple[Node, ...]:
        """Return the node's children. With none, it is closed."""
        node, lp = self.node, self.lp
        if node.start:
            lp.restore(node.start)
        else:
            lp.add_edges(self._first_edges())
        while prices := self._solve_lp():
            support = Support(self.graph, lp.visits, lp.edges, lp.uses)
            self._bounds.append(node.bound)
            edges, cuts = self._wanted_edges(prices), self._wanted_cuts(support)
            nearly_priced = not support.whole and node.bound - lp.value < NEARLY * self.gap
            if not node.depth and len(self._bounds) % TOUR_ROUNDS == 0:
                self._share(support)
            if not cuts.size and (nearly_priced or not len(edges)):
                if not support.whole:
                    self._narrow(prices, WORTH_A_LAST_STEP)
                self._thin(prices, 1)
                return (
                    self._split_whole(support) if support.whole else self._split_fractional(support, prices)
                )
            self._thin(prices, IDLE_ROUNDS)
            lp.add_cuts(cuts)
            lp.add_edges(edges)
        return ()

    def _wanted_cuts(self, support: Support) -> Cuts:
        node, needed = self.node, self.board.needed
        stalled = self._slower_than(*(STALL if node.depth else ROOT_STALL))
        if not support.whole and (stalled or self.lp.value < needed):
            return Cuts.none(self.graph.size)
        blossoms = node.depth > 0 or self._slower_than(*BLOSSOM_STALL)
        return self._separator.separate(support, node.domain, needed, self.settings.extra_cuts, blossoms)

    def _slower_than(self, rounds: int, share: float) -> bool:
        """Whether the last so many rounds have closed less than this share of the gap."""
        bounds = self._bounds
        return len(bounds) > rounds and bounds[-1 - rounds] - bounds[-1] < share * self.gap

    def _first_edges(self) -> np.ndarray:
        """The best routes' edges, and each node's shortest."""
        graph, edges, size = self.graph, self.node.domain.edges, self.graph.network.size
        arcs = graph.arcs_of(edges)
        lengths = np.where(arcs, graph.network.matrix, np.inf)
        chosen, rank = np.zeros_like(arcs), min(self.settings.neighbours, size - 1)
        np.put_along_axis(chosen, np.argpartition(lengths, rank, axis=1)[:, :rank], True, axis=1)
        chosen[np.argpartition(lengths[:, -1], rank)[:rank], -1] = True
        for route in self.board.routes or []:
            chosen[[0, *route], [*route, size - 1]] = True
        return edges[graph.edges_among(chosen & arcs)[edges]]

    def _solve_lp(self) -> Prices | None:
        """Solve, lower the node's bound and narrow its domain. Return None if that closes the node."""
        node, lp, graph = self.node, self.lp, self.graph
        while not node.domain.empty:
            lp.confine(node.domain)
            duals, feasible = lp.solve()
            if feasible:
                prices = Prices(graph, node.domain, duals, graph.rewards)
                self._bound_by(prices)
                self.report()
                if self.gap < 0:
                    return None
                self._narrow(prices, WORTH_A_STEP)
                return prices
            ray = Prices(graph, node.domain, duals, np.zeros(graph.size))
            if ray.bound < 0:  # even with no rewards, any solution would be worth at least 0
                if node.entry:
                    self._bound_by(along_ray(ray))
                node.bound = -math.inf
                return None
            if not len(wanted := self._wanted_edges(ray)):
                raise LpFailure
            lp.add_edges(wanted)
        self._bound_plainly(-math.inf)
        return None

    def _bound_plainly(self, bound: float) -> None:
        """By what the domain shows alone."""
        self.node.bound = min(self.node.bound, bound)
        if self.node.entry:
            self.node.entry.bound_by(bound, None)

    def _bound_by(self, prices: Prices) -> None:
        node, needed = self.node, self.board.needed
        if node.entry and prices.bound < min(needed, node.entry.bound):
            rounded, evidence = coarsened(prices, needed)
            node.entry.bound_by(rounded.bound, evidence)
        elif node.entry and prices.bound < node.entry.bound:
            node.entry.bound_by(prices.bound, EdgeDuals(prices))
        node.bound = min(node.bound, prices.bound)
        self._bound_plainly(math.fsum(self.graph.rewards * node.domain.most_visits))

    def _narrow(self, prices: Prices, most_kept: float) -> None:
        """Each time takes a step in a proof, so then it is done only if few enough edges are kept."""
        node, needed = self.node, self.board.needed
        if not self.settings.fixing or prices.domain is not node.domain:
            return
        narrowed = prices.narrowed(needed)
        if node.entry is None:
            node.domain = narrowed
        elif len(narrowed.edges) <= most_kept * len(node.domain.edges):
            rounded, evidence = coarsened(prices, prices.bound + SPARE * (prices.bound - needed))
            node.entry.narrow_by(evidence)
            node.domain = rounded.narrowed(needed)

    def _wanted_edges(self, prices: Prices) -> np.ndarray:
        """The most profitable edges that the LP lacks, and any that must be driven."""
        profits = np.where(prices.domain.least_uses > 0, np.inf, prices.edges)
        profits[prices.domain.places_of(self.lp.edges)[1]] = 0.0
        places = np.flatnonzero(profits > 1e-13 * np.abs(prices.duals.tails).max())
        return prices.domain.edges[places[np.argsort(-profits[places])[: self.graph.size // 2 + 10]]]

    def _thin(self, prices: Prices, patience: int) -> None:
        """Drop idle cuts, and the edges that are ruled out or far from entering."""
        lp, domain = self.lp, self.node.domain
        unwanted = domain.uses_of(lp.edges)[1] == 0
        room = int(EDGES_A_STOP * domain.most_visits.sum()) + 20
        if len(lp.edges) - unwanted.sum() > 1.2 * room:
            profits = np.full(len(lp.edges), -np.inf)
            profits[~unwanted] = prices.edges[np.searchsorted(prices.domain.edges, lp.edges[~unwanted])]
            unwanted = profits < min(0.0, np.partition(profits, -room)[-room])
        lp.drop(unwanted, patience)

    def _share(self, support: Support) -> None:
        """Give the board the routes that the LP points to and, at the root, the arcs that are left."""
        network = self.graph.network
        if self.settings.tours:
            routes = [trimmed(route, network) for route in follow(support)]
            self.board.suggest(filled(routes, network) if network.size <= FILLED_NODES else routes)
        if not self.node.depth:
            self.board.restrict(self.graph.arcs_of(self.node.domain.edges), self.node.entry)

    def _split_fractional(self, support: Support, prices: Prices) -> tuple[Node, ...]:
        if self.node.depth % TOUR_DEPTHS == 0:
            self._share(support)
        if self.gap >= 0:
            self._sweep(prices)
        if self.gap < 0:
            return ()
        lp_gap = max(self.gap, self.lp.value - self.board.needed)
        return self._children(choose_split(self.lp, support, self.node.domain, lp_gap))

    def _sweep(self, prices: Prices) -> None:
        node, needed, domain = self.node, self.board.needed, self.node.domain
        if node.entry and self.settings.fixing:
            domain = prices.narrowed(needed)  # the node's own may have been left wider, to save a step
        if not self.sweeps or not self.sweeps.worth_trying(domain):
            return
        if node.entry:  # the checker narrows by the step's duals, and then sweeps what is left
            exact = Prices(self.graph, node.domain, prices.duals, self.graph.rewards)
            prices, duals = coarsened(exact, exact.bound + SWEEP_SPARE * (exact.bound - needed))
            domain = prices.narrowed(needed)
        if not len(domain.edges) or (swept := self.sweeps.sweep(prices, domain)) is None:
            return
        self.used.add("sweep")
        node.bound = min(node.bound, swept.bound)
        if node.entry:
            node.entry.bound_by(swept.bound, RecordedSweep(duals, *swept))

    def _split_whole(self, support: Support) -> tuple[Node, ...]:
        """Only rounding errors, or a constraint that the LP ignores, keep such a node open."""
        network, domain, routes = self.graph.network, self.node.domain, follow(support)
        if self.graph.closed:
            routes = [route if network.fits(route) else route[::-1] for route in routes]
        if (network.instance.timed or len(network.kinds) > 1) and not network.feasible(routes):
            raise Unexpressed
        if overlong := [route for route in routes if not network.fits(route)]:
            return self._exclude(overlong[0], support)
        if not self.board.offer(routes):
            raise LpFailure
        if self.gap < 0:
            return ()
        undecided = np.flatnonzero(self.graph.is_stop & (domain.least_visits < domain.most_visits))
        if not len(undecided):  # the next solve finds the node's bound from its visits alone
            return (replace(self.node, start=self.lp.snapshot()),)
        return self._children(VisitSplit(int(undecided[0]), 0))

    def _exclude(self, route: Route, support: Support) -> tuple[Node, ...]:
        """Split on an edge of a route that does not fit. Once all must be driven, the node is empty."""
        on_route = np.isin(support.tails, route) | np.isin(support.heads, route)
        edges, uses = support.edges[on_route], np.round(support.uses[on_route])
        if uses.sum() != len(route) + 1:
            raise LpFailure
        self.used.add("route exclusion")
        if len(free := np.flatnonzero(self.node.domain.uses_of(edges)[0] < uses)):
            return self._children(EdgeSplit(int(edges[free[0]]), int(uses[free[0]]) - 1))
        self.node.bound = -math.inf
        return ()

    def _children(self, split: Split) -> tuple[Node, ...]:
        node, start = self.node, self.lp.snapshot()
        self.used.add(split.name)
        sides = (side.pruned(self.graph) for side in split.sides(node.domain))
        entries = node.entry.divide(RecordedSplit(self.graph, split)) if node.entry else (None, None)
        pairs = zip(sides, entries, strict=True)
        return tuple(Node(node.bound, side, start, node.depth + 1, entry) for side, entry in pairs)
