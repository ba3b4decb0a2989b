"""Follows one vehicle along one route, and says which of its limits that breaks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from top.problem.days import show_day
from top.problem.errors import listed, quoted
from top.problem.fleet import Vehicle
from top.problem.hours import ALWAYS, Window
from top.problem.instance import EARTH_RADIUS_KM, Instance
from top.problem.times import SECONDS, show_duration, show_time


class Call(NamedTuple):
    """The start, a stop or the end."""

    row: int | None  # None for the end of an open route
    leg: float  # the travel to it
    service: float
    windows: list[Window]


class Drive(NamedTuple):
    """Times are on the problem's clock, and there is one for each call."""

    calls: list[Call]
    length: float  # travel, service, waiting and the break
    arrivals: list[float]
    starts: list[float]  # of each service
    windows: list[Window]  # that is used or, if the vehicle is late, missed
    break_start: float | None


def travel(instance: Instance, a: int, b: int | None, speed: float | None = None) -> float:
    """Travel between two rows, without service. None is the end of an open route."""
    if b is None:
        return 0.0
    if instance.matrix is not None:
        distance = float(instance.matrix[a, b])
    else:
        distance = metric(instance)(instance.coordinates[a], instance.coordinates[b])
    return distance / (speed or instance.speed or 1.0)


def metric(instance: Instance) -> Callable[[Any, Any], float]:
    """The distance between two pairs of coordinates."""
    return _great_circle if instance.geographic else math.dist


