"""The moment of planning again, on each vehicle's clock."""

from __future__ import annotations

import math
from collections import defaultdict
from typing import Any

from top.formats.cells.numbers import Numbers
from top.formats.cells.times import DAY, is_on_clock, read_time
from top.formats.cells.units import Measure
from top.formats.tables.clock_columns import as_clock_time
from top.problem.days import as_day, day_named_in, is_date, number_of, show_day, weekday_of
from top.problem.errors import InputError, quoted
from top.problem.fleet import Vehicle
from top.problem.instance import Instance
from top.problem.times import SECONDS


def day_of(vehicle: Vehicle) -> str | None:
    return vehicle.day or day_named_in(vehicle.id or "")


class Now:
    def __init__(self, given: Any, instance: Instance) -> None:
        """`given` is a time, with a weekday or a date in front if vehicles drive on several days."""
        self.text, self._units = str(given).strip(), instance.units
        days = list(dict.fromkeys(filter(None, map(day_of, instance.vehicle_types))))
        self._by_date = bool(days) and all(map(is_date, days))
        self._first = 0 if self._by_date or not days else _first_weekday(instance)
        day, time = _split(given if isinstance(given, int | float) else self.text)
        self.time, self.day = _in_units(time, instance), self._among(day, days)

    def _among(self, day: str | None, days: list[str]) -> str | None:
        if day is None and len(days) > 1:
            raise InputError(f"--now needs a day too, such as {quoted(f'{days[0].title()} {self.text}')}")
        if day is None or not days:
            return days[0] if days else day
        if self._by_date and is_date(day):
            return day
        if len(alike := [own for own in days if weekday_of(own) == weekday_of(day)]) > 1 and self._by_date:
            raise InputError(f"--now needs a date, such as {alike[0]}: several are a {show_day(day)}")
        if not alike:
            raise InputError(f"--now: no vehicle drives on {show_day(day)}; give the next day that one does")
        return alike[0]

    def on(self, day: str | None) -> float:
        """On the clock of a vehicle of that day. It is below 0 on a later day."""
        if day is None or self.day is None or not (days := self._place(self.day) - self._place(day)):
            return self.time
        if self._units not in SECONDS:
            return math.copysign(math.inf, days)
        return self.time + days * DAY / SECONDS[self._units]

    def _place(self, day: str) -> int:
        return number_of(day) if self._by_date and is_date(day) else (number_of(day) - self._first) % 7


def _split(given: Any) -> tuple[str | None, Any]:
    """A day alone is its midnight."""
    if not isinstance(given, str):
        return None, given
    head, _, rest = (f"{given[:10]} {given[11:]}" if given[10:11] == "T" else given).partition(" ")
    return (day, rest.strip() or 0.0) if (day := as_day(head.rstrip(","))) else (None, given)


def _in_units(given: Any, instance: Instance) -> float:
    time = read_time(as_clock_time("12:00" if str(given).casefold() == "noon" else given), "--now", Numbers())
    value = time.converted(instance.units) if isinstance(time, Measure) else time
    if value is None or value < 0:
        raise InputError(f"--now {quoted(given)} is no time in {instance.units}, the unit of travel")
    if is_on_clock(time) and not instance.on_clock and value >= instance.budget:
        raise InputError("--now is a time of day, so say when vehicles leave, such as --departs 09:00")
    return value


def _first_weekday(instance: Instance) -> int:
    """Of one person who drives on all the days. Failing that, the one after the longest pause."""
    by_person = defaultdict(list)
    for vehicle in instance.vehicle_types:
        if day := day_of(vehicle):
            by_person[vehicle.shift_of].append(number_of(day) % 7)
    days = {day for own in by_person.values() for day in own}
    if whole := [own for own in by_person.values() if set(own) == days and _go_forward(own)]:
        return whole[0][0]
    return max(sorted(days), key=lambda day: min((day - other - 1) % 7 for other in days))


def _go_forward(days: list[int]) -> bool:
    offsets = [(day - days[0]) % 7 for day in dict.fromkeys(days)]
    return offsets == sorted(offsets) and (len(offsets) > 2 or max(offsets) < 5)
