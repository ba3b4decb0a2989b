"""The arc model in the user's hands."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException

from exact.board import Board
from exact.knapsack import bound_by_knapsack
from exact.mip import model as arc_model
from exact.mip.changes import compile_changed, statement_of
from exact.mip.messages import METHOD
from exact.mip.process import mip_process_starting
from exact.mip.supervisor import solve_mip
from exact.strategy import too_large
from top.api.session import OnProgress, Session, choice, search_bytes
from top.api.solving import ALGORITHMS
from top.api.wishes import Wishes
from top.formats.files import write_atomically
from top.formats.targets import check_targets
from top.problem.clock import Clock, OutOfTime
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import MAX_ARCS, MAX_FLEET
from top.problem.network import Network
from top.problem.result import Result


def build_model(instance: Instance, *, distinct_vehicles: bool = False) -> Any:
    """Return the arc model as a Pyomo ``ConcreteModel``, to inspect or extend and then `solve_model`.

    ``model.visit[i]`` and ``model.drive[i, j]`` are indexed by ``instance.row_of(id)``, with ``"start"`` and
    ``"end"``. Stops and arcs that no route can use are left out. docs/exact.md states the model.

    With `distinct_vehicles`, equal vehicles are told apart, so that a rule can name one in
    ``model.visit_by[k, i]`` or ``model.drive_by[k, i, j]``. ``model.kinds`` has their names: their ids, or
    numbers from 1. The model is then larger, and slower to prove.
    """
    if distinct_vehicles and instance.vehicles > MAX_FLEET:
        raise InputError(f"{instance.name}: at most {MAX_FLEET:,} vehicles can be told apart")
    network = Network(instance, apart=distinct_vehicles)
    if too_large(network, METHOD) or network.arc_count > MAX_ARCS:
        raise InputError(f"{instance.name}: too large for the arc model, which takes up to {MAX_ARCS:,} arcs")
    model = arc_model.build_model(network)
    model.top_instance = lambda: instance  # a function, so that cloning the model does not copy the instance
    model.top_statement, model.top_apart = statement_of(model), bool(distinct_vehicles)
    return model


def solve_model(
    model: Any,
    *,
    time_limit: float | None = None,
    start: Any = None,
    progress: OnProgress | None = None,
    memory_limit: float = 4.0,
    warm_start: bool = True,
    algorithm: str = "hybrid",
    seed: int = 0,
) -> Result:
    """Solve a model from `build_model`, with whatever linear constraints were added to it.

    Status and bound are those of the changed model. Its objective must stay as it is. The heuristic's routes,
    and those in `start`, are used only once they obey all of it, and are repaired if they do not. Afterwards
    the variables hold the solution. The other parameters are as in `exact`.

    Raises
    ------
    InputError
        If a change cannot be obeyed. The message names it.
    """
    if not hasattr(model, "top_instance"):
        raise InputError("solve_model needs a model from top.build_model")
    memory_bytes, algorithm = search_bytes(memory_limit), choice(algorithm, "the algorithm", ALGORITHMS)
    with mip_process_starting():
        session = Session(model.top_instance(), time_limit, seed, 1, progress, model.top_apart)
        routes = None if start is None else session.starting_routes(start)
        wishes = Wishes(session.network, algorithm, session.seed) if warm_start else None
    board = Board(session.network, session.report, may_stay_home=False)
    with session.start_clock() as clock:
        grant = partial(wishes.grant, clock) if wishes else None
        solve = partial(solve_mip, board, clock, memory_bytes, start=routes, wishes=grant, seed=session.seed)
        driven_by = clock.supervise(lambda: _solve_changed(model, board, clock, solve))
    return session.result(board.routes, board.bound, METHOD, board.notes, driven_by)


def _solve_changed(model: Any, board: Board, clock: Clock, solve: Callable[..., Any]) -> list[int] | None:
    """Return the kinds that drive the board's routes, since a change may restrict them."""
    try:
        compiled = clock.wait_for(lambda: compile_changed(model, model.top_statement, board.network))
    except OutOfTime:
        return None
    except InfeasibleConstraintException as error:
        board.note(f"The {error}.")
        board.tighten(-math.inf, METHOD)
        return None
    if not compiled.program.altered:
        bound_by_knapsack(board, clock)
    if (values := solve(program=compiled.program)) is None:
        return None
    for variable, value in zip(compiled.variables, values.tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(round(value) if variable.is_integer() else value, skip_validation=True)
    return compiled.program.kinds_in(values, board.routes or [])


def write_model(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the arc model as an ``.lp`` or ``.mps`` file."""
    path = Path(path)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    check_targets(instance.files, [(path, "the model")])
    import pyomo.environ  # noqa: F401  (registers the writers)

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model" + path.suffix.lower())
        build_model(instance).write(str(draft), io_options={"symbolic_solver_labels": True})
        write_atomically(path, draft.read_bytes())
