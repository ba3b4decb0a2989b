"""Tables of claimed values, by instance."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from top.formats.cells.names import plain_name
from top.formats.cells.numbers import Numbers, is_number
from top.formats.file import File
from top.formats.reading import Reading
from top.formats.tables.headings import simplified
from top.formats.tables.sheet import all_rows, note_skipped, open_sheet
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_TABLE_BYTES
from top.problem.values import amount

MAX_CLAIMS = 100_000
_VALUE_HEADINGS = (
    "value",
    "claim",
    "bound",
    "upperbound",
    "optimum",
    "bestknown",
    "bks",
    "reward",
    "score",
    "profit",
)


def instance_key(name: object) -> str:
    """The name under which a claim is looked up: plain, and without a file's ending."""
    return re.sub(r"\.(txt|csv|xlsx|json|oplib)$", "", plain_name(name))


def read_values(path: Path, reading: Reading | None = None) -> dict[str, float]:
    """A table of `instance,value`, by `instance_key`. The header is optional, and so is a row's value."""

    def score(cells: list[Any]) -> int:
        if "instance" in map(simplified, cells) and len(cells) > 1:
            return 3
        return (len(cells) > 1 and is_number(cells[1])) * (1 + (not re.search(r"[;\t|]", str(cells[0]))))

    reading = reading or Reading()
    sheet = open_sheet(File(path, reading, MAX_TABLE_BYTES), "claims", score)
    rows = all_rows(sheet, MAX_CLAIMS)
    first = next((k for k, row in enumerate(rows) if len(row.cells) > 1), None)
    if first is None:
        raise fault(path, rows[0].line, "expected two columns: instance,value")
    note_skipped(sheet, reading, rows[:first])
    rows, name_at, value_at, width = rows[first:], 0, 1, 2
    headings = [simplified(cell) for cell in rows[0].cells]
    if {"instance", "name", *_VALUE_HEADINGS} & set(headings):
        name_at = next((headings.index(word) for word in ("instance", "name") if word in headings), 0)
        named = [headings.index(word) for word in _VALUE_HEADINGS if word in headings]
        if not named and len(headings) > 2:
            raise fault(path, rows[0].line, "no column is called 'value'")
        if len(named) > 1:
            reading.note(path, f"The values are those of {quoted(rows[0].cells[named[0]])}.")
        value_at, width, rows = named[0] if named else 1 - name_at, len(headings), rows[1:]
    cells = [row.cells + [""] * width for row in rows]
    numbers, values = (
        Numbers((row[value_at] for row in cells), sheet.decimal, reading.decimal),
        dict[str, float](),
    )
    for row, padded in zip(rows, cells, strict=True):
        try:
            if len(row.cells) > width:
                raise InputError(f"{len(row.cells)} cells, but there are {width} columns")
            if padded[value_at] != "" and padded[name_at] == "":
                raise InputError("the instance's name is missing")
            if padded[value_at] != "":
                value = amount(numbers.read(padded[value_at], "the value"), "the value")
                if values.setdefault(instance_key(padded[name_at]), value) != value:
                    raise InputError(f"{quoted(padded[name_at])} has two different values")
        except InputError as error:
            raise fault(path, row.line, error) from None
    for remark in numbers.remarks():
        reading.note(path, remark)
    return values
