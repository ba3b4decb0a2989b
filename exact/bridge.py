"""Hands a linear Pyomo model to HiGHS.

Pyomo's own interface cannot be stopped while it translates a model, and loses the incumbent and the bound
at Ctrl-C. This one watches the clock throughout.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint, Objective, Var, maximize, value
from pyomo.repn.standard_repn import generate_standard_repn

from exact.highs import new_highs, set_options
from top.problem.clock import Clock
from top.problem.errors import InputError

_STATUS = highspy.HighsModelStatus
#: How long to wait for HiGHS after the clock has run out. It does not listen in every phase.
_GRACE_SECONDS = 0.3


class Bridge:
    """A model that maximises, in HiGHS. The objective is divided by `unit` there, to suit its tolerances."""

    def __init__(self, model: Any, unit: float, clock: Clock) -> None:
        self.unit, self.clock = unit, clock
        self.variables = list(model.component_data_objects(Var))
        self._column = {id(variable): k for k, variable in enumerate(self.variables)}
        self.highs = new_highs(mip_rel_gap=0.0, mip_abs_gap=0.0)
        bounds = []
        for variable in self.variables:
            clock.check()
            bounds.append((variable.value, variable.value) if variable.fixed else variable.bounds)
        lower = np.array([-math.inf if low is None else low for low, _ in bounds], dtype=float)
        upper = np.array([math.inf if high is None else high for _, high in bounds], dtype=float)
        self.highs.addVars(len(bounds), lower, upper)
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1 or objectives[0].sense != maximize:
            raise InputError("the model must have one active objective, to be maximised")
        indices, costs, constant = self._linear(objectives[0].expr, objectives[0])
        self.highs.changeColsCost(len(indices), np.array(indices, np.int32), np.array(costs, float) / unit)
        self.highs.changeObjectiveOffset(constant / unit)
        self.highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self.add(model.component_data_objects(Constraint, active=True))

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            raise InputError(f"{owner.name} is not linear, which HiGHS needs")
        return (
            [self._column[id(v)] for v in terms.linear_vars],
            list(terms.linear_coefs),
            value(terms.constant),
        )

    def add(self, constraints: Iterable[Any]) -> None:
        lower, upper, starts = [], [], []
        indices: list[int] = []
        values: list[float] = []
        for constraint in constraints:
            self.clock.check()
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            columns, coefficients, constant = self._linear(body, constraint)
            lower.append(-math.inf if low is None else low - constant)
            upper.append(math.inf if high is None else high - constant)
            starts.append(len(indices))
            indices += columns
            values += coefficients
        rows = np.array(starts, np.int32), np.array(indices, np.int32), np.array(values, float)
        if (
            self.highs.addRows(len(starts), np.array(lower), np.array(upper), len(values), *rows)
            == highspy.HighsStatus.kError
        ):
            raise InputError("HiGHS refuses the model's coefficients")

    def load(self, values: Iterable[float]) -> None:
        """Copy a solution of HiGHS into the model's variables."""
        for variable, number in zip(self.variables, values, strict=True):
            variable.set_value(number, skip_validation=True)

    def solve_relaxation(self) -> float | None:
        """Load the LP's optimum and return its value: minus infinity if infeasible, None if not solved."""
        if not self._run():
            return None
        if self.highs.getModelStatus() == _STATUS.kOptimal:
            self.load(self.highs.getSolution().col_value)
            return self.highs.getObjectiveValue() * self.unit
        return -math.inf if self.highs.getModelStatus() == _STATUS.kInfeasible else None

    def solve(
        self,
        warm: bool,
        on_solution: Callable[[], None],
        on_bound: Callable[[float], None],
        **options: float | str,
    ) -> None:
        """Solve the MIP, from the variables' values if `warm`. Solutions are loaded before `on_solution`."""
        highs = self.highs
        whole = np.array([k for k, variable in enumerate(self.variables) if variable.is_integer()], np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.clearSolver()
        set_options(highs, **options)
        if warm:
            start = np.array([variable.value or 0.0 for variable in self.variables], float)
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        solutions: list[np.ndarray] = []
        bound = math.inf

        def listen(event: Any) -> None:
            nonlocal bound
            bound = event.data_out.mip_dual_bound
            if self.clock.expired:
                event.interrupt()

        def pass_on() -> None:
            while solutions:
                self.load(solutions.pop(0).tolist())
                on_solution()
            if math.isfinite(bound):
                on_bound(bound * self.unit)

        highs.clearCallbacks()
        highs.cbMipInterrupt.subscribe(listen)
        highs.cbMipImprovingSolution.subscribe(
            lambda event: solutions.append(np.array(event.data_out.mip_solution))
        )
        if self._run(pass_on):
            if highs.getInfo().primal_solution_status == 2:
                solutions.append(np.array(highs.getSolution().col_value))
            if highs.getModelStatus() == _STATUS.kInfeasible:
                on_bound(-math.inf)
            elif highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kInterrupt):
                bound = highs.getInfo().mip_dual_bound
        pass_on()

    def _run(self, poll: Callable[[], None] = lambda: None) -> bool:
        """Run HiGHS in a thread. Return False if it had to be left behind, to end by itself."""
        self.clock.check()
        set_options(self.highs, time_limit=self.highs.getRunTime() + self.clock.remaining)
        thread = threading.Thread(target=self.highs.run, name="highs")
        thread.start()
        try:
            while thread.is_alive() and not self.clock.expired:
                thread.join(0.05)
                poll()
        except BaseException:
            self.clock.stop()
            raise
        thread.join(_GRACE_SECONDS)
        return not thread.is_alive()


def objective_unit(step: float, total: float) -> float:
    """What to divide rewards by so that a gain that matters is well above HiGHS's tolerances."""
    return max(step, total * 1e-6) or 1.0
