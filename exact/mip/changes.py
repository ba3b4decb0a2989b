"""A model that a user has changed: each change is obeyed, or refused by name."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pyomo.core as pyo
from pyomo.common.errors import InfeasibleConstraintException, PyomoException
from pyomo.core.expr import identify_variables

from exact.mip.program import Compiled, Program, compile_model, route_variables
from exact.mip.shares import SLACK
from top.problem.errors import InputError
from top.problem.network import Network

#: HiGHS drops smaller coefficients, and reads larger bounds as infinite.
_LEAST_COEFFICIENT, _LARGEST_BOUND = 1e-9, 1e20


class Statement(NamedTuple):
    """A model's own parts as they were built. Pyomo never changes an expression in place."""

    objective: Any
    variables: dict[str, Any]
    constraints: list[tuple[Any, Any]]  # each with its expression


def statement_of(model: Any) -> Statement:
    return Statement(
        model.reward.expr,
        {variable.name: variable for variable in model.component_objects(pyo.Var)},
        [(constraint, constraint.expr) for constraint in model.component_data_objects(pyo.Constraint)],
    )


def compile_changed(model: Any, statement: Statement, network: Network) -> Compiled:
    """Raises `InputError`, or `InfeasibleConstraintException` for a constraint that is false as it stands."""
    _check_objective(model, statement)
    _check_own_variables(model, statement)
    active = set(map(id, model.component_data_objects(pyo.Constraint, active=True)))
    intact = {id(row) for row, expr in statement.constraints if id(row) in active and row.expr is expr}
    try:
        compiled = _compile_despite_rounding(model, network, intact)
    except InfeasibleConstraintException:
        raise
    except (PyomoException, ValueError, TypeError, KeyError, ArithmeticError) as error:
        cause = re.sub(r"<class '[\w.]*\.(\w+)'>", r"\1", " ".join(str(error).split()))
        raise InputError(f"HiGHS takes linear constraints with known numbers only: {cause}") from None
    for variable in compiled.variables:
        if not (variable.fixed or variable.is_continuous() or variable.is_integer()):
            raise InputError(f"the domain of {variable.name} is no range of real or whole numbers")

    program = compiled.program
    program.user_rows = {k: row.name for k, row in enumerate(compiled.constraints) if id(row) not in intact}
    program.altered = _altered_parts(model, statement, intact, network)
    _scale_user_rows(program)
    return compiled


def _compile_despite_rounding(model: Any, network: Network, intact: set[int]) -> Compiled:
    """Pyomo allows no rounding error in a constraint whose variables are all fixed. Set those aside."""
    try:
        return compile_model(model, network)
    except InfeasibleConstraintException:
        fixed = [
            row for row in model.component_data_objects(pyo.Constraint, active=True) if pyo.is_fixed(row.body)
        ]
    holding = [row for row in fixed if _nearly_holds(row, id(row) in intact)]
    try:
        for row in holding:
            row.deactivate()
        return compile_model(model, network)
    finally:
        for row in holding:
            row.activate()


def _nearly_holds(row: Any, own: bool) -> bool:
    """The model's `own` rows have its slack, and continuous variables may hold the rounding of a solve."""
    continuous = any(variable.is_continuous() for variable in identify_variables(row.body))
    tolerance = SLACK if own else 1e-9 * continuous
    return min(row.lslack(), row.uslack()) >= -tolerance - 1e-14 * abs(pyo.value(row.body))


def _check_objective(model: Any, statement: Statement) -> None:
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    for objective in objectives:
        if objective.expr is not statement.objective or objective.sense != pyo.maximize:
            raise InputError(
                f"the objective {objective.name} is not the instance's reward: "
                "change the instance's rewards instead, and build its model"
            )
    if not objectives:
        raise InputError("the objective reward must stay active")


def _check_own_variables(model: Any, statement: Statement) -> None:
    for name, variable in statement.variables.items():
        if model.component(name) is not variable:
            raise InputError(f"the variable {name} must stay in the model")
    for item in route_variables(model):
        if not _is_binary(item):
            raise InputError(f"{item.name} must stay binary")


def _is_binary(item: Any) -> bool:
    if item.fixed:
        return item.value is not None and min(abs(item.value), abs(item.value - 1)) < 1e-9
    low, high = item.bounds
    return item.is_integer() and low is not None and high is not None and low >= 0 and high <= 1


def _altered_parts(model: Any, statement: Statement, intact: set[int], network: Network) -> list[str]:
    """The names of the model's own parts that may allow more than they did."""
    changed = [row for row, _ in statement.constraints if id(row) not in intact]
    names = [getattr(row.parent_component(), "name", "a deleted constraint") for row in changed]
    most = model.used.value if model.used.fixed else model.used.ub
    if most is None or most > network.instance.vehicles:
        names.append("used")
    return list(dict.fromkeys(names))


def _scale_user_rows(program: Program) -> None:
    """HiGHS's tolerances are absolute, so bring each row's coefficients to around 1."""
    matrix = program.matrix
    for row, name in program.user_rows.items():
        coefficients = matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]]
        sizes = np.abs(coefficients[coefficients != 0])
        if not sizes.size:
            continue
        if not sizes.min() > _LEAST_COEFFICIENT * sizes.max():
            raise InputError(
                f"the coefficients of {name} range from {sizes.min():g} to {sizes.max():g}, "
                "which is too far for HiGHS"
            )
        scale = np.clip(1.0, sizes.min(), sizes.max())
        coefficients /= scale
        program.row_lower[row] /= scale
        program.row_upper[row] /= scale
        side = min(abs(program.row_lower[row]), abs(program.row_upper[row]))
        if not side < _LARGEST_BOUND:
            raise InputError(f"the right-hand side of {name} is too large for HiGHS, or not a number")
