"""The routes of the new plan: the visits that stand, and behind them the new ones."""

from __future__ import annotations

import math
from typing import NamedTuple

from top.api.replanning.earlier import Tour
from top.api.replanning.progress import Past
from top.api.replanning.rest import Rest
from top.problem.errors import ContradictionError
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.transfers import direct_leg
from top.problem.values import Id
from validation.routes import Check, check_routes


class WholeDay(NamedTuple):
    """With the fields that a result has for each route."""

    tour: Tour
    vehicle: Vehicle
    route: list[Id]
    arrivals: list[float]
    starts: list[float]
    length: float
    break_start: float | None
    leaves: float
    done: int


def whole_days(rest: Rest, routes: list[list[Id]], names: list[Id]) -> list[WholeDay]:
    """From the rest's routes and their vehicles."""
    if not (check := check_routes(rest.instance, routes, vehicles=names)):
        raise ContradictionError(f"{rest.whole.name}: the new routes are invalid: {check.violations[0]}")
    days = []
    for tour, past in rest.pasts.items():
        so_far = _so_far(rest.whole, tour, past)
        own = [k for k, name in enumerate(names) if name == rest.names.get(tour)]
        days += [_continued(so_far, past, routes[k], check, k) for k in own]
        if past.visits and not own:
            days.append(so_far)
    return days


def _continued(so_far: WholeDay, past: Past, route: list[Id], check: Check, k: int) -> WholeDay:
    """With the checked route `k`."""
    return so_far._replace(
        route=so_far.route + route,
        arrivals=so_far.arrivals + check.arrivals[k],
        starts=so_far.starts + (check.starts or check.arrivals)[k],
        length=check.lengths[k],
        break_start=check.breaks[k] if check.breaks and past.break_start is None else past.break_start,
        leaves=check.leaves[k] if check.leaves and not past.visits else so_far.leaves,
    )


def _so_far(instance: Instance, tour: Tour, past: Past) -> WholeDay:
    """Its day if it serves no more. One that had no more to serve ends as it was planned."""
    vehicle, visits = past.vehicle, past.visits
    as_planned = not visits or (visits[-1] == tour.visits[-1] and not math.isnan(tour.length))
    length, break_start = (
        (tour.length, tour.break_start) if as_planned else _straight_to_the_end(instance, past)
    )
    route, arrivals, starts = (
        [getattr(visit, part) for visit in visits] for part in ("stop", "arrival", "start")
    )
    return WholeDay(tour, vehicle, route, arrivals, starts, length, break_start, vehicle.departs, len(visits))


def _straight_to_the_end(instance: Instance, past: Past) -> tuple[float, float | None]:
    """The day's length, and the start of its break."""
    vehicle, break_start = past.vehicle, past.break_start
    leaves = past.visits[-1].start + float(instance.service[past.row])
    if past.leaves is not None and past.leaves < math.inf and vehicle.end_row is not None:
        leaves = past.leaves
    leg = direct_leg(instance, past.row, vehicle)
    ends = leaves + (leg if leg < math.inf else 0.0)
    if vehicle.break_ and break_start is None and ends > vehicle.break_.closes:
        break_start = max(leaves, vehicle.break_.opens)
        ends = max(ends, break_start) + vehicle.break_.service
    return ends - vehicle.departs, break_start if break_start is not None and break_start < ends else None
