"""The LP of an arc model, kept hot in HiGHS while cuts are added and columns fixed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import highspy
import numpy as np

from exact.highs import new_highs
from exact.mip.program import Program
from top.problem.network import Network

_STATUS = highspy.HighsModelStatus
#: The objective has only binary columns, so a model that is "unbounded or infeasible" is infeasible.
INFEASIBLE = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible)


class HighsFailure(Exception):
    """HiGHS ended in an error. Nothing that it reported on the way is to be believed."""


class Cut(NamedTuple):
    """The sum of the columns `plus`, less that of the columns `minus`, is at least `least`."""

    plus: np.ndarray
    minus: np.ndarray
    least: float
    lasting: bool = False  # whether it must stay even while the LP does not need it


class State(NamedTuple):
    """What a relaxation adds to its program."""

    fixed: np.ndarray  # for each column, its value or -1
    cuts: list[Cut]
    basis: highspy.HighsBasis

    def with_value(self, column: int, value: int) -> State:
        fixed = self.fixed.copy()
        fixed[column] = value
        return self._replace(fixed=fixed)


class Relaxation:
    """HiGHS sees rewards divided by `unit`, which keeps a gain that matters well above its tolerances."""

    values: np.ndarray  # of the columns, after `solve`

    def __init__(self, program: Program, network: Network) -> None:
        self.program, self.highs = program, new_highs()
        self.unit = max(network.step, 1e-6 * network.rewards.sum()) or 1.0
        self.lower, self.upper = program.lower, program.upper
        self._fixed, self._cuts = np.full(len(self.lower), -1, np.int8), list[Cut]()
        self._for_all_time = 0.0
        self.costs = np.zeros(len(self.lower))
        self.costs[program.visit[1:-1]] = network.rewards[1:-1] / self.unit
        self._binary = np.zeros(len(self.lower), bool)
        self._binary[program.visit[1:-1]] = self._binary[program.drive[program.drive >= 0]] = True
        matrix, highs = program.matrix, self.highs
        statuses = [
            highs.addVars(len(self.lower), self.lower, self.upper),
            highs.changeColsCost(len(self.costs), np.arange(len(self.costs), dtype=np.int32), self.costs),
            highs.changeObjectiveSense(highspy.ObjSense.kMaximize),
            highs.addRows(
                len(program.row_lower),
                program.row_lower,
                program.row_upper,
                matrix.nnz,
                matrix.indptr[:-1],
                matrix.indices,
                matrix.data,
            ),
        ]
        if highspy.HighsStatus.kError in statuses:
            raise HighsFailure("HiGHS refuses the model")

    def reward_spare_time(self, network: Network, worth: float) -> None:
        """Let the LP earn up to this much for the share of all budgets that it leaves unused.

        No solution earns less for it, so bounds stay valid. Where the reward cannot fall, the LP's value then
        still shows how near a part is to having no solution.
        """
        tails, heads = np.nonzero(self.program.drive >= 0)
        shares = network.matrix[tails, heads] / (network.vehicles * network.reach_limit or 1.0)
        columns = self.program.drive[tails, heads].astype(np.int32)
        self._for_all_time = worth / self.unit
        self.highs.changeColsCost(len(columns), columns, -self._for_all_time * shares)

    @property
    def state(self) -> State:
        return State(self._fixed, self._cuts, self.highs.getBasis())

    def restore(self, state: State) -> None:
        self._fix(state.fixed)
        if state.cuts is not self._cuts:
            self._delete_cuts([True] * len(self._cuts))
            self.add(state.cuts)
        self.highs.setBasis(state.basis)

    def _fix(self, fixed: np.ndarray) -> None:
        self.lower = np.where(fixed < 0, self.program.lower, fixed)
        self.upper = np.where(fixed < 0, self.program.upper, fixed)
        changed = np.flatnonzero(fixed != self._fixed).astype(np.int32)
        self.highs.changeColsBounds(len(changed), changed, self.lower[changed], self.upper[changed])
        self._fixed = fixed

    def add(self, cuts: Sequence[Cut]) -> None:
        if not cuts:
            return
        columns = [np.concatenate([cut.plus, cut.minus]) for cut in cuts]
        signs = [np.repeat([1.0, -1.0], [len(cut.plus), len(cut.minus)]) for cut in cuts]
        starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
        lower, upper = np.array([cut.least for cut in cuts], float), np.full(len(cuts), np.inf)
        entries = np.concatenate(columns).astype(np.int32), np.concatenate(signs)
        status = self.highs.addRows(len(cuts), lower, upper, starts[-1], starts[:-1], *entries)
        if status == highspy.HighsStatus.kError:
            raise HighsFailure("HiGHS refuses a cut")
        self._cuts = [*self._cuts, *cuts]

    def drop_slack_cuts(self) -> None:
        """Right after `solve`, drop the cuts that the LP's basis does not rest on."""
        statuses = self.highs.getBasis().row_status[len(self.program.row_lower) :]
        slack = [status == highspy.HighsBasisStatus.kBasic for status in statuses]
        self._delete_cuts([idle and not cut.lasting for cut, idle in zip(self._cuts, slack, strict=True)])

    def _delete_cuts(self, unwanted: list[bool]) -> None:
        rows = np.flatnonzero(unwanted).astype(np.int32) + len(self.program.row_lower)
        self.highs.deleteRows(len(rows), rows)
        self._cuts = [cut for cut, gone in zip(self._cuts, unwanted, strict=True) if not gone]

    def solve(self) -> float:
        """Return a bound on the reward: minus infinity if the LP is infeasible.

        It is added up from the duals, so it holds even where tolerances leave the LP short of optimal.
        """
        if not self._run():
            self.highs.clearSolver()
            if not self._run():
                status = self.highs.modelStatusToString(self.highs.getModelStatus())
                raise HighsFailure(f"HiGHS could not solve an LP ({status})")
        if self.highs.getModelStatus() in INFEASIBLE:
            return -math.inf
        solution = self.highs.getSolution()
        self.values, self._reduced_costs = np.array(solution.col_value), np.array(solution.col_dual)
        row_lower = np.append(self.program.row_lower, [cut.least for cut in self._cuts])
        row_upper = np.append(self.program.row_upper, [np.inf] * len(self._cuts))
        rows = _most(np.array(solution.row_dual), row_lower, row_upper, np.array(solution.row_value))
        columns = _most(self._reduced_costs, self.lower, self.upper, self.values)
        self._bound = rows + columns + self._for_all_time + 1e-6
        return self._bound * self.unit

    def _run(self) -> bool:
        failed = self.highs.run() == highspy.HighsStatus.kError
        return not failed and self.highs.getModelStatus() in (_STATUS.kOptimal, *INFEASIBLE)

    def fix_by_reduced_cost(self, needed: float) -> None:
        """Right after `solve`, fix the arcs and stops whose other value takes the bound below `needed`."""
        free = self._binary & (self.lower == 0) & (self.upper == 1)
        decided = free & (self._bound - np.abs(self._reduced_costs) < needed / self.unit)
        self._fix(np.where(decided, self._reduced_costs > 0, self._fixed).astype(np.int8))


def _most(duals: np.ndarray, lower: np.ndarray, upper: np.ndarray, values: np.ndarray) -> float:
    """The most that duals times values can be. Where a side is open, the dual is within tolerance of 0."""
    side = np.where(duals > 0, upper, lower)
    return float(duals @ np.where(np.isfinite(side), side, values))
