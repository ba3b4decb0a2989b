"""One run of HiGHS's branch-and-bound on the arc model, with the cuts and fixings of its relaxation."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from exact.highs import new_highs
from exact.mip.relaxation import INFEASIBLE, HighsFailure, Relaxation

_STATUS = highspy.HighsModelStatus
#: HiGHS's own cuts seldom move these bounds, and a small pool of them keeps the nodes quick.
_OPTIONS = {
    "mip_rel_gap": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 2,
}
PROVING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}
STRICT = {"mip_feasibility_tolerance": 1e-9, "presolve": "off"}
#: What HiGHS's tolerances, of 1e-6 and less, may take off a bound, in its own units.
_MARGIN = 1e-5


class Branching:
    """HiGHS is never given a start, so every bound that it reports is one of the whole model."""

    def __init__(self, relaxation: Relaxation, gain: float, options: dict[str, Any]) -> None:
        """Solutions that are less than `gain` better than the best one are not looked for."""
        self.unit, self._costs = relaxation.unit, relaxation.costs
        self._gap = max(0.0, 0.99 * gain / self.unit - 2 * _MARGIN)
        self.highs = highs = new_highs(**_OPTIONS | options, mip_abs_gap=self._gap)
        highs.passModel(relaxation.highs.getLp())
        highs.changeColsCost(len(self._costs), np.arange(len(self._costs), dtype=np.int32), self._costs)
        whole = np.flatnonzero(relaxation.program.whole).astype(np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        self._best = -math.inf
        self.finished = True  # whether the run came to its end, and not to an interrupt or a node limit

    def demand(self, needed: float) -> None:
        """Cut off what collects less than `needed`, but not what is within HiGHS's tolerances of it."""
        columns = np.flatnonzero(self._costs > 1e-8).astype(np.int32)
        least = needed / self.unit - max(0.01 * self._gap, 1e-6 * self._costs.sum())
        self.highs.addRow(least, math.inf, len(columns), columns, self._costs[columns])

    def run(self, on_solution: Callable[[np.ndarray], None], go_on: Callable[[float], bool]) -> float:
        """Return a bound on the solutions that are not cut off. `go_on` hears of the bounds on the way."""
        highs = self.highs

        def found(event: Any) -> None:
            self._best = max(self._best, event.data_out.objective_function_value)
            on_solution(np.array(event.data_out.mip_solution))

        def listen(event: Any) -> None:
            self._best = max(self._best, event.data_out.mip_primal_bound)
            if not go_on(self._bound(event.data_out.mip_dual_bound)):
                event.interrupt()

        highs.cbMipImprovingSolution.subscribe(found)
        highs.cbMipInterrupt.subscribe(listen)
        failed, status = highs.run() == highspy.HighsStatus.kError, highs.getModelStatus()
        if not failed and status in INFEASIBLE and self._best == -math.inf:
            return -math.inf
        if failed or status not in (_STATUS.kOptimal, _STATUS.kInterrupt, _STATUS.kSolutionLimit):
            raise HighsFailure(f"HiGHS failed ({highs.modelStatusToString(status)})")
        self.finished = status == _STATUS.kOptimal
        if (values := self._solution()) is not None:
            self._best = max(self._best, highs.getInfo().objective_function_value)
            on_solution(values)
        return self._bound(highs.getInfo().mip_dual_bound)

    def _bound(self, reported: float) -> float:
        """HiGHS's bound leaves out the nodes that it dropped for being within the gap of its best."""
        if not math.isfinite(reported):
            return math.inf
        return (max(reported, self._best + self._gap) + _MARGIN) * self.unit

    def _solution(self) -> np.ndarray | None:
        feasible = self.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return np.array(self.highs.getSolution().col_value) if feasible else None
