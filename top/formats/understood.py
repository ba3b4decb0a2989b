"""Says what was understood of a user's table, and where that may not be what was meant."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from top.formats.cells.units import DISTANCE
from top.formats.draft import Draft
from top.problem.errors import listed, quoted
from top.problem.instance import Instance
from top.problem.times import SECONDS, show_length, show_time

log = logging.getLogger("top")
_BASE = re.compile(r"depot|home|base|hotel|office|start|warehouse|hq|yard", re.IGNORECASE)


def summarise(instance: Instance, draft: Draft) -> None:
    required = int(instance.required[instance.stops].sum())
    stops = _count(len(instance.stops), "stop") + f" ({required} required)" * bool(required)
    log.info("%s: %s; %s", draft.source, stops, _vehicles(instance))
    log.info("  travel: %s", _travel(instance))
    if rules := list(_rules(instance)):
        log.info("  rules: %s", "; ".join(rules))
    log.info("  %s", draft.origin)


def _rules(instance: Instance) -> Iterator[str]:
    """Those beyond one window and one load."""
    nodes, units, vehicles = instance.nodes, instance.units, instance.vehicle_types

    def stops_with(values: Any, test: Callable[[Any], object], what: str) -> Iterator[str]:
        if (
            count := sum(values[row] is not None and bool(test(values[row])) for row in instance.stops)
            if values
            else 0
        ):
            yield f"{_count(count, 'stop')} {what}"

    if days := list(dict.fromkeys(vehicle.day for vehicle in vehicles if vehicle.day)):
        yield f"days {', '.join(days[:7])}" + f" and {len(days) - 7} more" * (len(days) > 7)
    yield from stops_with(nodes.opening_hours, lambda hours: isinstance(hours, dict), "with hours by day")
    yield from stops_with(
        nodes.opening_hours, lambda hours: isinstance(hours, tuple) and hours, "with several windows"
    )
    yield from stops_with(nodes.opening_hours, lambda hours: hours == (), "always closed")
    yield from stops_with(nodes.skills, bool, "needing skills")
    yield from stops_with(nodes.served_by, bool, "kept for some vehicles")
    if instance.groups:
        yield f"at most one stop from each of {_count(len(instance.groups), 'group')}"
    if isinstance(nodes.demand, dict):
        yield f"loads {listed(list(nodes.demand))}"
    if breaks := [vehicle.break_ for vehicle in vehicles if vehicle.break_]:
        shown = [
            f"{show_length(lasts, units)} that starts {show_time(opens, units)}-{show_time(closes, units)}"
            for opens, closes, lasts in breaks
        ]
        yield f"a break of {_spread(shown)}"
    if any(vehicle.speed for vehicle in vehicles):
        yield "speed " + _spread([f"{vehicle.speed or instance.speed or 1:g}" for vehicle in vehicles])


def _spread(values: list[str]) -> str:
    different = list(dict.fromkeys(values))
    return " or ".join(different[:3]) + " or others" * (len(different) > 3)


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _vehicles(instance: Instance) -> str:
    vehicles, units = instance.vehicle_types, instance.units
    starts = _spread([quoted(instance.ids[v.start_row]) for v in vehicles])
    ends = _spread(
        ["the last stop" if v.end_row is None else quoted(instance.ids[v.end_row]) for v in vehicles]
    )
    way = "and back" if all(v.start_row == v.end_row for v in vehicles) else f"to {ends}"
    parts = [f"{_count(instance.vehicles, 'vehicle')} from the start {starts} {way}"]
    parts.append("budget " + _spread([show_length(v.budget, units) for v in vehicles]))
    if any(v.departs for v in vehicles):
        parts.append("leaving at " + _spread([show_time(v.departs, units) for v in vehicles]))
    return "; ".join(parts)


def _travel(instance: Instance) -> str:
    way = "along great circles" if instance.geographic else "along straight lines"
    way = way if instance.matrix is None else "from the matrix"
    kmh = " km/h" * (instance.geographic and instance.matrix is None)
    return f"in {instance.units}, {way}" + (
        f" at a speed of {instance.speed:g}{kmh}" if instance.speed else ""
    )


def doubts(instance: Instance, draft: Draft, bare_service: list[int], times: list[Any]) -> Iterator[str]:
    """`bare_service` are the rows whose service has no unit. `times` are a few, as they were read."""
    yield from _about_the_start(instance, draft)
    if instance.matrix is None and not instance.geographic and _look_like_degrees(instance.coordinates):
        yield (
            "x and y look like degrees, but are taken as points in a plane. If they are longitude and "
            "latitude, give --column lon=x --column lat=y."
        )
    yield from _about_bare_service(instance, [row for row in bare_service if row not in instance.depots])
    if instance.units in SECONDS:
        yield from _about_bare_times(instance.units, times)


def _about_bare_service(instance: Instance, rows: list[int]) -> Iterator[str]:
    units, longest = instance.units, instance.service[rows].max(initial=0.0)
    among_others = len(rows) < np.count_nonzero(instance.service[instance.stops])  # which have a unit
    if rows and units in DISTANCE:
        yield f"The service has no unit, so it counts as {units}, like travel. With --speed both are hours."
    if rows and units in SECONDS and (longest > instance.budget or among_others or units == "seconds"):
        yield (
            f"A service with no unit is in {units}, so {longest:g} is {show_length(longest, units)}. "
            "A heading such as 'service (min)' says otherwise."
        )


def _about_bare_times(units: str, times: list[Any]) -> Iterator[str]:
    """Such as 1700 in hours, or 17 in seconds."""
    for time in times:
        if isinstance(time, float) and time and not 1800 <= time * SECONDS[units] <= 100 * 3600:
            shown = show_time(time, units)
            yield f"A time with no unit is in {units}, so {time:g} is {shown}. Write clock times as 09:30."


def _about_the_start(instance: Instance, draft: Draft) -> Iterator[str]:
    if instance.start is not None or all("start" in vehicle for vehicle in instance.fleet or [{}]):
        return
    first, bases = instance.ids[0], [stop for stop in instance.ids if _BASE.fullmatch(str(stop))]
    like_a_stop = instance.rewards[0] and not draft.counted
    if draft.unset_start or like_a_stop or (bases and first not in bases):
        yield f"No start is given, so routes start at the first row, {quoted(first)}; --start names another."


def _look_like_degrees(points: np.ndarray) -> bool:
    """Close together, far from the origin, within range, and not whole."""
    span, reach = np.ptp(points, axis=0).max(), np.abs(points).max(axis=0)
    in_range = reach.max() <= 180 and reach.min() <= 90
    return bool(in_range and 0 < span <= 15 and reach.max() >= 4 * span and (points % 0.5).any())
