"""The LP over some of the edges, kept hot in HiGHS. It supplies duals and a solution, never a bound."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import highspy
import numpy as np

from exact.edges.cuts import Cuts
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.prices import Duals
from exact.highs import LpFailure, new_highs, set_options, sparse_rows
from top.problem.clock import Clock

Probe = Callable[[int, float, float], float]

_STATUS = highspy.HighsModelStatus
#: HiGHS returns after this many iterations, so that the clock is heard.
_STRETCH = 1000
_MOST_STRETCHES = 1000
#: HiGHS would compute its default weights anew after each change of the rows.
_DEVEX = 1
#: All budgets together cost this share of a reward step, so that the LP prefers short solutions.
_LENGTH_COST = 0.01


class Snapshot(NamedTuple):
    lp: highspy.HighsLp
    basis: highspy.HighsBasis
    edges: np.ndarray
    cuts: Cuts
    bytes: int


class Relaxation:
    """Columns: a visit for each node, then `edges`. Rows: the nodes' degrees, the length, then `cuts`.

    Directed edges have one degree row at their tail and another at their head.
    """

    visits: np.ndarray  # these three after `solve`
    uses: np.ndarray
    value: float

    def __init__(self, graph: EdgeGraph, clock: Clock) -> None:
        self.graph, self.clock, size = graph, clock, graph.size
        self.highs = new_highs(
            presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=_DEVEX
        )
        self.edges, self.cuts = np.zeros(0, np.int32), Cuts.none(size)
        self._idle = np.zeros(0, int)  # for how many solves each cut has been slack
        self._head_rows = size if graph.directed else 0
        self._first_cut = self._head_rows + size + 1
        # These keep coefficients near 1, and a gain that matters well above HiGHS's tolerances.
        self._unit = max(graph.network.step, 1e-6 * graph.rewards.sum()) or 1.0
        self._length_scale = float(1 + size // (4 * graph.vehicles))
        self._length_cost = _LENGTH_COST * graph.network.step / graph.vehicles
        self._add_frame()

    def _add_frame(self) -> None:
        graph, rows, size = self.graph, self._first_cut, self.graph.size
        upper = np.append(np.zeros(rows - 1), np.inf)
        self.highs.addRows(rows, np.zeros(rows), upper, *sparse_rows(np.zeros((rows, 0))))
        matrix, stops = np.zeros((size, rows), np.float32), np.flatnonzero(graph.is_stop)
        matrix[stops, stops] -= 1
        matrix[stops, self._head_rows + stops] -= 1
        matrix[0, 0] -= 1
        matrix[0, self._head_rows + graph.end] -= 1
        matrix[0, -1] = self._length_scale
        self.highs.addCols(size, -graph.rewards / self._unit, *np.zeros((2, size)), *sparse_rows(matrix))

    def snapshot(self) -> Snapshot:
        weight = 12 * self.highs.getNumNz() + 40 * len(self.edges) + sum(field.nbytes for field in self.cuts)
        return Snapshot(self.highs.getLp(), self.highs.getBasis(), self.edges, self.cuts, weight)

    def restore(self, snapshot: Snapshot) -> None:
        self.highs.passModel(snapshot.lp)
        self.highs.setBasis(snapshot.basis)
        self.edges, self.cuts, self._idle = snapshot.edges, snapshot.cuts, np.zeros(snapshot.cuts.size, int)

    def confine(self, domain: Domain) -> None:
        least, most = domain.uses_of(self.edges)
        lower, upper = np.append(domain.least_visits, least), np.append(domain.most_visits, most)
        self.highs.changeColsBounds(len(lower), np.arange(len(lower), dtype=np.int32), lower, upper)

    def add_edges(self, edges: np.ndarray) -> None:
        """They stay at 0 until the next `confine`."""
        graph = self.graph
        for block in np.array_split(edges, 1 + len(edges) // 500):
            count, matrix = len(block), np.zeros((len(block), self._first_cut + self.cuts.size))
            matrix[np.arange(count), graph.tails[block]] = 1
            matrix[np.arange(count), self._head_rows + graph.heads[block]] = 1
            matrix[:, self._first_cut - 1] = -self._length_scale * graph.lengths[block]
            matrix[:, self._first_cut :] = self.cuts.on_edges(graph, block).T * self._scales(self.cuts)
            costs = self._length_cost / self._unit * graph.lengths[block]
            self.highs.addCols(count, costs, *np.zeros((2, count)), *sparse_rows(matrix))
        self.edges = np.append(self.edges, edges)

    def _scales(self, cuts: Cuts) -> np.ndarray:
        return np.where(cuts.timed, self._length_scale, 1.0)

    def add_cuts(self, cuts: Cuts) -> None:
        matrix = np.hstack([cuts.visits, cuts.on_edges(self.graph, self.edges)])
        matrix[cuts.timed] *= self._length_scale
        self.highs.addRows(cuts.size, cuts.least, np.full(cuts.size, np.inf), *sparse_rows(matrix))
        self.cuts, self._idle = self.cuts.joined(cuts), np.append(self._idle, np.zeros(cuts.size, int))

    def drop(self, edges: np.ndarray, patience: int) -> None:
        """Right after `solve`, drop the marked edges and the cuts idle for so long, if the basis allows."""
        unwanted = edges & (self.uses == 0) & ~self._basic[self.graph.size :]
        columns = (np.flatnonzero(unwanted) + self.graph.size).astype(np.int32)
        self.highs.deleteCols(len(columns), columns)
        self.edges, self.uses = self.edges[~unwanted], self.uses[~unwanted]
        idle = self._idle >= patience
        if idle.any():
            self.highs.deleteRows(idle.sum(), (np.flatnonzero(idle) + self._first_cut).astype(np.int32))
            self.cuts, self._idle = self.cuts.select(~idle), self._idle[~idle]

    def solve(self) -> tuple[Duals, bool]:
        """Return duals, and whether the LP has a solution. If not, they are a ray that may show it."""
        if not self._run():
            self.highs.clearSolver()
            if not self._run():
                raise LpFailure
        if self.highs.getModelStatus() == _STATUS.kInfeasible:
            _, found, ray = self.highs.getDualRay()
            if not found:
                raise LpFailure
            return self._duals(np.asarray(ray)), False
        solution = self.highs.getSolution()
        self.visits, self.uses = np.split(np.array(solution.col_value), [self.graph.size])
        self.value = self._value()
        basic = self.highs.getBasicVariables()[1]  # a row r stands there as -1 - r
        self._basic, slack = np.zeros(self.highs.getNumCol(), bool), np.zeros(self.highs.getNumRow(), bool)
        self._basic[basic[basic >= 0]] = slack[-1 - basic[basic < 0]] = True
        self._idle = np.where(slack[self._first_cut :], self._idle + 1, 0)
        duals = self._duals(self._unit * np.array(solution.row_dual))
        return duals._replace(length=duals.length + self._length_cost), True

    def _value(self) -> float:
        return self._length_cost * self.graph.vehicles - self._unit * self.highs.getObjectiveValue()

    def _run(self) -> bool:
        set_options(self.highs, simplex_iteration_limit=_STRETCH)
        for _ in range(_MOST_STRETCHES):
            self.clock.check()
            self.highs.run()
            if (status := self.highs.getModelStatus()) != _STATUS.kIterationLimit:
                return status in (_STATUS.kOptimal, _STATUS.kInfeasible)
        return False

    def _duals(self, values: np.ndarray) -> Duals:
        if not np.isfinite(values).all():
            raise LpFailure
        size, of_cuts = self.graph.size, values[self._first_cut :] * self._scales(self.cuts)
        length = max(0.0, values[self._first_cut - 1]) * self._length_scale
        heads, active = values[self._head_rows : self._head_rows + size], of_cuts > 0
        return Duals(values[:size], heads, length, self.cuts.select(active), of_cuts[active])

    @contextmanager
    def probing(self, sums: np.ndarray, iterations: int) -> Iterator[Probe]:
        """Give a function that estimates the LP's value when one of these sums of columns has bounds."""
        highs, first, original = self.highs, self.highs.getNumRow(), self.highs.getBasis()
        free = np.full(len(sums), np.inf)
        highs.addRows(len(sums), -free, free, *sparse_rows(sums))
        basis = highs.getBasis()
        set_options(highs, simplex_iteration_limit=iterations)

        def probe(row: int, lower: float, upper: float) -> float:
            self.clock.check()
            highs.changeRowBounds(first + row, lower, upper)
            highs.run()
            infeasible = highs.getModelStatus() == _STATUS.kInfeasible
            value = -np.inf if infeasible else self._value()
            highs.changeRowBounds(first + row, -np.inf, np.inf)
            highs.setBasis(basis)
            return value

        try:
            yield probe
        finally:
            highs.deleteRows(len(sums), np.arange(first, first + len(sums), dtype=np.int32))
            highs.setBasis(original)
