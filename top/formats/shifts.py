"""The ends of shifts and their breaks, from the many ways to give them to the one that an instance takes."""

from __future__ import annotations

import math
from typing import Any

from top.formats.cells.times import DAY, is_on_clock, past_midnight
from top.formats.cells.units import CLOCK, Measure
from top.formats.vehicles import Fields, Note, blaming, holders_of, listed_vehicles
from top.problem.days import is_date, number_of
from top.problem.errors import InputError

#: In seconds. Times that would be further apart across midnight are more likely swapped.
_LONGEST_SHIFT, _WIDEST_BREAK = 18 * 3600, 6 * 3600


def pass_midnight(fields: Fields) -> None:
    """Before units are converted: a shift of 22:00-06:00 ends at 30:00, and a break at 02:00 is at 26:00."""
    for _, holder in holders_of(fields):
        last_day, day = holder.pop("last_day", None), holder.get("day")
        if last_day and day and is_date(day):
            holder["shift_end"] = _later(holder["shift_end"], number_of(last_day) - number_of(day))
        elif "shift_end" in holder:
            holder["shift_end"] = _after(
                (fields | holder).get("departs"), holder["shift_end"], _LONGEST_SHIFT
            )
        if pause := holder.get("break"):
            for part in pause.keys() & {"closes", "ends"}:
                pause[part] = _after(pause.get("opens"), pause[part], _WIDEST_BREAK)
    for vehicle in listed_vehicles(fields) or [fields]:
        if (own := fields | vehicle).get("break") and (days := _days_to_break(own)):
            vehicle["break"] = own["break"] | {
                part: _later(time, days) for part, time in own["break"].items() if part != "service"
            }


def _after(begins: Any, ends: Any, longest: float) -> Any:
    later = past_midnight(begins, ends)
    too_long = later is not ends and is_on_clock(begins) and later.value - begins.value > longest
    return ends if too_long and ends.value else later


def _days_to_break(vehicle: Fields) -> int:
    """A break by the clock that is over before a shift begins is that of a later day, if the shift has it."""
    departs: Any = vehicle.get("departs")
    last: Any = vehicle["break"].get("closes", vehicle["break"].get("opens"))
    if not (is_on_clock(departs) and is_on_clock(last)) or last.value >= departs.value:
        return 0
    days, budget = math.ceil((departs.value - last.value) / DAY), vehicle.get("budget")
    if is_on_clock(vehicle.get("shift_end")):
        ends = vehicle["shift_end"].value
    else:
        ends = departs.value + ((isinstance(budget, Measure) and budget.converted(CLOCK)) or DAY / 2)
    return days if last.value + days * DAY <= ends else 0


def _later(time: Any, days: int) -> Any:
    return Measure((time.converted(CLOCK) or 0.0) + days * DAY, CLOCK) if isinstance(time, Measure) else time


def settle_shifts(fields: Fields, note: Note) -> None:
    """Once units are converted: budgets from the ends of shifts, and each break as `Instance` takes it."""
    for position, holder in holders_of(fields):
        with blaming(position):
            if (ends := holder.pop("shift_end", None)) is not None:
                if (departs := (fields | holder).get("departs")) is None or ends < departs:
                    raise InputError("a shift end needs a shift start, or departs, before it")
                holder["budget"] = min(ends - departs, holder.get("budget", math.inf))
            if holder.get("break"):
                holder["break"] = _settled_break(holder["break"], note)


def _settled_break(pause: Fields, note: Note) -> Fields:
    given = {part for part, time in pause.items() if time is not None}
    if given == {"opens", "ends"}:
        if pause["ends"] < pause["opens"]:
            raise InputError("the break cannot be taken: it ends before it starts")
        return {"opens": pause["opens"], "closes": pause["opens"], "service": pause["ends"] - pause["opens"]}
    if not given >= {"opens", "service"}:
        raise InputError("a break needs its earliest start, its latest start and its duration")
    closes = pause["closes"] if "closes" in given else pause["opens"]
    if "closes" not in given and "ends" in given:
        note("A break is over by its end. A column 'break latest start' says when it may still begin.")
        fixed = math.isclose(pause["opens"] + pause["service"], pause["ends"], rel_tol=1e-12)
        closes = pause["opens"] if fixed else pause["ends"] - pause["service"]
    return {"opens": pause["opens"], "closes": closes, "service": pause["service"]}
