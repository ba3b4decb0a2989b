"""The arc model in the user's hands."""

from __future__ import annotations

import math
import os
import tempfile
from pathlib import Path
from typing import Any

from pyomo.common.errors import InfeasibleConstraintException

from exact.board import Board
from exact.mip import model as arc_model
from exact.mip.changes import compile_changed, statement_of
from exact.mip.messages import METHOD
from exact.mip.process import mip_process_starting
from exact.mip.supervisor import solve_mip
from exact.strategy import too_large
from top.api.session import OnProgress, Session, search_bytes
from top.formats.files import write_atomically
from top.formats.targets import check_targets
from top.problem.clock import Clock, OutOfTime
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import MAX_ARCS
from top.problem.network import Network, Route
from top.problem.result import Result


def build_model(instance: Instance) -> Any:
    """Return the arc model as a Pyomo ``ConcreteModel``, to inspect or extend and then `solve_model`.

    ``model.visit[i]`` and ``model.drive[i, j]`` are indexed by ``instance.row_of(id)``, with ``"start"`` and
    ``"end"``. Stops and arcs that no route can use are left out. docs/exact.md states the model.
    """
    network = Network(instance)
    if too_large(network, METHOD) or network.arc_count > MAX_ARCS:
        raise InputError(f"{instance.name}: too large for the arc model, which takes up to {MAX_ARCS:,} arcs")
    model = arc_model.build_model(network)
    model.top_instance = lambda: instance  # a function, so that cloning the model does not copy the instance
    model.top_statement = statement_of(model)
    return model


def solve_model(
    model: Any,
    *,
    time_limit: float | None = None,
    start: Any = None,
    progress: OnProgress | None = None,
    memory_limit: float = 4.0,
) -> Result:
    """Solve a model from `build_model`, with whatever linear constraints were added to it.

    Status and bound are those of the changed model. Its objective must stay as it is. The search begins from
    the routes in `start` if they obey the constraints. Afterwards the variables hold the solution. The other
    parameters are as in `exact`.

    Raises
    ------
    InputError
        If a change cannot be obeyed. The message names it.
    """
    if not hasattr(model, "top_instance"):
        raise InputError("solve_model needs a model from top.build_model")
    memory_bytes = search_bytes(memory_limit)
    with mip_process_starting():
        session = Session(model.top_instance(), time_limit, 0, 1, progress)
        routes = None if start is None else session.starting_routes(start)
    board = Board(session.network, session.report, may_stay_home=False)
    with session.start_clock() as clock:
        seats = clock.supervise(lambda: _solve_changed(model, board, clock, memory_bytes, routes))
    return session.result(board.routes, board.bound, METHOD, board.notes, seats)


def _solve_changed(
    model: Any, board: Board, clock: Clock, memory_bytes: float, start: list[Route] | None
) -> list[int] | None:
    """Return the kinds that drive the board's routes, since a change may restrict them."""
    try:
        compiled = clock.wait_for(lambda: compile_changed(model, model.top_statement, board.network))
    except OutOfTime:
        return None
    except InfeasibleConstraintException as error:
        board.note(f"The {error}.")
        board.tighten(-math.inf, METHOD)
        return None
    values = solve_mip(board, clock, memory_bytes, program=compiled.program, start=start)
    if values is None:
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
