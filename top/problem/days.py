"""Weekdays and dates. A day is kept as text: "mon" to "sun", or a date such as "2026-03-02"."""

from __future__ import annotations

import datetime
import re
from typing import Any

from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_DAYS

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_THROUGH = re.compile(r" ?(?:\.\.|\u2013|\bto\b|(?<=[a-z.]) ?-| - ) ?")
_BETWEEN = re.compile(r"[,;/&+|\n]|\band\b")
_RANGES = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun", "daily": "mon-sun"}


def as_day(value: Any) -> str | None:
    """None if it names no day. A weekday may be cut short, down to two letters."""
    if isinstance(value, datetime.datetime):
        return value.date().isoformat() if value.time() == datetime.time() else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if not isinstance(value, str):
        return None
    text = value.strip().casefold().removesuffix(".").removesuffix(" 00:00:00")
    if _DATE.fullmatch(text):
        try:
            return datetime.date.fromisoformat(text).isoformat()
        except ValueError:
            return None
    return next((name[:3] for name in _NAMES if len(text) > 1 and f"{name}s".startswith(text)), None)


def checked_day(value: Any) -> str:
    if (day := as_day(value)) is None:
        raise InputError(f"{quoted(value)} is no weekday, nor a date such as 2026-03-02")
    return day


def day_named_in(name: object) -> str | None:
    """That of an id such as "Monday" or "Ann, Tue". Two letters are more likely a person's."""
    words = re.findall(rf"{_DATE.pattern}|[^\W\d_]{{3,}}", str(name)[:200])
    days = {day for day in map(as_day, words) if day}
    dates = set(filter(is_date, days))
    return min(dates or days) if len(dates or days) == 1 else None


def is_date(day: str) -> bool:
    return day not in WEEKDAYS


def number_of(day: str) -> int:
    """Consecutive days have consecutive numbers, and a Monday's is a multiple of 7."""
    return datetime.date.fromisoformat(day).toordinal() - 1 if is_date(day) else WEEKDAYS.index(day)


def weekday_of(day: str) -> str:
    return WEEKDAYS[number_of(day) % 7]


def days_after(day: str, count: int) -> str:
    if not is_date(day):
        return WEEKDAYS[(number_of(day) + count) % 7]
    ordinal = min(max(1, number_of(day) + 1 + count), datetime.date.max.toordinal())
    return datetime.date.fromordinal(ordinal).isoformat()


def checked_days(given: Any) -> list[str]:
    """From a list, or from text such as "mon-fri", "sat,sun" or "2026-03-02..2026-03-06"."""
    parts = given if isinstance(given, list | tuple) else [given]
    days: dict[str, None] = {}
    for part in parts:
        for piece in _BETWEEN.split(part.casefold()) if isinstance(part, str) else [part]:
            days |= dict.fromkeys(_span(piece))
            if len(days) > MAX_DAYS:
                raise InputError(f"there are more than {MAX_DAYS} days")
    if not days:
        raise InputError("there is no day")
    return list(days)


def names_days(given: Any) -> bool:
    try:
        return bool(checked_days(given))
    except InputError:
        return False


def _span(piece: Any) -> list[str]:
    if not isinstance(piece, str):
        return [checked_day(piece)]
    ends = _THROUGH.split(_RANGES.get(piece.strip(), piece.strip()), maxsplit=1)
    if len(ends) == 1:
        return [checked_day(word) for word in ([piece] if as_day(piece) else piece.split())]
    first, last = map(checked_day, ends)
    count = number_of(last) - number_of(first)
    if is_date(first) != is_date(last) or (is_date(first) and count < 0):
        raise InputError(f"{quoted(piece.strip())} is no range of days")
    return [days_after(first, k) for k in range(1 + min(count if is_date(first) else count % 7, MAX_DAYS))]


def show_day(day: str) -> str:
    name = _NAMES[number_of(day) % 7].title()
    return f"{name} {day}" if is_date(day) else name
