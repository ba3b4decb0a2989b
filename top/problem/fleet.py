"""Vehicles: as a user lists them, and with the problem's values filled in."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple, Required, TypedDict, cast

from top.problem.errors import InputError, VehicleError, quoted
from top.problem.limits import MAX_FLEET, MAX_VEHICLES
from top.problem.nodes import Nodes
from top.problem.values import Id, amount, whole


class Listed(TypedDict, total=False):
    """An entry of a fleet, checked. It lacks what is left to the problem."""

    id: Required[Id]
    count: Required[int]
    start: Id
    end: Id | None  # None for an open route
    budget: float
    departs: float
    capacity: float
    max_stops: int


class Usual(NamedTuple):
    """What a vehicle has unless it is listed with its own."""

    start_row: int
    end_row: int | None  # None for open routes
    returns: bool  # whether the problem has no end, so that each returns to its own start
    budget: float
    departs: float | None  # None: when its start opens
    capacity: float | None
    max_stops: int | None


FIELDS = tuple(Listed.__annotations__)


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
        return cls(
            id=listed["id"],
            count=listed["count"],
            start_row=start,
            end_row=end,
            budget=listed.get("budget", usual.budget),
            departs=_either(listed.get("departs", usual.departs), float(nodes.windows[0][start])),
            capacity=_either(listed.get("capacity", usual.capacity), math.inf),
            max_stops=_either(listed.get("max_stops", usual.max_stops), math.inf),
        )

    @property
    def terms(self) -> tuple[Any, ...]:
        """All that decides which routes it can drive."""
        return self.start_row, self.end_row, self.budget, self.departs, self.capacity, self.max_stops


def _either(value: float | None, default: float) -> float:
    return default if value is None else value


def vehicles_of(fleet: Sequence[Listed], usual: Usual, nodes: Nodes) -> Iterator[Vehicle]:
    for position, listed in enumerate(fleet):
        try:
            yield Vehicle.of(listed, usual, nodes)
        except InputError as error:
            raise VehicleError(position, str(error)) from None


def limits_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a budget, a departure time, a capacity and a cap on stops that are given, checked."""
    limits: dict[str, Any] = {}
    for field, what in (("budget", "the budget"), ("departs", "departs"), ("capacity", "the capacity")):
        if given.get(field) is not None:
            limits[field] = amount(given[field], what)
    if given.get("max_stops") is not None:
        limits["max_stops"] = whole(given["max_stops"], "max_stops", 0, 10**15)
    return limits


def checked_fleet(entries: Any, has_budget: bool) -> tuple[Listed, ...]:
    """Each entry with an id and a count, and without the fields that are left to the problem."""
    if not isinstance(entries, list | tuple) or not 0 < len(entries) <= MAX_FLEET:
        raise InputError(f"a fleet must be a list of 1 to {MAX_FLEET:,} vehicles")
    fleet: dict[str, Listed] = {}
    for position, given in enumerate(entries):
        try:
            vehicle = _checked_vehicle(given, position + 1)
            if str(vehicle["id"]) in fleet:
                raise InputError(f"duplicate id {quoted(vehicle['id'])}")
            if not has_budget and "budget" not in vehicle:
                raise InputError("it has no budget, and neither has the problem")
        except InputError as error:
            raise VehicleError(position, str(error)) from None
        fleet[str(vehicle["id"])] = vehicle
    return tuple(fleet.values())


def _checked_vehicle(given: Any, number: int) -> Listed:
    if not isinstance(given, Mapping):
        raise InputError(f"expected named fields, not {quoted(given)}")
    if unknown := [field for field in given if field not in FIELDS]:
        raise InputError(f"unknown field {quoted(unknown[0])}; the fields are {', '.join(FIELDS)}")
    vehicle: dict[str, Any] = {"id": number, "count": 1}
    for field in ("id", "start", "end"):
        if given.get(field) is not None:
            vehicle[field] = _checked_id(given[field], field)
    if "end" in given and given["end"] is None:
        vehicle["end"] = None
    if given.get("count") is not None:
        vehicle["count"] = whole(given["count"], "the count", 1, MAX_VEHICLES)
    return cast(Listed, vehicle | limits_of(given))


def _checked_id(value: Any, field: str) -> Id:
    if isinstance(value, bool) or not isinstance(value, str | Integral) or value == "":
        raise InputError(f"the {field} must be text or a whole number, not {quoted(value)}")
    if any("\ud800" <= letter <= "\udfff" for letter in str(value)):
        raise InputError(f"the {field} {quoted(value)} is not valid Unicode")
    return str(value) if isinstance(value, str) else int(value)
