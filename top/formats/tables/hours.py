"""The columns of a table of stops that say when each is open. All that a row fills in holds together."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from top.formats.cells.names import is_yes
from top.formats.cells.numbers import Numbers
from top.formats.cells.opening import (
    Appointment,
    Closure,
    Hours,
    Timetable,
    is_closed,
    read_hours,
    span_between,
    windows_of_a_day,
)
from top.formats.cells.times import Ends, as_moment, is_always, is_range, read_time, read_window
from top.formats.cells.units import CLOCK, Measure
from top.formats.tables.headings import day_of, unit_of
from top.problem.days import checked_days
from top.problem.errors import InputError, quoted

#: With the fields of single days, and further windows such as "window 2" or "opens 2".
_FIELDS = (
    "window",
    "opens",
    "closes",
    "closed_on",
    "date",
    "lunch",
    "lunch_start",
    "lunch_end",
    "appointment",
)
_HOURS_OF_DAY = re.compile(r"\d\d? ?[-\u2013] ?(1\d|2[0-4])\b")
_NONE = {"", "-", "none", "never", "no", "n/a"}


def is_about_hours(field: str) -> bool:
    return field.partition(" ")[0] in _FIELDS or day_of(field) is not None


def is_time_of_day(field: str) -> bool:
    return is_about_hours(field) and field not in ("closed_on", "date")


class HoursReader:
    def __init__(self, headings: Mapping[str, Any], numbers: Numbers) -> None:
        """`headings` are those of the fields that the table has."""
        self.headings, self.numbers = headings, numbers
        self.units = {field: unit_of(heading) for field, heading in headings.items()}
        self.days = list(dict.fromkeys(day for field in headings if (day := day_of(field))))
        self._field = "window"  # the one being read
        #: The windows of a day: "" for the first, and " 2" and so on.
        self.endings = sorted(
            {
                field.removeprefix(stem)
                for field in headings
                for stem in ("window", "opens", "closes")
                if field.startswith(stem)
            }
        )

    def read(self, cells: Mapping[str, Any]) -> list[Hours]:
        """`cells` are a row's, by field, and none is empty."""
        self._field = "window"
        try:
            return [hours for hours in self._all(cells) if hours is not None]
        except InputError as error:
            if self._field.partition(" ")[0] in ("window", "opens"):
                raise
            hint = (
                f"--column {self._field}= leaves the column out"
                if self._field in _FIELDS
                else "rename the column if it holds no hours"
            )
            raise InputError(
                f"{quoted(self.headings.get(self._field, self._field))}: {error}; {hint}"
            ) from None

    def _all(self, cells: Mapping[str, Any]) -> Iterator[Hours | None]:
        yield from self._windows(cells)
        yield self._by_day(cells)
        for field, read in (
            ("closed_on", self._closed_on),
            ("date", self._date),
            ("appointment", self._appointment),
        ):
            if field in cells:
                self._field = field
                yield read(cells[field])
        yield self._lunch(cells)

    def _ends(self, cells: Mapping[str, Any], first: str, last: str) -> Ends:
        return [
            read_time(cells.get(field), field, self.numbers, self.units.get(field)) for field in (first, last)
        ]

    def _windows(self, cells: Mapping[str, Any]) -> Iterator[Hours | None]:
        """Further windows add to the first. `opens` and `closes` beside `opening_hours` narrow those."""
        listed, paired = [], []
        for ending in self.endings:
            if (field := f"window{ending}") in cells:
                listed.append(read_hours(cells[field], self.numbers, self.units[field]))
            opens, closes = f"opens{ending}", f"closes{ending}"
            if opens in cells or closes in cells:
                paired.append(self._between(cells, opens, closes))
        if "window" in cells and "opens" not in cells and "closes" not in cells:
            listed, paired = listed + paired, []
        elif "window" not in cells:
            listed, paired = [], paired + listed
        yield from map(_united, (listed, paired))

    def _between(self, cells: Mapping[str, Any], opens: str, closes: str) -> Hours | None:
        if span := span_between(cells.get(opens, ""), cells.get(closes, ""), self.numbers):
            return span
        if any(is_closed(cells.get(field)) for field in (opens, closes)):
            return Timetable([], {})
        ends = self._ends(cells, opens, closes)
        return None if ends == [None, None] else Timetable([ends], {})

    def _by_day(self, cells: Mapping[str, Any]) -> Timetable | None:
        """A row that fills in some days is closed on the others."""
        by_day: dict[str, list[Ends]] = {}
        for day in self.days:
            self._field, opens, closes = day, f"{day} opens", f"{day} closes"
            if day in cells:
                cell = "always" if is_yes(cells[day]) else None if cells[day] in ("-", "0", 0) else cells[day]
                in_hours = isinstance(cell, str) and _HOURS_OF_DAY.match(cell)
                by_day[day] = windows_of_a_day(cell, self.numbers, "hours" if in_hours else self.units[day])
            elif opens in cells or closes in cells:
                closed = any(is_closed(cells.get(field)) for field in (opens, closes))
                by_day[day] = [] if closed else [self._ends(cells, opens, closes)]
        return Timetable([], by_day) if by_day else None

    def _closed_on(self, cell: Any) -> Timetable | None:
        if str(cell).casefold() in _NONE or cell == []:
            return None
        return Timetable([[None, None]], {day: [] for day in checked_days(cell)})

    def _date(self, cell: Any) -> Hours | None:
        if is_always(cell):
            return None
        if (moment := as_moment(cell)) and moment.seconds:
            return self._appointment(cell)
        return Timetable([], {day: [[None, None]] for day in checked_days(cell)})

    def _appointment(self, cell: Any) -> Hours | None:
        if str(cell).casefold() in _NONE:
            return None
        if (moment := as_moment(cell)) and not moment.seconds:
            return self._date(cell)
        if moment:
            return Appointment([], {moment.date: [[Measure(moment.seconds or 0.0, CLOCK)] * 2]})
        if is_range(cell) or isinstance(cell, list | tuple):
            return read_hours(cell, self.numbers)
        return Appointment([[read_time(cell, "the time", self.numbers, self.units["appointment"])] * 2], {})

    def _lunch(self, cells: Mapping[str, Any]) -> Timetable | None:
        self._field = "lunch" if "lunch" in cells else "lunch_start"
        if "lunch" in cells and str(cells["lunch"]).casefold() not in _NONE:
            in_hours = _HOURS_OF_DAY.match(str(cells["lunch"]))
            ends = read_window(cells["lunch"], self.numbers, "hours" if in_hours else self.units["lunch"])
        else:
            ends = self._ends(cells, "lunch_start", "lunch_end")
        if ends == [None, None]:
            return None
        if None in ends:
            raise InputError("a lunch closure needs a start and an end")
        return Closure([[None, ends[0]], [ends[1], None]], {})


def _united(parts: list[Hours | None]) -> Hours | None:
    if len(parts) < 2 or None in parts:
        return parts[0] if len(parts) == 1 else None
    if not all(isinstance(part, Timetable) and not part.by_day for part in parts):
        raise InputError(
            "a further window goes only beside plain times; write all in one column opening_hours"
        )
    return Timetable([ends for part in parts if isinstance(part, Timetable) for ends in part.usual], {})
