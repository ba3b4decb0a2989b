"""A fleet as its user lists it: checked, repeated on each day, and with an id for each shift."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, Required, TypedDict, cast

from top.problem.days import checked_day, is_date, weekday_of
from top.problem.errors import InputError, VehicleError, quoted
from top.problem.limits import MAX_FLEET, MAX_MAGNITUDE, MAX_VEHICLES
from top.problem.values import Id, amount, checked_id, checked_names, whole

#: An entry of a fleet, checked. It lacks what is left to the problem.
Listed = TypedDict(
    "Listed",
    {
        "id": Required[Id],
        "count": Required[int],
        "start": Id,
        "end": Id | None,  # None for an open route
        "budget": float,
        "departs": float,
        "capacity": float | dict[str, float],
        "max_stops": int,
        "day": str,
        "skills": tuple[str, ...],
        "speed": float,
        "break": dict[str, float],
        "shift_of": Id,  # the id that several shifts were listed with
    },
    total=False,
)
FIELDS = tuple(Listed.__annotations__)
BREAK_FIELDS = ("opens", "closes", "service")


def limits_of(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are given, checked, of the fields that a problem and a vehicle may both have."""
    checks = {
        "budget": lambda value: amount(value, "the budget"),
        "departs": lambda value: amount(value, "departs"),
        "capacity": _checked_capacity,
        "max_stops": lambda value: whole(value, "max_stops", 0, 10**15),
        "speed": _checked_speed,
        "break": _checked_break,
    }
    return {field: check(given[field]) for field, check in checks.items() if given.get(field) is not None}


def _checked_capacity(given: Any) -> float | dict[str, float]:
    if not isinstance(given, Mapping):
        return amount(given, "the capacity")
    named = ((str(checked_id(name, "the name of a load")), value) for name, value in given.items())
    return {
        name: amount(value, f"the capacity for {quoted(name)}") for name, value in named if value is not None
    }


def _checked_speed(given: Any) -> float:
    if (speed := amount(given, "the speed")) < 1 / MAX_MAGNITUDE:
        raise InputError("the speed must be above 0")
    return speed


def _checked_break(given: Any) -> dict[str, float]:
    if not isinstance(given, Mapping) or set(given) != set(BREAK_FIELDS):
        raise InputError(f"a break needs opens, closes and service, but is {quoted(given)}")
    return {field: amount(given[field], f"the break's {field}") for field in BREAK_FIELDS}


def checked_fleet(entries: Any, has_budget: bool) -> list[Listed]:
    """Each entry with an id and a count, and without the fields that are left to the problem."""
    if not isinstance(entries, list | tuple) or not 0 < len(entries) <= MAX_FLEET:
        raise InputError(f"a fleet must be a list of 1 to {MAX_FLEET:,} vehicles")
    fleet = []
    for position, given in enumerate(entries):
        try:
            fleet.append(_checked_vehicle(given, position + 1))
            if not has_budget and "budget" not in fleet[-1]:
                raise InputError("it has no budget, and neither has the problem")
        except InputError as error:
            raise VehicleError(position, str(error)) from None
    return fleet


def _checked_vehicle(given: Any, number: int) -> Listed:
    if not isinstance(given, Mapping):
        raise InputError(f"expected named fields, not {quoted(given)}")
    if unknown := [field for field in given if field not in FIELDS]:
        raise InputError(f"unknown field {quoted(unknown[0])}; the fields are {', '.join(FIELDS)}")
    vehicle: dict[str, Any] = {"id": number, "count": 1}
    for field in ("id", "start", "end", "shift_of"):
        if given.get(field) is not None:
            vehicle[field] = checked_id(given[field], f"the {field}")
    if "end" in given and given["end"] is None:
        vehicle["end"] = None
    if given.get("count") is not None:
        vehicle["count"] = whole(given["count"], "the count", 1, MAX_VEHICLES)
    if given.get("day") is not None:
        vehicle["day"] = checked_day(given["day"])
    if given.get("skills") is not None:
        vehicle["skills"] = checked_names(given["skills"], "a skill")
    return cast(Listed, vehicle | limits_of(given))


def as_shifts(fleet: Sequence[Listed], days: Sequence[str]) -> list[tuple[int, Listed]]:
    """Each shift with the position of its entry. If there are `days`, an entry has one on each of them.

    Shifts that share an id get ids such as "Ann mon" or "Ann shift 2".
    """
    shifts: list[tuple[int, Listed]] = []
    for position, listed in enumerate(fleet):
        repeats = [{"day": day} for day in _days_of(listed, days)] if days else [{}]
        shifts += [(position, cast(Listed, listed | repeat)) for repeat in repeats]
        if len(shifts) > MAX_FLEET:
            raise InputError(f"on all days together, there are more than {MAX_FLEET:,} vehicles")
    if not shifts:
        raise InputError(f"no vehicle drives on {', '.join(days[:7])}")
    in_all, on_day = Counter(str(s["id"]) for _, s in shifts), Counter(_person_day(s) for _, s in shifts)
    seen, ids = Counter[tuple[str, str]](), set[str]()
    for position, shift in shifts:
        seen[key := _person_day(shift)] += 1
        if in_all[key[0]] > 1:
            shift.setdefault("shift_of", shift["id"])
            shift["id"] = " ".join(filter(None, [*key, f"shift {seen[key]}" * (on_day[key] > 1)]))
        if str(shift["id"]) in ids:
            raise VehicleError(position, f"duplicate id {quoted(shift['id'])}")
        ids.add(str(shift["id"]))
    return shifts


def _days_of(listed: Listed, days: Sequence[str]) -> list[str]:
    """One that has a day of its own drives only then."""
    if (own := listed.get("day")) is None:
        return list(days)
    if is_date(own):
        return [own] if own in days or weekday_of(own) in days else []
    return [day for day in days if weekday_of(day) == own]


def _person_day(shift: Listed) -> tuple[str, str]:
    return str(shift["id"]), shift.get("day", "")
