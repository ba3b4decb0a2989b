"""Times of day that are typed as numbers, such as 0800 or 09.45. All of a table's times decide together."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from top.formats.cells.units import split_unit
from top.formats.tables.rows import Table
from top.problem.errors import quoted

_NUMBER = re.compile(r"\d+(?:\.\d+)?", re.ASCII)
#: A cell with any of these says itself what it means.
_EXPLICIT = re.compile(r":|\d{4}-\d\d-|24/7|\d ?([ap]\.?m|m|s|d|h ?\d)", re.IGNORECASE)
_ON_CLOCK = re.compile(r"([01]?\d|2[0-4])(?:\.?([0-5]\d))?", re.ASCII)
_NO_AMOUNT = re.compile(r"0\d\.?\d\d", re.ASCII)
_CLOCK_HEADING = re.compile(r"hh?\.?mm\b", re.IGNORECASE)


def as_clock_time(text: Any) -> Any:
    """For a single value. Only a zero in front shows that it is no amount."""
    is_clock = isinstance(text, str) and _NO_AMOUNT.fullmatch(text.strip()) and _on_clock(text.strip())
    return is_clock or text


def with_clock_times(table: Table, columns: Sequence[int], note: Callable[[str], None]) -> Table:
    """`columns` hold times of day. One whose heading names minutes or seconds is left alone."""
    columns = [k for k in columns if split_unit(table.headings[k])[1] in (None, "hours")]
    numbers = [(k, number) for k in columns for cell in table.filled(k) for number in _numbers(cell)]
    stated = {k for k in columns if _CLOCK_HEADING.search(str(table.headings[k]))}
    if not numbers or not (stated or all(_on_clock(number) for _, number in numbers)):
        return table
    if stated:
        return _rewritten(table, sorted(stated) if any(not _on_clock(n) for _, n in numbers) else columns)
    for column, number in (each for each in numbers if _shows_a_clock(table.headings[each[0]], each[1])):
        note(f"{number} in {quoted(table.headings[column])} is read as {_on_clock(number)}, and so on.")
        return _rewritten(table, columns)
    for column, number in (each for each in numbers if re.search(r"\.([1-4]0?|[14]5)$", each[1])):
        heading = str(table.headings[column])
        note(
            f"{number} in {quoted(heading)} is read as a decimal number. If it is {_on_clock(number)}, "
            f"call the column {quoted(f'{heading} (hh.mm)')}."
        )
        break
    return table


def _text(cell: Any) -> str | None:
    """None unless it may hold such times."""
    if type(cell) in (int, float):
        return f"{cell:.10g}"
    if not isinstance(cell, str) or _EXPLICIT.search(cell[:200]):
        return None
    return re.sub(r"(?<!\d)(\d\d?),(\d\d)(?![\d.])(?! ?[-\u2013] ?\d\d?(?![\d,]))", r"\1.\2", cell)


def _numbers(cell: Any) -> Iterator[str]:
    return (found[0] for found in _NUMBER.finditer(_text(cell) or ""))


def _on_clock(number: str) -> str | None:
    """A spreadsheet stores 9.30 as 9.3."""
    parts = _ON_CLOCK.fullmatch(number + "0" * (number[-2:-1] == "."))
    return parts and f"{int(parts[1]):02}:{parts[2] or '00'}"


def _shows_a_clock(heading: Any, number: str) -> bool:
    """Nobody means 1700 hours under "opening hours", nor 17.30 as a decimal."""
    of_the_day = re.search(r"(?i)(opening|business|working)[\W_]*(hours|times)|^hours$", str(heading))
    return bool(
        _NO_AMOUNT.fullmatch(number) or (of_the_day and re.fullmatch(r"\d{3,4}|\d+\.[134][05]", number))
    )


def _rewritten(table: Table, columns: Sequence[int]) -> Table:
    def clock_time(found: re.Match[str]) -> str:
        return _on_clock(found[0]) or f"{found[0]}?"  # which no reader takes

    rows = [list(row) for row in table.rows]
    for row in rows:
        for k in (k for k in columns if any(_numbers(row[k]))):
            row[k] = _NUMBER.sub(clock_time, re.sub(r"(?i) ?(hrs|h|uhr)\b", "", _text(row[k]) or ""))
    return replace(table, rows=rows)
