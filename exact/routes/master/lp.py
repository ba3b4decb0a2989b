"""The master LP: set packing over the routes found so far, kept hot in HiGHS."""

from __future__ import annotations

from collections.abc import Sequence

import highspy
import numpy as np

from exact.highs import LpFailure, new_highs, set_options, sparse_rows
from exact.routes import columns
from exact.routes.columns import Columns
from exact.routes.duals import Border, Count, Cut, Duals, Pair, Split
from exact.routes.node import Node
from top.problem.network import Network

_PRIMAL, _DUAL = 4, 1
#: An idle vehicle earns so many times its share of the reward that is at stake.
IDLE_REWARD = 4


class Master:
    """Rows: nodes, forced edges, limits, the vehicles of each kind, and then cuts and borders as they came.

    The stops of a group share the row of their leader.

    Columns: an expensive slack for each row of a split, which keeps the LP feasible, then routes.

    With a reward at stake, vehicles earn for staying idle. That only changes which duals come out: they tell
    how full a route is where the reward no longer does, and they bound the true reward as any others do.
    """

    shares: np.ndarray
    reduced_costs: np.ndarray

    def __init__(self, network: Network, node: Node) -> None:
        self.network, self.edges, self.limits = network, node.edges, node.limits
        self.size = network.size
        self.rows: list[Cut | Border] = []
        self.centre: Duals | None = None  # the best duals of the last pricing, which the next goes on from
        self.unit = network.rewards.max() or 1.0
        self.idle_reward = IDLE_REWARD * node.at_stake / network.vehicles
        self.columns = Columns.of([], [], self.size)
        self.highs = new_highs(
            presolve="off",
            simplex_scale_strategy=0,
            dual_feasibility_tolerance=1e-10,
            simplex_strategy=_PRIMAL,
        )
        self.highs.changeObjectiveOffset(-self.idle_reward * network.vehicles / self.unit)
        self._first_limit = self.size + len(self.edges)
        self._first_kind = self._first_limit + len(self.limits)
        self._first_cut = rows = self._first_kind + len(network.kinds)
        self.forced = [*sorted(node.forced), *range(self.size, self._first_kind)]
        lower = np.where(np.isin(np.arange(rows), self.forced), 1.0, -np.inf)
        lower[self._first_limit : self._first_kind] = [row.least for row in self.limits]
        upper = np.full(rows, np.inf)
        upper[: self.size], upper[self._first_kind :] = 1.0, [kind.count for kind in network.kinds]
        self.highs.addRows(rows, lower, upper, *sparse_rows(np.zeros((rows, 0))))
        self.slack_cost = (network.rewards.sum() / self.unit or 1.0) / 4
        self._add_columns(np.full(len(self.forced), self.slack_cost), np.eye(rows)[self.forced])
        self.add_rows([*node.cuts, *node.borders])
        self.add(node.columns[node.columns.allowed(node.arcs, node.memory, network.leaders)])

    def _add_columns(self, costs: np.ndarray, dense: np.ndarray) -> None:
        self.highs.addCols(
            len(costs), costs, np.zeros(len(costs)), np.full(len(costs), np.inf), *sparse_rows(dense)
        )

    @property
    def paths(self) -> np.ndarray:
        return self.columns.paths

    def add(self, new: Columns) -> None:
        paths, kinds = new.paths, new.kinds[:, None] == np.arange(len(self.network.kinds))
        edges = [columns.edge_counts(paths, edge) for edge in self.edges]
        limits = [row.sign * columns.split_counts(paths, row.of, self.size) for row in self.limits]
        of_splits = [*edges, *limits]
        dense = np.column_stack(
            [columns.visits(paths, self.network.leaders), *of_splits, kinds, self._counts(paths, self.rows)]
        )
        self._add_columns((self.idle_reward - self.network.rewards[paths].sum(axis=1)) / self.unit, dense)
        self.columns = self.columns.joined(new, self.size)
        set_options(self.highs, simplex_strategy=_PRIMAL)

    @property
    def cuts(self) -> tuple[Cut, ...]:
        return tuple(row for row in self.rows if isinstance(row, Cut))

    @property
    def borders(self) -> tuple[Border, ...]:
        return tuple(row for row in self.rows if isinstance(row, Border))

    def _counts(self, paths: np.ndarray, rows: Sequence[Cut | Border]) -> np.ndarray:
        """Borders count negatively, so that all these rows have upper limits."""
        counts, is_cut = np.zeros((len(paths), len(rows))), np.array([isinstance(r, Cut) for r in rows], bool)
        counts[:, is_cut] = columns.cut_counts(paths, [r for r in rows if isinstance(r, Cut)], self.size)
        borders = [row for row in rows if isinstance(row, Border)]
        counts[:, ~is_cut] = -columns.border_counts(paths, borders, self.size)
        return counts

    def add_rows(self, rows: Sequence[Cut | Border]) -> None:
        limits = np.array([1.0 if isinstance(row, Cut) else 0.0 for row in rows])
        self._add_rows(self._counts(self.paths, rows).T, -np.inf, limits)
        self.rows += rows

    def drop_idle_rows(self) -> None:
        """Drop the cuts and borders that had no price at the last solve."""
        idle = [row not in self.duals.cuts and row not in self.duals.borders for row in self.rows]
        dropped = (np.flatnonzero(idle) + self._first_cut).astype(np.int32)
        self.highs.deleteRows(len(dropped), dropped)
        self.rows = [row for row, gone in zip(self.rows, idle, strict=True) if not gone]

    def _add_rows(self, counts: np.ndarray, lower: float, upper: float | np.ndarray) -> None:
        dense = np.column_stack([np.zeros((len(counts), len(self.forced))), counts])
        self.highs.addRows(
            len(dense), np.full(len(dense), lower), np.full(len(dense), upper), *sparse_rows(dense)
        )
        set_options(self.highs, simplex_strategy=_DUAL)

    def keep(self, wanted: np.ndarray) -> None:
        dropped = (np.flatnonzero(~wanted) + len(self.forced)).astype(np.int32)
        self.highs.deleteCols(len(dropped), dropped)
        self.columns = self.columns[wanted]

    def thin(self, count: int) -> None:
        """Right after `solve`, keep about `count` columns: those nearest to entering."""
        if len(self.paths) > count:
            wanted = self.reduced_costs <= max(1e-9, np.partition(self.reduced_costs, count)[count])
            self.keep(wanted)
            self.shares, self.reduced_costs = self.shares[wanted], self.reduced_costs[wanted]

    def raise_slack_cost(self) -> bool:
        self.slack_cost *= 8
        count = len(self.forced)
        self.highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.full(count, self.slack_cost))
        return self.slack_cost < 1e8

    def solve(self) -> None:
        """Set `value`, `shares`, `slack`, `fleet_prices` and `duals`, whose signs are made right."""
        if not self._run():
            self.highs.clearSolver()
            set_options(self.highs, simplex_strategy=_DUAL)
            if not self._run():
                raise LpFailure
        solution, skip = self.highs.getSolution(), len(self.forced)
        values = np.array(solution.col_value)
        prices = -self.unit * np.array(solution.row_dual) if len(values) else np.zeros(self.highs.getNumRow())
        self.value = -self.unit * self.highs.getObjectiveValue() if len(values) else 0.0
        self.shares, self.slack = values[skip:], values[:skip].sum()
        self.reduced_costs = np.array(solution.col_dual)[skip:]
        signed = np.maximum(prices, 0.0)
        signed[self.forced] = prices[self.forced]
        stops, edges, limits, self.fleet_prices, others = np.split(
            signed, [self.size, self._first_limit, self._first_kind, self._first_cut]
        )
        self.fleet_prices += self.idle_reward
        stops[[0, -1]] = 0.0
        priced = [(row, price) for row, price in zip(self.rows, others.tolist(), strict=True) if price > 0]
        self.duals = Duals(
            stops,
            {edge: price for edge, price in zip(self.edges, edges.tolist(), strict=True) if price < 0},
            {row: price for row, price in priced if isinstance(row, Cut)},
            {row: -price for row, price in priced if isinstance(row, Border)},
            {row: price for row, price in zip(self.limits, limits.tolist(), strict=True) if price < 0},
        )

    def _run(self) -> bool:
        self.highs.run()
        statuses = highspy.HighsModelStatus
        return self.highs.getModelStatus() in (statuses.kOptimal, statuses.kModelEmpty)

    def support(self) -> tuple[Columns, np.ndarray]:
        """The columns in the LP's solution and their shares, largest first."""
        used = np.argsort(-self.shares)[: (self.shares > 1e-7).sum()]
        return self.columns[used], self.shares[used]

    def probe(self, split: Split) -> tuple[float, float]:
        """The LP's value on each side of a split, over the present columns: an estimate only."""
        if isinstance(split, Pair):
            held = self.columns.holding(split, self.network.leaders)
            return self._value_with(held == 2, -np.inf, 0.0), self._value_with(held == 1, -np.inf, 0.0)
        if isinstance(split, Count):
            uses = columns.split_counts(self.paths, split.of, self.size)
            fewer, more = (-np.inf, split.below), (split.below + 1, np.inf)
            return self._value_with(uses, *fewer), self._value_with(uses, *more)
        uses = (
            (self.network.leaders == split)[self.paths].sum(axis=1)
            if isinstance(split, int)
            else columns.edge_counts(self.paths, split)
        )
        return self._value_with(uses, -np.inf, 0.0), self._value_with(uses, 1.0, np.inf)

    def _value_with(self, counts: np.ndarray, lower: float, upper: float) -> float:
        basis, row = self.highs.getBasis(), self.highs.getNumRow()
        self._add_rows(counts[None, :], lower, upper)
        value = -self.unit * self.highs.getObjectiveValue() if self._run() else -np.inf
        self.highs.deleteRows(1, np.array([row], np.int32))
        self.highs.setBasis(basis)
        return value
