"""Opening hours in a cell: windows, windows by day, or text in OpenStreetMap's grammar or near it."""

from __future__ import annotations

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from top.formats.cells.numbers import Numbers, tidy
from top.formats.cells.times import DAY, Ends, Moment, as_moment, is_always, read_window, read_windows
from top.formats.cells.units import CLOCK, Measure
from top.problem.days import WEEKDAYS, as_day, checked_days, number_of
from top.problem.errors import InputError, quoted

_CLOSED = {"closed", "off", "no", "shut", "geschlossen", "ferm\u00e9", "cerrado", "chiuso", "gesloten"}
_LONGEST = 2000
_TIME = r"\d\d?(?:[:.]\d\d)?(?: ?[ap]\.? ?m\b\.?|h\b)?"
_RANGE = re.compile(rf"(?<![\w:.+\[-]){_TIME} ?(?:-|\bto\b) ?{_TIME}(?![\w:])", re.IGNORECASE)
_DATED_RANGE = re.compile(r"(\d{4}-\d\d-\d\d[T ,]+[^-/]+?) ?(?:-|/|\bto\b) ?(.+)")
_PHRASES = {
    r"\b(open )?24 ?(hours|h)\b|\ball day\b": "00:00-24:00",
    r"\b(daily|every day)\b": "Mo-Su",
    r"\bweekdays\b": "Mo-Fr",
    r"\bweekends?\b": "Sa-Su",
    r"\bclosed\b": "off",
    r"(?<=[a-z]) ?(-|\bto\b) ?(?=[a-z])": "-",
    r"(?<=[a-z]) ?(&|/|\band\b) ?(?=[a-z])|(?<=\d) ?(&|/|\band\b) ?(?=\d)": ",",
    r"(?<=[a-z]): ?": " ",
    r"(?<=\d|f) (?=(Mo|Tu|We|Th|Fr|Sa|Su)\b)| ?[\n|] ?": "; ",
    r"\boff (?:on )?((Mo|Tu|We|Th|Fr|Sa|Su)\b[\w,-]*)$": r"\1 off",
}
#: What needs a place or a person to settle, and what needs a date.
_UNSETTLED = re.compile(r'\b(PH|SH|sunrise|sunset|dawn|dusk|unknown)\b|"|\d\+')
_BY_DATE = re.compile(
    r"\b(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|easter|week)|\[|\b\d{4}", re.IGNORECASE
)


class Timetable(NamedTuple):
    usual: list[Ends]  # on the days that are not named
    by_day: dict[str, list[Ends]]

    def on_dates(self, dates: Sequence[str]) -> Timetable:
        return self

    @property
    def windows(self) -> list[Ends]:
        return [*self.usual, *(ends for own in self.by_day.values() for ends in own)]


class Appointment(Timetable):
    """Its window is the moment at which the visit starts."""


class Closure(Timetable):
    """Its two windows are the times before it and after it."""


class Span(NamedTuple):
    """A window whose ends have dates."""

    opens: Moment | None
    closes: Moment | None

    def on_dates(self, dates: Sequence[str]) -> Timetable:
        """Its own date is always among them, so that it is clear that it needs some."""
        opens, closes, by_day = self.opens, self.closes, dict[str, list[Ends]]()
        for date in [*dates, *(end.date for end in self if end)]:
            first = _seconds_into(date, opens.date, opens.seconds or 0.0) if opens else 0.0
            last = (
                _seconds_into(date, closes.date, DAY if closes.seconds is None else closes.seconds)
                if closes
                else DAY
            )
            reaches_it = first < DAY and (last > 0 or (opens is not None and first == last == 0))
            by_day[date] = [_on_clock(max(first, 0.0), min(last, DAY))] if reaches_it else []
        return Timetable([], by_day)


def _seconds_into(date: str, other: str, seconds: float) -> float:
    return (number_of(other) - number_of(date)) * DAY + seconds


def _on_clock(opens: float, closes: float) -> Ends:
    return [Measure(opens, CLOCK), Measure(closes, CLOCK)]


class Expression(NamedTuple):
    """In OpenStreetMap's grammar."""

    text: str

    @property
    def unsettled(self) -> bool:
        return _UNSETTLED.search(self.text) is not None

    @property
    def by_date(self) -> bool:
        return _BY_DATE.search(self.text) is not None

    @property
    def passes_midnight(self) -> bool:
        ranges = re.findall(r"(\d\d?):(\d\d) ?- ?(\d\d?):(\d\d)", self.text)
        return any((0, 0) < (int(c), int(d)) < (int(a), int(b)) for a, b, c, d in ranges)

    def on_dates(self, dates: Sequence[str]) -> Timetable:
        spans = _usual_week(self.text, self.by_date)
        if self.by_date:
            spans = spans | {
                date: _evaluated(self.text, datetime.date.fromisoformat(date), 1)[0] for date in dates
            }
        by_day = {day: [_on_clock(*span) for span in own] for day, own in spans.items()}
        return Timetable(by_day["mon"], {}) if len(set(spans.values())) == 1 else Timetable([], by_day)


Hours = Timetable | Span | Expression
Spans = tuple[tuple[float, float], ...]


