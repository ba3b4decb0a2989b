"""The master LP: set packing over the routes found so far, kept hot in HiGHS."""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np

from exact.highs import new_highs, set_options
from exact.routes import columns
from exact.routes.node import Cut, Duals, Edge, Node
from top.problem.network import Network

_PRIMAL, _DUAL = 4, 1


class MasterFailure(Exception):
    """HiGHS could not solve the LP."""


def _sparse(dense: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    major, minor = np.nonzero(dense)
    starts = np.searchsorted(major, np.arange(len(dense)))
    return len(major), starts.astype(np.int32), minor.astype(np.int32), dense[major, minor].astype(np.float64)


class Master:
    """Rows: the fleet in place of node 0, then stops, forced edges and cuts.

    Columns: an expensive slack for each forced stop and edge, which keeps the LP feasible, then routes.
    """

    shares: np.ndarray
    reduced_costs: np.ndarray

    def __init__(self, network: Network, node: Node) -> None:
        self.network, self.edges = network, node.edges
        self.size, self.cuts = network.size, list(node.cuts)
        self.unit = network.rewards.max() or 1.0
        self.paths = columns.from_routes([], self.size)
        self.highs = new_highs(
            presolve="off",
            simplex_scale_strategy=0,
            dual_feasibility_tolerance=1e-10,
            simplex_strategy=_PRIMAL,
        )
        rows = self.size + len(self.edges) + len(self.cuts)
        self.forced = [*sorted(node.forced), *range(self.size, self.size + len(self.edges))]
        lower, upper = np.full(rows, -np.inf), np.ones(rows)
        lower[self.forced], upper[0], upper[self.size : self.size + len(self.edges)] = (
            1,
            network.vehicles,
            np.inf,
        )
        self.highs.addRows(rows, lower, upper, *_sparse(np.zeros((rows, 0))))
        self.slack_cost = (network.rewards.sum() / self.unit or 1.0) / 4
        self._add_columns(np.full(len(self.forced), self.slack_cost), np.eye(rows)[self.forced])
        self.add(node.columns[columns.allowed(node.columns, node.arcs, node.memory)])

    def _add_columns(self, costs: np.ndarray, dense: np.ndarray) -> None:
        self.highs.addCols(
            len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), *_sparse(dense)
        )

    def add(self, paths: np.ndarray) -> None:
        counts = columns.visits(paths, self.size)
        counts[:, 0] = 1
        edges = [columns.edge_counts(paths, edge) for edge in self.edges]
        dense = np.column_stack([counts, *edges, columns.cut_counts(paths, self.cuts, self.size)])
        self._add_columns(-self.network.rewards[paths].sum(axis=1) / self.unit, dense)
        self.paths = columns.stack(self.paths, paths, self.size)
        set_options(self.highs, simplex_strategy=_PRIMAL)

    def _add_rows(self, counts: np.ndarray, lower: float, upper: float) -> None:
        dense = np.column_stack([np.zeros((len(counts), len(self.forced))), counts])
        self.highs.addRows(
            len(dense), np.full(len(dense), lower), np.full(len(dense), upper), *_sparse(dense)
        )
        set_options(self.highs, simplex_strategy=_DUAL)

    def keep(self, wanted: np.ndarray) -> None:
        dropped = (np.flatnonzero(~wanted) + len(self.forced)).astype(np.int32)
        self.highs.deleteCols(len(dropped), dropped)
        self.paths = self.paths[wanted]

    def thin(self, count: int) -> None:
        """Right after `solve`, keep about `count` columns: those nearest to entering."""
        if len(self.paths) > count:
            wanted = self.reduced_costs <= max(1e-9, np.partition(self.reduced_costs, count)[count])
            self.keep(wanted)
            self.shares, self.reduced_costs = self.shares[wanted], self.reduced_costs[wanted]

    def set_cuts(self, kept: Sequence[Cut], new: Sequence[Cut]) -> None:
        first = self.size + len(self.edges)
        dropped = np.array([first + k for k, cut in enumerate(self.cuts) if cut not in kept], np.int32)
        self.highs.deleteRows(len(dropped), dropped)
        self.cuts = [cut for cut in self.cuts if cut in kept] + list(new)
        self._add_rows(columns.cut_counts(self.paths, new, self.size).T, -np.inf, 1.0)

    def raise_slack_cost(self) -> bool:
        self.slack_cost *= 8
        count = len(self.forced)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.full(count, self.slack_cost))
        return self.slack_cost < 1e8

    def solve(self) -> None:
        """Set `value`, `shares`, `slack`, `fleet_price` and `duals`, whose signs are made right."""
        if not self._run():
            self.highs.clearSolver()
            set_options(self.highs, simplex_strategy=_DUAL)
            if not self._run():
                raise MasterFailure
        solution, skip = self.highs.getSolution(), len(self.forced)
        values = np.array(solution.col_value)
        prices = -self.unit * np.array(solution.row_dual) if len(values) else np.zeros(self.highs.getNumRow())
        self.value = -self.unit * self.highs.getObjectiveValue() if len(values) else 0.0
        self.shares, self.slack = values[skip:], values[:skip].sum()
        self.reduced_costs = np.array(solution.col_dual)[skip:]
        signed = np.maximum(prices, 0.0)
        signed[self.forced] = prices[self.forced]
        stops, edges, cuts = np.split(signed, [self.size, self.size + len(self.edges)])
        self.fleet_price, stops[0] = stops[0], 0.0
        self.duals = Duals(
            stops,
            {edge: price for edge, price in zip(self.edges, edges.tolist(), strict=True) if price < 0},
            {cut: price for cut, price in zip(self.cuts, cuts.tolist(), strict=True) if price > 0},
        )

    def _run(self) -> bool:
        self.highs.run()
        statuses = highspy.HighsModelStatus
        return self.highs.getModelStatus() in (statuses.kOptimal, statuses.kModelEmpty)

    def support(self) -> tuple[np.ndarray, np.ndarray]:
        """The paths in the LP's solution and their shares, largest first."""
        used = np.argsort(-self.shares)[: (self.shares > 1e-7).sum()]
        return self.paths[used], self.shares[used]

    def probe(self, split: int | Edge) -> tuple[float, float]:
        """The LP's value without and with a stop or edge, over the present columns: an estimate only."""
        uses = (
            (self.paths == split).sum(axis=1)
            if isinstance(split, int)
            else columns.edge_counts(self.paths, split)
        )
        basis, row, values = self.highs.getBasis(), self.highs.getNumRow(), []
        self._add_rows(uses[None, :], -np.inf, np.inf)
        for lower, upper in ((-np.inf, 0.0), (1.0, np.inf)):
            self.highs.changeRowBounds(row, lower, upper)
            values.append(-self.unit * self.highs.getObjectiveValue() if self._run() else -np.inf)
        self.highs.deleteRows(1, np.array([row], np.int32))
        self.highs.setBasis(basis)
        return values[0], values[1]
