"""Durations, times of day and windows as people write them. One that names its unit becomes a `Measure`."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from top.formats.cells.numbers import Numbers, is_number, not_read, tidy
from top.formats.cells.units import CLOCK, MIXED, TIME, Measure, unit_named
from top.problem.days import as_day
from top.problem.errors import InputError, quoted

Time = float | Measure
Ends = list[
    Any
]  # when a window opens and closes, each a `Time` or None. Converting units changes it in place
DAY = 86_400
_CLOCK = re.compile(r"(\d{1,4})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?", re.ASCII)
_HALF_DAY = re.compile(r"(\d{1,2})(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?([ap])\.? ?m\.?", re.ASCII)
_DAYS = re.compile(r"(\d{1,4}) days?,? (.+)", re.ASCII)
_ISO = re.compile(r"p(\d+d)?t((?:[\d.]+[hms])+)", re.ASCII)
_PART = re.compile(r"((?:\d[\d.,]*)|\.\d+) ?([a-z]+)\.?(?:,? (?:and )?)?", re.ASCII)
_HOURS_MINUTES = re.compile(r"(\d{1,3}) ?h ?([0-5]\d)", re.ASCII)
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212~]|\bto\b|\bbis\b)\s*")
_BETWEEN_WINDOWS = re.compile(r"\s*(?:[;,/&+|\n]|\band\b)\s*")
_BETWEEN_RANGES = re.compile(rf"{_BETWEEN_WINDOWS.pattern}|(?<=:\d\d) +(?=\d\d?:)")
_ALWAYS = {"", "-", "24/7", "24h", "24 h", "24 hours", "always", "any", "anytime", "any time", "all day"}
_ALWAYS |= {"open 24 hours", "open 24/7", "open 24h", "always open", "open"}
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d)(?:[t ,]+(.+))?", re.ASCII)
#: A workbook's time of a day or more comes as a date after this one.
_WORKBOOK_EPOCH = datetime.datetime(1899, 12, 31)


def _text(cell: str) -> str:
    return " ".join(tidy(cell[:200]).casefold().split())


def _sexagesimal(parts: re.Match[str]) -> float:
    return 3600 * int(parts[1]) + 60 * int(parts[2] or 0) + float(parts[3] or 0)


def _span(cell: Any) -> float | None:
    """The seconds of "1:30", "1h30", "1 day, 2:00:00", a timedelta or a time."""
    if isinstance(cell, datetime.datetime) and cell.year == 1900:
        cell = cell.replace(tzinfo=None) - _WORKBOOK_EPOCH
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime.time):
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if not isinstance(cell, str):
        return None
    text, days = re.sub(r" ?(h|uhr)$", "", _text(cell)), 0
    if with_days := _DAYS.fullmatch(text):
        days, text = int(with_days[1]), with_days[2]
    if parts := _CLOCK.fullmatch(_HOURS_MINUTES.sub(r"\1:\2", text)):
        return 86_400 * days + _sexagesimal(parts) if parts[2] else None
    return None


def _of_day(cell: Any) -> float | None:
    """The seconds from midnight of a clock time, or None if the cell is none."""
    if isinstance(cell, str) and (parts := _HALF_DAY.fullmatch(_text(cell))):
        hours = int(parts[1])
        return None if hours > 12 else _sexagesimal(parts) + 43_200 * ((parts[4] == "p") - (hours == 12))
    return _span(cell)


def _ends(cell: str) -> list[str]:
    """The times around each dash. In "1-5 pm" the afternoon is meant for both, where it can be."""
    ends = _DASH.split(cell[:200].strip())
    if len(ends) == 2 and "p" in ends[1].lower() and re.fullmatch(r"[1-9]\d?(:\d\d)?", ends[0]):
        afternoon, closes = _of_day(ends[0] + "pm"), _of_day(ends[1])
        if afternoon is not None and closes is not None:
            ends[0] += "pm" if afternoon < closes else "am"
    return ends


def is_range(cell: Any) -> bool:
    """Whether a cell begins with two clock times and a dash between them."""
    ends = _ends(_BETWEEN_WINDOWS.split(cell[:200].strip())[0]) if isinstance(cell, str) else []
    return len(ends) == 2 and all(_of_day(end) is not None for end in ends)


def is_clock_time(cell: Any) -> bool:
    return _of_day(cell) is not None


def as_duration(cell: Any) -> Time | None:
    """None if it is none. This is for telling what a column holds."""
    try:
        return read_duration(cell, "", Numbers(decimal="."))
    except InputError:
        return None


def read_duration(cell: Any, what: str, numbers: Numbers, unit: str | None = None) -> Time:
    """`unit` is that of the heading, and holds for a bare number."""
    if is_number(cell):
        value = numbers.read(cell, what)
        return Measure(value, unit) if unit else value
    if (seconds := _span(cell)) is not None:
        return Measure(seconds, MIXED)
    parts = _parts(cell, what, numbers) if isinstance(cell, str) else []
    if len(parts) == 1:
        return parts[0]
    if (
        parts
        and all(part.unit in TIME for part in parts)
        and len({part.unit for part in parts}) == len(parts)
    ):
        return Measure(sum(part.value * TIME[part.unit] for part in parts), MIXED)
    raise not_read(cell, what, "a number, nor a duration such as 30 min or 1:30")


def _parts(cell: str, what: str, numbers: Numbers) -> list[Measure]:
    """Those of "1h 15min" or "PT1H15M", or none if anything else stands in the cell."""
    text = _text(cell)
    if iso := _ISO.fullmatch(text):
        text = (iso[1] or "") + iso[2]
    found = [(number, unit_named(word)) for number, word in _PART.findall(text)]
    if _PART.sub("", text) or not all(unit and is_number(number) for number, unit in found):
        return []
    return [Measure(numbers.read(number, what), str(unit)) for number, unit in found]


def read_time(cell: Any, what: str, numbers: Numbers, unit: str | None = None) -> Time | None:
    """A clock time, or a duration since time 0. None for an empty cell."""
    if cell is None or (isinstance(cell, str) and _text(cell) in ("", "-")):
        return None
    if (seconds := _of_day(cell)) is not None:
        return Measure(seconds, CLOCK)
    parts = _BETWEEN_WINDOWS.split(cell[:200]) if isinstance(cell, str) else []
    if sum(map(is_clock_time, parts)) > 1 or (isinstance(cell, list | tuple) and len(cell) > 1):
        raise InputError(
            f"{what} {quoted(cell)} is several times; several windows go in a column opening_hours"
        )
    if as_moment(cell):
        raise InputError(f"{what} {cell} has a date; give the time of day alone, such as 09:30, and --days")
    if as_duration(cell) is None:
        raise not_read(cell, what, "a number, nor a clock time such as 09:30")
    return read_duration(cell, what, numbers, unit)


class Moment(NamedTuple):
    date: str
    seconds: float | None  # from its midnight; None if no time is given


def as_moment(cell: Any) -> Moment | None:
    """Of a date, with or without a time of day."""
    if isinstance(cell, datetime.datetime):
        return None if cell.year <= 1900 else Moment(cell.date().isoformat(), _span(cell.time()))
    if isinstance(cell, datetime.date):
        return Moment(cell.isoformat(), None)
    if not isinstance(cell, str) or not (parts := _MOMENT.fullmatch(_text(cell))) or not as_day(parts[1]):
        return None
    seconds = _of_day(parts[2])
    return None if parts[2] and seconds is None else Moment(parts[1], seconds)


def is_always(cell: Any) -> bool:
    return isinstance(cell, str) and _text(cell) in _ALWAYS


def read_windows(cell: Any, numbers: Numbers, unit: str | None = None) -> list[Ends]:
    """From text such as "09:00-12:30, 13:30-17:30", from a pair, or from a list of either."""
    if isinstance(cell, str) and not is_always(cell):
        cell = [part for part in _BETWEEN_RANGES.split(cell.strip()) if part] if _is_list(cell) else [cell]
    elif not isinstance(cell, list | tuple) or not all(map(_is_window, cell)):
        cell = [cell]
    return [read_window(part, numbers, unit) for part in cell]


def _is_list(text: str) -> bool:
    """A decimal comma makes none."""
    return len(_DASH.findall(text[:2000])) > 1


def _is_window(part: Any) -> bool:
    return isinstance(part, list | tuple | Mapping) or (isinstance(part, str) and len(_ends(part)) > 1)


def read_window(cell: Any, numbers: Numbers, unit: str | None = None) -> Ends:
    """From text such as 09:00-17:00, or from a pair."""
    if is_always(cell):
        return [None, None]
    if isinstance(cell, Mapping) and cell and cell.keys() <= {"opens", "closes"}:
        cell = [cell.get("opens"), cell.get("closes")]
    ends = _ends(cell) if isinstance(cell, str) else cell
    if not isinstance(ends, list | tuple) or len(ends) != 2 or any(map(_is_window, ends)):
        raise InputError(f"the window {quoted(cell)} is not two times, such as 09:00-17:00")
    if any(map(is_clock_time, ends)) or str(ends[1]).endswith("h"):  # "9-17:30" and "9-17h" begin in hours
        unit = "hours"
    last = None if ends[1] == math.inf else ends[1]
    return [read_time(ends[0], "opens", numbers, unit), read_time(last, "closes", numbers, unit)]


def is_on_clock(time: Any) -> bool:
    return isinstance(time, Measure) and time.unit == CLOCK


def past_midnight(opens: Any, closes: Any) -> Any:
    """The closing time of 20:00-02:00 is 26:00, and that of 00:00 is 24:00."""
    if not is_on_clock(closes) or closes.value >= DAY:
        return closes
    begins = opens.converted(CLOCK) or 0.0 if isinstance(opens, Measure) else 0.0
    return Measure(closes.value + DAY, CLOCK) if closes.value < begins < DAY or not closes.value else closes
