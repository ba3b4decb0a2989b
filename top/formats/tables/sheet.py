"""Chooses the delimiter or the worksheet of a file, and finds the header in it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice, starmap, zip_longest
from typing import Any

from top.formats.cells.names import Ids
from top.formats.cells.units import unit_named
from top.formats.file import File
from top.formats.layouts.foreign import refuse_foreign_file
from top.formats.reading import Reading
from top.formats.tables import delimited
from top.formats.tables.rows import Row, Sheet, Table
from top.formats.tables.workbook import Workbook
from top.formats.text import fault
from top.problem.errors import InputError, listed, quoted
from top.problem.limits import MAX_COLUMNS

#: How well a row's cells suit what is looked for; 0 if not at all.
Score = Callable[[list[Any]], int]
EARLY_ROWS = 30
_OTHER_UNITS = re.compile(
    r"(?i)deg(rees?)?|°[NE]?|[$€£¥%]|EUR|USD|GBP|CHF|kg|m3|m³|pcs|km/h|hh?[:.]?mm|yes/no|pts"
)
_NO_UNIT = ("", "-", "unit", "units", "text")


def open_sheet(file: File, role: str, score: Score) -> Sheet:
    """The worksheet that the user named for this role, or else the reading whose early rows score best."""
    refuse_foreign_file(file)
    if not file.is_workbook:
        return max(delimited.readings(file), key=partial(_merit, score))
    book, wanted = Workbook(file), file.reading.sheets.get(role)
    sheet = _best_worksheet(book, role, score) if wanted is None else _named_worksheet(book, wanted)
    book.note_what_is_unseen(str(sheet.name))
    return sheet


def _merit(score: Score, sheet: Sheet) -> int:
    best = 0
    try:
        for row in islice(sheet.rows(), EARLY_ROWS):
            best = max(best, score(row.cells[: MAX_COLUMNS + 1]))
    except InputError:
        pass  # it is raised again if this reading wins all the same
    return best


def _named_worksheet(book: Workbook, wanted: str) -> Sheet:
    if (position := Ids(book.sheets).row_of(wanted)) is None:
        cause = f"there is no sheet {quoted(wanted)}, only {listed(list(book.sheets), 20)}"
        raise fault(book.file.path, None, cause)
    return list(book.sheets.values())[position]


def _best_worksheet(book: Workbook, role: str, score: Score) -> Sheet:
    sheet = max((book.sheets[name] for name in book.visible), key=partial(_merit, score))
    if others := [name for name in book.visible if name != sheet.name]:
        active = f" The workbook was saved on {quoted(book.active)}." if book.active in others else ""
        option = "--sheet NAME" if role == "stops" else f"--sheet {role}=NAME"
        book.file.note(
            f"The sheet {quoted(sheet.name)} is used, not {listed(others)}.{active} {option} chooses."
        )
    return sheet


def all_rows(sheet: Sheet, most: int) -> list[Row]:
    rows = []
    for row in sheet.rows():
        rows.append(row)
        if len(rows) > most + EARLY_ROWS:
            raise fault(sheet.source, row.line, f"more rows than the limit of {most:,}")
        if len(row.cells) > MAX_COLUMNS:
            raise fault(sheet.source, row.line, f"more columns than the limit of {MAX_COLUMNS:,}")
    if not rows:
        raise fault(sheet.source, None, "the file is empty" if sheet.name is None else "the sheet is empty")
    return rows


def as_table(sheet: Sheet, reading: Reading, count_fields: Score, most: int, missing: str) -> Table:
    """The header is the early row that names most fields. `missing` says what was not found if none does."""
    rows = all_rows(sheet, most)
    header = max(rows[:EARLY_ROWS], key=lambda row: count_fields(row.cells))
    if not count_fields(header.cells):
        raise fault(sheet.source, header.line, f"found {missing}")
    note_skipped(sheet, reading, [row for row in rows if row.line < header.line])
    body, width = [row for row in rows if row.line > header.line], len(header.cells)
    for row in body:
        if len(row.cells) > width:
            raise fault(sheet.source, row.line, f"{len(row.cells)} cells, but the header has {width}")
    headings = header.cells
    if body and _names_units(body[0].cells):
        units, body = body[0], body[1:]
        headings = list(starmap(_with_unit, zip_longest(headings, units.cells, fillvalue="")))
        reading.note(sheet.source, f"Line {units.line} is taken as the units of the columns.")
    return Table(
        source=sheet.source,
        headings=headings,
        rows=[row.cells + [""] * (width - len(row.cells)) for row in body],
        places=[f"line {row.line}" for row in body],
        header_place=f"line {header.line}",
        decimal=sheet.decimal,
        sheet=sheet.name,
        typed_ids=False,
    )


def _names_units(cells: list[Any]) -> bool:
    """A lone "D" or "H" in front is more likely an id."""
    words = [str(cell).strip("()[] ") for cell in cells]
    units = [word for word in words if word.casefold() not in _NO_UNIT]
    is_an_id = units[:1] == cells[:1] and len(units[0]) == 1
    return (
        len(cells) > 1
        and not is_an_id
        and all(unit_named(word) or _OTHER_UNITS.fullmatch(word) for word in units)
    )


def _with_unit(heading: Any, cell: Any) -> Any:
    unit = str(cell).strip("()[] ")
    return heading if unit.casefold() in _NO_UNIT else f"{heading} ({unit})"


def note_skipped(sheet: Sheet, reading: Reading, titles: Sequence[Row]) -> None:
    for row in titles:
        text = quoted(",".join(map(str, row.cells)))
        reading.note(sheet.source, f"Line {row.line} stands above the header, and is skipped: {text}.")
