"""Whether the required stops fit at all and, if not, which of them are to blame."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from top.api.kernels import load_kernels
from top.api.remarks import why_out_of_reach
from top.api.session import Session
from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.limits import MAX_MAGNITUDE
from top.problem.network import Network, Route
from top.problem.packages import require_own
from top.problem.travel import ROUNDING
from top.problem.values import Id
from validation.driving import route_fits

#: The most time to spend on these questions where the solve has no time limit, or has used it up.
SECONDS, OVERTIME = 10.0, 0.5
MEMORY_BYTES = 3e9


def _required_only(session: Session, rows: Sequence[int], clock: Clock) -> tuple[list[list[Id]] | None, bool]:
    """Routes that visit `rows`, or None and whether that is proved impossible."""
    network = session.network
    required = np.isin(np.arange(len(session.instance.ids)), rows)
    instance = session.instance.replace(rewards=required, required=required)
    if network.metric:
        # Other stops shorten a route by rounding at most. So allow for that, and put them out of reach.
        service = np.where(required, instance.service, min(MAX_MAGNITUDE, 2 * network.loose_limit + 1))
        routes, proved = _serve(instance.replace(service=service, tolerance=_wide(network)), clock)
        if routes is None or network.assignment(network.from_ids(routes)) is not None:
            return routes, proved
    return _serve(instance, clock)


def _wide(network: Network) -> float:
    """A tolerance that lets through whatever any limit does, and its rounding."""
    instance, vehicles = network.instance, network.instance.vehicle_types
    limits = [vehicle.capacity_for(load) for vehicle in vehicles for load in instance.nodes.demands]
    largest = max(
        limit for limit in [*limits, *(vehicle.shift.ends for vehicle in vehicles)] if limit < math.inf
    )
    doubt = max(kind.doubt + 1e-9 * kind.loose_limit for kind in network.kinds)
    return float(instance.tolerated(largest) - largest + doubt + ROUNDING * largest)


def _serve(instance: Instance, clock: Clock) -> tuple[list[list[Id]] | None, bool]:
    require_own("exact")
    from exact.board import Board
    from exact.knapsack import bound_by_knapsack
    from exact.strategy import prove

    network = Network(instance, route_fits)
    if instance.required[list(network.unreachable)].any():
        return None, True  # it seemed within reach by way of a stop that cannot be served
    board = Board(network)
    bound_by_knapsack(board, clock)
    prove(board, clock, "auto", MEMORY_BYTES)
    return None if board.routes is None else network.to_ids(board.routes), board.closed


def _required_rows(session: Session) -> list[int]:
    return session.network.rows[session.network.required].tolist()


def _spare_clock(session: Session) -> Clock:
    load_kernels("routes", "edges", "sweep")
    remaining = session.clock.remaining
    return session.clock.child(SECONDS) if remaining > OVERTIME else Clock(OVERTIME)


def settle_required(session: Session) -> tuple[list[Route] | None, float | None, list[str]]:
    """Routes, a bound and notes, for a heuristic that could not serve all required stops."""
    if not session.unreachable_required():
        with _spare_clock(session) as clock:
            routes, proved = _required_only(session, _required_rows(session), clock)
        if routes is not None:
            return session.network.from_ids(routes), None, []
        if not proved:
            return (
                None,
                None,
                ["No routes were found that serve all required stops; 'top exact' may settle it."],
            )
    return None, -math.inf, [blame(session)]


def blame(session: Session) -> str:
    """For an instance that is proved infeasible: name required stops that cannot all be served."""
    network = session.network
    if rows := session.unreachable_required():
        cause = (
            f": {why_out_of_reach(network, rows)}" if session.instance.constrained else " within the budget"
        )
        return f"No vehicle can reach the required stop(s) {session.names(rows)}{cause}."
    rows = _required_rows(session)
    with _spare_clock(session) as clock:
        for row in list(rows):
            others = [other for other in rows if other != row]
            if not clock.expired and _required_only(session, others, clock) == (None, True):
                rows = others
    fleet = f"{session.instance.vehicles} vehicle(s)"
    limits = "the budget" if network.plain else "their limits"
    return f"The required stops {session.names(rows)} cannot all be served by {fleet} within {limits}."
