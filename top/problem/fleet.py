"""Vehicles, with the problem's values filled in."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from top.problem.days import day_named_in, is_date
from top.problem.errors import InputError, VehicleError, quoted
from top.problem.hours import Shift
from top.problem.listing import Listed
from top.problem.nodes import UNNAMED, Nodes
from top.problem.times import SECONDS, show_duration, show_time
from top.problem.values import Id


class Break(NamedTuple):
    """It starts between `opens` and `closes`, and lasts `service`."""

    opens: float
    closes: float
    service: float


class Usual(NamedTuple):
    """What a vehicle has unless it is listed with its own."""

    start_row: int
    end_row: int | None  # None for open routes
    returns: bool  # whether the problem has no end, so that each returns to its own start
    limits: dict[
        str, Any
    ]  # as `limits_of` gives them. With no `departs`, a vehicle leaves when its start opens


@dataclass(frozen=True)
class Vehicle:
    """`count` equal vehicles. The id is None where the problem gives only their number."""

    id: Id | None
    count: int
    start_row: int
    end_row: int | None  # None for open routes
    budget: float
    departs: float
    capacity: float  # this and the next are infinite where there is no limit
    max_stops: float
    capacities: tuple[tuple[str, float], ...] = ()  # of named loads
    speed: float | None = None  # None for the problem's
    break_: Break | None = None
    day: str | None = None
    skills: tuple[str, ...] = ()
    shift_of: Id | None = None
    access: str = ""  # a digest of its windows at all nodes, unless those are just `opens` and `closes`

    @classmethod
    def of(cls, listed: Listed, usual: Usual, nodes: Nodes) -> Vehicle:
        def row_of(role: str, name: Id) -> int:
            if (row := nodes.rows.get(str(name))) is None:
                raise InputError(f"the {role} {quoted(name)} is not the id of any row")
            return row

        start = row_of("start", listed["start"]) if "start" in listed else usual.start_row
        if "end" in listed:
            end = None if listed["end"] is None else row_of("end", listed["end"])
        else:
            end = start if usual.returns else usual.end_row
        own: dict[str, Any] = usual.limits | listed
        day = _day(listed, nodes)
        capacities = _by_load(usual.limits.get("capacity"), nodes) | _by_load(listed.get("capacity"), nodes)
        first_window = min(nodes.calendar.on_day(start, day), default=(0.0, 0.0))
        return cls(
            id=listed["id"],
            count=listed["count"],
            start_row=start,
            end_row=end,
            budget=own["budget"],
            departs=own.get("departs", first_window[0]),
            capacity=capacities.pop(UNNAMED, math.inf),
            max_stops=own.get("max_stops", math.inf),
            capacities=tuple(sorted(capacities.items())),
            speed=None if own.get("speed") == usual.limits.get("speed") else own["speed"],
            break_=Break(**own["break"]) if "break" in own else None,
            day=day,
            skills=own.get("skills", ()),
            shift_of=own.get("shift_of"),
        )

    @property
    def terms(self) -> tuple[Any, ...]:
        """All that decides which routes it can drive. Checksums hold them, so unused ones are left out."""
        terms = self.start_row, self.end_row, self.budget, self.departs, self.capacity, self.max_stops
        return terms + self.further_terms

    @property
    def further_terms(self) -> tuple[Any, ...]:
        further = self.capacities, self.speed, self.break_, self.access
        return further if any(further) else ()

    @property
    def shift(self) -> Shift:
        return Shift(self.day, self.departs, self.departs + self.budget)

    @property
    def names(self) -> set[str]:
        """What `served_by` may call it."""
        return {str(name) for name in (self.id, self.shift_of) if name is not None}

    def capacity_for(self, load: str) -> float:
        return self.capacity if load == UNNAMED else dict(self.capacities).get(load, math.inf)


def _day(listed: Listed, nodes: Nodes) -> str | None:
    """An id that names a day serves only where hours go by the day."""
    if not nodes.calendar.days:
        return listed.get("day")
    day = listed.get("day") or day_named_in(listed["id"] or "")
    if (dated := nodes.calendar.only_dates) and not (day and is_date(day)):
        raise InputError(
            f"the hours of {quoted(nodes.ids[dated[0]])} go by the date, so give the vehicles dates, "
            f"such as --days {min(filter(is_date, nodes.calendar.days))}"
        )
    if day is None:
        raise InputError("the hours go by the day, so give the vehicles days, such as --days mon-fri")
    return day


def _by_load(capacity: float | dict[str, float] | None, nodes: Nodes) -> dict[str, float]:
    loads = list(nodes.demands)
    if capacity is None:
        return {}
    if isinstance(capacity, dict):
        if capacity and loads == [UNNAMED]:
            raise InputError(f"the capacity is for {quoted(min(capacity))}, but the demands name no load")
        return capacity
    if len(loads) > 1:
        raise InputError(
            f"there are several loads, so a capacity must name one: --capacity {loads[0]}={capacity:g}"
        )
    return {loads[0] if loads else UNNAMED: capacity}


def vehicles_of(fleet: Sequence[Listed], usual: Usual, nodes: Nodes, units: str) -> Iterator[Vehicle]:
    for position, listed in enumerate(fleet):
        try:
            vehicle = Vehicle.of(listed, usual, nodes)
            _check_break(vehicle, units)
            if vehicle.day and "day" not in listed and vehicle.departs * SECONDS.get(units, 0) >= 86_400:
                cause = (
                    f"it departs at {show_time(vehicle.departs, units)}, which is not on the day of its id"
                )
                raise InputError(f"{cause}; give its day, and the time on that day")
        except InputError as error:
            raise (error if listed["id"] is None else VehicleError(position, str(error))) from None
        yield vehicle


def _check_break(vehicle: Vehicle, units: str) -> None:
    if (pause := vehicle.break_) is None:
        return
    opens, closes, departs = (show_time(time, units) for time in (pause.opens, pause.closes, vehicle.departs))
    if pause.closes < pause.opens:
        raise InputError(f"the break cannot be taken: it must start by {closes}, but not before {opens}")
    if pause.closes < vehicle.departs:
        raise InputError(
            f"the break cannot be taken: it must start by {closes}, but the shift begins at {departs}"
        )
    if pause.service > vehicle.budget:
        lasts, budget = (show_duration(length, units) for length in (pause.service, vehicle.budget))
        raise InputError(f"the break cannot be taken: it lasts {lasts}, but the budget is {budget}")


def check_shifts(vehicles: Sequence[Vehicle]) -> None:
    """Nobody drives two routes at once."""
    on_day = defaultdict(list)
    for position, vehicle in enumerate(vehicles):
        if vehicle.shift_of is not None:
            on_day[str(vehicle.shift_of), vehicle.day].append((vehicle.departs, position, vehicle))
    for (name, _), shifts in on_day.items():
        for (_, _, first), (departs, position, _) in pairwise(sorted(shifts)):
            if departs < first.shift.ends * (1 - 1e-12):
                raise VehicleError(position, f"duplicate id {quoted(name)}, and its shifts overlap")
