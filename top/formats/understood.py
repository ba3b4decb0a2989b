"""Says what was understood of a user's table."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from typing import Any

from top.formats.draft import Draft
from top.problem.errors import listed, quoted
from top.problem.instance import Instance
from top.problem.times import show_length, show_time

log = logging.getLogger("top")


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
