"""What a result says in words about its problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from top.problem.days import is_date, show_day
from top.problem.errors import listed, quoted
from top.problem.instance import Instance
from top.problem.limits import MAX_SHIFT_DAYS
from top.problem.network import Network
from top.problem.nodes import UNNAMED
from validation.driving import travel

#: The `Kind.obstacles`.
_OBSTACLES = {
    "group": "another stop of its group is required",
    "closed": "it is closed on those days",
    "skills": "nobody has the skill",
    "served_by": "it is kept for another vehicle",
    "capacity": "its demand is over the capacity",
    "max_stops": "max_stops is 0",
    "budget": "it is too far for the budget",
    "depot": "the start or the end is closed",
    "break": "the start opens too late for the break",
    "hours": "it is closed whenever a vehicle could serve it",
    "opens": "it opens too late to reach the end in time",
    "return": "it is too far to reach the end in time",
    "closes": "it closes too early to be served",
    "window": "its window is shorter than its service",
}


def why_out_of_reach(network: Network, rows: Iterable[int]) -> str:
    """With unequal vehicles, each is kept away by one of the reasons."""
    found = set[str]()
    for row in rows:
        own = {obstacle.partition(" ")[0] for obstacle in network.unreachable[row]}  # without a load's name
        # What counts is why those who might serve it cannot.
        found |= own - {"served_by", "skills"} or own - {"served_by"} or own
    return ", or ".join(words for obstacle, words in _OBSTACLES.items() if obstacle in found)


def obstacles(network: Network) -> list[str] | None:
    """For each unreachable stop, why it is. None where the budget is the only limit."""
    if not network.instance.constrained:
        return None
    return [why_out_of_reach(network, [row]) for row in network.unreachable]


def remarks(network: Network) -> Iterator[str]:
    instance, depots = network.instance, list(network.instance.depots)
    yield from instance.notes
    if network.size == 2:
        yield from _why_nothing_is_served(network)
    if (instance.rewards[depots].any() and not instance.base_reward) or instance.service[depots].any():
        yield "The reward and service time of the start and the end are not counted."
    if instance.closes is not None or instance.opening_hours is not None:
        rule = "start and end" if instance.finish_by_close else "start"
        yield f"Service must {rule} within a stop's window."
    if instance.groups:
        yield "At most one stop of a group is served."
    yield from _idle_limits(instance)
    yield from _about_days(instance)
    yield from _about_breaks(instance)


def _why_nothing_is_served(network: Network) -> Iterator[str]:
    instance = network.instance
    if instance.constrained:
        if instance.stops:
            yield f"No stop can be reached: for each, {why_out_of_reach(network, network.unreachable)}."
    elif (direct := travel(instance, instance.start_row, instance.end_row)) > instance.limit:
        trip = "no direct leg exists" if direct == math.inf else f"start to end alone is {direct:.6g}"
        yield f"No vehicle can leave: {trip}, and the budget is {instance.budget:g}."
    elif instance.stops:
        yield f"No stop can be reached within the budget of {instance.budget:g}."


def _idle_limits(instance: Instance) -> Iterator[str]:
    demands, vehicles = instance.nodes.demands, instance.vehicle_types
    limited = {name for vehicle in vehicles for name, _ in vehicle.capacities}
    limited |= {UNNAMED for vehicle in vehicles if vehicle.capacity < math.inf}
    for name in sorted(demands.keys() - limited):
        of, option = (f" of {quoted(name)}", f" {name}=LOAD") if name else ("", "")
        yield f"The stops have demands{of}, but no vehicle has a capacity: --capacity{option} sets one."
    for name in sorted(limited - demands.keys()):
        yield f"There is a capacity{f' for {quoted(name)}' if name else ''}, but no stop has a demand."
    if any(amounts[list(instance.depots)].any() for amounts in demands.values()):
        yield "The demand of a start or an end is not counted."


def _about_days(instance: Instance) -> Iterator[str]:
    vehicles, calendar = instance.vehicle_types, instance.nodes.calendar
    named = [
        v for v, given in zip(vehicles, instance.fleet or (), strict=False) if v.day and "day" not in given
    ]
    if named:
        name, day = quoted(named[0].id), show_day(named[0].day or "")
        yield f"A vehicle's day is taken from its id: {name} drives on {day}."
    if (dates := sorted(filter(is_date, calendar.days))) and not all(
        is_date(v.day or "mon") for v in vehicles
    ):
        yield f"The hours of {listed(dates)} are not used for a vehicle that has only a weekday."
    if instance.day_length is not None and instance.budget > MAX_SHIFT_DAYS * instance.day_length.max():
        yield f"The hours repeat for the first {MAX_SHIFT_DAYS} days of a route only."


def _about_breaks(instance: Instance) -> Iterator[str]:
    for vehicle in instance.vehicle_types:
        pause, (_, begins, ends) = vehicle.break_, vehicle.shift
        if pause and pause.closes < ends < max(pause.opens, begins) + pause.service:
            who = "the vehicles" if vehicle.id is None else quoted(vehicle.id)
            yield f"The break does not fit in the shift of {who}, so a route must end before it is due."
            return
