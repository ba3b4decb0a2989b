"""Rows that add up a table, and are no part of it."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from top.formats.cells.numbers import Numbers
from top.formats.reading import Reading
from top.formats.tables.headings import simplified
from top.formats.tables.rows import Table
from top.formats.text import fault
from top.problem.errors import InputError, quoted

_TOTALS = re.compile(
    r"(grand|sub|overall)?(totals?|sum)(général|general)?|(zwischen|gesamt)?summe|gesamt|tota(al|le)"
)
_CAUSE = "this looks like a row of totals; remove or rename it"


def without_totals(table: Table, reading: Reading, positions: Sequence[int], amounts: Sequence[int]) -> Table:
    """A row of totals with no position is left out. One that could be a stop or a vehicle is an error.

    `positions` are the columns of the coordinates, and `amounts` those that the row would add up.
    """
    kept = []
    for k, row in enumerate(table.rows):
        first = next((cell for cell in row if cell != ""), "")
        last, placed = k == len(table.rows) - 1, any(row[column] != "" for column in positions)
        named = isinstance(first, str) and _TOTALS.fullmatch(simplified(first)) is not None
        if positions and not placed and (named or (last and _adds_up(table, amounts))):
            text = quoted(",".join(map(str, row)))
            reading.note(table.source, f"The row of totals at {table.places[k]} is left out: {text}.")
            continue
        plainly_named = simplified(first) in ("total", "sum") if named and not table.typed_ids else False
        if named and last and (plainly_named or _adds_up(table, amounts)):
            raise fault(f"{table.source}, {table.places[k]}", None, _CAUSE)
        kept.append(k)
    return replace(table, rows=[table.rows[k] for k in kept], places=[table.places[k] for k in kept])


def _adds_up(table: Table, columns: Sequence[int]) -> bool:
    """Whether the last row holds the sum of two or more above it."""
    for column in columns:
        cells: list[Any] = table.filled(column)
        numbers = Numbers(cells, table.decimal)
        try:
            values = [numbers.money(cell, "") for cell in cells]
        except InputError:
            continue
        if table.rows[-1][column] != "" and sum(map(bool, values)) > 2:
            return math.isclose(math.fsum(values[:-1]), values[-1])
    return False
