"""Opening hours: as a user lists them, and as the windows that they give one vehicle."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from top.problem.days import checked_days, days_after, is_date, number_of, weekday_of
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_SHIFT_DAYS, MAX_WINDOWS
from top.problem.values import amount, is_missing

Window = tuple[float, float]
Windows = tuple[Window, ...]
#: Those of every day, or those of each day on which a node is open.
OpeningHours = Windows | dict[str, Windows]
ALWAYS: Window = (0.0, math.inf)


def checked_hours(given: Any) -> OpeningHours:
    if not isinstance(given, Mapping):
        return _checked_windows(given)
    by_day: dict[str, Windows] = {}
    for days, windows in given.items():
        for day in checked_days(days):
            if day in by_day:
                raise InputError(f"the opening hours of {day} are given twice")
            by_day[day] = () if windows is None else _checked_windows(windows)
    return by_day


def _checked_windows(given: Any) -> Windows:
    pairs = given.tolist() if isinstance(given, np.ndarray) else given
    listed = isinstance(pairs, list | tuple)
    if listed and len(pairs) == 2 and not any(isinstance(end, list | tuple) for end in pairs):
        pairs = [pairs]
    if not listed or not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
        raise InputError(f"opening hours must be pairs, such as [[9, 12], [14, 17]], not {quoted(given)}")
    if len(pairs) > MAX_WINDOWS:
        raise InputError(f"there are more than {MAX_WINDOWS} windows on one day")
    return tuple(sorted({_checked_window(*pair) for pair in pairs}))


def _checked_window(opens: Any, closes: Any) -> Window:
    opens = 0.0 if is_missing(opens) else amount(opens, "an opening time")
    closes = math.inf if is_missing(closes) or closes == math.inf else amount(closes, "a closing time")
    if closes < opens:
        raise InputError(f"a window closes at {closes:.10g}, before it opens at {opens:.10g}")
    return opens, closes


class Hours(NamedTuple):
    """Each node's windows on one vehicle's clock, by rising opening time. A short row repeats its last."""

    opens: np.ndarray
    closes: np.ndarray
    counts: np.ndarray  # 0 where it is closed, and the other arrays then mean nothing

    def of(self, row: int) -> list[Window]:
        count = self.counts[row]
        return list(zip(self.opens[row, :count].tolist(), self.closes[row, :count].tolist(), strict=True))


class Shift(NamedTuple):
    day: str | None
    begins: float
    ends: float


class Calendar:
    """A node with a `day_length` has the windows of other days too, as far as they reach into a shift."""

    def __init__(
        self,
        opens: np.ndarray,
        closes: np.ndarray,
        listed: tuple[OpeningHours | None, ...] | None,
        day_length: np.ndarray | None,
    ) -> None:
        self.plain = Hours(opens[:, None], closes[:, None], np.ones(len(opens), np.int64))
        self._listed = {row: hours for row, hours in enumerate(listed or ()) if hours is not None}
        self._day_length = np.zeros(len(opens)) if day_length is None else day_length
        #: The days that some node names.
        self.days = {day for hours in self._listed.values() if isinstance(hours, dict) for day in hours}
        self._known: dict[Shift, Hours] = {}

    @cached_property
    def only_dates(self) -> list[int]:
        """The rows whose hours say nothing of a weekday."""
        by_day = ((row, hours) for row, hours in self._listed.items() if isinstance(hours, dict))
        return [row for row, hours in by_day if hours and all(map(is_date, hours))]

    def on_day(self, row: int, day: str | None) -> list[Window]:
        """A date goes before its weekday. `opens` and `closes` hold as well."""
        hours = self._listed.get(row, (ALWAYS,))
        if isinstance(hours, dict):
            hours = () if day is None else hours.get(day, hours.get(weekday_of(day), ()))
        first, last = float(self.plain.opens[row, 0]), float(self.plain.closes[row, 0])
        return [(max(a, first), min(b, last)) for a, b in hours if max(a, first) <= min(b, last)]

    def hours(self, shift: Shift) -> Hours:
        """It is `plain` itself if that says it all."""
        if shift not in self._known:
            rows = self._listed.keys() | self._reaching_other_days(shift)
            changed = {row: self._in_shift(row, shift) for row in rows}
            changed = {row: windows for row, windows in changed.items() if windows != self.plain.of(row)}
            self._known[shift] = _with_rows(self.plain, changed) if changed else self.plain
        return self._known[shift]

    def _reaching_other_days(self, shift: Shift) -> set[int]:
        """The rows whose plain window may meet the shift on another day than the first."""
        opens, closes, length = self.plain.opens[:, 0], self.plain.closes[:, 0], self._day_length
        spills = np.isfinite(closes) & (closes > length) & (closes - length >= shift.begins)
        limited = (opens > 0) | np.isfinite(closes)
        return set(
            np.flatnonzero((length > 0) & limited & (spills | (opens + length <= shift.ends))).tolist()
        )

    def _in_shift(self, row: int, shift: Shift) -> list[Window]:
        if not (length := float(self._day_length[row])):
            return self.on_day(row, shift.day)
        first_day, by_day = int(shift.begins // length), defaultdict(list)
        if row not in self._listed:  # a missing end sets no limit, unless the day's window is over already
            opens, closes = (time + first_day * length for time in self.plain.of(row)[0])
            deadline = not self.plain.opens[row, 0] and shift.begins <= closes < (first_day + 1) * length
            if deadline or closes == math.inf:
                return [(opens, closes)]
        for offset in self._offsets(row, shift, length):
            for opens, closes in self.on_day(row, shift.day and days_after(shift.day, offset)):
                opens, closes = (
                    opens + offset * length,
                    (length if closes == math.inf else closes) + offset * length,
                )
                reaches_in = closes >= shift.begins and closes > first_day * length and opens <= shift.ends
                if offset == first_day or reaches_in:
                    by_day[offset].append((max(0.0, opens), closes))
        return _joined_at_midnight(by_day, length)

    def _offsets(self, row: int, shift: Shift, length: float) -> list[int]:
        """The days, counted from the vehicle's, whose windows may reach into the shift."""
        first = int(shift.begins // length)
        last = min(int(shift.ends // length), first + MAX_SHIFT_DAYS)
        offsets, hours = set(range(first - 1, last + 1)), self._listed.get(row)
        if isinstance(hours, dict) and shift.day and is_date(shift.day):  # a date's window may last for days
            offsets |= {number_of(day) - number_of(shift.day) for day in hours if is_date(day)}
        return sorted(offset for offset in offsets if offset <= last)


def _joined_at_midnight(by_day: dict[int, list[Window]], length: float) -> list[Window]:
    """A visit may last from one day into the next, where a node stays open."""
    windows: list[Window] = []
    for offset, own in by_day.items():
        for opens, closes in own:
            if windows and opens == offset * length and windows[-1][0] < opens <= windows[-1][1]:
                windows[-1] = windows[-1][0], max(closes, windows[-1][1])
            else:
                windows.append((opens, closes))
    return sorted(windows)


def _with_rows(plain: Hours, changed: dict[int, list[Window]]) -> Hours:
    width = max(1, *map(len, changed.values()))
    hours = Hours(plain.opens.repeat(width, axis=1), plain.closes.repeat(width, axis=1), plain.counts.copy())
    for row, windows in changed.items():
        padded = windows + (windows[-1:] or [ALWAYS]) * (width - len(windows))
        hours.opens[row], hours.closes[row] = zip(*padded, strict=True)
        hours.counts[row] = len(windows)
    return hours
