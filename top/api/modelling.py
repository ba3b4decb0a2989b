"""The arc model in the user's hands."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Any

from exact.board import Board
from exact.mip import model as arc_model
from exact.mip.solver import solve_mip
from top.api.session import OnProgress, Session
from top.formats.files import write_atomically
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import MAX_ARCS, MAX_EXACT_STOPS
from top.problem.network import Network
from top.problem.result import Result


def build_model(instance: Instance) -> Any:
    """Return the arc model as a Pyomo ``ConcreteModel``, to inspect or extend and then `solve_model`.

    ``model.visit[i]`` and ``model.drive[i, j]`` are indexed by ``instance.row_of(id)``, with ``"start"`` and
    ``"end"``. Stops and arcs that no route can use are left out. docs/exact.md states the model.
    """
    network = Network(instance)
    if network.size - 2 > MAX_EXACT_STOPS or network.arcs.sum() > MAX_ARCS:
        raise InputError(f"{instance.name}: too large for the arc model, which takes up to {MAX_ARCS:,} arcs")
    model = arc_model.build_model(network)
    model.top_instance = lambda: instance  # a function, so that cloning the model does not copy the instance
    return model


def solve_model(
    model: Any, *, time_limit: float | None = None, start: Any = None, progress: OnProgress | None = None
) -> Result:
    """Solve a model from `build_model`, with whatever linear constraints were added to it.

    Status and bound are those of the changed model. Its objective must stay as it is. HiGHS begins from the
    routes in `start` if they obey the constraints. Afterwards the variables hold the solution.
    """
    if not hasattr(model, "top_instance") or not model.reward.active:
        raise InputError("solve_model needs a model from top.build_model, with its own objective")
    session = Session(model.top_instance(), time_limit, 0, 1, progress)
    routes = None if start is None else session.starting_routes(start)
    board = Board(
        session.network, lambda board: session.report(board.reward, board.bound), may_stay_home=False
    )
    with session.start_clock() as clock:
        clock.supervise(lambda: solve_mip(board, clock, model, routes))
    if board.routes is not None:
        arc_model.write_routes(model, session.network, board.routes)
    return session.result(board.routes, board.bound, "mip", board.notes)


def write_model(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the arc model as an ``.lp`` or ``.mps`` file."""
    path = Path(path)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    import pyomo.environ  # noqa: F401  (registers the writers)

    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model" + path.suffix.lower())
        build_model(instance).write(str(draft), io_options={"symbolic_solver_labels": True})
        write_atomically(path, draft.read_bytes())