@lru_cache(maxsize=4096)
def _usual_week(text: str, by_date: bool) -> dict[str, Spans]:
    """Where the date matters, each weekday has the hours that it has most often in the coming year."""
    today = datetime.date.today()
    days = _evaluated(text, today - datetime.timedelta(today.weekday()), 364 if by_date else 7)
    return {day: Counter(days[k::7]).most_common(1)[0][0] for k, day in enumerate(WEEKDAYS)}


def _evaluated(text: str, first: datetime.date, count: int) -> list[Spans]:
    """For each of so many days, the seconds from its midnight in which it is not closed."""
    from opening_hours import OpeningHours, State

    begins, days = datetime.datetime.combine(first, datetime.time()), defaultdict(list)
    ends = begins + datetime.timedelta(count)
    for opens, closes, state, _ in OpeningHours(text).intervals(begins, ends):
        since, until = (((time or ends) - begins).total_seconds() for time in (opens, closes))
        for day in range(int(since // DAY), -int(-until // DAY)) if state != State.CLOSED else ():
            days[day].append((max(since - day * DAY, 0.0), min(until - day * DAY, DAY)))
    return [tuple(days[day]) for day in range(count)]


def is_closed(cell: Any) -> bool:
    return cell is False or (isinstance(cell, str) and tidy(cell[:50]).casefold() in _CLOSED)


def windows_of_a_day(cell: Any, numbers: Numbers, unit: str | None = None) -> list[Ends]:
    return [] if cell is None or is_closed(cell) else read_windows(cell, numbers, unit)


def read_hours(cell: Any, numbers: Numbers, unit: str | None = None) -> Hours | None:
    """None if they set no limit."""
    if is_always(cell):
        return None
    if isinstance(cell, Mapping) and not cell.keys() & {"opens", "closes"}:
        days = ((day, hours) for key, hours in cell.items() for day in checked_days(key))
        return Timetable([], {day: windows_of_a_day(hours, numbers, unit) for day, hours in days})
    if span := _dated_range(cell):
        return span
    try:
        return Timetable(windows_of_a_day(cell, numbers, unit), {})
    except InputError:
        if not isinstance(cell, str) or not re.search(r"[a-zA-Z]{2}", cell):
            raise
    if (text := _in_grammar(cell)) is None:
        examples = "'09:00-12:30, 13:30-17:30' or 'Mo-Fr 09:00-17:00; Sa 10:00-14:00'"
        raise InputError(f"the hours {quoted(cell)} cannot be read; write them as {examples}")
    return Expression(text)


def span_between(opens: Any, closes: Any, numbers: Numbers) -> Span | None:
    """None unless an end has a date. The other may be a time on the same day."""
    first, last = as_moment(opens), as_moment(closes)
    if (dated := first or last) is None:
        return None
    if last and not last.seconds and not (first and first.seconds):  # a spreadsheet's date has the time 00:00
        last = last._replace(seconds=None)
    times = read_window(["" if first else opens, "" if last else closes], numbers)
    if any(time is not None and not (isinstance(time, Measure) and time.unit == CLOCK) for time in times):
        raise InputError(f"the window from {quoted(opens)} to {quoted(closes)} mixes a date and a number")
    first = first or (times[0] and Moment(dated.date, times[0].value))
    if first and times[1]:
        last = Moment(first.date, times[1].value + DAY * (times[1].value < (first.seconds or 0)))
    if (
        first
        and last
        and _seconds_into(first.date, last.date, DAY if last.seconds is None else last.seconds)
        < (first.seconds or 0)
    ):
        raise InputError(f"the window closes at {closes}, before it opens at {opens}")
    return Span(first, last)


def _dated_range(cell: Any) -> Span | None:
    if isinstance(cell, str) and (parts := _DATED_RANGE.fullmatch(tidy(cell[:200]))):
        cell = parts.groups()
    return (
        span_between(cell[0], cell[1], Numbers())
        if isinstance(cell, list | tuple) and len(cell) == 2
        else None
    )


@lru_cache(maxsize=4096)
def _in_grammar(cell: str) -> str | None:
    """As it is or, like "Mon-Fri 9am-5pm", once its words are the grammar's."""
    from opening_hours import validate

    if len(cell) > _LONGEST or not "".join(cell.split()).isprintable():
        return None
    if validate(cell):
        return cell
    text = re.sub(r"[^\S\n]+", " ", re.sub(r"[\u2010-\u2015]", "-", tidy(cell)))
    text = re.sub(r"\b[a-zA-Z]{2,10}\b\.?", lambda word: (as_day(word[0]) or "").title()[:2] or word[0], text)
    try:
        text = _RANGE.sub(lambda found: _in_24_hours(found[0]), text)
    except InputError:
        return None
    for pattern, replacement in _PHRASES.items():
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE)
    return text if validate(text) else None


def _in_24_hours(text: str) -> str:
    """Without am and pm, "9-5" is no range."""
    ends = read_window(re.sub(r"(\d)\.(\d\d)", r"\1:\2", text), Numbers(), "hours")
    opens, closes = (round(end.converted("minutes")) for end in ends)
    if closes < opens and not any(end.unit == CLOCK for end in ends):
        raise InputError(text)
    return "{:02}:{:02}-{:02}:{:02}".format(*divmod(opens, 60), *divmod(closes, 60))
