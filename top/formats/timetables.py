"""From all that a table says of each stop's hours to the windows of an instance."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any

from top.formats.cells.opening import Appointment, Closure, Expression, Hours, Span, Timetable
from top.formats.cells.times import DAY, Ends, is_on_clock, past_midnight
from top.formats.cells.units import CLOCK, Measure
from top.problem.days import WEEKDAYS, checked_days, day_named_in, days_after, is_date, weekday_of
from top.problem.errors import InputError, RowError, listed
from top.problem.instance import Instance
from top.problem.times import SECONDS, show_time

Fields = dict[str, Any]
#: A route that begins on a date is taken to end within so many days.
_DAYS_AHEAD = 7


class Timetables:
    """Make it before the units are converted, and `settle` it afterwards."""

    def __init__(self, hours: Sequence[list[Hours]], fields: Fields, note: Callable[[str], None]) -> None:
        self._note, self._ids = note, fields.get("ids") or range(len(hours))
        dates = _planned_dates(fields)
        self.rows = [[part.on_dates(dates) for part in row] for row in hours]
        self._note_expressions(hours, bool(dates))
        wrapped = [row for row, own in enumerate(hours) if sum(map(_wrap, own))]
        if wrapped:
            note(f"A window that closes before it opens passes midnight: {self._names(wrapped)}.")
        self.clocked = [
            any(is_on_clock(time) for ends in _windows(row) for time in ends) for row in self.rows
        ]
        self._bare = [
            not clocked and any(map(any, _windows(row)))
            for row, clocked in zip(self.rows, self.clocked, strict=True)
        ]
        openings = (ends[0] for ends in self.windows)
        self.repeat = not any(
            isinstance(time, Measure) and (time.converted(CLOCK) or 0) >= DAY for time in openings
        )

    def _names(self, rows: list[int]) -> str:
        return listed([self._ids[row] for row in rows])

    @property
    def windows(self) -> list[Ends]:
        return [ends for row in self.rows for ends in _windows(row)]

    def has_opening(self, row: int) -> bool:
        return any(
            part.windows
            and not isinstance(part, Closure)
            and all(ends[0] is not None for ends in part.windows)
            for part in self.rows[row]
        )

    def _note_expressions(self, hours: Sequence[list[Hours]], has_dates: bool) -> None:
        found = [(row, part) for row, own in enumerate(hours) for part in own if isinstance(part, Expression)]
        if rows := [row for row, part in found if part.unsettled]:
            self._note(
                f"The hours of {self._names(rows)} cannot be fully settled. No day is taken to be a holiday, "
                "the sun rises at 07:00 and sets at 19:00, an open end is midnight, and a comment closes "
                "nothing."
            )
        if not has_dates and (rows := [row for row, part in found if part.by_date]):
            self._note(
                f"The hours of {self._names(rows)} depend on the date. Each weekday has those that it has "
                "most often in the coming year; --days with dates settles them."
            )

    def settle(self, fields: Fields, unit: str) -> None:
        """Add `opens` and `closes` for the stops with one window, and `opening_hours` for the others."""
        size = len(self.rows)
        opens, closes, several = (list[Any]([None] * size) for _ in range(3))
        for row, parts in enumerate(self.rows):
            lasts = fields["service"][row] if fields.get("service") and fields.get("finish_by_close") else 0.0
            try:
                tables = [_in_numbers(part, lasts, unit) for part in parts]
            except InputError as error:
                raise RowError(row, str(error)) from None
            usual, of_days = reduce(_both, tables) if tables else ([[None, None]], {})
            if of_days:
                several[row] = dict.fromkeys(WEEKDAYS if usual else (), usual) | of_days
            elif len(usual) == 1:
                opens[row], closes[row] = usual[0]
            else:
                several[row] = usual
        fields |= {"opens": opens, "closes": closes, "opening_hours": several}
        by_day = any(isinstance(hours, dict) for hours in several)
        if self.repeat and unit in SECONDS and (any(self.clocked) or (by_day and not any(self._bare))):
            fields["day_length"] = [DAY / SECONDS[unit] * (not bare) for bare in self._bare]

    def note_repeats(self, instance: Instance) -> None:
        """Where a shift goes beyond the first day."""
        if instance.units not in SECONDS or not any(map(bool, self.rows)):
            return
        if max(vehicle.shift.ends for vehicle in instance.vehicle_types) * SECONDS[instance.units] <= DAY:
            return
        if instance.day_length is not None:
            self._note("A shift passes midnight, and hours that are clock times repeat each day.")
        elif any(self.clocked):
            self._note("The hours do not repeat each day, since a window opens at 24:00 or later.")
        else:
            self._note("The hours do not repeat each day, since they are not written as clock times.")


def _windows(row: list[Timetable]) -> Iterator[Ends]:
    return (ends for part in row for ends in part.windows)


def _planned_dates(fields: Fields) -> list[str]:
    """Those on which vehicles drive, with the days around them. `Instance` reports what is no day."""
    days: list[Any] = []
    with contextlib.suppress(InputError):
        days += checked_days(fields["days"]) if fields.get("days") is not None else []
    for vehicle in fields["vehicles"] if isinstance(fields["vehicles"], list) else ():
        days.append(vehicle.get("day") or day_named_in(vehicle.get("id", "")))
    dates = {day for day in days if day and is_date(day)}
    return sorted({days_after(date, k) for date in dates for k in range(-1, _DAYS_AHEAD + 1)})


def _wrap(table: Hours) -> bool:
    """Let its windows pass midnight. Return whether one does."""
    if isinstance(table, Expression):
        return table.passes_midnight
    passes = False
    for ends in () if isinstance(table, Appointment | Closure | Span) else table.windows:
        closes = past_midnight(*ends)
        passes |= closes is not ends[1] and closes.value > DAY
        ends[1] = closes
    return passes


def _in_numbers(table: Timetable, lasts: float, unit: str) -> Timetable:
    """An appointment that must also end in its window has one that `lasts` as long as its visit."""

    def numeric(ends: Ends) -> Ends:
        opens, closes = ends[0] or 0.0, math.inf if ends[1] is None else ends[1]
        if closes < opens:
            raise InputError(
                f"the window closes at {show_time(closes, unit)}, before it opens at {show_time(opens, unit)}"
            )
        return [opens, closes + lasts * isinstance(table, Appointment)]

    if isinstance(table, Closure) and table.usual[1][0] < table.usual[0][1]:
        raise InputError(f"the lunch closure ends at {show_time(table.usual[1][0], unit)}, before it begins")
    return Timetable(
        list(map(numeric, table.usual)), {day: list(map(numeric, own)) for day, own in table.by_day.items()}
    )


def _both(first: Timetable, second: Timetable) -> Timetable:
    def on(table: Timetable, day: str) -> list[Ends]:
        return table.by_day.get(day, table.by_day.get(weekday_of(day), table.usual))

    def overlaps(ours: list[Ends], theirs: list[Ends]) -> list[Ends]:
        pairs = ([max(a[0], b[0]), min(a[1], b[1])] for a in ours for b in theirs)
        return [ends for ends in pairs if ends[0] <= ends[1]]

    by_day = {day: overlaps(on(first, day), on(second, day)) for day in first.by_day | second.by_day}
    return Timetable(overlaps(first.usual, second.usual), by_day)