def _great_circle(a: Any, b: Any) -> float:
    (lat_a, lon_a), (lat_b, lon_b) = map(math.radians, a), map(math.radians, b)
    haversine = math.sin((lat_b - lat_a) / 2) ** 2
    haversine += math.cos(lat_a) * math.cos(lat_b) * math.sin((lon_b - lon_a) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def drive(instance: Instance, rows: list[int], vehicle: Vehicle) -> Drive:
    """The best way to drive a route: with the fewest faults, and then the shortest.

    It takes its break on one of the legs, unless it is at its end before that is due. With no stops, the
    vehicle stays home.
    """
    if not rows:
        return Drive([], 0.0, [], [], [], None)
    unbroken = _follow(instance, calls := _calls(instance, rows, vehicle), vehicle, None)
    if (pause := vehicle.break_) is None or not _needs_break(instance, vehicle, unbroken):
        return unbroken
    choices = []
    for leg in range(len(calls) - 1, 0, -1):
        if unbroken.starts[leg - 1] + calls[leg - 1].service <= instance.in_time(pause.closes, vehicle):
            choices.append(_follow(instance, calls, vehicle, leg))
            if unbroken.arrivals[leg] <= pause.opens:  # on an earlier leg, it would end no sooner
                break
    return min(
        choices, key=lambda way: (len(list(_late(instance, vehicle, way))), way.length), default=unbroken
    )


def _calls(instance: Instance, rows: list[int], vehicle: Vehicle) -> list[Call]:
    hours, path = instance.access.hours(vehicle), [vehicle.start_row, *rows, vehicle.end_row]
    legs = [0.0, *(travel(instance, a, b, vehicle.speed) for a, b in pairwise(path))]  # type: ignore[arg-type]
    services = [0.0, *instance.service[rows].tolist(), 0.0]
    windows = [hours.of(row) if row is not None and instance.timed else [ALWAYS] for row in path]
    return list(map(Call, path, legs, services, windows))


def _follow(instance: Instance, calls: list[Call], vehicle: Vehicle, break_before: int | None) -> Drive:
    """The vehicle waits wherever it is early, also at its start and end, for the first window that suits."""
    now, break_start = vehicle.departs, None
    parts, arrivals, starts, windows = [], [], [], []
    for number, call in enumerate(calls):
        arrival = now + call.leg
        if number == break_before and (pause := vehicle.break_):
            break_start = max(now, pause.opens)
            parts += [max(0.0, pause.opens - arrival), pause.service]
            arrival = max(arrival, pause.opens) + pause.service
        window = _window(instance, vehicle, call, arrival)
        start = max(arrival, window[0])
        parts += [call.leg, start - arrival if start > arrival else 0.0, call.service]
        now = start + call.service
        arrivals.append(arrival)
        starts.append(start)
        windows.append(window)
    return Drive(
        calls, math.fsum(parts) if sum(parts) < math.inf else math.inf, arrivals, starts, windows, break_start
    )


def _window(instance: Instance, vehicle: Vehicle, call: Call, arrival: float) -> Window:
    """If none suits, it is the last one."""
    for opens, closes in call.windows[:-1]:
        if deadline_of(instance, call, max(arrival, opens)) <= instance.in_time(closes, vehicle):
            return opens, closes
    return call.windows[-1] if call.windows else ALWAYS


def deadline_of(instance: Instance, call: Call, start: float) -> float:
    """The moment of a visit that must lie within the window."""
    return start + call.service if instance.finish_by_close else start


def _needs_break(instance: Instance, vehicle: Vehicle, driven: Drive) -> bool:
    pause = vehicle.break_
    return pause is not None and instance.in_time(pause.closes, vehicle) < driven.arrivals[-1] < math.inf


def load_of(instance: Instance, rows: list[int]) -> dict[str, float]:
    return {name: math.fsum(amounts[rows]) for name, amounts in instance.nodes.demands.items()}


def broken_limits(instance: Instance, rows: list[int], vehicle: Vehicle, driven: Drive) -> Iterator[str]:
    if not rows:
        return
    if driven.length == math.inf:
        yield "uses a leg that cannot be driven"
    elif driven.length > instance.tolerated(vehicle.budget):
        yield _over("length", driven.length, "the budget", vehicle.budget)
    for name, load in load_of(instance, rows).items():
        if load > instance.tolerated(capacity := vehicle.capacity_for(name)):
            yield _over(f"load {quoted(name)} of" if name else "load", load, "the capacity", capacity)
    if len(rows) > vehicle.max_stops:
        yield _over("the number of stops", len(rows), "max_stops", vehicle.max_stops)
    yield from _forbidden(instance, rows, vehicle)
    if instance.timed and driven.length < math.inf:
        yield from _late(instance, vehicle, driven)


def _over(what: str, value: float, limit_name: str, limit: float) -> str:
    return f"{what} {value:.10g} is over {limit_name} {limit:.10g} by {value - limit:.6g}"


def _forbidden(instance: Instance, rows: list[int], vehicle: Vehicle) -> Iterator[str]:
    skills, served_by = instance.nodes.skills, instance.nodes.served_by
    for row in rows if skills or served_by else ():
        stop = quoted(instance.ids[row])
        if skills and (lacking := sorted(set(skills[row] or ()) - set(vehicle.skills))):
            yield f"{stop} needs the skill {listed(lacking)}, which the vehicle lacks"
        if served_by and (names := served_by[row]) and vehicle.names.isdisjoint(names):
            yield f"{stop} may be served only by {listed(names)}"


def _late(instance: Instance, vehicle: Vehicle, driven: Drive) -> Iterator[str]:
    serving = "finishes serving" if instance.finish_by_close else "starts serving"
    events = ["leaves the start", *[serving] * (len(driven.calls) - 2), "reaches the end"]
    for event, call, start, (_, closes) in zip(
        events, driven.calls, driven.starts, driven.windows, strict=True
    ):
        if call.row is None:
            continue
        if not call.windows:
            yield f"{quoted(instance.ids[call.row])} is closed" + (
                f" on {show_day(vehicle.day)}" if vehicle.day else ""
            )
        elif (time := deadline_of(instance, call, start)) > instance.in_time(closes, vehicle):
            at, late, limit = _shown(instance, time, closes)
            yield f"{event} {quoted(instance.ids[call.row])} at {at}, late by {late}: it closes at {limit}"
    if vehicle.break_ and driven.break_start is None and _needs_break(instance, vehicle, driven):
        at, late, limit = _shown(instance, driven.starts[0], vehicle.break_.closes)
        yield f"leaves at {at}, late by {late} for its break, which must start by {limit}"


def _shown(instance: Instance, time: float, limit: float) -> tuple[str, str, str]:
    """A time, how far it is past a limit, and that limit: on the clock, where the units allow."""
    units, late = instance.units, time - limit
    if units not in SECONDS:
        return f"{time:.10g}", f"{late:.6g}", f"{limit:.10g}"
    by = show_duration(late, units) if late * SECONDS[units] >= 1 else f"{late * SECONDS[units]:.3g} s"
    return show_time(time, units), by, show_time(limit, units)


def route_fits(instance: Instance, rows: list[int], vehicle: Vehicle) -> bool:
    """Whether the vehicle can drive a route through these rows. Solvers ask this about close calls."""
    return not any(broken_limits(instance, rows, vehicle, drive(instance, rows, vehicle)))
